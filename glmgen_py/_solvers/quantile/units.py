"""A quantile problem in units that make y and the weights about one."""

from typing import NamedTuple

import numpy as np

from glmgen_py._model.curves import Pieces
from glmgen_py._model.problem import Problem
from glmgen_py._solvers.interior.frames import Frame, net_y, power_of_two
from glmgen_py._support.types import Floats, Ints

# A fit that goes this share of the way to where y was clipped may have been held back by that.
_CLOSE = 0.5


class Scaled(NamedTuple):
    """Wild y are moved in to the frame's reach. For fits that stay within it, that lowers the
    objective by a constant."""

    problem: Problem
    frame: Frame
    weight_unit: float
    wild: Ints  # the observations that were moved
    moves: Floats  # by how much, in the problem's own units
    clipped_cost: float  # the constant, likewise

    @classmethod
    def of(cls, problem: Problem, frame: Frame) -> "Scaled":
        weight_unit, y = power_of_two(problem.weights.mean()), net_y(problem) - frame.centre
        near = np.clip(y, -frame.reach, frame.reach)
        wild = np.flatnonzero(near != y)
        cost = float(problem.weights[wild] @ problem.family.loss(y[wild], near[wild]))
        scaled = problem._replace(
            y=near / frame.unit, weights=problem.weights / weight_unit, offset=None, start=None
        )
        return cls(scaled, frame, weight_unit, wild, near[wild] - y[wild], cost)

    def is_too_narrow(self, values: Floats) -> bool:
        """For a fit with these values."""
        return bool(np.abs(values).max() * self.frame.unit > _CLOSE * self.frame.reach)

    def clipped_gap(self, duals: Floats) -> float:
        """What the true y add to the gap, in their own units: the sum of w (cost(t) - u t) over the
        moves t, where `duals` has each w u."""
        return abs(self.clipped_cost - self.weight_unit * float(duals[self.wild] @ self.moves))

    def restore_cost(self, cost: float) -> float:
        return cost * self.frame.unit * self.weight_unit + self.clipped_cost

    def restore(self, pieces: Pieces) -> Pieces:
        unit = self.frame.unit
        stretched = pieces._replace(jump=pieces.jump * unit, coef=pieces.coef * unit)
        return stretched.raised(self.frame.centre)

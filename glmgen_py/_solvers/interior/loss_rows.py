"""A squared, Huber or quantile loss, as a block of rows on the predictor.

Outliers narrow the box of the rows' duals, and are what lies beyond it.
"""

import math

import numpy as np

from glmgen_py._model.families import RobustFamily
from glmgen_py._model.problem import Problem
from glmgen_py._solvers.interior.frames import Frame, net_y, outlier_price, power_of_two
from glmgen_py._solvers.interior.rows import EPSILON, HUGE, CostRows, Signs
from glmgen_py._solvers.interior.system import System
from glmgen_py._support.types import Floats


class LossRows:
    """A loss of the residual. Divided by `cost_unit`, the costs are about one in all."""

    level = 0.0  # a constant trend to start from

    def __init__(self, problem: Problem, frame: Frame, system: System) -> None:
        family, weights, unit = problem.family, problem.weights, frame.unit
        lower, upper, softness = -math.inf, math.inf, 1.0
        if isinstance(family, RobustFamily):
            (lower, upper), softness = family.slopes, family.softness
        price = outlier_price(problem)
        pull = np.minimum(weights * min(upper - lower, unit if softness else math.inf), price)
        self.cost_unit = unit * power_of_two(pull.sum())
        self._y = (net_y(problem) - frame.centre) / unit
        target = np.clip(self._y, -frame.reach / unit, frame.reach / unit)
        box = weights * lower, weights * upper
        self._place(
            problem, frame, system, box, target, softness * self.cost_unit / unit**2 / weights
        )

    def _place(
        self,
        problem: Problem,
        frame: Frame,
        system: System,
        box: tuple[Floats | float, Floats | float],
        target: Floats | float,
        softness: Floats | float,
    ) -> None:
        price, per_unit = outlier_price(problem), frame.unit / self.cost_unit
        self._is_cheaper = -price > box[0], price < box[1]
        lower, upper = np.maximum(box[0], -price) * per_unit, np.minimum(box[1], price) * per_unit
        lower, upper = (b * math.inf if np.abs(b).min() > HUGE else b for b in (lower, upper))
        first = problem.first
        owner = None if first is None else np.repeat(np.arange(len(problem.x)), np.diff(first))
        self.rows = CostRows(system.predictor, lower, upper, target, softness, owner)

    def start(self, unknowns: Floats, height: float, force: float) -> None:
        self.rows.start(unknowns, height / self.rows.count, force / self.rows.count)

    def expand(self, unknowns: Floats) -> float:
        """Bring the rows up to date. Returns how much of the objective they had wrong."""
        return 0.0

    def unclip(self, unknowns: Floats) -> bool:
        """Put back the true y. Returns whether that leaves the optimum where it is."""
        rows = self.rows
        t = rows.take(unknowns) - rows.target
        moved = np.flatnonzero(rows.target != self._y)
        side = np.sign(rows.target - self._y)[moved]
        bound = np.where(
            side > 0, *(np.broadcast_to(b, len(t))[moved] for b in (rows.upper, rows.lower))
        )
        rows.target[:] = self._y
        return bool((side * (t[moved] - rows.softness[moved] * bound) > 1e-3).all())

    def outliers(self, unknowns: Floats) -> Floats:
        rows = self.rows
        t = rows.take(unknowns) - rows.target
        beyond = rows.softness * rows.best_dual(t) - t
        is_cheaper = np.where(beyond > 0, *self._is_cheaper)
        is_clear = np.abs(beyond) > 1e-12 * (1 + np.abs(t) + np.abs(rows.target))
        return np.where(is_cheaper & is_clear, beyond, 0)

    def settle(self) -> Signs:
        """End the iteration. Returns which bound each dual is to stay at, if any."""
        return self.rows.active_bounds()

    def assess(self, unknowns: Floats, duals: list[Floats]) -> tuple[float, float, list[float]]:
        """The cost, its height above the saturated fit's, and the gap that each dual leaves."""
        t = self.rows.take(unknowns) - self.rows.target
        cost = self.rows.cost(t)
        return cost, cost, [self.rows.gap(t, dual) for dual in duals]

    def cost_of_drift(self, drift: Floats, scale: float) -> float:
        """What the relative gap may gain if each point's value is off by its `drift`.

        At a smooth optimum that is the error's square. Otherwise it is as if y had moved, and the
        optimum's slope in y is the dual.
        """
        rows = self.rows
        if rows.is_soft:
            return float(drift.max() ** 2)
        at_rows = drift if rows.owner is None else drift[rows.owner]
        return float(np.abs(rows.dual) @ at_rows) / scale

    def rounding(self, unknowns: Floats) -> float:
        """The error to expect in the cost."""
        rows = self.rows
        values = rows.take(unknowns)
        error = EPSILON * (np.abs(values) + EPSILON)
        t = values - rows.target
        return float(np.abs(rows.best_dual(t + np.copysign(error, t))) @ error)

    def is_endless(self, unknowns: Floats, system: System, penalties: list[CostRows]) -> bool:
        """Whether the objective falls without end."""
        return False

"""The central path of the loss alone. src_c/blocks/quantile.h has its equations.

The penalty gets no barrier: each Newton step is an exact weighted fit, from the last one's knots.
Its residuals are duals that balance the penalty's, whatever the iterate was. So the observations
need not share a step length, and a few that are near their bounds cannot hold back the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from glmgen_py._core import blocks
from glmgen_py._core.base import TRACING, trace
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.families import RobustFamily
from glmgen_py._model.problem import Problem
from glmgen_py._solvers.quantile.crowding import most_knots
from glmgen_py._support.types import Floats

#: The relative gap at which to stop.
FINAL_GAP = 5e-11
# The last mu, as a share of the objective for a unit of weight. The path's gap is about that.
_FINAL_MU = FINAL_GAP / 5
# The softness, as the same share. Less would take the exact solver out of double precision.
_SOFTNESS = 1e-7
# mu is this share of the mean complementarity, by the last step's largest rate: if every dual
# stayed in its box, if some went a little too far, and otherwise.
_CENTRING = ((1.0, 0.1), (3.0, 0.2), (math.inf, 0.4))
# No t is moved by less than this share of its step.
_SHORTEST = 0.5
# A step that is not to be certified is measured against this many times the objective, so that the
# exact solver does not widen its numbers for the sake of its own gap.
_LAXITY = 1e6
# The exact solver's rounds for a step. Under weights so uneven it can wander among equally good
# knots, and only the last step need be exact.
_MOST_ROUNDS = 150
# At the last mu, a gap that outlasts this many steps is rounding error, and will not pass.
_MOST_FINAL_STEPS = 12


class End(NamedTuple):
    pieces: Pieces
    values: Floats  # (n)
    duals: Floats  # (observations) w u
    objective: float
    bound: float  # the optimum is no lower
    mu: float
    steps: int


class _Trial(NamedTuple):
    """gg_quantile_trial"""

    loss: float
    gap: float
    rate: float
    overshoot: float


def penalty_of(pieces: Pieces, lambda_: float) -> float:
    variation = float(np.abs(pieces.jump).sum())
    return variation and lambda_ * variation


def iterate(problem: Problem, lambda_: float, max_steps: int) -> End | None:
    """For a problem in the units of `Scaled`. None if no step is certified, or knots crowd."""
    assert isinstance(problem.family, RobustFamily)
    (lower, upper), total_weight = problem.family.slopes, float(problem.weights.sum())
    # The start is u = 0, on the central path for a mu at which the multipliers add up to 1.
    mu = -lower * upper / (upper - lower)
    start = np.array([[mu / upper], [mu / -lower], [upper], [-lower]])
    passes = blocks.QuantilePasses(
        problem.y, problem.weights, lower, upper, start.repeat(len(problem.y), axis=1)
    )
    squares = _WeightedFits(problem, lambda_)
    softness, last = 0.0, math.inf
    is_final, final_steps = False, 0
    for step in range(1, max_steps + 1):
        passes.model(mu, softness, squares.target, squares.weight)
        pieces, values, error = squares.solve(min(last, total_weight), is_final)
        fit = problem.spread(values)
        trial = _Trial(*passes.trial(fit))
        objective = trial.loss + penalty_of(pieces, lambda_)
        # Duals that are scaled by 1 - s to fit their boxes lose at most s of the objective.
        shrink = squares.shrink + trial.overshoot / min(upper, -lower)
        gap = trial.gap + error + shrink * objective
        if TRACING:
            trace(
                f"quantile: step {step}: mu {mu:.2e}, knots {len(pieces.jump) - 1}, "
                f"objective {objective:.12e}, gap {gap:.2e}, rate {trial.rate:.3g}"
            )
        is_sound = 0 < objective < math.inf and math.isfinite(trial.gap + trial.rate)
        if not is_sound or len(pieces.jump) > most_knots(problem):
            return None
        if is_final and gap <= FINAL_GAP * objective:
            duals = squares.weight * (fit - squares.target)
            return End(pieces, values, duals, objective, objective - gap, mu, step)
        final_steps += is_final
        if final_steps == _MOST_FINAL_STEPS:
            return None

        # By convexity, allowed / rise of the step adds at most the path's gap to the objective.
        rise, allowed = objective - last, 2 * mu * total_weight
        length = max(allowed / rise, _SHORTEST) if rise > allowed else 1.0
        last = objective if length == 1 else last + length * rise
        complementarity = passes.advance(fit, length) / (2 * total_weight)
        centring = next(share for rate, share in _CENTRING if trial.rate <= rate)
        mean_cost = last / total_weight
        is_final = centring * complementarity <= _FINAL_MU * mean_cost
        mu = max(centring * complementarity, _FINAL_MU * mean_cost)
        softness = _SOFTNESS * mean_cost / (upper - lower) ** 2
    return None


class _WeightedFits:
    """The exact solver, on a `target` and a `weight` for each observation."""

    def __init__(self, problem: Problem, lambda_: float) -> None:
        self._problem, self._lambda = problem, lambda_
        # The dynamic program would make no use of the last step's knots.
        self._squares = blocks.Squares(problem.x, problem.k, allows_dp=False)
        self.target, self.weight = np.empty((2, len(problem.y)))

    @property
    def shrink(self) -> float:
        return self._squares.shrink

    def solve(self, objective: float, is_final: bool) -> tuple[Pieces, Floats, float]:
        """The fit, and what it adds to the gap. A final one is found in two doubles or more, since
        the duals magnify its error by the weights."""
        problem, target, weight = self._problem, self.target, self.weight
        if problem.first is not None:
            weight = np.add.reduceat(self.weight, problem.first[:-1])
            target = np.add.reduceat(self.weight * self.target, problem.first[:-1]) / weight
        self._squares.load(target, weight)
        scale = objective if is_final else _LAXITY * objective
        arrays, _, slack, is_exact = self._squares.solve(
            -self._lambda, self._lambda, _MOST_ROUNDS, scale, is_final
        )
        pieces = Pieces(*arrays)
        values = Curves(problem.x, problem.k, pieces=pieces).values[0]
        return pieces, values, slack if is_exact else math.inf

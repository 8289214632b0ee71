"""The Laplace and quantile losses, without terms.

`units` restates the problem, `iteration` follows the loss's central path and bounds the optimum,
and `polish` makes the end exact. A lambda that this leaves in doubt, or at which `crowding` finds
too many knots, goes to the interior-point method.
"""

import math
from itertools import islice

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._core.blocks import are_extreme
from glmgen_py._model.curves import Curves
from glmgen_py._model.families import RobustFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import SOLVED, Solution
from glmgen_py._solvers import handover
from glmgen_py._solvers.interior.frames import frames
from glmgen_py._solvers.interior.reach import REMEDY as REMEDY
from glmgen_py._solvers.quantile.crowding import is_noiseless, least_lambda
from glmgen_py._solvers.quantile.iteration import FINAL_GAP, End, iterate, penalty_of
from glmgen_py._solvers.quantile.polish import polish
from glmgen_py._solvers.quantile.units import Scaled
from glmgen_py._support import limits
from glmgen_py._support.progress import Progress
from glmgen_py._support.threads import map_threads
from glmgen_py._support.types import Floats

TOL = 1e-8
_MAX_STEPS = 60
_MOST_FRAMES = 2
_FEWEST_POINTS = 1000
# With fewer observations than this to be expected on one side of the fit, the steps are erratic.
_FEWEST_BEYOND = 10
_WORKSPACE = 20  # doubles for each observation
# The gap that a polished fit may have.
_ACCEPTED_GAP = 2 * FINAL_GAP


def refusal(problem: Problem) -> str | None:
    family = problem.family
    if not isinstance(family, RobustFamily) or family.softness:
        return f"the {family.name} loss is not that of a quantile"
    return "it takes no terms" if problem.terms else None


def is_slower(problem: Problem) -> bool:
    """Than the interior-point method, or not faster by enough to matter."""
    assert isinstance(problem.family, RobustFamily)
    lower, upper = problem.family.slopes
    beyond = len(problem.y) * min(-lower, upper) / (upper - lower)
    is_small = len(problem.x) < _FEWEST_POINTS or beyond < _FEWEST_BEYOND
    return is_small or are_extreme(problem.weights) or is_noiseless(problem)


def solve(problem: Problem, lambdas: Floats, control: Control) -> Solution:
    shape = (len(problem.y), _WORKSPACE * min(control.threads, len(lambdas)))
    limits.check_fits(shape, "the solver's workspace", "use fewer points or fewer threads")
    scalings = [Scaled.of(problem, frame) for frame in islice(frames(problem), _MOST_FRAMES)]
    least = least_lambda(problem)
    max_steps = min(control.max_steps or _MAX_STEPS, _MAX_STEPS)
    tol = _ACCEPTED_GAP if control.tol is None else min(control.tol, _ACCEPTED_GAP)
    with Progress("lambdas", len(lambdas), control.verbose) as progress:

        def solve_and_count(lambda_: float) -> Solution | None:
            with np.errstate(all="ignore"):
                found = _solve_one(scalings, lambda_, max_steps, tol) if lambda_ > least else None
            progress.advance()
            return found

        attempts = map_threads(solve_and_count, lambdas.tolist(), control.threads)
    settled = [found for found in attempts if found is not None]
    if not settled:
        return handover.by_interior(problem, lambdas, control)
    is_settled = np.array([found is not None for found in attempts])
    quick, places = Solution.join(settled), np.arange(len(settled), dtype=np.int64)
    return handover.completed(problem, lambdas, control, is_settled, quick, places)


def _solve_one(
    scalings: list[Scaled], lambda_: float, max_steps: int, tol: float
) -> Solution | None:
    """Tries the narrowest frame first, and widens it while the fit nears what was clipped."""
    for scaled in scalings:
        scaled_lambda = lambda_ / scaled.weight_unit
        if (end := iterate(scaled.problem, scaled_lambda, max_steps)) is None:
            break
        if not scaled.is_too_narrow(end.values):
            return _finish(scaled, scaled_lambda, end, tol)
    return None


def _finish(scaled: Scaled, lambda_: float, end: End, tol: float) -> Solution | None:
    """The polished fit in the problem's own units, if its gap is within `tol`."""
    problem = scaled.problem
    pieces = polish(problem, end)
    fit = problem.spread(Curves(problem.x, problem.k, pieces=pieces).values[0])
    loss = float(problem.weights @ problem.family.loss(problem.y, fit))
    cost = loss + penalty_of(pieces, lambda_)
    objective = scaled.restore_cost(cost)
    if not (cost > 0 and 0 < objective < math.inf):
        return None
    gap = abs(cost - end.bound) / cost + scaled.clipped_gap(end.duals) / objective
    if not gap <= tol:
        return None
    return Solution(
        Curves(problem.x, problem.k, pieces=scaled.restore(pieces)),
        np.array([objective]),
        np.array([gap]),
        np.array([objective]),
        np.array([np.count_nonzero(pieces.jump) + problem.k + 1], np.int64),
        np.array([end.steps], np.int64),
        np.array([SOLVED], np.int64),
        components={},
    )

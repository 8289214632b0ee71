"""The unpenalised refit on a fit's knots."""

import numpy as np

from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved, solve
from glmgen_py._model.curves import Curves
from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import NO_OPTIMUM, SOLVED, Solution
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._support.types import Floats


class RelaxedSetup(Setup):
    """Refits whatever it solves, so that a relaxed fit stays relaxed at new lambdas."""

    __slots__ = ()

    def solve(self, lambdas: Floats) -> Solution:
        return self.refit(super().solve(lambdas))

    def refit(self, penalised: Solution) -> Solution:
        """Its gap is the refit's own, unless the fit that gave the knots had not converged."""
        refit = exact_path.refit(self.problem, penalised.curves, self.control)
        family = self.problem.family
        assert isinstance(family, SmoothFamily)
        if not (family.is_quadratic or family.kernel.falls_at_zero):
            for index in range(len(refit.df)):
                if _runs_off(self.problem, refit.curves, index):
                    refit.status[index], refit.gap[index] = NO_OPTIMUM, 1
        is_sound = self.converged(penalised)
        return refit._replace(
            gap=np.where(is_sound, refit.gap, np.maximum(refit.gap, penalised.gap)),
            status=np.where(is_sound | (refit.status != SOLVED), refit.status, penalised.status),
        )


def _runs_off(problem: Problem, curves: Curves, index: int) -> bool:
    """Whether a run of zeros, or of ones, has a B-spline to itself, which no penalty now holds.

    Points fitted at the very end of y's range no longer pull on the curve. The rest pin it down
    just if each B-spline can be matched with its own one of them (Schoenberg and Whitney).
    """
    assert isinstance(problem.family, SmoothFamily)
    b = problem.spread(curves.values[index]) + (0 if problem.offset is None else problem.offset)
    curvature = problem.family.expansion(problem.y, b)[2]
    pulls = (curvature > 1e-9 * min(1, problem.y.mean())) | ~np.isin(
        problem.y, problem.family.y_range
    )
    n, k, starts = len(problem.x), problem.k, curves.knots(index)[0] + 1
    live = np.unique(problem.spread(np.arange(float(n)))[pulls])
    first, stop = np.r_[np.zeros(k + 1), starts + k], np.r_[starts, np.full(k + 1, n)]
    each = np.arange(len(first))
    match = each + np.maximum.accumulate(np.searchsorted(live, first) - each)
    return bool(match[-1] >= len(live) or (live[match] >= stop).any())


def relax(solved: Solved) -> Solved:
    if isinstance(solved.setup, RelaxedSetup):
        return solve(solved.setup, solved.lambdas.copy(), solved.solution)
    problem = solved.setup.problem
    if exact_path.refusal(problem):
        cause = "terms" if problem.terms else f"the {problem.family.name} loss"
        raise ValueError(
            f"relax() needs a smooth loss and no terms, and this fit has {cause}; for less "
            "shrinkage, lower lambda_"
        )
    setup = RelaxedSetup(*solved.setup)
    return solve(setup, solved.lambdas.copy(), setup.refit(solved.solution))

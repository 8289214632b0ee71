"""The unpenalised refit on a fit's knots."""

import numpy as np

from glmgen_py import _solvers
from glmgen_py._results.fit import Setup, TrendFilterFit
from glmgen_py._solvers import exact
from glmgen_py._solvers.solution import SOLVED, Solution
from glmgen_py._typing import Floats


class RelaxedSetup(Setup):
    """Refits whatever it solves, so that a relaxed fit stays relaxed at new lambdas."""

    __slots__ = ()

    def solve(self, lambdas: Floats) -> Solution:
        return self.refit(super().solve(lambdas))

    def refit(self, penalised: Solution) -> Solution:
        """Its gap is the refit's own, unless the fit that gave the knots had not converged."""
        refit = exact.refit(self.problem, penalised.curves, self.control)
        is_sound = _solvers.converged(self.method, penalised, self.control)
        return refit._replace(
            gap=np.where(is_sound, refit.gap, np.maximum(refit.gap, penalised.gap)),
            status=np.where(is_sound | (refit.status != SOLVED), refit.status, penalised.status),
        )


def relax(fit: TrendFilterFit) -> TrendFilterFit:
    if isinstance(fit._setup, RelaxedSetup):
        return fit._setup.fit(fit.lambda_.copy(), fit._solution)
    problem = fit._setup.problem
    if exact.refusal(problem):
        cause = "terms" if problem.terms else f"the {fit.family} loss"
        raise ValueError(
            f"relax() needs a smooth loss and no terms, and this fit has {cause}; for less "
            "shrinkage, lower lambda_"
        )
    setup = RelaxedSetup(*fit._setup)
    return setup.fit(fit.lambda_.copy(), setup.refit(fit._solution))

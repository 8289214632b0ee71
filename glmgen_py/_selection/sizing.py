"""Where `trendfilter` estimates a negative binomial's size."""

import numpy as np

from glmgen_py._fitting.setup import Setup
from glmgen_py._model.problem import Start
from glmgen_py._model.solution import Solution
from glmgen_py._selection import size
from glmgen_py._selection.by_df import solutions_for_df
from glmgen_py._selection.search import sized_by_auto
from glmgen_py._support.types import Floats, Vector


def sized(setup: Setup, lambdas: Floats | None, df: Vector | None) -> Setup:
    """At its one lambda or df, or else at the lambda that "auto" chooses."""
    start, quiet = setup.problem.start, setup.quietly()

    def at_lambda(trial: Setup) -> tuple[None, Solution]:
        nonlocal start
        assert lambdas is not None
        solution = trial.starting_from(start).solve(lambdas)
        start = Start(solution.curves)
        return None, solution

    if lambdas is not None and len(lambdas) == 1:
        found = size.with_size(quiet, at_lambda, size.AT_ONE_LAMBDA)[0]
    elif df is not None and np.size(df) == 1:
        found = size.with_size(quiet, lambda at: solutions_for_df(at, df), size.WITH_A_SEARCH)[0]
    else:
        found = sized_by_auto(quiet)
    return setup._replace(problem=found.problem)

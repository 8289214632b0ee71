"""Where a path of lambdas starts. Zero means that every lambda has the same fit."""

import math

from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms.lists import components_of
from glmgen_py._solvers.exact import path as exact_path


def grid_top(problem: Problem) -> float:
    """As in R for R's families, and otherwise the least lambda whose trend is a polynomial.

    Components count, as they take up what the trend would follow. Other terms do not.
    """
    if problem.terms:
        problem = problem._replace(terms=tuple(components_of(problem.terms)))
    if exact_path.refusal(problem):
        return _top_with_components(problem)
    if not problem.family.has_r_grid:
        return exact_path.lambda_max(problem)
    y, weights = problem.merged()
    raw = Problem(problem.x, y, weights, None, None, problem.k, Gaussian())
    return exact_path.lambda_max(raw) + 1


def _top_with_components(problem: Problem) -> float:
    """Or under a robust loss."""
    from glmgen_py._solvers.blocks import solver as blocks

    if not blocks.refusal(problem) and (top := blocks.lambda_max(problem)) is not None:
        return top
    from glmgen_py._solvers.interior import solver as interior

    return interior.lambda_max(problem)


def search_top(problem: Problem) -> float:
    """A search must start at a polynomial, which R's grid need not."""
    if exact_path.refusal(problem) is None:
        return exact_path.lambda_max(problem)
    top, plain = grid_top(problem), problem._replace(terms=())
    top = top if 0 < top < math.inf else 1.0
    return top if exact_path.refusal(plain) else max(top, exact_path.lambda_max(plain))

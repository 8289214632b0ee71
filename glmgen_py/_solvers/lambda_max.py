"""The default grid of lambdas."""

import math

import numpy as np

from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.families.names import FAMILIES
from glmgen_py._model.problem import Problem
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._support.types import Floats


def grid_top(problem: Problem) -> float:
    """Where the grid starts: as in R for R's families, and otherwise at the true lambda_max."""
    if not isinstance(problem.family, SmoothFamily) or problem.terms:
        return _top_with_terms(problem)
    if problem.family.name in ("logistic", "poisson"):
        y, weights = problem.merged()
        raw = Problem(problem.x, y, weights, None, None, problem.k, FAMILIES["gaussian"])
        top = exact_path.lambda_max(raw) + 1
    else:
        top = exact_path.lambda_max(problem)
    return top if 0 < top < math.inf else 1.0


def _top_with_terms(problem: Problem) -> float:
    """Components count, as they take up what the trend would follow. Other terms do not."""
    components = tuple(t for t in problem.terms if any(p.on != "trend" for p in t.penalties()))
    problem = problem._replace(terms=components)
    if isinstance(problem.family, SmoothFamily) and not components:
        return grid_top(problem)
    from glmgen_py._solvers.interior import solver

    top = solver.lambda_max(problem)
    return top if 0 < top < math.inf else 1.0


def log_grid(top: float, count: int, min_ratio: float) -> Floats:
    return top * min_ratio ** (np.arange(count) / max(count - 1, 1))

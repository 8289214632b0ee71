"""A solution's linear predictor at new points."""

from glmgen_py._model.problem import Problem
from glmgen_py._solvers.solution import Solution
from glmgen_py._typing import Floats, Ints


def linear_predictor(problem: Problem, solution: Solution, at: Floats, which: Ints) -> Floats:
    """The trend with its seasonal and step components, but no offset: (len(which), len(at))."""
    return solution.curves.at(at, which)

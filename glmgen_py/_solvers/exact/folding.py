"""Terms on the rows of D itself, which only widen the dual's box and so suit the exact solvers."""

from glmgen_py._arguments.control import Control
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms import Penalty
from glmgen_py._model.terms.component import Component
from glmgen_py._model.terms.lists import penalties_of
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._support.types import Floats


def _folds(penalty: Penalty, k: int) -> bool:
    is_on_rows = penalty.order == k + 1 and not penalty.divided
    return is_on_rows or penalty.lower == penalty.upper


def refusal(problem: Problem) -> str | None:
    for term in problem.terms:
        if isinstance(term, Component) or not all(
            _folds(penalty, problem.k) for penalty in term.penalties()
        ):
            return f"with k={problem.k} it cannot take {term}"
    return exact_path.refusal(problem._replace(terms=()) if problem.terms else problem)


def solve(problem: Problem, lambdas: Floats, control: Control, use_dp: bool) -> Solution:
    lower, upper = -lambdas, lambdas
    for penalty in penalties_of(problem.terms):
        lower, upper = lower + penalty.lower, upper + penalty.upper
    return exact_path.solve_boxes(problem, lower, upper, control, use_dp)

"""Terms on the rows of D itself, which only widen the dual's box and so suit the exact solvers."""

from collections.abc import Iterable

from glmgen_py._arguments.control import Control
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms import Penalty, Term
from glmgen_py._model.terms.component import Component
from glmgen_py._model.terms.lists import penalties_of
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._support.types import Floats


def folds(penalty: Penalty, k: int) -> bool:
    is_on_rows = penalty.order == k + 1 and not penalty.divided
    return is_on_rows or penalty.lower == penalty.upper


def refusal(problem: Problem) -> str | None:
    for term in problem.terms:
        if isinstance(term, Component) or not all(
            folds(penalty, problem.k) for penalty in term.penalties()
        ):
            return f"with k={problem.k} it cannot take {term}"
    return exact_path.refusal(problem._replace(terms=()) if problem.terms else problem)


def widening(terms: Iterable[Term]) -> tuple[float, float]:
    """What terms that fold add to the two ends of the box."""
    penalties = penalties_of(terms)
    return float(sum(p.lower for p in penalties)), float(sum(p.upper for p in penalties))


def solve(problem: Problem, lambdas: Floats, control: Control, use_dp: bool) -> Solution:
    lower, upper = -lambdas, lambdas
    if problem.terms:
        below, above = widening(problem.terms)
        lower, upper = lower + below, upper + above
    return exact_path.solve_boxes(problem, lower, upper, control, use_dp)

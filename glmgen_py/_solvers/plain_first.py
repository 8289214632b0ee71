"""Terms that may be idle: the plain fit is tried first.

No term costs less than nothing. So if the plain problem's optimum costs the terms nothing, it is
the optimum with them too, and its gap still holds. Other lambdas go to the interior-point method.
"""

import math

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._core import blocks
from glmgen_py._data.identifiability import check_lambdas
from glmgen_py._model.curves import Curves
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import SOLVED, Solution
from glmgen_py._model.terms import Penalty, Term
from glmgen_py._model.terms.lists import components_of, penalties_of
from glmgen_py._solvers import handover
from glmgen_py._solvers.exact import folding
from glmgen_py._solvers.interior import reach
from glmgen_py._solvers.interior.reach import REMEDY as REMEDY
from glmgen_py._support.types import Bools, Floats

TOL = 1e-8
# A row within these margins of its target may be on it, and would then take a degree of freedom.
# The first is the exact solvers' error, as a share of the spread of the fit and its residuals. The
# second is rounding, as a share of the largest number of the row's kind.
_SOLVER_ERROR = 1e-9
_ROUNDING = 1e-13


def refusal(problem: Problem) -> str | None:
    for term in problem.terms:
        if components_of([term]) or not (_folds(term, problem.k) or _can_be_idle(term)):
            return f"{term} is not a constraint"
    return folding.refusal(problem._replace(terms=())) or reach.refusal(problem)


def solve(problem: Problem, lambdas: Floats, control: Control) -> Solution:
    check_lambdas(problem, lambdas)
    folded = tuple(term for term in problem.terms if _folds(term, problem.k))
    penalties = penalties_of(term for term in problem.terms if term not in folded)
    plain = folding.solve(problem._replace(terms=folded), lambdas, control, use_dp=problem.k == 0)
    tol = TOL if control.tol is None else control.tol
    is_idle = _are_idle(problem, plain, penalties) & (plain.status == SOLVED) & (plain.gap <= tol)
    if not lambdas.all():  # unpenalised, a row that a tie in y leaves at zero is still free
        is_idle &= (lambdas > 0) | (plain.df == len(problem.x))
    return handover.completed(problem, lambdas, control, is_idle, plain, is_idle.nonzero()[0])


def _folds(term: Term, k: int) -> bool:
    return all(folding.folds(penalty, k) for penalty in term.penalties())


def _can_be_idle(term: Term) -> bool:
    """Whether it charges for one side alone, or is an equality."""
    return all(
        0 in (p.lower, p.upper) or (p.lower, p.upper) == (-math.inf, math.inf)
        for p in term.penalties()
    )


def _are_idle(problem: Problem, plain: Solution, penalties: list[Penalty]) -> Bools:
    """For each lambda, whether the penalties change neither the plain fit nor its df."""
    k, span = problem.k, float(problem.x[-1] - problem.x[0])
    residuals = np.sqrt(plain.scale / problem.weights.sum()).tolist()
    is_idle = np.empty(len(residuals), bool)
    for at, (least, most) in enumerate(_extremes(plain.curves).tolist()):
        error = _SOLVER_ERROR * (most[0] - least[0] + residuals[at])
        error += _ROUNDING * max(most[0], -least[0])
        is_idle[at] = all(
            _is_clear(p, least[p.order], most[p.order], error / span**p.order)
            if p.order <= k
            else p.target == 0 and plain.df[at] == k + 1  # a polynomial, whose rows are all zero
            for p in penalties
        )
    return is_idle


def _extremes(curves: Curves) -> Floats:
    """(L, 2, k + 1) Each curve's least and greatest divided difference of each order."""
    if curves.pieces is not None:
        return blocks.extremes(curves.x, curves.k, curves.pieces)
    assert curves.k == 0
    return np.array([curves.values.min(axis=1), curves.values.max(axis=1)]).T[:, :, None]


def _is_clear(penalty: Penalty, least: float, most: float, error: float) -> bool:
    """Whether divided differences from `least` to `most` are plainly on the side that is free.

    A row is a positive multiple of one. Only values and slopes have targets, and for them the
    multiple is 1.
    """
    assert penalty.target == 0 or penalty.order == int(penalty.divided)
    margin = error + _ROUNDING * max(most, -least)
    if penalty.upper == 0:
        return least > penalty.target + margin
    return penalty.lower == 0 and most < penalty.target - margin

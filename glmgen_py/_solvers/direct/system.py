"""A penalty's rows, and three ways to solve the Newton systems that they give:

h d_b + D' d_u = right,     d_u = theta (D d_b + shift).
"""

import abc
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from glmgen_py._core import graph
from glmgen_py._solvers.direct.conjugate import conjugate_gradients
from glmgen_py._solvers.direct.factors import Solve, pattern_of
from glmgen_py._solvers.direct.planning import Plan
from glmgen_py._support.types import Floats, Ints

_EPS = np.finfo(float).eps
#: Shares of the penalty's diagonal that are added to it, tried in turn until there is a factor.
#: Where theta dwarfs h, rounding would otherwise make the matrix indefinite.
_RIDGES = (4 * _EPS, 1e2 * _EPS, 1e4 * _EPS, 1e7 * _EPS)
_CG_TOL, _CG_STEPS = 1e-3, 500

#: From `right` and `shift` to d_b and d_u. Without a shift, `right` may have several columns, and
#: d_u is not needed.
Step = Callable[[Floats, Floats | None], tuple[Floats, Any]]


class System(abc.ABC):
    """`D` is the operator with its `cells` in a given order, and its `rows` in an order to match,
    which keeps memory local. The rows have unit length; `lengths` were theirs."""

    #: theta is to be held below this many times the curvature of its row's cells.
    stiffest: ClassVar[float]
    is_exact: ClassVar[bool] = True

    def __init__(self, operator: Any, cells: Ints | None = None) -> None:
        self.cells = np.arange(operator.shape[1]) if cells is None else cells
        operator = operator[:, self.cells]
        self.rows = np.argsort(np.minimum.reduceat(operator.indices, operator.indptr[:-1]))
        operator = operator[self.rows]
        largest = abs(operator).max(axis=1).toarray().ravel()  # so that no square overflows
        rows = sparse.diags(1 / largest) @ operator
        lengths = np.sqrt(rows.multiply(rows) @ np.ones(rows.shape[1]))
        self.D, self.lengths = (sparse.diags(1 / lengths) @ rows).tocsr(), lengths * largest
        self.D.sort_indices()
        self.transpose, self.sizes = self.D.T.tocsr(), abs(self.D)
        self.squares = self.D.multiply(self.D).tocsr()

    @abc.abstractmethod
    def steps(self, h: Floats, theta: Floats) -> Step | None:
        """It holds until the next call. None if the system is singular."""

    def _by_normal_equations(self, solve: Solve, theta: Floats) -> Step:
        """`solve` is for diag(h) + D' diag(theta) D."""

        def step(right: Floats, shift: Floats | None) -> tuple[Floats, Any]:
            if shift is None:
                return solve(right), None
            d_b = solve(right - self.transpose @ (theta * shift))
            return d_b, theta * (self.D @ d_b + shift)

        return step


class Factored(System):
    """By a Cholesky factor of the normal equations."""

    stiffest = 1e14  # beyond it, h is lost in rounding

    def __init__(self, operator: Any, plan: Plan) -> None:
        super().__init__(operator, plan.order)
        upper = pattern_of(self.D)
        self._matrices = [graph.Rows(each) for each in (self.D, self.transpose, upper)]
        self._factorise = plan.method(upper)

    def steps(self, h: Floats, theta: Floats) -> Step | None:
        diagonal, (D, transpose, upper) = theta @ self.squares, self._matrices
        for ridge in _RIDGES:
            entries = graph.normal_entries(D, transpose, upper, h + ridge * diagonal, theta)
            if solve := self._factorise(entries):
                return self._by_normal_equations(solve, theta)
        return None


class Iterated(System):
    """By conjugate gradients on the normal equations, which need no memory for a factor."""

    stiffest, is_exact = 1e3, False  # which bounds the condition number

    def steps(self, h: Floats, theta: Floats) -> Step:
        diagonal = h + theta @ self.squares

        def product(v: Floats) -> Floats:
            return h * v + self.transpose @ (theta * (self.D @ v))

        return self._by_normal_equations(
            lambda right: conjugate_gradients(product, diagonal, right, _CG_TOL, _CG_STEPS), theta
        )


class Augmented(System):
    """By LU with pivoting on both equations at once. It is slower, but does not square the
    condition of D, which on a long thin graph at k = 3 is already 1e10."""

    stiffest = 1e28

    def steps(self, h: Floats, theta: Floats) -> Step | None:
        give = 1 / np.maximum(theta, 1 / self.stiffest)
        blocks = [[sparse.diags(h), self.transpose], [self.D, sparse.diags(-give)]]
        try:
            solve = splu(sparse.bmat(blocks, "csc")).solve
        except RuntimeError:
            return None

        def step(right: Floats, shift: Floats | None) -> tuple[Floats, Any]:
            lower = np.zeros((len(theta), *right.shape[1:])) if shift is None else -shift
            both = solve(np.concatenate([right, lower]))
            return both[: len(h)], both[len(h) :]

        return step

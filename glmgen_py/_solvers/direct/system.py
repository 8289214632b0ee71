"""A penalty's rows, and the Newton systems diag(h) + D' diag(theta) D that they give."""

from typing import Any

import numpy as np
from scipy import sparse

from glmgen_py._core import graph
from glmgen_py._solvers.direct.conjugate import conjugate_gradients
from glmgen_py._solvers.direct.factors import Solve, pattern_of
from glmgen_py._solvers.direct.planning import Plan
from glmgen_py._support.types import Floats

_EPS = np.finfo(float).eps
#: Shares of the penalty's diagonal that are added to it, tried in turn until there is a factor.
#: Where theta dwarfs h, rounding would otherwise make the matrix indefinite.
_RIDGES = (4 * _EPS, 1e2 * _EPS, 1e4 * _EPS, 1e7 * _EPS)
#: theta is held below this many times the curvature of its row's cells: for a factor, so that h
#: is not lost in rounding, and for conjugate gradients, so that they need few iterations.
_STIFFEST_FACTORED, _STIFFEST_ITERATED = 1e14, 1e3
_CG_TOL, _CG_STEPS = 1e-3, 500


class System:
    """`D` is the operator with its `cells` in the plan's order, and its `rows` in an order to
    match, which keeps memory local. The rows have unit length; `lengths` were theirs. Without a
    plan, the systems are solved by conjugate gradients."""

    def __init__(self, operator: Any, plan: Plan | None) -> None:
        self.cells = plan.order if plan else np.arange(operator.shape[1])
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
        self.is_factored = plan is not None
        self.stiffest = _STIFFEST_FACTORED if plan else _STIFFEST_ITERATED
        if plan:
            upper = pattern_of(self.D)
            self._matrices = [graph.Rows(each) for each in (self.D, self.transpose, upper)]
            self._factorise = plan.method(upper)

    def solver(self, h: Floats, theta: Floats) -> Solve | None:
        """It holds until the next call."""
        diagonal = theta @ self.squares
        if not self.is_factored:

            def product(v: Floats) -> Floats:
                return h * v + self.transpose @ (theta * (self.D @ v))

            return lambda right: conjugate_gradients(
                product, h + diagonal, right, _CG_TOL, _CG_STEPS
            )
        for ridge in _RIDGES:
            D, transpose, upper = self._matrices
            entries = graph.normal_entries(D, transpose, upper, h + ridge * diagonal, theta)
            if solve := self._factorise(entries):
                return solve
        return None

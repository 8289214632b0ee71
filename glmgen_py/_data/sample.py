"""The rows behind a problem, from which folds and resamples are made."""

from typing import NamedTuple

import numpy as np

from glmgen_py._data.prepare import Placement, prepare
from glmgen_py._data.rows import Rows
from glmgen_py._model.problem import Problem
from glmgen_py._support.types import Bools, Floats, Ints

_SHARED_ROWS = 2**16


class Sample(NamedTuple):
    """The rows in use, sorted by x and not merged. x is the problem's, if thinning has moved it."""

    rows: Rows
    point: Ints  # of each row
    problem: Problem

    @classmethod
    def of(cls, rows: Rows, placement: Placement, problem: Problem) -> "Sample":
        order, point = placement
        problem = problem._replace(start=None)
        if order is None or point is None:
            plain = Rows(rows.x, rows.y, rows.weights, rows.offset, None)
            return cls(plain, np.arange(len(rows.x), dtype=np.int64), problem)
        return cls(take(rows, order)._replace(x=problem.x[point]), point, problem)

    def pose(self, rows: Rows) -> Problem:
        """The same model on other rows."""
        return prepare(rows, self.problem.k, self.problem.family, self.problem.terms)[0]


def take(rows: Rows, which: Ints | Bools) -> Rows:
    """Equal weights are not copied, if there are enough of them."""
    x, weights = rows.x[which], rows.weights
    is_shared = _SHARED_ROWS <= len(x) <= len(weights) and weights.min() == weights.max()
    offset = None if rows.offset is None else rows.offset[which]
    return Rows(x, rows.y[which], weights[: len(x)] if is_shared else weights[which], offset, None)


def with_offset(rows: Rows, linear: Floats) -> Floats:
    return linear if rows.offset is None else linear + rows.offset

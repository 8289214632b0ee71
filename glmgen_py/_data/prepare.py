"""Rows sorted by x, and ties merged."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from glmgen_py._arguments import magnitudes
from glmgen_py._arguments.scalars import add_data
from glmgen_py._core import base
from glmgen_py._data.rows import Rows
from glmgen_py._model.families import Family
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms import Term
from glmgen_py._model.terms.lists import placed
from glmgen_py._support.types import Floats, Ints


class Placement(NamedTuple):
    """Where the rows went. Both are None if each row is its own point, in order."""

    order: Ints | None  # the rows in use, sorted by x
    point: Ints | None  # the point of each of those


def prepare(
    rows: Rows,
    k: int,
    family: Family,
    terms: tuple[Term, ...] = (),
    move: Callable[[Floats], Floats] | None = None,
) -> tuple[Problem, Placement]:
    """The problem that these rows pose. `move` may change the sorted x before ties are found."""
    x, y, weights, offset = rows.x, rows.y, rows.weights, rows.offset
    order = point = first = None
    if rows.used is not None or not base.increases(x):
        order = np.arange(len(x)) if rows.used is None else np.flatnonzero(rows.used)
        order = order[np.argsort(x[order], kind="stable")]
        x, y, weights = x[order], y[order], weights[order]
        offset = None if offset is None else offset[order]
    if move is not None and len(x) > 1:
        x = move(x)
    if len(x) and (order is not None or x is not rows.x):
        order = np.arange(len(x)) if order is None else order
        is_new = np.concatenate([[True], x[1:] > x[:-1]])
        point = np.cumsum(is_new, dtype=np.int64) - 1
        if not is_new.all():
            first = np.append(np.flatnonzero(is_new), len(x)).astype(np.int64)
            x = x[is_new]
    if len(x) < k + 2:
        raise ValueError(
            f"k={k} needs at least {k + 2} distinct x values in use, and there are {len(x)}; "
            + add_data(k)
        )
    magnitudes.check_span(x, k)
    terms = placed(terms, x, rows.times) if terms else ()

    if first is not None and family.merges_ties and all(term.merges_ties for term in terms):
        shared = None if offset is None else offset[first[:-1]]
        if shared is None or (shared[point] == offset).all():
            (y, weights), offset, first = family.merge(y, weights, first), shared, None
    return Problem(x, y, weights, offset, first, k, family, terms), Placement(order, point)

"""Whether a grid of counts or proportions has no finite optimum.

The loss is bounded below, so along any direction d that the penalty feels the objective rises in
the end. The other directions are polynomials along the penalised axes, one for each slice across
the free axes. Along such a d the loss falls for ever if and only if d separates the cells: it is at
most 0 where y is at the bottom of its range, at least 0 at the top, 0 at the other observed cells,
and not 0 at them all.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from glmgen_py._data.cells import CellData
from glmgen_py._model.axis import Axis
from glmgen_py._solvers.consensus.axes import polynomials
from glmgen_py._support.types import Bools, Floats

Signs = np.ndarray[Any, np.dtype[np.int8]]
#: Joins a function's results over blocks of the signs that hold the given axes whole.
OverSigns = Callable[[Callable[[Signs], Bools], Sequence[int]], Bools]

_BOTTOM, _INSIDE, _TOP, _MISSING = -1, 0, 1, 2
_SLAB_CELLS = 2**16
#: The bound on the coefficients. Beside it, linprog's absolute tolerance of 1e-7 is small.
_REACH = 1e6
#: Of _REACH. On a complete grid the linear program's value is either 0 or at least _REACH.
_LEAST_VALUE = 1e-6
#: A polynomial may have the wrong sign by this share of its largest value.
_ROUNDING = 1e-11


def signs_of(highest: float, seen: CellData) -> Signs:
    """The sign that a separating polynomial may take at each cell."""
    signs = np.full(seen.y.shape, _INSIDE, np.int8)
    signs[seen.y == 0] = _BOTTOM
    signs[seen.y == highest] = _TOP
    if seen.w is not None:
        signs[seen.w == 0] = _MISSING
    return signs


def separates(over_signs: OverSigns, axes: Sequence[Axis]) -> bool:
    """Whether some polynomial along these axes separates the cells."""
    axes = [axis if axis.period is None else axis._replace(k=0) for axis in axes]
    if len(axes) > 1:  # most grids are settled by their lines, with no need of a whole slice
        lines = over_signs(functools.partial(_pinned_lines, axes[0]), [axes[0].number])
        if _pinned_slices(axes[1:], lines).all():
            return False
    numbers = [axis.number for axis in axes]
    return bool(over_signs(functools.partial(_any_slice, axes), numbers).any())


def _pinned_lines(axis: Axis, signs: Signs) -> Bools:
    """The lines on which d must vanish: those where k + 2 cells alternate in sign, a cell inside
    the range counting as either. The axis is kept, with length 1."""
    lines = np.moveaxis(signs.take(axis.order, axis.number), axis.number, -1)
    places = np.arange(lines.shape[-1], dtype=np.int64)
    pinned = np.zeros((*lines.shape[:-1], 1), bool)
    for sign in (_BOTTOM, _TOP):
        last = np.full(pinned.shape, -1, np.int64)
        for turn in range(axis.k + 2):
            fitting = ((lines == sign * (-1) ** turn) | (lines == _INSIDE)) & (places > last)
            first = fitting.argmax(axis=-1, keepdims=True)
            last = np.where(fitting.any(axis=-1, keepdims=True), first, len(places))
        pinned |= last < len(places)
    return np.moveaxis(pinned, -1, axis.number)


def _pinned_slices(axes: Sequence[Axis], pinned: Bools) -> Bools:
    """A polynomial of degree k that vanishes at k + 1 places along an axis vanishes all along."""
    for axis in axes:
        pinned = pinned.sum(axis=axis.number, keepdims=True) > axis.k
    return pinned


def _any_slice(axes: Sequence[Axis], signs: Signs) -> Bools:
    """Whether any of this block's slices is separated, as an array of one cell."""
    numbers = tuple(axis.number for axis in axes)
    doubtful: Any = (np.abs(signs) == _TOP).any(axis=numbers, keepdims=True)
    if axes:
        doubtful &= ~_pinned_slices(axes[1:], _pinned_lines(axes[0], signs))
    if len(axes) <= 1:  # along a single axis, what is not pinned is separated
        return np.full((1,) * signs.ndim, doubtful.any())
    last = range(-len(axes), 0)
    slices, doubtful = (np.moveaxis(array, numbers, last) for array in (signs, doubtful))
    bases = [polynomials(axis)[np.argsort(axis.order)] for axis in axes]
    places = np.argwhere(doubtful)[:, : -len(axes)]
    found = any(_is_separated(slices[tuple(place)], bases) for place in places)
    return np.full((1,) * signs.ndim, found)


def _is_separated(signs: Signs, bases: list[Floats]) -> bool:
    """Maximise the sum of sign * d over the polynomials d of the right signs whose coefficients
    are bounded. That linear program has few unknowns, so its constraints are added as they are
    broken. Where rounding leaves the answer in doubt it is no, and the solver's gap must decide."""
    from scipy.optimize import linprog

    shape = [basis.shape[1] for basis in bases]
    gain = np.zeros(shape)
    for _, slab, parts in _slabs(signs, bases):
        gain += _transform(np.where(slab == _MISSING, 0.0, slab), [part.T for part in parts])
    rows, tried = np.zeros((1, gain.size)), set[tuple[int, ...]]()
    while True:
        best = linprog(-gain.ravel(), rows, np.zeros(len(rows)), bounds=(-_REACH, _REACH))
        if not best.success or -best.fun < _LEAST_VALUE * _REACH:
            return False
        broken = _worst_cells(signs, bases, best.x.reshape(shape))
        if not broken or tried.issuperset(broken):
            return not broken
        added = [_constraints(signs, bases, cell) for cell in broken if cell not in tried]
        rows = np.vstack([rows, *added])
        tried.update(broken)


def _slabs(signs: Signs, bases: list[Floats]) -> Iterator[tuple[int, Signs, list[Floats]]]:
    """A few rows at a time: the first one's index, their signs and their bases."""
    height = math.ceil(_SLAB_CELLS * len(signs) / signs.size)
    for start in range(0, len(signs), height):
        rows = slice(start, start + height)
        yield start, signs[rows], [bases[0][rows], *bases[1:]]


def _transform(array: Floats, matrices: list[Floats]) -> Floats:
    """The array with each matrix applied along its own axis."""
    for matrix in matrices:
        array = np.tensordot(array, matrix, (0, 1))
    return array


def _worst_cells(signs: Signs, bases: list[Floats], coefficients: Floats) -> list[tuple[int, ...]]:
    """In each slab, the cell at which the polynomial's sign is most wrong, if at any."""
    worst, largest = {}, 0.0
    for start, slab, parts in _slabs(signs, bases):
        d = _transform(coefficients, parts)
        wrong = np.where(slab == _INSIDE, np.abs(d), -slab * d) * (slab != _MISSING)
        row, *others = map(int, np.unravel_index(wrong.argmax(), wrong.shape))
        worst[(start + row, *others)] = wrong.max()
        largest = max(largest, np.abs(d).max())
    return [cell for cell, amount in worst.items() if amount > _ROUNDING * largest]


def _constraints(signs: Signs, bases: list[Floats], cell: tuple[int, ...]) -> Floats:
    """The rows r for which the cell asks that r @ coefficients <= 0."""
    row = functools.reduce(np.kron, (basis[at] for basis, at in zip(bases, cell, strict=True)))
    sides = [-1, 1] if signs[cell] == _INSIDE else [-int(signs[cell])]
    return np.outer(sides, row / np.abs(row).max())

"""Shape terms in the joint step. A row of one that is zero stays so; the others keep their signs,
as jumps do."""

import numpy as np

from glmgen_py._model.columns import Columns
from glmgen_py._solvers.blocks.shaped import ShapedCurve, charge
from glmgen_py._solvers.blocks.subspace import Knots, Subspace, stacked
from glmgen_py._support.types import Floats

_ZERO = 1e-12  # a row of at most this share of the curve's size, times its coefficients' size


class ShapeRows:
    def __init__(self, space: Subspace) -> None:
        self._space = space
        #: Rows that are to stay zero, by the index of their block, and in its own columns.
        self.pinned: list[tuple[int, Columns]] = []
        self._loose: list[tuple[ShapedCurve, Knots]] = []
        for index, block in enumerate(space.curve_blocks):
            first, entries, size = space.columns[index]
            for curve, span in block:
                if isinstance(curve, ShapedCurve):
                    self._add(
                        index, curve, Columns(first[span], entries[span], size), block.values[span]
                    )

    def _add(self, index: int, curve: ShapedCurve, basis: Columns, values: Floats) -> None:
        x, shift = curve.x, self._space.spans[index].start
        for order, lower, upper, *_ in curve.shapes:
            first, entries, size = _differences(basis, x, order)
            rows = curve.shape_rows(values, order)
            noise = _ZERO * np.abs(values).max() / (np.diff(x)[1:] if order == 2 else 1)
            is_zero = (np.abs(rows) <= noise) | np.isinf(np.where(rows > 0, upper, lower))
            self.pinned.append((index, Columns(first[is_zero], entries[is_zero], size)))
            loose, ones = ~is_zero, np.ones(np.count_nonzero(~is_zero))
            columns = Columns(first[loose] + shift, entries[loose], 0)
            self._loose.append((curve, Knots(columns, rows[loose], lower * ones, upper * ones)))

    def after(self, knots: Knots) -> Knots:
        """The knots, followed by the rows that are not zero."""
        rows, *numbers = zip(knots, *(own for _, own in self._loose), strict=True)
        return Knots(stacked(list(rows), self._space.size), *map(np.concatenate, numbers))

    def set_rows(self, rows: Floats) -> None:
        """To their values after a step."""
        for curve, _ in self._loose:
            curve.shape_cost = 0.0
        for curve, own in self._loose:
            if count := len(own.jump):
                curve.shape_cost += charge(rows[:count], own.lower[0], own.upper[0])
                rows = rows[count:]


def _differences(basis: Columns, x: Floats, order: int) -> Columns:
    """D^(x,order) B, for an order of 1 or 2. A B-spline is zero at the first k points of its first
    segment, so row i needs only the functions that point i has."""
    first, entries, size = basis
    width = entries.shape[1]
    for level in range(order):
        if level:
            entries = entries / np.diff(x)[:, None]
        moved = np.pad(entries[1:], ((0, 0), (1, 0)))
        following = np.where((np.diff(first) > 0)[:, None], moved[:, :width], moved[:, 1:])
        first, entries = first[:-1], following - entries[:-1]
    return Columns(first, entries, size)

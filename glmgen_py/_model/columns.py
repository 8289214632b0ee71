"""Design matrices whose rows have a few adjacent entries, and how the data's rows read them."""

import itertools
from typing import NamedTuple

import numpy as np

from glmgen_py._core import blocks
from glmgen_py._support.types import Floats, SmallInts

_WIDE = 8  # from this many entries in a row, BLAS is faster than the kernels' loops


class Layout(NamedTuple):
    """Row r of the data reads `factor[r] * values[point[r]]`. None stands for r, and for 1."""

    point: SmallInts | None = None
    factor: Floats | None = None

    def spread(self, values: Floats) -> Floats:
        """From the points to the rows."""
        at_rows = values if self.point is None else values[self.point]
        return at_rows if self.factor is None else at_rows * self.factor

    def sums(self, by_row: Floats, points: int, power: int = 1) -> Floats:
        """Of `factor ** power * by_row` over each point's rows. It may be `by_row` itself."""
        if self.point is None and self.factor is None:
            return by_row
        return blocks.sums(self, by_row, power, points)


class Columns(NamedTuple):
    """A matrix whose row i holds `entries[i]` from column `first[i]` on, and is otherwise zero."""

    first: SmallInts  # (rows)
    entries: Floats  # (rows, width)
    size: int  # the number of columns

    @classmethod
    def dense(cls, matrix: Floats) -> "Columns":
        return cls(np.zeros(len(matrix), np.int32), np.ascontiguousarray(matrix), matrix.shape[1])

    @classmethod
    def indicators(cls, codes: np.ndarray, size: int) -> "Columns":
        """A row whose code is negative has no entry."""
        first = np.maximum(codes, 0).astype(np.int32)
        return cls(first, (codes >= 0).astype(float)[:, None], size)

    @classmethod
    def diagonal(cls, parts: "list[Columns]") -> "Columns":
        """Each part in rows and columns of its own. They are equally wide."""
        if len(parts) == 1:
            return parts[0]
        shifts = np.cumsum([0] + [part.size for part in parts]).tolist()
        first = np.concatenate([part.first + at for part, at in zip(parts, shifts, strict=False)])
        return cls(first, np.concatenate([part.entries for part in parts]), shifts[-1])

    def times(self, coefficients: Floats) -> Floats:
        return blocks.times(self, coefficients)

    def transposed_times(self, v: Floats) -> Floats:
        return blocks.transposed_times(self, v)

    def at_rows(self, layout: Layout, rows: slice) -> "Columns":
        """For these rows of the data."""
        point, factor = layout
        if point is None:
            entries = self.entries[rows]
            entries = entries if factor is None else entries * factor[rows, None]
            return Columns(self.first[rows], entries, self.size)
        part = point[rows], None if factor is None else factor[rows]
        return Columns(*blocks.at_rows(self, part, len(part[0])), self.size)

    def band(self, weights: Floats) -> Floats:
        """C' W C in LAPACK's lower band storage: (width, size)."""
        return blocks.band(self, weights).T

    def gram(self, weights: Floats) -> Floats:
        """C' W C"""
        result, width = np.zeros((self.size, self.size)), self.entries.shape[1]
        ends = np.flatnonzero(np.diff(self.first)) + 1 if width >= _WIDE else None
        if ends is None or len(ends) > self.size:
            blocks.add_cross(self, self, weights, result, 0, 0)
            return result
        for start, stop in itertools.pairwise([0, *ends, len(weights)]):
            run, own = self.entries[start:stop], slice(self.first[start], self.first[start] + width)
            result[own, own] += run.T @ (weights[start:stop, None] * run)
        return result

    def cross(self, other: "Columns", weights: Floats) -> Floats:
        """C' W other"""
        result = np.zeros((self.size, other.size))
        blocks.add_cross(self, other, weights, result, 0, 0)
        return result

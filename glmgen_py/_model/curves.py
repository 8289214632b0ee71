"""Fitted curves, one for each lambda."""

from typing import NamedTuple

import numpy as np

from glmgen_py._core import knots, splines
from glmgen_py._support.types import Floats, Ints


class Pieces(NamedTuple):
    """Polynomial pieces of several curves, laid out as src_c/splines/spline.h describes."""

    span: Ints  # (L, 2) curve l has the pieces span[l, 0] .. span[l, 1]-1
    start: Ints  # (pieces) the first point of each
    jump: Floats  # (pieces) row start-1 of D beta; zero if no knot
    coef: Floats  # (pieces, k + 1) Newton coefficients

    @classmethod
    def join(cls, parts: "list[Pieces]") -> "Pieces":
        shifts = np.cumsum([0] + [len(part.start) for part in parts], dtype=np.int64)
        moved = [p._replace(span=p.span + shift) for p, shift in zip(parts, shifts, strict=False)]
        return cls(*map(np.concatenate, zip(*moved, strict=True)))

    def raised(self, constant: float) -> "Pieces":
        coef = self.coef.copy()
        coef[:, 0] += constant
        return self._replace(coef=coef)


class Curves:
    """Discrete splines of degree k on x, known by their pieces, by their values, or both.

    Pieces are the better source: differences of k + 1 adjacent values lose most of their digits at
    large n. Values are computed from them when first asked for.
    """

    def __init__(
        self, x: Floats, k: int, *, pieces: Pieces | None = None, values: Floats | None = None
    ) -> None:
        self.x, self.k, self.pieces, self._values = x, k, pieces, values

    def __len__(self) -> int:
        return len(self.values if self.pieces is None else self.pieces.span)

    @property
    def values(self) -> Floats:
        """(L, n)"""
        if self._values is None:
            self._values = self.values_of(np.arange(len(self), dtype=np.int64))
        return self._values

    def values_of(self, which: Ints) -> Floats:
        """A fresh (len(which), n) array."""
        if self._values is not None:
            return self._values[which]
        assert self.pieces is not None
        values = np.empty((len(which), len(self.x)))
        knots.spline_values(self.x, self.k, self.pieces, which, values)
        return values

    def at(self, x_new: Floats, which: Ints, deriv: int = 0) -> Floats:
        """(len(which), len(x_new)), in the falling factorial basis."""
        deriv = min(deriv, self.k + 1)
        if self.pieces is None:
            return splines.interpolate(self.x, self.k, self.values, which, x_new, deriv)
        return splines.spline_predict(self.x, self.k, self.pieces, which, x_new, deriv)

    def moved_to(self, x: Floats, k: int) -> "Curves":
        """Much the same curves on other x, as a start: each knot goes to the next point there."""
        if self.pieces is None or k != self.k:
            return Curves(x, k, values=self.at(x, np.arange(len(self), dtype=np.int64)))
        moved = [_moved(self.pieces_of(index), self.x, x) for index in range(len(self))]
        return Curves(x, k, pieces=Pieces.join(moved))

    def pieces_of(self, index: int) -> Pieces:
        """One curve's pieces."""
        if self.pieces is None:
            return Pieces(*splines.spline_through(self.x, self.k, self.values[index]))
        first, stop = self.pieces.span[index]
        span = np.array([[0, stop - first]], np.int64)
        _, start, jump, coef = self.pieces
        return Pieces(span, start[first:stop], jump[first:stop], coef[first:stop])

    def knots(self, index: int) -> tuple[Ints, Floats]:
        """The rows of D at which one curve is not zero, and its values there."""
        pieces = self.pieces_of(index)
        is_knot = pieces.jump != 0
        return pieces.start[is_knot] - 1, pieces.jump[is_knot]


def _moved(pieces: Pieces, old_x: Floats, x: Floats) -> Pieces:
    """Of pieces that come to start together, the last stays, with the sum of their jumps."""
    k = pieces.coef.shape[1] - 1
    start = np.searchsorted(x, old_x[pieces.start]).astype(np.int64)
    start[0] = 0
    start = start[start < len(x) - k]
    first = np.flatnonzero(np.diff(start, prepend=-1))
    last = np.append(first[1:], len(start)) - 1
    jump, start = np.add.reduceat(pieces.jump[: len(start)], first), start[first]
    jump[0] = 0
    # Horner's rule puts a new node in front of a Newton form's others, and drops the last.
    coef = pieces.coef[last]
    nodes = [old_x[np.minimum(pieces.start[last] + m, len(old_x) - 1)] for m in range(k)]
    for new in (x[start + m] for m in reversed(range(k))):
        for m in reversed(range(k)):
            coef[:, m] += (new - nodes[m]) * coef[:, m + 1]
        nodes = [new, *nodes[:-1]]
    return Pieces(np.array([[0, len(start)]], np.int64), start, jump, coef)


def only(index: int) -> Ints:
    """The `which` that picks one curve."""
    return np.array([index], np.int64)


def step_pieces(values: Floats) -> Pieces:
    """Of degree 0, with a piece for each run of equal values."""
    start = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1).astype(np.int64)
    levels, span = values[start], np.array([[0, len(start)]], np.int64)
    return Pieces(span, start, np.diff(levels, prepend=levels[0]), levels[:, None].copy())

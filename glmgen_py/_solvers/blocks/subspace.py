"""The space in which the joint step is taken: every curve's B-splines, and the linear columns."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from glmgen_py._core import blocks
from glmgen_py._model.columns import Columns
from glmgen_py._solvers.blocks.parts import Block, CurveBlock, joined
from glmgen_py._support.types import Floats, Ints

#: The block with the most knots has a banded matrix. The others' is dense, and is held to this
#: many knots, and their product with the first's to this many entries, by leaving knots out.
_MOST_DENSE_KNOTS, _MOST_ENTRIES = 2500, 3 * 10**7


class Knots(NamedTuple):
    """Those of all curves that a step can change. A step d adds `rows.times(d)` to the jumps."""

    rows: Columns
    jump: Floats
    lower: Floats  # the box of each one's curve
    upper: Floats


class Subspace:
    """`blocks` are in the order of the unknowns, which puts the widest block of curves first."""

    def __init__(self, given: Sequence[Block], with_knots: bool = True) -> None:
        self.blocks = sorted(
            given, key=lambda b: -_knot_count(b) if isinstance(b, CurveBlock) else 1
        )
        self.curve_blocks = [block for block in self.blocks if isinstance(block, CurveBlock)]
        self._strides = self._thinning() if with_knots else [0] * len(self.curve_blocks)
        self._places = self._chosen()[0]
        self._curves = [curve for block in self.curve_blocks for curve in block.curves]
        self.columns, jump_rows, places = [], [], iter(self._places)
        self.size = 0
        for block in self.blocks:
            if isinstance(block, CurveBlock):
                own = list(itertools.islice(places, len(block.curves)))
                columns, rows = _bsplines(block, own)
                jump_rows += [each._replace(first=each.first + self.size) for each in rows]
            else:
                columns = block.columns
            self.columns.append(columns)
            self.size += columns.size
        ends = np.cumsum([0] + [columns.size for columns in self.columns]).tolist()
        self.spans = [slice(*pair) for pair in itertools.pairwise(ends)]
        self._jump_rows = stacked(jump_rows, self.size)

    def _thinning(self) -> list[int]:
        """For each block of curves, the n of which every nth knot is kept."""
        if not self.curve_blocks:
            return []
        first, *others = map(_knot_count, self.curve_blocks)
        stride = -(-sum(others) // _MOST_DENSE_KNOTS) or 1
        linear = sum(b.columns.size for b in self.blocks if not isinstance(b, CurveBlock))
        dense = linear + sum(others) // stride
        return [-(-first * dense // _MOST_ENTRIES) or 1] + [stride] * len(others)

    def _chosen(self) -> tuple[list[Ints], list[Floats]]:
        found = [
            tuple(each[::stride] if stride else each[:0] for each in curve.knots())
            for block, stride in zip(self.curve_blocks, self._strides, strict=True)
            for curve in block.curves
        ]
        return [places for places, _ in found], [jumps for _, jumps in found]  # type: ignore[misc]

    def is_current(self) -> bool:
        """Whether the curves still have the knots that it was made for."""
        if self._strides != self._thinning():
            return False
        return all(map(np.array_equal, self._chosen()[0], self._places))

    def knots(self) -> Knots:
        jumps = self._chosen()[1]
        counts = [len(each) for each in jumps]
        boxes = np.repeat(
            np.reshape([curve.box for curve in self._curves], (-1, 2)), counts, axis=0
        )
        return Knots(self._jump_rows, joined([np.zeros(0), *jumps]), boxes[:, 0], boxes[:, 1])

    def at_rows(self, step: Floats) -> Floats:
        """What a step adds to eta."""
        parts = zip(self.blocks, self.columns, self.spans, strict=True)
        moves = (block.layout.spread(columns.times(step[span])) for block, columns, span in parts)
        return functools.reduce(np.add, moves)

    def set_jumps(self, jumps: Floats) -> None:
        done = 0
        for curve, places in zip(self._curves, self._places, strict=True):
            changed = curve.pieces.jump.copy()
            changed[np.searchsorted(curve.pieces.start, places)] = jumps[done : done + len(places)]
            curve.pieces, done = curve.pieces._replace(jump=changed), done + len(places)


def _knot_count(block: CurveBlock) -> int:
    return sum(len(curve.pieces.start) for curve in block.curves)


def _bsplines(block: CurveBlock, places: list[Ints]) -> tuple[Columns, list[Columns]]:
    """At the block's points; and for each curve, the jumps that they make at its knots."""
    k = block.curves[0].k
    first, entries = np.empty(block.points, np.int32), np.empty((block.points, k + 1))
    size, jump_rows = 0, []
    for (curve, span), own in zip(block, places, strict=True):
        start = np.concatenate([np.zeros(1, np.int64), own])
        jumps = blocks.bsplines(curve.x, k, start, size, first[span], entries[span])
        jump_rows.append(Columns(np.arange(size, size + len(own), dtype=np.int32), jumps, 0))
        size += len(start) + k
    return Columns(first, entries, size), jump_rows


def stacked(parts: list[Columns], size: int) -> Columns:
    """Narrower rows get zeros in front, or behind where they begin too early for that."""
    width = max([1] + [part.entries.shape[1] for part in parts if len(part.first)])
    first, entries = [np.zeros(0, np.int32)], [np.zeros((0, width))]
    for part in filter(lambda part: len(part.first), parts):
        count, own = part.entries.shape
        shift = np.minimum(part.first, width - own)
        padded = np.zeros((count, width))
        padded[np.arange(count)[:, None], shift[:, None] + np.arange(own)] = part.entries
        first.append(part.first - shift)
        entries.append(padded)
    return Columns(np.concatenate(first), np.concatenate(entries), size)

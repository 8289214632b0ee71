"""Sheets: sets of lines through the cells, as src_c/consensus/sheet.h describes them."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from glmgen_py._model.axis import Axis
from glmgen_py._support.types import Floats, Ints

# The slots in a run of lines that one thread takes at a time: under a millisecond's work.
_RUN_SLOTS, _RUN_SLOTS_WITH_KNOTS = 2**14, 2**12


class Sheet(NamedTuple):
    k: int
    axis: int  # which of the lambdas is this sheet's
    unit: float  # about the size of the dual when lambda is 1
    lines: int
    slots: int
    longest: int
    steps: Ints
    x: Floats | None = None
    extent: int = 0
    inner: int = 1
    first: Ints | None = None
    edge: Floats | None = None
    is_seam: bool = False  # it closes the lines of the sheet before it into cycles
    share: float = 1.0  # of its axis's lambda
    overlaps: bool = False  # its lines may share cells

    @property
    def is_even(self) -> bool:
        """Whether it is sure to pass once through every cell."""
        return self.first is None and not self.is_seam

    def runs(self) -> list[tuple[int, int]]:
        """The lines in shares of about equal work. They do not depend on the number of threads."""
        share = _RUN_SLOTS_WITH_KNOTS if self.k else _RUN_SLOTS
        count = min(self.lines, 2 * round(self.slots / share / 2) or 1)
        if self.first is None:
            return list(itertools.pairwise(at * self.lines // count for at in range(count + 1)))
        cuts = np.unique(np.searchsorted(self.first, np.linspace(0, self.slots, count + 1)))
        return list(itertools.pairwise(cuts.tolist()))


def sheets_along(axis: Axis, shape: Sequence[int]) -> list[Sheet]:
    """The lines along this axis, and if it is periodic, a seam with the rows that wrap round.

    Those k + 1 rows alone tie slopes together too weakly. So for k > 0 the seam runs on twice
    round the cycle, and each row of D then occurs three times, with a third of lambda.
    """
    chains, extent, laps = [(axis.order, axis.x)], len(axis.x), 0
    if axis.period is not None:
        laps = 2 if axis.k else 0
        turn, place = np.divmod(np.arange(-axis.k - 1, laps * extent + axis.k + 1), extent)
        chains.append((axis.order[place], axis.x[place] - axis.x[0] + turn * axis.period))
    inner, lines = math.prod(shape[axis.number + 1 :]), math.prod(shape) // extent
    common = (axis.k, axis.number, axis.unit, lines)
    return [
        Sheet(*common, lines * len(x), len(x), order * inner, x, extent, inner)._replace(
            is_seam=at > 0, share=1 / (1 + laps)
        )
        for at, (order, x) in enumerate(chains)
    ]


def grid_sheets(axes: Sequence[Axis], shape: Sequence[int]) -> list[Sheet]:
    return [sheet for axis in axes for sheet in sheets_along(axis, shape)]


def chain_sheet(nodes: Ints, edge: Floats, size: int | None = None) -> Sheet | None:
    """The chains in a sequence of nodes; `edge` weighs the edge to the next, and 0 ends a chain.

    With `size` this is the lead sheet of that many nodes: no node may occur twice, and each that
    is left out becomes a line of its own. Otherwise a sheet without edges is None.
    """
    linked = edge > 0
    used = linked | np.roll(linked, 1)
    nodes, edge, weights = nodes[used], edge[used], edge[linked]
    if size is not None:
        alone = np.flatnonzero(np.bincount(nodes, minlength=size) == 0)
        nodes, edge = np.append(nodes, alone), np.append(edge, np.zeros(len(alone)))
    elif not len(nodes):
        return None
    first = np.append(0, np.flatnonzero(edge == 0) + 1).astype(np.int64)
    return Sheet(
        k=0,
        axis=0,
        unit=float(weights.mean()) if len(weights) else 1.0,
        lines=len(first) - 1,
        slots=len(nodes),
        longest=int(np.diff(first).max()),
        steps=nodes.astype(np.int64),
        first=first,
        edge=None if (weights == 1).all() else edge,
        overlaps=size is None and bool(np.bincount(nodes).max() > 1),
    )

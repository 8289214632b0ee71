"""A series on evenly spaced cells, where a Fourier transform can reach it."""

from typing import NamedTuple

import numpy as np

from glmgen_py._arguments.clocks import wall_clock
from glmgen_py._arguments.dates import Times, is_dated
from glmgen_py._decomposition.periods import YEAR
from glmgen_py._model.terms.sampling import guess_step
from glmgen_py._support.types import Floats, Ints

_MOST_CELLS_FOR_A_POINT = 10
_ROUNDING = 1e-14


def zone_of(times: Times | None) -> str | None:
    """The zone whose clock the seasons follow, if x has one with a name."""
    return None if times is None or times.is_zone_lost else times.zone


def on_the_clock(x: Floats, times: Times | None) -> Floats:
    return wall_clock(x, zone) if (zone := zone_of(times)) else x


class Lattice(NamedTuple):
    step: float
    is_regular: bool  # whether the rows lie on their cells, and not merely near them
    cells: int
    cell: Ints  # of each row
    seen: Ints  # the cells that have rows
    means: Floats  # of those, less a constant
    rounding: float  # the size of their rounding errors

    @classmethod
    def of(cls, x: Floats, z: Floats, weights: Floats, times: Times | None) -> "Lattice":
        shown = on_the_clock(x, times)
        distinct, gaps = np.unique(shown), np.diff(x)
        if zone_of(times):  # when the clocks go back, an hour comes twice
            distinct = distinct[np.diff(distinct, prepend=-np.inf) > gaps[gaps > 0].min() / 100]
        span = float(np.ptp(distinct))
        step, _, is_regular = guess_step(distinct, YEAR, is_dated(times))
        if span > step * (most := _MOST_CELLS_FOR_A_POINT * len(distinct)):
            step, is_regular = step * np.ceil(span / step / most), False
        cell = np.rint((shown - distinct[0]) / step).astype(np.int64)
        totals = np.bincount(cell, weights)
        seen = np.flatnonzero(totals)
        means = np.bincount(cell, weights * (z - np.median(z)))[seen] / totals[seen]
        return cls(
            float(step),
            is_regular,
            len(totals),
            cell,
            seen,
            means,
            _ROUNDING * float(np.abs(z).max()),
        )

    @property
    def has_gaps(self) -> bool:
        return len(self.seen) < self.cells

    def less(self, seasons: Floats) -> Floats:
        """Every cell's value without the seasons. Straight lines bridge the gaps."""
        rest = self.means - seasons[self.seen]
        return np.interp(np.arange(self.cells), self.seen, rest) if self.has_gaps else rest

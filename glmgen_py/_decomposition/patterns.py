"""How many harmonics a season has, and how fast it drifts."""

from typing import NamedTuple

import numpy as np

from glmgen_py._decomposition.lattice import Lattice
from glmgen_py._decomposition.spectrum import Spectrum
from glmgen_py._support.types import Floats

_MOST_HARMONICS, _MOST_COLUMNS = 48, 500
_DRIFTS = (0, 1, 2, 4, 8, 16, 32)
_FEWEST_CYCLES_IN_A_STRETCH = 3
_CHARGE = 3.0  # for a column, in Mallows' Cp
_REACH = 5, 100  # the least and the most ordinates on each side that give the noise's spectrum
_REFILLS = 4


class Pattern(NamedTuple):
    period: float  # in the units of x
    harmonics: int
    is_complete: bool  # whether a value for each phase would do as well
    drift: int
    values: Floats  # roughly, at the cells

    @property
    def wants_more_harmonics(self) -> bool:
        return self.harmonics > 0.8 * _MOST_HARMONICS


def harmonics_of(frequency: float, most: int) -> Floats:
    """Up to the wave that lasts two steps."""
    return np.minimum(frequency * np.arange(1, min(int(0.5 / frequency + 0.01), most) + 1), 0.5)


def choose_pattern(
    lattice: Lattice, spectrum: Spectrum, others: Floats, period: float, least_level: float
) -> Pattern:
    """Beside the other seasons, whose sum is given at the cells."""
    frequencies = harmonics_of(lattice.step / period, _MOST_HARMONICS)
    cycles = spectrum.length * frequencies[0]
    drifts = [d for d in _DRIFTS if not d or (d + 1) * _FEWEST_CYCLES_IN_A_STRETCH <= cycles]
    values = np.zeros(lattice.cells)
    for _ in range(_REFILLS if lattice.has_gaps else 1):
        series = np.diff(lattice.less(others + values) + values)
        amplitudes, residual = spectrum.fit(series, frequencies, drifts[-1])
        sums = spectrum.own_sums(amplitudes, residual, frequencies, drifts[-1])
        reach = float(np.clip(cycles / 2, *_REACH))
        levels = spectrum.levels(residual, frequencies, drifts[-1], reach)[0] + least_level
        # worth[d, h - 1]: what h harmonics under drift d lower Cp by
        gains = np.array([spectrum.gains(sums, frequencies, d) / levels for d in drifts])
        columns = np.outer(np.add(drifts, 1), np.cumsum(np.where(frequencies < 0.5, 2, 1)))
        worth = np.cumsum(gains, axis=1) - _CHARGE * columns
        worth[columns > max(min(_MOST_COLUMNS, len(lattice.seen) / 2), 2)] = -np.inf
        best, last = np.unravel_index(np.argmax(worth), worth.shape)
        kept = frequencies[: last + 1]
        of_differences = spectrum.fit(series, kept, drifts[best])[0]
        values = spectrum.waves(of_differences / (np.exp(2j * np.pi * kept) - 1), kept)
    is_complete = last + 1 == len(frequencies)
    return Pattern(period, int(last) + 1, bool(is_complete), drifts[best], values)

"""Which seasons a series has.

A season is a line in the spectrum: its harmonics stand out from the frequencies next to them. Noise
that is correlated, or a cycle that keeps no time, raises those too.
"""

import math

import numpy as np

from glmgen_py._decomposition.lattice import Lattice
from glmgen_py._decomposition.patterns import Pattern, choose_pattern, harmonics_of
from glmgen_py._decomposition.periods import YEAR
from glmgen_py._decomposition.spectrum import Spectrum
from glmgen_py._support.types import Floats, Ints

_FALSE_ALARM = 0.005  # for each season of the calendar, and for each search of the spectrum
_TESTED, _REMOVED = 6, 12  # harmonics
_REACH = 5, 12  # the least and the most neighbours on each side
_FEWEST_CYCLES, _FEWEST_CYCLES_UNANNOUNCED = 2, 4
_MOST_SEASONS, _PEAKS, _PADDING = 3, 6, 4
_RESOLVED = 1e-9  # of the series' range
_SNAP = 4.0, 0.03  # a period is rounded across so many standard errors, and ordinates more


def why_unfit(lattice: Lattice, period: float) -> str | None:
    """Why a season of this length cannot be fitted, if so."""
    steps = period / lattice.step
    if steps < 1.98:
        return f"it is shorter than two steps of x, each {lattice.step:.6g}"
    if lattice.cells < _FEWEST_CYCLES * steps - 1.5 or len(lattice.seen) < 4:
        return "the data do not cover two cycles of it, so it cannot be told from the trend"
    return None


class Finder:
    """Each season is sought in what those before it have left."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice, self._spectrum = lattice, Spectrum(lattice.cells - 1)
        self._least_level = (
            _RESOLVED * float(np.ptp(lattice.means)) + lattice.rounding
        ) ** 2 + 1e-300
        self.patterns: list[Pattern] = []
        self.total = np.zeros(lattice.cells)

    def add(self, period: float) -> None:
        pattern = choose_pattern(
            self._lattice, self._spectrum, self.total, period, self._least_level
        )
        self.patterns.append(pattern)
        self.total = self.total + pattern.values

    def add_those_present(self, periods: tuple[float, ...]) -> None:
        for period in periods:
            frequency = self._lattice.step / period
            if not why_unfit(self._lattice, period) and self._chance(frequency) < _FALSE_ALARM:
                self.add(period)

    def search(self, most: int = _MOST_SEASONS) -> None:
        while len(self.patterns) < most and (frequency := self._strongest_line()):
            self.add(self._rounded(self._fundamental(frequency)))

    def _series(self) -> Floats:
        return self._spectrum.centred(np.diff(self._lattice.less(self.total)))

    def _reach(self, frequency: float) -> float:
        return float(np.clip(frequency * self._spectrum.length, *_REACH))

    def _ratios(self, frequency: float) -> tuple[Floats, Floats, Floats]:
        """For each harmonic, its power over its neighbours'; theirs; and how many they are."""
        spectrum, frequencies = self._spectrum, harmonics_of(frequency, _REMOVED)
        amplitudes, residual = spectrum.fit(self._series(), frequencies, 0)
        levels, counts = spectrum.levels(residual, frequencies, 0, self._reach(frequency))
        sums = spectrum.own_sums(amplitudes, residual, frequencies, 0)
        levels = levels + self._least_level
        ratios = spectrum.gains(sums, frequencies, 0) / 2 / levels
        return ratios[:_TESTED], levels[:_TESTED], counts[:_TESTED]

    def _chance(self, frequency: float, skipping: int = 0) -> float:
        """Of so clear a line in noise: Fisher's combination of the first harmonics' F tests, for
        the best number of them, times how many were tried. It may skip multiples of one.

        The tests are not independent, so chi-square is scaled to their sum's variance (Brown 1975).
        """
        from scipy.special import chdtrc

        ratios, _, counts = self._ratios(frequency)
        surprises = counts * np.log1p(ratios / counts)  # -log p, for F on 2 and 2 * counts df
        numbers = np.arange(1, len(ratios) + 1)
        if skipping:
            numbers = numbers[numbers % skipping > 0]
        scale = self._dependence(frequency, numbers, counts[numbers - 1])
        df, statistic = 2 * np.arange(1, len(numbers) + 1), 2 * np.cumsum(surprises[numbers - 1])
        chances = chdtrc(df / scale, statistic / scale)
        return float(chances.min() * (len(chances) + 1) / 2)

    def _dependence(self, frequency: float, numbers: Ints, counts: Floats) -> Floats:
        """The variance of the sum of the first 1, 2, ... of these harmonics' -log p, over what it
        would be if they were independent.

        With few cycles, harmonics i and j have a share s of their neighbours in common, and so a
        covariance of about s / sqrt(count_i count_j). And where only a share of the phases is ever
        seen, as with weekdays, the waves have only that share of their df, though at least one.
        """
        apart = np.abs(numbers[:, None] - numbers) * frequency * self._spectrum.length
        shared = np.maximum(1 - apart / (2 * self._reach(frequency) + 1), 0)
        worth = np.maximum(counts, 1)
        with_earlier = np.tril(shared / np.sqrt(np.outer(worth, worth)), -1).sum(axis=1)
        tests = np.arange(1, len(numbers) + 1)
        by_neighbours = 1 + 2 * np.cumsum(with_earlier) / tests
        return np.asarray(by_neighbours * np.minimum(1 / self._share_seen(frequency), 2 * tests))

    def _share_seen(self, frequency: float) -> float:
        """Of the phases that the tested harmonics can tell apart."""
        if not self._lattice.has_gaps:
            return 1.0
        phases = min(round(1 / frequency), 2 * _TESTED)
        phase = np.rint(self._lattice.seen * (frequency * phases)).astype(np.int64) % phases
        return float(np.count_nonzero(np.bincount(phase)) / phases)

    def _strongest_line(self) -> float | None:
        from scipy.fft import next_fast_len
        from scipy.ndimage import maximum_filter1d, median_filter

        length, series = self._spectrum.length, self._series()
        if length < 3 * _FEWEST_CYCLES_UNANNOUNCED:
            return None
        padded = 2 * next_fast_len(_PADDING * length // 2, real=True)
        power = self._spectrum.periodogram(series, padded)
        frequencies = np.arange(len(power)) / padded
        usual = median_filter(power[::_PADDING], 2 * _REACH[1] + 1, mode="mirror")
        ratios = power / (np.repeat(usual, _PADDING)[: len(power)] + self._least_level)
        is_peak = power == maximum_filter1d(power, 2 * _PADDING + 1)
        is_peak &= frequencies * (length + 1) >= _FEWEST_CYCLES_UNANNOUNCED - 0.2
        for pattern in self.patterns:  # what is left of its drift lies around its harmonics
            own = self._lattice.step / pattern.period
            nearest = np.maximum(np.rint(frequencies / own), 1) * own
            is_peak &= np.abs(frequencies - nearest) * length > min(
                pattern.drift + 3, own * length / 4
            )
        peaks = np.flatnonzero(is_peak)
        peaks = peaks[np.argsort(-ratios[peaks])[:_PEAKS]]
        sizes = power[peaks] / np.sin(np.pi * frequencies[peaks]) ** 2  # before differencing
        candidates = (
            self._sharpened(f, np.ones(1)) for f in frequencies[peaks[np.argsort(-sizes)]]
        )
        return next((f for f in candidates if self._chance(f) * 2 * length < _FALSE_ALARM), None)

    def _sharpened(self, frequency: float, weights: Floats) -> float:
        """Where the weighted power of its first harmonics peaks."""
        from scipy.optimize import minimize_scalar

        spectrum, series, numbers = (
            self._spectrum,
            self._series(),
            np.arange(1.0, len(weights) + 1, dtype=float),
        )

        def lack(shift: float) -> float:
            sums = spectrum.sums(series, (frequency + shift / spectrum.length) * numbers)
            return -float(weights @ np.abs(sums.sum(axis=0)) ** 2)

        reach = 0.5 / len(weights)
        shift = minimize_scalar(lack, bounds=(-reach, reach), options={"xatol": 2e-3}).x
        return min(frequency + float(shift) / spectrum.length, 0.5)

    def _fundamental(self, frequency: float) -> float:
        """The strongest line may be a harmonic of a longer season."""
        most = min(
            _TESTED, int(frequency * self._spectrum.length / _FEWEST_CYCLES_UNANNOUNCED + 0.1)
        )
        for multiple in range(2, most + 1):
            if self._chance(frequency / multiple, multiple) * _TESTED < _FALSE_ALARM:
                return frequency / multiple
        return frequency

    def _rounded(self, frequency: float) -> float:
        """The period: a whole number of steps or of x's units, or a year, if the data allow."""
        ratios, levels, _ = self._ratios(frequency)
        step, length = self._lattice.step, self._spectrum.length
        frequency = (
            self._sharpened(frequency, (ratios > 3) / levels) if ratios.max() > 3 else frequency
        )
        # Cramer and Rao's bound, in ordinates
        error = math.sqrt(1.5 / (np.arange(1, len(ratios) + 1) ** 2 @ ratios)) / math.pi
        period, reach = step / frequency, _SNAP[0] * error + _SNAP[1]
        for plain in (round(period) * (step < 0.5), YEAR, round(period / step) * step):
            if plain and abs(step / plain - frequency) * length < reach:
                return float(f"{plain:.12g}")
        return period

"""Waves in a series' differences, in which a trend is all but gone.

Frequencies are in cycles a step. A wave's complex amplitude is held for each of up to 256 blocks of
steps, so that sums over the series are matrix products.
"""

import numpy as np
from numpy.typing import NDArray

from glmgen_py._support.types import Floats

Complexes = NDArray[np.complex128]

_BLOCKS = 256
_TAPERED = 0.05  # at each end; without it, the two end points would swamp the low frequencies
_SWEEPS = 4


class Spectrum:
    """For series of one length."""

    def __init__(self, length: int) -> None:
        self.length, self._block = length, -(-(length + 1) // _BLOCKS)
        self._starts = np.arange(0, length + 1, self._block)
        from_an_end = np.minimum(np.arange(length) + 1, length - np.arange(length))
        self._taper = np.sin(np.pi / 2 * np.minimum(from_an_end / (_TAPERED * length + 1), 1)) ** 2
        self._mass = self._blocked(self._taper).sum(axis=1)

    def _blocked(self, values: Floats) -> Floats:
        return np.pad(values, (0, len(self._starts) * self._block - len(values))).reshape(
            -1, self._block
        )

    def _turns(self, frequencies: Floats) -> tuple[Complexes, Complexes]:
        """exp(2 pi i f t) at the blocks' starts, and at the steps within a block."""
        starts, within = (
            np.exp(2j * np.pi * (np.outer(t, frequencies) % 1))
            for t in (self._starts, np.arange(self._block))
        )
        return starts, within

    def centred(self, series: Floats) -> Floats:
        return series - self._taper @ series / self._taper.sum()

    def periodogram(self, series: Floats, padded_length: int | None = None) -> Floats:
        """Scaled so that white noise has its variance as the mean."""
        transform = np.fft.rfft(self._taper * series, padded_length)
        return np.asarray(np.abs(transform) ** 2 / (self._taper @ self._taper))

    def sums(self, series: Floats, frequencies: Floats) -> Complexes:
        """(blocks, frequencies): of taper * series * exp(-2 pi i f t)."""
        (starts, within), blocked = self._turns(frequencies), self._blocked(self._taper * series)
        return np.asarray(starts.conj() * (blocked @ within.real - 1j * (blocked @ within.imag)))

    def waves(self, amplitudes: Complexes, frequencies: Floats) -> Floats:
        """The sum of Re(amplitude exp(2 pi i f t)), for one step more than the length."""
        starts, within = self._turns(frequencies)
        turned = amplitudes * starts
        return (turned.real @ within.real.T - turned.imag @ within.imag.T).ravel()[
            : self.length + 1
        ]

    def _hats(self, drift: int) -> Floats:
        place = (self._starts + (self._block - 1) / 2) / self.length * drift
        return np.maximum(1 - np.abs(np.minimum(place, drift)[:, None] - np.arange(drift + 1)), 0)

    def _parts(self, frequencies: Floats, drift: int) -> Floats:
        """A wave is two complex ones, unless it is so fast that they coincide."""
        return np.where(0.5 - frequencies < (drift + 1) / 2 / self.length, 1.0, 2.0)

    def fit(self, series: Floats, frequencies: Floats, drift: int) -> tuple[Complexes, Floats]:
        """The amplitudes, linear over `drift` stretches, and the residuals. The waves are nearly
        orthogonal, so Jacobi's iteration soon finds their least squares."""
        hats, parts = self._hats(drift), self._parts(frequencies, drift)
        smoother = np.linalg.pinv(hats.T * self._mass @ hats) @ hats.T
        amplitudes = np.zeros((len(hats), len(frequencies)), complex)
        residual = self.centred(series)
        for _ in range(_SWEEPS):
            amplitudes += hats @ (smoother @ self.sums(residual, frequencies)) * parts
            residual = self.centred(series - self.waves(amplitudes, frequencies)[:-1])
        return amplitudes, residual

    def own_sums(
        self, amplitudes: Complexes, residual: Floats, frequencies: Floats, drift: int
    ) -> Complexes:
        """Each wave's `sums`, of the series less the other waves of a fit."""
        fitted = self._mass[:, None] * amplitudes / self._parts(frequencies, drift)
        return self.sums(residual, frequencies) + fitted

    def gains(self, sums: Complexes, frequencies: Floats, drift: int) -> Floats:
        """The squares that each wave explains. Over the noise's spectrum they are chi-square."""
        hats = self._hats(drift)
        moments = hats.T @ sums
        solved = np.linalg.pinv(hats.T * self._mass @ hats) @ moments
        return np.asarray(
            self._parts(frequencies, 0) * np.sum(moments.conj() * solved, axis=0).real
        )

    def levels(
        self, residual: Floats, frequencies: Floats, drift: int, reach: float
    ) -> tuple[Floats, Floats]:
        """The noise's spectrum at each wave of a fit, and how many ordinates that is worth.

        It is the mean of the periodogram within `reach` ordinates, less those that the fit took.
        """
        power, centres = self.periodogram(residual), frequencies * self.length
        levels, counts = np.empty((2, len(centres)))
        for at, centre in enumerate(centres):
            near = np.arange(
                max(round(centre - reach), 1), min(round(centre + reach) + 1, len(power))
            )
            apart = near[:, None] - centres[np.abs(centres - centre) < reach + drift + 2]
            taken = (
                np.sinc(apart) ** 2 if not drift else np.clip(drift / 2 + 1 - np.abs(apart), 0, 1)
            )
            counts[at] = max(np.maximum(1 - taken.sum(axis=1), 0).sum(), 0.1)
            levels[at] = power[near].sum() / counts[at]
        return levels, counts

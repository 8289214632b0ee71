"""A season as sines and cosines, whose sizes may drift along x."""

from typing import NamedTuple

import numpy as np

from glmgen_py._model.columns import Columns
from glmgen_py._support.types import Floats

_SAME_FREQUENCY = 1e-9
_VANISHING = 1e-6  # the largest value of a sine that is zero at every x but for rounding


class Waves(NamedTuple):
    """Harmonics by their number of cycles in a period."""

    cosines: tuple[int, ...]
    sines: tuple[int, ...]

    @classmethod
    def seen_at(cls, cycles: Floats, period: float, harmonics: int) -> "Waves":
        """On whole steps, the wave that lasts two steps has no sine."""
        every = tuple(range(1, harmonics + 1))
        is_fastest = 2 * harmonics == period
        if is_fastest and np.abs(np.sin(2 * np.pi * harmonics * cycles)).max() < _VANISHING:
            return cls(every, every[:-1])
        return cls(every, every)

    def without(self, length: float, other: "Waves", other_length: float) -> "Waves":
        """Less the frequencies that another season has. The lengths are their periods in x."""
        taken = np.array(other.cosines) * length / other_length

        def kept(own: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(h for h in own if not (np.abs(taken / h - 1) < _SAME_FREQUENCY).any())

        return Waves(kept(self.cosines), kept(self.sines))

    @property
    def width(self) -> int:
        return len(self.cosines) + len(self.sines)

    def columns(self, cycles: Floats, along: Floats, drift: int) -> Columns:
        """`along` runs from 0 to 1 over the data. With drift, each wave is multiplied by the hat
        functions on drift + 1 equally spaced nodes, and stays as it is beyond the ends."""
        turn = np.exp(2j * np.pi * (cycles % 1))
        powers = np.cumprod(np.broadcast_to(turn, (max(self.cosines), len(turn))), axis=0)
        cosines, sines = (np.array(own, int) - 1 for own in self)
        waves = np.vstack([powers.real[cosines], powers.imag[sines]]).T
        if not drift:
            return Columns.dense(waves)
        place = np.clip(along, 0, 1) * drift
        stretch = np.minimum(place.astype(np.int32), drift - 1)
        share = (place - stretch)[:, None]
        entries = np.ascontiguousarray(np.hstack([(1 - share) * waves, share * waves]))
        return Columns(stretch * np.int32(self.width), entries, (drift + 1) * self.width)

"""An axis of a grid."""

from typing import NamedTuple

import numpy as np

from glmgen_py._support.types import Floats, Ints


class Axis(NamedTuple):
    """A penalised axis of a grid."""

    number: int
    k: int
    x: Floats  # increasing
    order: Ints  # the index along the axis of each x
    period: float | None = None
    is_placed: bool = False  # by the user's coords

    @classmethod
    def plain(cls, number: int, length: int) -> "Axis":
        return cls(number, 0, np.arange(float(length)), np.arange(length, dtype=np.int64))

    @property
    def unit(self) -> float:
        return float((len(self.x) - 1) / (self.x[-1] - self.x[0])) ** self.k if self.k else 1.0

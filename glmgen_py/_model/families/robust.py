"""What the robust losses share."""

import abc

import numpy as np

from glmgen_py._model.families.base import Family
from glmgen_py._support.types import Floats


class RobustFamily(Family):
    """The loss is `max over lower <= s <= upper of s * (b - y) - softness * s^2 / 2`."""

    merges_ties = False
    _softness = 0.0

    @property
    @abc.abstractmethod
    def _slopes(self) -> tuple[float, float]:
        """lower and upper."""

    def loss(self, y: Floats, b: Floats) -> Floats:
        lower, upper = self._slopes
        excess = np.subtract(b, y)
        if not self._softness:
            return excess * np.where(excess > 0, upper, lower)
        slope = np.clip(excess / self._softness, lower, upper)
        return slope * (excess - self._softness * slope / 2)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((self.name, self._slopes))

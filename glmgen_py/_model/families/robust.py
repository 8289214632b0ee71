"""What the robust losses share."""

import abc

import numpy as np

from glmgen_py._model.families.base import Family
from glmgen_py._support.types import Floats


class RobustFamily(Family):
    """The loss is `max over lower <= s <= upper of s * (b - y) - softness * s^2 / 2`."""

    merges_ties = False
    is_location = True
    softness = 0.0

    @property
    @abc.abstractmethod
    def slopes(self) -> tuple[float, float]:
        """lower and upper."""

    @property
    def label(self) -> str:
        """As released, the bare name."""
        return self.name

    def loss(self, y: Floats, b: Floats) -> Floats:
        lower, upper = self.slopes
        excess = np.subtract(b, y)
        if not self.softness:
            return excess * np.where(excess > 0, upper, lower)
        slope = np.clip(excess / self.softness, lower, upper)
        return slope * (excess - self.softness * slope / 2)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((self.name, self.slopes))

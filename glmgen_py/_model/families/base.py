"""What every family provides."""

import abc
import math
from typing import ClassVar

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._core import losses
from glmgen_py._support.types import Bools, Floats, Ints


def exp(b: Floats) -> Floats:
    """Far outside the data a mean can overflow, which the caller has been warned of."""
    with np.errstate(over="ignore"):
        return np.exp(b)


class Family(abc.ABC):
    """A loss, with its link and the range of y. `b` is the linear predictor throughout."""

    name: ClassVar[str]
    y_range: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    #: Whether tied rows can become one without changing the minimiser.
    merges_ties: ClassVar[bool] = True

    @abc.abstractmethod
    def loss(self, y: Floats, b: Floats) -> Floats:
        """For one unit of weight; y and b broadcast."""

    def saturated(self, y: Floats, weights: Floats) -> Floats:
        """The least loss for each y. Where that is -inf, the loss at the mean stands in."""
        return np.zeros_like(y)

    def response(self, b: Floats) -> Floats:
        """The inverse link."""
        return b

    def statistic(self, y: Floats) -> Floats:
        """What the response is the mean of."""
        return y

    def merge(self, y: Floats, weights: Floats, first: Ints) -> tuple[Floats, Floats]:
        """One y and weight for each group first[i] .. first[i+1]-1. Equal y stay exact."""
        total, lead = np.add.reduceat(weights, first[:-1]), y[first[:-1]]
        shift = np.add.reduceat(weights * (y - np.repeat(lead, np.diff(first))), first[:-1])
        return np.clip(lead + shift / total, *self.y_range), total

    def out_of_range(self, y: Floats) -> Bools:
        return (y < self.y_range[0]) | (y > self.y_range[1])

    def needs(self) -> str:
        """The range of y, in words."""
        low, high = self.y_range
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        return f"the {self.name} family needs values {allowed}"

    def check(self, y: Floats, name: str = "y") -> None:
        if self.y_range[0] > -math.inf:
            vectors.refuse(self.out_of_range(y), y, name, self.needs())


class SmoothFamily(Family):
    """A family whose loss is `factor * kernel loss(kernel_y(y), b)`, from src_c/losses/loss.h."""

    @property
    @abc.abstractmethod
    def kernel(self) -> int:
        """The compiled loss."""

    @abc.abstractmethod
    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        """Random y with these responses. A row of weight w is the average of w observations."""

    @property
    def factor(self) -> float:
        return 1.0

    def kernel_y(self, y: Floats) -> Floats:
        return self.statistic(y)

    def kernel_weights(self, weights: Floats) -> Floats:
        return weights if self.factor == 1 else self.factor * weights

    def expansion(self, y: Floats, b: Floats) -> Floats:
        """The loss and its first two derivatives in b, stacked along a new first axis."""
        y, b = np.broadcast_arrays(self.kernel_y(np.asarray(y, float)), np.asarray(b, float))
        result = losses.evaluate(self.kernel, y.flatten(), b.flatten())
        result *= self.factor
        return result.reshape(3, *b.shape)

    def loss(self, y: Floats, b: Floats) -> Floats:
        return self.expansion(y, b)[0]

    def saturated(self, y: Floats, weights: Floats) -> Floats:
        y = self.kernel_y(y)
        typical = float(np.average(y, weights=weights))
        return self.factor * losses.saturated(self.kernel, y.ravel(), typical).reshape(y.shape)

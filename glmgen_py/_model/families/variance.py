"""The variance of observations whose mean is zero."""

import numpy as np

from glmgen_py._core import losses
from glmgen_py._model.families.base import SmoothFamily, exp
from glmgen_py._support.types import Floats, Ints


class Variance(SmoothFamily):
    """(b + y^2 e^-b) / 2, so that e^b is the variance."""

    name = "variance"
    kernel = losses.GAMMA_LOG
    factor = 0.5

    def statistic(self, y: Floats) -> Floats:
        return y * y

    def response(self, b: Floats) -> Floats:
        return exp(b)

    def merge(self, y: Floats, weights: Floats, first: Ints) -> tuple[Floats, Floats]:
        squares, total = super().merge(y * y, weights, first)
        return np.where(np.diff(first) > 1, np.sqrt(np.abs(squares)), y[first[:-1]]), total

    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        return np.sqrt(mean * rng.chisquare(weights) / weights)

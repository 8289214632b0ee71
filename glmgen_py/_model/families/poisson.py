"""Counts."""

import math

import numpy as np

from glmgen_py._core import losses
from glmgen_py._model.families.base import SmoothFamily, exp
from glmgen_py._support.types import Floats


class Poisson(SmoothFamily):
    """e^b - y b"""

    name = "poisson"
    kernel = losses.POISSON
    y_range = (0.0, math.inf)

    def response(self, b: Floats) -> Floats:
        return exp(b)

    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        count = mean * weights
        is_vast = count > 1e15  # near the sampler's limit, and normal to all purposes
        drawn = rng.poisson(np.where(is_vast, 0, count))
        return np.where(is_vast, rng.normal(count, np.sqrt(count)), drawn) / weights

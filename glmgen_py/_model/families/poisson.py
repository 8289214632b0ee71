"""Counts."""

import math

import numpy as np

from glmgen_py._core.losses import Loss
from glmgen_py._model.families.smooth import InvertibleFamily, exp
from glmgen_py._support.types import Floats


class Poisson(InvertibleFamily):
    """e^b - y b"""

    name = "poisson"
    kernel = Loss("poisson")
    y_range = (0.0, math.inf)
    has_r_grid = True

    def response(self, b: Floats) -> Floats:
        return exp(b)

    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        return draw_counts(rng, mean * weights) / weights

    def slope_range(self, y: Floats) -> tuple[Floats | float, Floats | float]:
        return -y, math.inf

    def at_slope(self, y: Floats, above: Floats, below: Floats) -> tuple[Floats, Floats]:
        """f' = mean - y"""
        return np.log(above), above


def draw_counts(rng: "np.random.Generator", mean: Floats) -> Floats:
    is_vast = mean > 1e15  # near the sampler's limit, and normal to all purposes
    drawn = rng.poisson(np.where(is_vast, 0, mean))
    return np.where(is_vast, rng.normal(mean, np.sqrt(mean)), drawn)

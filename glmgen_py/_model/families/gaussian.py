"""Squared error."""

import numpy as np

from glmgen_py._core import losses
from glmgen_py._model.families.base import SmoothFamily
from glmgen_py._support.types import Floats


class Gaussian(SmoothFamily):
    """(y - b)^2 / 2"""

    name = "gaussian"
    kernel = losses.SQUARES

    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        return rng.normal(mean, weights**-0.5)

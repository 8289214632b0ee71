"""Squared error."""

import numpy as np

from glmgen_py._core.losses import Loss
from glmgen_py._model.families.smooth import SmoothFamily
from glmgen_py._support.types import Floats


class Gaussian(SmoothFamily):
    """(y - b)^2 / 2"""

    name = "gaussian"
    kernel = Loss("squares")
    is_quadratic = is_location = has_symmetric_residuals = True

    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        return rng.normal(mean, weights**-0.5)

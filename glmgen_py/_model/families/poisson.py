"""Counts."""

import math

import numpy as np

from glmgen_py._core import losses
from glmgen_py._model.families.base import SmoothFamily
from glmgen_py._typing import Floats


class Poisson(SmoothFamily):
    """e^b - y b"""

    name = "poisson"
    kernel = losses.POISSON
    y_range = (0.0, math.inf)

    def response(self, b: Floats) -> Floats:
        return np.exp(b)

"""Squared error."""

from glmgen_py._core import losses
from glmgen_py._model.families.base import SmoothFamily


class Gaussian(SmoothFamily):
    """(y - b)^2 / 2"""

    name = "gaussian"
    kernel = losses.SQUARES

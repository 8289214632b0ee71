"""Binary outcomes and proportions."""

import numpy as np

from glmgen_py._core import losses
from glmgen_py._model.families.base import SmoothFamily
from glmgen_py._support.types import Floats


class Logistic(SmoothFamily):
    """log(1 + e^b) - y b. For proportions, the weights are the numbers of trials."""

    name = "logistic"
    kernel = losses.LOGISTIC
    y_range = (0.0, 1.0)

    def response(self, b: Floats) -> Floats:
        odds = np.exp(-np.abs(b))
        return np.where(b > 0, 1, odds) / (1 + odds)

    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        trials = np.rint(weights)
        return rng.binomial(trials.astype(np.int64), mean) / trials

"""Binary outcomes and proportions."""

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._core.losses import Loss
from glmgen_py._model.families.smooth import InvertibleFamily
from glmgen_py._support.types import Bools, Floats


class Logistic(InvertibleFamily):
    """log(1 + e^b) - y b. For proportions, the weights are the numbers of trials."""

    name = "logistic"
    aliases = ("binomial",)
    kernel = Loss("logistic")
    y_range = (0.0, 1.0)
    has_r_grid = True
    response_words = "probability"

    def response(self, b: Floats) -> Floats:
        odds = np.exp(-np.abs(b))
        return np.where(b > 0, 1, odds) / (1 + odds)

    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        trials = np.rint(weights)
        return rng.binomial(trials.astype(np.int64), mean) / trials

    def check_draws(self, weights: Floats, used: Bools | None) -> None:
        trials = np.rint(weights)
        is_bad = ~np.isclose(weights, trials, rtol=1e-9, atol=0) | (trials > 2**62)
        remedy = 'drawing binomial data needs whole numbers of trials; use bootstrap="wild"'
        vectors.refuse(is_bad if used is None else is_bad & used, weights, "weights", remedy)

    def slope_range(self, y: Floats) -> tuple[Floats | float, Floats | float]:
        return -y, 1 - y

    def at_slope(self, y: Floats, above: Floats, below: Floats) -> tuple[Floats, Floats]:
        """f' = mean - y, so the two distances are the mean and one less the mean."""
        return np.log(above / below), above * below

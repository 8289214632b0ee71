"""Spikes."""

import dataclasses

import numpy as np

from glmgen_py._model.terms.component import Component, component_strength
from glmgen_py._support.types import Floats


@dataclasses.dataclass(frozen=True)
class Outliers(Component):
    """Adds a component z to each row's linear predictor, at the cost ``lambda_ * sum |z|``.

    z is exactly zero except at the rows that it flags. For Gaussian data these are the rows whose
    weight times residual would exceed `lambda_`.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([1, 1, 50, 1, 1], k=0, lambda_=9, terms=[gg.Outliers(2)])
    >>> fit.components["outliers"][:, 0].round(6).tolist()
    [0.0, 0.0, 46.5, 0.0, 0.0]
    """

    lambda_: float

    name = "outliers"
    merges_ties = False
    is_on_rows = True

    def __post_init__(self) -> None:
        self._keep(lambda_=component_strength(self.lambda_, "Outliers"))

    def at(self, x: Floats, values: Floats, x_new: Floats) -> Floats:
        return np.zeros((len(values), len(x_new)))

    def under_squares(self, residual: Floats, weights: Floats) -> Floats:
        """The best z for these residuals of the trend: they are soft-thresholded at lambda_ / w."""
        reach = self.lambda_ / weights
        return residual - np.clip(residual, -reach, reach)

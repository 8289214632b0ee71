"""Counts that vary more than Poisson's."""

import math

import numpy as np

from glmgen_py._arguments import magnitudes, scalars
from glmgen_py._core.losses import Loss
from glmgen_py._model.families.poisson import draw_counts
from glmgen_py._model.families.smooth import InvertibleFamily, exp
from glmgen_py._support.types import Floats


class NegativeBinomial(InvertibleFamily):
    """Counts with mean ``mu = exp(b)`` and variance ``mu + mu**2 / size``.

    The loss is ``(y + size) * log(1 + mu / size) - y * b``, which tends to Poisson's as `size`
    grows. A result reports the size as ``fit.family.size``.

    Parameters
    ----------
    size : float, optional
        Above 0: R's `size`, and `theta` in MASS and mgcv; the reciprocal of statsmodels' `alpha`.
        Left out, as in ``family="negative_binomial"``, it is estimated at the lambda that is chosen
        or given, and then held. For several lambdas it is estimated at the one "auto" would choose.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([1, 2, 4, 8], k=1, lambda_=5, family=gg.NegativeBinomial(3))
    >>> fit.fitted().round(6).ravel().tolist(), fit.family, fit.family.size
    ([1.0, 2.0, 4.0, 8.0], 'negative_binomial', 3.0)
    """

    name = "negative_binomial"
    parameters = ("size",)
    y_range = (0.0, math.inf)

    def __init__(self, size: float | None = None) -> None:
        self.size = None if size is None else scalars.real(size, "size", above=0)
        if self.size and not 1 / magnitudes.LARGEST <= self.size <= magnitudes.LARGEST:
            raise ValueError(
                f"size is {self.size:g}, and the limits are {1 / magnitudes.LARGEST:g} and "
                f'{magnitudes.LARGEST:g}; for a vast size use family="poisson"'
            )

    @property
    def is_to_be_estimated(self) -> bool:
        return self.size is None

    @property
    def _size(self) -> float:
        if self.size is None:
            raise ValueError(
                "the negative binomial's size is estimated only for one series or one table at a "
                "time; here, give it: family=NegativeBinomial(size)"
            )
        return self.size

    @property
    def kernel(self) -> Loss:
        return Loss("negative_binomial", self._size)

    def response(self, b: Floats) -> Floats:
        return exp(b)

    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        """Poisson counts whose mean is gamma. A sum of w of them has w times the size."""
        return draw_counts(rng, rng.gamma(self._size * weights) * (mean / self._size)) / weights

    def slope_range(self, y: Floats) -> tuple[Floats | float, Floats | float]:
        return -y, self._size

    def at_slope(self, y: Floats, above: Floats, below: Floats) -> tuple[Floats, Floats]:
        """With p = mean / (mean + size), the two distances are (y + size) times p and 1 - p."""
        return np.log(above / (below / self._size)), above * (below / (y + self._size))

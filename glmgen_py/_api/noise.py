"""What `Selection.noise` holds."""

from typing import NamedTuple

from glmgen_py._support.types import Floats


class Noise(NamedTuple):
    """The noise about a chosen fit, described as an autoregression.

    Attributes
    ----------
    phi : ndarray
        Its coefficients, with one lag for each distinct x. Empty if it seems independent.
    sigma : float
        The standard deviation of one row of weight 1. For a likelihood other than the Gaussian, it
        is relative to the family's own, so that counts with a sigma above 1 are overdispersed.
    """

    phi: Floats
    sigma: float

"""R's thinning, which moves nearly tied x to the centres of equal bins."""

import numpy as np

from glmgen_py._support.types import Floats


def thin(x: Floats, x_tol: float | None) -> Floats:
    """Sorted x, with each value at its bin's centre if any two lie within `x_tol`."""
    span = x[-1] - x[0]
    if x_tol is None:
        lower, upper = np.quantile(x, [0.25, 0.75])
        x_tol = 1e-6 * max(upper - lower, span / 2)
    if span == 0 or np.diff(x).min() > x_tol:
        return x
    bins = max(1.0, np.floor(span / x_tol))
    width = span / bins
    return x[0] + (np.minimum(np.floor((x - x[0]) / width), bins - 1) + 0.5) * width

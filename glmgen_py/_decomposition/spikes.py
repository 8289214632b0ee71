"""Values that lie too far from their neighbours to be noise."""

import numpy as np

from glmgen_py._data.sample import Sample
from glmgen_py._support.types import Bools, Floats
from glmgen_py._uncertainty.working import linearise

FAR = 4.0  # local sds
QUARTILE = 0.6745  # of the standard normal
_NEIGHBOURS, _WINDOW = 7, 101
_RESOLVED = 1e-9  # of the range
_BY_CHANCE = 1e-4  # a count is no spike if Poisson's law gives one as far out more often


def _local_sd(residual: Floats, least: float) -> Floats:
    from scipy.ndimage import median_filter

    size = np.abs(residual)
    local = median_filter(size, min(_WINDOW, len(size) | 1), mode="mirror")
    return np.asarray(np.maximum(local, max(np.median(size) / 2, least)) / QUARTILE)


def tamed(y: Floats) -> Floats:
    """With spikes replaced by a running median, for a first fit. Whole numbers stay whole."""
    from scipy.ndimage import median_filter

    middle = median_filter(y, _NEIGHBOURS, mode="mirror")
    # Where y rises steadily it is its own median, so the differences give the noise.
    step = np.diff(y, prepend=y[1]) / 2**0.5
    least = 0.5 if not (y % 1).any() else _RESOLVED * float(np.ptp(y))
    return np.where(np.abs(y - middle) > FAR * _local_sd(step, least), middle, y)


def spikes_about(sample: Sample, b: Floats) -> Bools:
    """Of the rows, about the linear predictor b."""
    from scipy.special import pdtr, pdtrc

    rows, family = sample.rows, sample.problem.family
    if family.is_location:
        residual = np.sqrt(rows.weights / np.median(rows.weights)) * (rows.y - b)
        return np.abs(residual) > FAR * _local_sd(residual, _RESOLVED * float(np.ptp(rows.y)))
    mean, is_discrete = family.response(b), linearise(family, rows.y, rows.weights, b).is_discrete
    residual = np.cbrt(family.statistic(rows.y)) - np.cbrt(mean)  # Wilson and Hilferty's scale
    is_far = np.abs(residual) > FAR * _local_sd(residual, _RESOLVED * float(np.cbrt(mean.max())))
    if is_discrete:
        seen, expected = np.rint(rows.weights * rows.y), rows.weights * mean
        above = np.where(seen > 0, pdtrc(np.maximum(seen - 1, 0), expected), 1)
        is_far &= np.minimum(pdtr(seen, expected), above) < _BY_CHANCE
    return np.asarray(is_far)

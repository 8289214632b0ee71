"""Values that lie too far from their neighbours to be noise."""

import numpy as np

from glmgen_py._changes.series import QUARTILE
from glmgen_py._data.sample import Sample
from glmgen_py._support.types import Bools, Floats
from glmgen_py._uncertainty.working import linearise

FAR = 4.0  # local sds
_NEIGHBOURS, _WINDOW = 7, 101
_RESOLVED = 1e-9  # of the range
_RECURS = 0.4  # of its height, at the same phase of the neighbouring cycles
_BY_CHANCE = 1e-4  # a count is no spike if Poisson's law gives one as far out more often


def _local_sd(residual: Floats, least: float) -> Floats:
    from scipy.ndimage import median_filter

    size = np.abs(residual)
    local = median_filter(size, min(_WINDOW, len(size) | 1), mode="mirror")
    return np.asarray(np.maximum(local, max(np.median(size) / 2, least)) / QUARTILE)


def _middle_and_reach(y: Floats) -> tuple[Floats, Floats]:
    """Where y rises steadily it is its own running median, so the differences give the noise."""
    from scipy.ndimage import median_filter

    least = 0.5 if not (y % 1).any() else _RESOLVED * float(np.ptp(y))
    reach = FAR * _local_sd(np.diff(y, prepend=y[1]) / 2**0.5, least)
    return median_filter(y, _NEIGHBOURS, mode="mirror"), reach


def winsorised(y: Floats) -> Floats:
    """A season's sharp peak is cut too, but can still be found."""
    middle, reach = _middle_and_reach(y)
    return np.clip(y, middle - reach, middle + reach)


def tamed(x: Floats, y: Floats, periods: list[float]) -> Floats:
    """With a running median in place of spikes, but for those that recur in the cycles around.
    Whole numbers stay whole."""
    middle, reach = _middle_and_reach(y)
    excess, result = y - middle, y.copy()
    far = np.flatnonzero(np.abs(excess) > reach)
    for period in periods:
        around = x[far, None] + period * np.array([-2, -1, 1, 2])
        around = np.where((around < x[0]) | (around > x[-1]), 3 * x[far, None] - 2 * around, around)
        nearest = np.rint(np.interp(around, x, np.arange(len(x)))).astype(np.int64)
        far = far[np.median(excess[nearest], axis=1) / excess[far] < _RECURS]
    result[far] = middle[far]
    return result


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

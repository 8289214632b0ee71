"""A band's limits where the refits' means have vanished, as over a run of zero counts.

A limit is the estimate plus a quantile's distance from the median, on the link scale. But once a
mean is all but zero, the objective no longer depends on its logarithm, which may as well be -500 as
-25. Distances on that scale are then arbitrary, and can lift the limit to any height. The means
themselves are still accurate, so there the same rule is applied to them, with zero as the median:

    e^limit <= e^estimate + e^quantile.

Under the logit these are odds, and a run of ones is the mirror image.
"""

import numpy as np

from glmgen_py._data.sample import Sample
from glmgen_py._support.types import Bools, Floats

# A distance from the end of the range: as a share of the data's mean distance, or of 1 if less.
_VANISHED = 1e-9


def mend_where_means_vanish(
    limits: Floats, sample: Sample, at: Floats, estimate: Floats, ends: Floats, tails: Floats
) -> None:
    """Narrows `limits` in place.

    It has a lower and an upper row on the link scale. So have `ends`, the refits' quantiles that
    the limits came from, and `tails`, their quantiles that show whether a mean has vanished.
    """
    family = sample.problem.family
    if family.is_location:
        return
    lower, upper = limits
    zeros = _has_vanished(sample, at, tails[0], 0)
    upper[zeros] = np.minimum(upper, np.logaddexp(estimate, ends[1]))[zeros]
    if np.isfinite(family.y_range[1]):
        ones = _has_vanished(sample, at, tails[1], family.y_range[1])
        lower[ones] = np.maximum(lower, -np.logaddexp(-estimate, -ends[0]))[ones]


def _has_vanished(sample: Sample, at: Floats, linear: Floats, end: float) -> Bools:
    """Where the response to `linear` has reached this end of its range, drawn by data that lie on
    it. Outside the data, a curve can get there by extrapolation alone."""
    rows, family = sample.rows, sample.problem.family
    distance = np.abs(family.statistic(rows.y) - end)
    if distance.all():
        return np.zeros(len(at), bool)
    if rows.offset is not None:
        linear = linear + np.interp(at, rows.x, rows.offset)
    is_drawn = np.select([at < rows.x[0], at > rows.x[-1]], distance[[0, -1]] == 0, True)
    usual = min(1, distance.mean()) or 1
    return is_drawn & (np.abs(family.response(linear) - end) < _VANISHED * usual)

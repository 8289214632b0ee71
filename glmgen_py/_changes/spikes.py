"""A series as the search sees it: with tails no heavier than the normal's.

A running median of five keeps steps, slopes and any piece of three points. What it leaves over is
noise. If that has heavy tails, each value is pulled in to the normal quantile of its rank.
"""

import numpy as np

from glmgen_py._support.types import Floats

_LONE = 4.0  # sds from both neighbours; such a point is taken to say nothing
_UNLIKELY = 0.02  # tails are heavy if some excess has only this share of its rank's chance
_UNTOUCHED = 2.0  # sds


def without_spikes(z: Floats, k: int, sd: Floats) -> Floats:
    from scipy.ndimage import maximum_filter1d, median_filter
    from scipy.special import ndtri

    if not sd.all():
        return z
    middle, slack = median_filter(z, 5, mode="mirror"), np.zeros(len(z))
    if k:  # a median cuts a peak, or an end, by twice the rise from point to point
        rise = np.abs(np.diff(middle, prepend=2 * middle[0] - middle[1]))
        slack = 2 * maximum_filter1d(median_filter(rise, 5, mode="mirror"), 11)
    excess = np.maximum(np.abs(z - middle) - slack, 0) / sd
    far = np.flatnonzero(excess > _UNTOUCHED)
    far = far[np.argsort(-excess[far], kind="stable")]
    chance, tamed = (np.arange(len(far)) + 0.5) / (2 * len(z)), z.copy()
    if (excess[far] > -ndtri(_UNLIKELY * chance)).any():
        too_much = np.maximum(excess[far] - np.maximum(-ndtri(chance), _UNTOUCHED), 0)
        tamed[far] -= np.sign(z - middle)[far] * too_much * sd[far]
    is_lone = np.abs(z - median_filter(z, 3, mode="mirror")) > _LONE * sd + slack
    return np.where(is_lone, middle, tamed)

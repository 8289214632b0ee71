"""The best so many separate constants or lines under independent noise, by dynamic programming.

    least[j][b] = min over a of least[j - 1][a] + squares(a, b)        (Bellman, 1961)

It is a start for the local search, which by itself can miss the best places when few are allowed.
"""

import numpy as np

from glmgen_py._changes.pieces import FEWEST_POINTS
from glmgen_py._changes.series import Series
from glmgen_py._support.types import Floats

_CANDIDATES = 1000  # evenly spread; in a series no longer than this, every point is one
_MOST_PLACES = 50


def best_partition(series: Series, k: int, count: int, hints: Floats) -> list[Floats]:
    """A list of one set of places, or of none if `count` is too large for this to be quick."""
    x, n = series.x, len(series.x)
    if not 0 < count <= _MOST_PLACES:
        return []
    even = np.linspace(0, n, min(n, _CANDIDATES) + 1).round().astype(int)
    cuts = np.union1d(even, np.searchsorted(x, hints[:_CANDIDATES]))
    cost = -_explained(series, k, cuts)
    cost[cuts[None] - cuts[:, None] < FEWEST_POINTS + k] = np.inf
    least, choices = cost[0], []
    for _ in range(count):
        totals = least[:, None] + cost
        choices.append(totals.argmin(axis=0))
        least = totals.min(axis=0)
    chosen = [len(cuts) - 1]
    for before in reversed(choices):
        chosen.append(before[chosen[-1]])
    return [x[cuts[chosen[:0:-1]]]] if np.isfinite(least[-1]) else []


def _explained(series: Series, k: int, cuts: np.ndarray) -> Floats:
    """[a, b]: the weighted squares that a constant or a line explains from cut a to cut b."""
    weights, z = series.sd**-2, series.z
    u = (series.x - series.x.mean()) / np.ptp(series.x)

    def between(values: Floats) -> Floats:
        running = np.cumsum(np.append(0, values))[cuts]
        return np.asarray(running[None] - running[:, None])

    with np.errstate(divide="ignore", invalid="ignore"):
        total, of_z = between(weights), between(weights * z)
        explained = of_z**2 / total
        if k:
            of_u = between(weights * u)
            spread = between(weights * u**2) - of_u**2 / total
            cross = between(weights * u * z) - of_u * of_z / total
            explained += np.where(spread > 1e-12 * weights.sum(), cross**2 / spread, 0)
    return np.nan_to_num(explained, posinf=0, neginf=0)

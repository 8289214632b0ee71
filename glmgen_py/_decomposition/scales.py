"""The family of a series, and the scale on which its seasons add."""

import math

import numpy as np

from glmgen_py._model.families import Family
from glmgen_py._support.types import Floats

_BINS, _FEWEST_IN_A_BIN = 12, 8
_LEAST_POWER = 0.25  # of the level, with which the spread must grow; Poisson's is 0.5
_CLEARLY = 3.0  # standard errors
_SPREAD_OF_A_LOG_MEAN = 1.0  # times the root of the number of second differences in it


def are_counts(y: Floats) -> bool:
    """Whether y, in the order of x, is whole numbers from zero up whose spread grows with their
    level. The spread is the size of a second difference, and the level its three values' mean."""
    if y.min() < 0 or (y % 1).any() or not y.any():
        return False
    if np.mean(y == 0) > 0.5:  # the level of zero has no spread
        return bool(np.count_nonzero(np.diff(y, 2)) > 2 * _FEWEST_IN_A_BIN)
    level, spread = y[:-2] + y[1:-1] + y[2:], np.abs(np.diff(y, 2))
    level, spread = level[level > 0], spread[level > 0]
    if (bins := min(_BINS, len(level) // _FEWEST_IN_A_BIN)) < 3:
        return False
    which = np.searchsorted(np.unique(np.quantile(level, np.arange(1, bins) / bins)), level)
    counts, levels, spreads = (np.bincount(which, each) for each in (None, level, spread))
    if np.count_nonzero(kept := spreads > 0) < 3:
        return False
    counts = counts[kept]
    u, v = (np.log(total[kept] / counts) for total in (levels, spreads))
    u, v = (each - np.average(each, weights=counts) for each in (u, v))
    power = (counts * u) @ v / (squares := (counts * u) @ u)
    scatter = max(counts @ (v - power * u) ** 2 / (len(u) - 2), _SPREAD_OF_A_LOG_MEAN**2)
    return bool(power > max(_LEAST_POWER, _CLEARLY * math.sqrt(scatter / squares)))


def has_log_link(family: Family) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.allclose(family.response(np.array([-1.0, 1.0])), [1 / math.e, math.e]))


def additive_scale(family: Family, y: Floats) -> Floats:
    """Roughly y on the link scale, for a location family or a log link; otherwise y."""
    if not has_log_link(family):
        return y
    values = family.statistic(y)
    if family.name == "variance":  # the logarithm of a square has a long left tail
        return np.log(values + 0.1 * np.median(values[values > 0]))
    return np.log(
        values if values.all() else values + np.min(values, where=values > 0, initial=1) / 2
    )

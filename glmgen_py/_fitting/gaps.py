"""Where there are no data, a piece of degree 2 or more can swing far from all of them."""

import numpy as np

from glmgen_py._model.families.base import Family
from glmgen_py._support.types import Bools, Floats, Ints
from glmgen_py._support.warnings import ExtrapolationWarning, warn

#: Between two x that are this many usual spacings apart there is a gap: two rows are missing.
_GAP = 2.5
#: A value is wild beyond the range of the data and of the fit to them, by this share of it.
_MARGIN = 0.02
_ROUNDING = 1e-9


def is_wild(values: Floats, low: Floats | float, high: Floats | float) -> Bools:
    """Given that range. Data of one sign leave no margin beyond zero."""
    margin = _MARGIN * np.subtract(high, low)
    rounding = _ROUNDING * np.maximum(np.abs(low), np.abs(high))
    floor = np.where(np.greater_equal(low, 0), np.maximum(low - margin, 0), low - margin)
    ceiling = np.where(np.less_equal(high, 0), np.minimum(high + margin, 0), high + margin)
    return (values < floor - rounding) | (values > ceiling + rounding)


def gap_of(x: Floats, at: Floats) -> Ints:
    """For each position, the i for which it lies in a gap between x[i - 1] and x[i], or -1.

    Beyond the first x it is 0, and beyond the last len(x).
    """
    above = np.searchsorted(x, at).astype(np.int64)
    spacings = np.diff(x)
    is_gap = np.concatenate([[True], spacings > _GAP * np.median(spacings), [True]])
    is_at_a_point = x[np.minimum(above, len(x) - 1)] == at
    return np.where(is_gap[above] & ~is_at_a_point & ~np.isnan(at), above, -1)


def is_far_outside(x: Floats, at: Floats) -> Bools:
    reach = _GAP * np.median(np.diff(x))
    return (at < x[0] - reach) | (at > x[-1] + reach)


def warn_of_wild(where: str, values: Floats, span: str) -> None:
    """`values` are the wild ones, and `span` says what the data's range is."""
    warn(
        f"{where} where there are no data, and the fit swings beyond {span} there: its values run "
        f"from {values.min():.4g} to {values.max():.4g}. Do not rely on them; a lower k is tamer, "
        "and k=1 bridges a gap with a straight line",
        ExtrapolationWarning,
    )


def warn_of_wild_cells(y: Floats, weights: Floats | None, family: Family, beta: Floats) -> None:
    """For a grid in memory, whose beta has a last axis for lambda."""
    is_known = ~np.isnan(y) & (True if weights is None else weights > 0)
    seen, fitted, filled = (
        family.statistic(y[is_known]),
        beta[is_known],
        family.response(beta[~is_known]),
    )
    ends = family.response(np.array([fitted.min(), fitted.max()]))
    low, high = min(seen.min(), ends[0]), max(seen.max(), ends[1])
    if (wild := is_wild(filled, low, high)).any():
        count = np.count_nonzero(wild.any(axis=1))
        warn_of_wild(f"{count} cells lie", filled[wild], f"the data's {low:.4g} to {high:.4g}")

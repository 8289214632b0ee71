"""Rows that share a value of x and a quirk of their own, as the visits of one person do.

With m such rows correlated at rho, their mean varies 1 + (m - 1) rho times as much as the rows'
dispersion implies. That is Kish's design effect. A curve sees only the means at its points, so
without it every quirk would pass for signal. No column names the clusters, and the effect is
measured from how the means at neighbouring points differ.
"""

import functools
from typing import NamedTuple

import numpy as np

from glmgen_py._additive.design import Design, Smooth
from glmgen_py._additive.timeline import ticks_of
from glmgen_py._support.types import Floats, Ints

_ORDER = 3  # of the differences, which give zero for any quadratic
_CONTRASTS_FOR_A_DF = 2.31  # neighbours overlap: this is the sum of their squared correlations
_MEDIAN_SQUARE = 0.455  # of a standard normal variable
_OUTLYING = 9.0  # a square above this many variances is a bend, or a heavy tail
_KEPT_VARIANCE = 0.973  # what is left of a normal's without those
_NEARLY_NORMAL = 30  # rows; a point with so many averages its quirks, so a spike there is signal
_FALSE_ALARM = 0.05  # it costs a slightly smoother curve, and a miss costs hundreds of knots
#: A curve on no more values may well turn at each, as on the hours of a day or the days of a month.
_FEW_POINTS = 31


class Residuals(NamedTuple):
    pull: Floats  # of each row: minus the slope of its weighted loss
    curvature: Floats
    dispersion: float


class DesignEffect(NamedTuple):
    common: float = 1.0
    #: A further factor for each point. Quirks can be heavy-tailed, as they are under a log link,
    #: and knots would chase the largest. So a lone point that stands out gets a variance to match.
    of_points: Floats | None = None


class _Variance(NamedTuple):
    value: float  # at weight 1
    df: float

    def exceeds(self, other: "_Variance") -> bool:
        """By a one-sided F test."""
        from scipy.special import fdtri

        if min(self.df, other.df) < 1:
            return False
        return bool(self.value > other.value * fdtri(self.df, other.df, 1 - _FALSE_ALARM))


class Clusters:
    """The design effects of one table's curves. The other criteria declare the rows independent."""

    def __init__(self, design: Design, criterion: str | None) -> None:
        self._design, self._are_allowed = design, criterion in (None, "auto")

    def may_be_in(self, smooth: Smooth) -> bool:
        return self._are_allowed and sum(map(len, smooth.xs)) < len(self._design.weights)

    def of_rows(self, smooth: Smooth, level: int) -> Ints:
        """Each row's cluster, for a curve that has a design effect."""
        if len(smooth.xs[level]) <= _FEW_POINTS:
            return self._patterns
        return ticks_of(self._design, smooth.curve.column)

    def design_effect(
        self, smooth: Smooth, level: int, means: tuple[Floats, Floats], residuals: Residuals
    ) -> DesignEffect:
        """It is 1 unless the evidence is clear. `means` is the curve's target, with its weights."""
        x, usual = smooth.xs[level], residuals.dispersion
        if len(x) <= _ORDER or not self.may_be_in(smooth) or not usual > 0:
            return DesignEffect()
        rows, point = _rows_of(smooth, level)
        factor = 1.0 if smooth.layout.factor is None else smooth.layout.factor[rows]
        pull, weights = factor * residuals.pull[rows], factor**2 * self._design.weights[rows]
        within = _Variance(usual * _share_within(point, pull, weights), len(point) - len(x))
        squares = _squared_contrasts(x, *means)
        between = _Variance(_mean_without_outliers(squares), len(squares) / _CONTRASTS_FOR_A_DF)
        counts = np.bincount(point)
        effect = min(between.value / usual, float(counts @ counts) / len(point))  # m, at rho = 1
        if len(x) > _FEW_POINTS and between.exceeds(within):
            is_small = (counts > 1) & (counts < _NEARLY_NORMAL)
            spikes = _spikes(*means) / between.value
            is_spike = is_small & (spikes > _OUTLYING)
            return DesignEffect(max(effect, 1.0), np.where(is_spike, spikes, 1.0))
        if len(x) <= _FEW_POINTS and effect > 1:
            curvature = factor**2 * residuals.curvature[rows]
            seen = _variance_between_patterns(self._patterns[rows], point, pull, curvature)
            if seen.exceeds(within):
                return DesignEffect(max(min(effect, seen.value / usual), 1.0))
        return DesignEffect()

    @functools.cached_property
    def _patterns(self) -> Ints:
        """A number for each row, which those with the same values of all the predictors share."""
        data = self._design.data
        pattern = np.zeros(len(self._design.weights), np.int64)
        for feature in data.features.values():
            distinct, code = np.unique(data.in_use(feature.values), return_inverse=True)
            found, pattern = np.unique(pattern * len(distinct) + code, return_inverse=True)
            if len(found) == len(pattern):
                break
        return pattern


def _rows_of(smooth: Smooth, level: int) -> tuple[Ints, Ints]:
    """The rows that read one level's curve, and the point of each."""
    point, factor = smooth.layout
    assert point is not None
    own = point.astype(np.int64) - sum(map(len, smooth.xs[:level]))
    is_read = (own >= 0) & (own < len(smooth.xs[level]))
    rows = np.flatnonzero(is_read if factor is None else is_read & (factor != 0))
    return rows, own[rows]


def _share_within(point: Ints, pull: Floats, weights: Floats) -> float:
    """The residuals' mean square about their points' means, over that about zero."""
    sums, total = np.bincount(point, pull), float(pull @ (pull / weights))
    between = float(sums @ (sums / np.bincount(point, weights)))
    spare = len(point) - len(sums)
    return max(1 - between / total, 0) * len(point) / spare if spare and total > 0 else 1.0


def _squared_contrasts(x: Floats, means: Floats, weights: Floats) -> Floats:
    """Each estimates the variance at weight 1, as Rice's differences do.

    A contrast is sum_j c_j mean_j with c_j = 1 / prod_(i != j) (x_j - x_i), and its square is
    divided by sum_j c_j^2 / weight_j. Noise shows in all of them, and a bend in only a few.
    """
    count = len(x) - _ORDER
    windows = [slice(j, j + count) for j in range(_ORDER + 1)]
    span, total, variance = x[windows[-1]] - x[windows[0]], np.zeros(count), np.zeros(count)
    with np.errstate(all="ignore"):  # x may be tied but for rounding
        for own in windows:
            c = 1 / np.prod([(x[own] - x[other]) / span for other in windows if other != own], 0)
            total += c * (means[own] - means[windows[0]])
            variance += c**2 / weights[own]
        squares = total**2 / variance
    return np.asarray(squares[np.isfinite(squares)])


def _mean_without_outliers(squares: Floats) -> float:
    """Of squared normal variables. It rises from their median until no more are let in."""
    level = float(np.median(squares)) / _MEDIAN_SQUARE if len(squares) else 0.0
    while level > 0:
        mean = float(squares[squares <= _OUTLYING * level].mean()) / _KEPT_VARIANCE
        if mean <= level:
            return mean
        level = mean
    return 0.0


def _spikes(means: Floats, weights: Floats) -> Floats:
    """weight * height^2, for each point's height above both its neighbours, or below both."""
    padded = np.pad(means, 1, "reflect")
    left, right = means - padded[:-2], means - padded[2:]
    return np.asarray(weights * np.minimum(left**2, right**2) * (left * right > 0))


def _variance_between_patterns(
    pattern: Ints, point: Ints, pull: Floats, curvature: Floats
) -> _Variance:
    """Among the patterns at one point, which no curve can tell apart.

    Pattern c has the pull g_c and the curvature h_c, and their sums at its point are G and H. Among
    independent rows, g_c - h_c G / H has the variance h_c (1 - h_c / H) times the dispersion.
    """
    _, first, own = np.unique(pattern, return_index=True, return_inverse=True)
    g, h, at = np.bincount(own, pull), np.bincount(own, curvature), point[first]
    share = h / np.maximum(np.bincount(at, h), np.finfo(float).tiny)[at]
    deviation, expected = g - share * np.bincount(at, g)[at], float(h @ (1 - share))
    df = len(first) - int(point.max()) - 1
    return _Variance(float(deviation @ deviation) / expected if expected > 0 else 0.0, df)

"""Any loss as weighted least squares, as in Fisher scoring.

To first order, a fit under any loss moves with the data as the least-squares fit does to

    z = b + score / weight,

where b is the linear predictor, the score is minus the weighted loss's slope in b, and the weight
is that slope's expected derivative. So noise of any size and correlation can be added to z, which
the range of y would not allow.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from glmgen_py._core.selection import LEAST_CURVATURE
from glmgen_py._model.families import Family, SmoothFamily
from glmgen_py._model.families.robust import RobustFamily
from glmgen_py._support.types import Bools, Floats
from glmgen_py._uncertainty.local_level import local_level

_INTERPOLATED = 1e-6  # a residual below this share of the upper quartile is zero
_LONG_STEP = 10.0  # on the link scale
_FARTHEST = 20.0  # median residuals; what lies beyond tells nothing more of the noise's size


class Working(NamedTuple):
    """Each array has a value for each row."""

    score: Floats
    weights: Floats
    variance: Floats  # of the score under the model, up to a factor
    #: Whether that factor is at least 1, as the variance of a count or of a sign follows from its
    #: mean. A run of zeros looks free of noise, but is not.
    is_discrete: bool


def linearise(
    family: Family, y: Floats, weights: Floats, b: Floats, is_outlying: Bools | None = None
) -> Working:
    """About the whole linear predictor b, for rows in the order of x.

    `is_outlying` marks the rows whose score a component of their own holds at its limit.
    """
    if isinstance(family, SmoothFamily):
        working = _of_likelihood(family, y, weights, b)
    else:
        assert isinstance(family, RobustFamily)
        working = _of_robust_loss(family, y - b, weights)
    if is_outlying is None or not is_outlying.any():
        return working
    responsive = max(float(np.mean(~is_outlying)), 1 / len(y))
    return working._replace(weights=responsive * working.weights, is_discrete=False)


def _of_likelihood(family: SmoothFamily, y: Floats, weights: Floats, b: Floats) -> Working:
    if family.is_quadratic:
        return Working(weights * (y - b), weights, weights, False)
    curvature = family.information(y, b)
    information = weights * np.maximum(curvature, LEAST_CURVATURE * curvature.max())
    totals, takes_zero = weights * y, not family.out_of_range(np.zeros(1))[0]
    is_count = family.y_range[0] == 0 and takes_zero and np.allclose(totals, np.rint(totals))
    score = -weights * family.expansion(y, b)[1]
    if is_count:
        information = _raised_where_belied(score, information)
    return Working(score, information, information, bool(is_count))


def _raised_where_belied(score: Floats, information: Floats) -> Floats:
    """The information, raised in blocks of 1, 2, 4, ... rows whose events the fit rules out.

    With s events where m are expected, Newton's step is s / m, though the link is only log(s / m)
    too low. If Chernoff's bound puts the chance of so many below 1 / n, the block gets the secant's
    information, s / log(s / m), and so a step of the right length.
    """
    raised, sums, totals, size = information.copy(), score, information, 1
    while (step := np.abs(sums) / totals).max() > _LONG_STEP and len(sums) > 1:
        distance = np.log1p(step)
        is_belied = (step > _LONG_STEP) & (np.abs(sums) * (distance - 1) > np.log(len(score)))
        secant = np.divide(np.abs(sums), distance, np.zeros(len(sums)), where=is_belied)
        np.maximum(raised, np.repeat(secant / size, size)[: len(raised)], out=raised)
        pairs, size = np.arange(0, len(sums), 2), 2 * size
        sums, totals = np.add.reduceat(sums, pairs), np.add.reduceat(totals, pairs)
    return raised


def _of_robust_loss(family: RobustFamily, residual: Floats, weights: Floats) -> Working:
    """The loss's slope rises from `lower` to `upper` across a residual of zero, so its expected
    derivative is (upper - lower) times the residuals' density there."""
    lower, upper = family.slopes
    size = np.abs(residual)
    if family.softness:
        slope, is_free = np.clip(-residual / family.softness, lower, upper), size > 0
        variance = weights
    else:  # a fit passes through df rows, which say nothing of the noise
        is_free = size > _INTERPOLATED * np.quantile(size, 0.75)
        slope = np.where(residual < 0, upper, lower) * is_free
        # At the optimum the slopes sum to zero, and theirs make up the balance.
        balance = -(weights @ slope) / (weights[~is_free].sum() or 1)
        slope[~is_free] = np.clip(balance, lower, upper)
        variance = weights**2 * -lower * upper
    if not is_free.any():
        return Working(np.zeros(len(size)), weights, variance, False)
    density = _density_at_zero(size, is_free, -lower / (upper - lower), family.softness * upper)
    curvature = (upper - lower) * density
    return Working(-weights * slope, weights * curvature, variance, not family.softness)


def _density_at_zero(size: Floats, is_free: Bools, tau: float, least_reach: float) -> Floats:
    """For each row, P(|r| <= h) / 2h, if the residuals r differ along x only in their scale.

    The window holds the share of them that Hall and Sheather give for the quantile tau, unless it
    would then reach less far than `least_reach`.
    """
    capped = np.minimum(size / np.median(size[is_free]), _FARTHEST)
    scale = local_level(capped, is_free.astype(float))[0]
    ranked, normal = np.sort((size / scale)[is_free]), NormalDist()
    q = normal.inv_cdf(tau)
    half_share = (1.96**2 * 1.5 * normal.pdf(q) ** 2 / (2 * q**2 + 1) / len(ranked)) ** (1 / 3)
    rank = min(int(2 * half_share * len(ranked)), len(ranked) - 1)
    reach = np.maximum(ranked[rank], least_reach / scale)
    share = np.searchsorted(ranked, reach, side="right") / len(ranked)
    return np.asarray(share / (2 * reach * scale))

"""How many changes there are and where, with the noise found along with them.

A change that is left out passes for correlated noise, and correlated noise passes for changes. So
the search starts from both ends: from the noise about a flexible trend, and from the noise about
no change at all. The two answers are compared by

    -2 log likelihood + log n * (autoregressive coefficients) + penalty * changes.

Noise that wanders like a random walk can explain any smooth curve. If the curve has changed beyond
doubt even so, its course is told in pieces, and is not put down to noise.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from glmgen_py._changes.descent import Descent, Fit
from glmgen_py._changes.partition import best_partition
from glmgen_py._changes.pieces import FEWEST_POINTS
from glmgen_py._changes.series import Series
from glmgen_py._support.types import Floats

#: Below this n, 2 log n is less than the 97.5% point of the best gain in pure noise.
_SHORT = 300
_GRID_STEP, _MOST_ON_GRID = 3, 2000
_LONG, _BINS, _MOST_BENDS_BY_BINS = 20_000, 4096, 400
_ROUNDS = 5
_SAME_NOISE = 0.03  # a relative change in the variance of a long mean, or of the innovations
_A_FEW, _FAR_APART, _PERSISTENT = 5, 1000, 0.3  # changes; points between them; the sum of phi
_AS_WHITE = 1.2
_DECISIVE = 4.0  # penalties
_FEWEST_EFFECTIVE_POINTS = 10.0


class Found(NamedTuple):
    series: Series  # with the noise about the fit
    fit: Fit


def penalty_for(n: int) -> float:
    """Schwarz's: log n for a change's size, and as much for its place."""
    return 2 * math.log(max(n, _SHORT))


def search(series: Series, k: int, hints: Floats, count: int | None, plain_sd: Floats) -> Found:
    """`series` has the noise about a flexible trend, and `hints` are that trend's knots.

    `plain_sd` is what the weights alone say of the noise, up to a factor.
    """
    x, penalty = series.x, penalty_for(len(series.x))
    descent = Descent(series, k, penalty)
    many = descent.fit(np.union1d(x[:: max(_GRID_STEP, len(x) // _MOST_ON_GRID)], hints))
    start = descent.pruned(many)
    found = _bends_by_bins(descent, start, penalty) or _best_rival(descent, start, penalty)
    if _may_be_many_changes(found):
        found = _or_under_white_noise(found, many.places, plain_sd, penalty)
    if count is None:
        return found
    packed = x[FEWEST_POINTS::FEWEST_POINTS] if count > len(many.places) else many.places
    starts = [found.fit.places, packed, *best_partition(series, k, count, found.fit.places)]
    descents = [descent]
    if not _is_same_noise(found.series, series):
        descents.append(Descent(found.series, k, penalty))
    fits = [each.best_of_count(each.fit(start), count) for each in descents for start in starts]
    rivals = (Found(series.with_noise_about(fit.pieces, fit.residual), fit) for fit in fits)
    return min(rivals, key=lambda rival: (len(rival.fit.places) != count, _criterion(rival, 0)))


def _best_rival(descent: Descent, start: Fit, penalty: float) -> Found:
    series, rounds = descent.series, _alternate(descent, start, penalty)
    found, score = rounds[-1], functools.partial(_criterion, penalty=penalty)
    if not len(found.fit.places):
        return found
    none = descent.fit(series.x[:0])
    wary = Descent(series.with_noise_about(none.pieces, none.residual), none.pieces.k, penalty)
    unchanged = Found(wary.series, wary.fit(none.places))
    rivals, fewer = [found, unchanged], wary.pruned(wary.fit(found.fit.places))
    if len(fewer.places) < len(found.fit.places):
        rivals.append(_alternate(wary, fewer, penalty)[-1])
    found = min(rivals, key=score)
    if _wanders(found.series) and score(found) < score(unchanged) - _DECISIVE * penalty:
        return min((each for each in rounds if not _wanders(each.series)), key=score, default=found)
    return found


def _may_be_many_changes(found: Found) -> bool:
    """Small changes among frequent large ones pass for correlated noise from both ends."""
    is_frequent = len(found.fit.places) > max(_A_FEW, len(found.series.x) / _FAR_APART)
    if not (is_frequent and found.series.process.phi.sum() > _PERSISTENT):
        return False
    # In white noise, differences of every second point are no larger than those of neighbours.
    z, order = found.series.z, found.fit.pieces.k + 1
    near, far = (np.median(np.abs(np.diff(each, order))) for each in (z, z[::2]))
    return bool(far <= _AS_WHITE * near)


def _or_under_white_noise(found: Found, more_places: Floats, sd: Floats, penalty: float) -> Found:
    k, plain = found.fit.pieces.k, found.series._replace(sd=sd / np.median(sd))
    descent = Descent(plain.with_noise_of_differences(k), k, penalty)
    fit = descent.best(descent.fit(np.union1d(found.fit.places, more_places)))
    series = plain.with_noise_about(fit.pieces, fit.residual)
    descent = Descent(series, k, penalty)
    rival = Found(series, descent.fit(fit.places))
    if _criterion(rival, penalty) >= _criterion(found, penalty):
        return found
    return _alternate(descent, rival.fit, penalty)[-1]


def _bends_by_bins(descent: Descent, start: Fit, penalty: float) -> Found | None:
    """Bends move in many short steps, which for a long series are cheaper on the means of bins.

    None if the series is short, or if the bins hide something that `start` has found.
    """
    series, count = descent.series, len(start.places)
    if not (start.pieces.k and 0 < count <= _MOST_BENDS_BY_BINS and len(series.x) >= _LONG):
        return None
    firsts, weights = np.arange(_BINS) * len(series.x) // _BINS, series.sd**-2
    totals = np.add.reduceat(weights, firsts)
    x, z, residual = (
        np.add.reduceat(weights * each, firsts) / totals
        for each in (series.x, series.z, start.residual)
    )
    bins = series._replace(x=x, z=z, sd=totals**-0.5).with_noise_about(start.pieces, residual)
    coarse = Descent(bins, 1, penalty)
    fit = descent.polished(
        descent.fit(_best_rival(coarse, coarse.fit(start.places), penalty).fit.places)
    )
    if descent.objective(fit) > descent.objective(start) + penalty * series.variance:
        return None
    return Found(series.with_noise_about(fit.pieces, fit.residual), fit)


def _alternate(descent: Descent, fit: Fit, penalty: float) -> list[Found]:
    """Between the places and the noise, until the noise stays as it is. Each round's answer."""
    rounds = []
    while True:
        fit = descent.best(fit)
        series = descent.series.with_noise_about(fit.pieces, fit.residual)
        rounds.append(Found(series, fit))
        if len(rounds) == _ROUNDS or _is_same_noise(series, descent.series):
            return rounds
        descent = Descent(series, fit.pieces.k, penalty)
        fit = descent.fit(fit.places)


def _wanders(series: Series) -> bool:
    """Whether the noise's mean is as uncertain as that of a few independent points."""
    process = series.process
    long_run = process.innovation_variance / (1 - process.phi.sum()) ** 2
    return bool(len(series.x) * process.covariance[0] < _FEWEST_EFFECTIVE_POINTS * long_run)


def _is_same_noise(one: Series, other: Series) -> bool:
    ratio = one.variance / other.variance
    memory = ((1 - other.process.phi.sum()) / (1 - one.process.phi.sum())) ** 2
    return bool(max(abs(ratio - 1), abs(ratio * memory - 1)) <= _SAME_NOISE)


def _criterion(found: Found, penalty: float) -> float:
    """The penalty grows as the spare points run out, as in Hurvich and Tsai's correction."""
    (series, fit), n = found, len(found.series.x)
    crowding = n / max(n - fit.pieces.df - len(series.process.phi), 1)
    return series.information_criterion(fit.residual) + penalty * len(fit.places) * crowding

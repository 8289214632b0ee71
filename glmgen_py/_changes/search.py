"""How many changes there are and where, with the noise found along with them.

A change that is left out passes for correlated noise, and correlated noise passes for changes. So
the search starts from both ends: from the noise about a flexible trend, and from the noise about
no change at all. The two answers are compared by

    -2 log likelihood + log n * (autoregressive coefficients) + penalty * changes.
"""

import math
from typing import NamedTuple

import numpy as np

from glmgen_py._changes.descent import Descent, Fit
from glmgen_py._changes.pieces import FEWEST_POINTS
from glmgen_py._changes.series import Series
from glmgen_py._support.types import Floats

#: Below this n, 2 log n is less than the 97.5% point of the best gain in pure noise.
_SHORT = 300
_GRID_STEP, _MOST_ON_GRID = 3, 2000
_ROUNDS = 5
_SAME_NOISE = 0.03  # a relative change in the variance of a long mean, or of the innovations


class Found(NamedTuple):
    series: Series  # with the noise about the fit
    fit: Fit


def penalty_for(n: int) -> float:
    """Schwarz's: log n for a change's size, and as much for its place."""
    return 2 * math.log(max(n, _SHORT))


def search(series: Series, k: int, hints: Floats, count: int | None) -> Found:
    """`series` has the noise about a flexible trend, and `hints` are that trend's knots."""
    x, penalty = series.x, penalty_for(len(series.x))
    descent = Descent(series, k, penalty)
    many = descent.fit(np.union1d(x[:: max(_GRID_STEP, len(x) // _MOST_ON_GRID)], hints))
    found = _alternate(descent, many, penalty)
    if len(found.fit.places):
        none = descent.fit(x[:0])
        wary = Descent(series.with_noise_of(none.residual, none.pieces.df), k, penalty)
        rivals = [found, Found(wary.series, wary.fit(x[:0]))]
        fewer = wary.pruned(wary.fit(found.fit.places))
        if len(fewer.places) < len(found.fit.places):
            rivals.append(_alternate(wary, fewer, penalty))
        found = min(rivals, key=lambda rival: _criterion(rival, penalty))
    if count is None:
        return found
    descent = Descent(found.series, k, penalty)
    packed = x[FEWEST_POINTS::FEWEST_POINTS] if count > len(many.places) else many.places
    fits = [
        descent.best_of_count(descent.fit(start), count) for start in (found.fit.places, packed)
    ]
    fit = min(fits, key=lambda fit: (len(fit.places) != count, fit.squares))
    return Found(series.with_noise_of(fit.residual, fit.pieces.df), fit)


def _alternate(descent: Descent, fit: Fit, penalty: float) -> Found:
    """Between the places and the noise, until the noise stays as it is."""
    for rounds_left in reversed(range(_ROUNDS)):
        fit = descent.best(fit)
        series = descent.series.with_noise_of(fit.residual, fit.pieces.df)
        if not rounds_left or _is_same_noise(series, descent.series):
            break
        descent = Descent(series, fit.pieces.k, penalty)
        fit = descent.fit(fit.places)
    return Found(series, fit)


def _is_same_noise(one: Series, other: Series) -> bool:
    ratio = one.variance / other.variance
    memory = ((1 - other.process.phi.sum()) / (1 - one.process.phi.sum())) ** 2
    return bool(max(abs(ratio - 1), abs(ratio * memory - 1)) <= _SAME_NOISE)


def _criterion(found: Found, penalty: float) -> float:
    """The penalty grows as the spare points run out, as in Hurvich and Tsai's correction."""
    (series, fit), n = found, len(found.series.x)
    crowding = n / max(n - fit.pieces.df - len(series.process.phi), 1)
    return series.information_criterion(fit.residual) + penalty * len(fit.places) * crowding

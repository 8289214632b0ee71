"""The score of one curve's lambda, with the rest of the model held.

A curve sees the loss's quadratic model: a target and a weight for each of its points. So its
deviance is a weighted sum of squares, whatever the family (Gu's performance iteration, 1992).
"""

import math
from collections.abc import Callable

import numpy as np

from glmgen_py._core import selection
from glmgen_py._model.curves import Curves, only
from glmgen_py._selection.events import Events
from glmgen_py._solvers.blocks.curve import LoadedCurve
from glmgen_py._support.types import Floats

Trial = dict[str, float]
Score = Callable[[float], Trial]
FOLDS = 5


def mallows(
    curve: LoadedCurve,
    target: Floats,
    weights: Floats,
    dispersion: float,
    charge: Callable[[int, int], float],
    excess: Floats | None = None,
) -> Score:
    """deviance / dispersion + charge(df, k).

    Each point's deviance is divided by its `excess` of variance. Without that, a trial makes no
    pass over the points of its own.
    """
    # Squared differences estimate the noise. A deviance above that shows as lag-one correlation.
    noise = float(np.sum(np.diff(target) ** 2 / (1 / weights[1:] + 1 / weights[:-1])))

    def score(lambda_: float) -> Trial:
        curve.lambda_ = lambda_
        deviance = 2 * curve.solve()
        pattern = math.sqrt(len(target)) * (1 - noise / deviance) if deviance > 0 else 0
        if excess is not None:
            deviance = float(weights / excess @ (curve.values() - target) ** 2)
        cost = charge(curve.df, curve.k)
        is_last = deviance < selection.NOTHING_LEFT * dispersion * cost
        return _trial(deviance / dispersion + cost, curve.df, pattern, is_last)

    return score


def under_correlation(curve: LoadedCurve, target: Floats, weights: Floats, events: Events) -> Score:
    """The criterion "auto", with the noise measured along the curve's own x."""
    noise = selection.NoiseModel(
        curve.k, curve.x, target, target, np.zeros(len(target)), weights, events
    )

    def score(lambda_: float) -> Trial:
        curve.lambda_ = lambda_
        curve.solve()
        residual = curve.values() - target
        return noise.score(weights * residual**2, weights * residual, curve.df, True)

    return score


def held_out(curve: LoadedCurve, target: Floats, weights: Floats) -> Score:
    """Cross-validation over the curve's points, with the folds of `select_trendfilter`."""
    fold, folds = selection.folds_of(len(target), FOLDS, 1), []
    for index in range(FOLDS):
        kept = fold != index
        folds.append((curve.on(curve.x[kept]), ~kept))
        folds[-1][0].load(target[kept], weights[kept])

    def score(lambda_: float) -> Trial:
        residual = np.zeros(len(target))
        for fit, held in folds:
            fit.lambda_ = lambda_
            fit.solve()
            predicted = Curves(fit.x, fit.k, pieces=fit.pieces).at(curve.x[held], only(0))[0]
            residual[held] = target[held] - predicted
        pattern = selection.residual_pattern(weights * residual)
        df = float(np.mean([fit.df for fit, _ in folds]))
        return _trial(float(weights @ residual**2), df, pattern, False)

    return score


def _trial(score: float, df: float, pattern: float, is_last: bool) -> Trial:
    return {"score": score, "se": math.nan, "df": df, "pattern": pattern, "last": is_last}

"""Distances from the optimum, for plain trend filtering."""

from collections.abc import Iterable

import numpy as np

import glmgen_py as gg
from glmgen_py._support.types import Floats
from tests.support import oracle

ORACLE_UP_TO = 10_000


def distances(
    fit: gg.TrendFilterFit, theirs: Floats, indices: Iterable[int]
) -> tuple[float, float]:
    """Our distance from the optimum and a peer's, in sd(y) or on the link scale.

    Both are the worst over the same lambdas, and from the same solution in 150 digits.
    """
    _check_converged(fit)
    both = fit.beta, np.reshape(theirs, fit.beta.shape, order="F")
    worst = np.zeros(2)
    for index in indices:
        best = oracle.of_fit(fit, index).beta
        worst = np.maximum(worst, [np.abs(beta[:, index] - best).max() for beta in both])
    return float(worst[0] / _unit(fit)), float(worst[1] / _unit(fit))


def error(fit: gg.TrendFilterFit) -> float:
    """Our own distance at the last lambda, which has the most knots. Every lambda must converge.

    Small problems are solved again in 150 digits. Large ones are solved again mirrored and from a
    cold start, which shares none of the first solve's rounding errors or decisions.
    """
    _check_converged(fit)
    if fit.n <= ORACLE_UP_TO:
        best = oracle.of_fit(fit, -1).beta
    else:
        arguments = {"weights": fit.weights, "family": fit.family}
        best = gg.trendfilter(-fit.x, fit.y, fit.k, fit.lambda_[-1], **arguments).beta[::-1, 0]
    return float(np.abs(fit.beta[:, -1] - best).max() / _unit(fit))


def _check_converged(fit: gg.TrendFilterFit) -> None:
    if not fit.converged.all():
        raise AssertionError(f"a timed fit has not converged: {fit}")


def _unit(fit: gg.TrendFilterFit) -> float:
    return float(fit.y.std()) if fit.family == "gaussian" else 1.0

"""Distances from the optimum, for plain trend filtering."""

import numpy as np

import glmgen_py as gg
from glmgen_py._support.types import Floats
from tests.support import oracle

ORACLE_UP_TO = 10_000


def distance(beta: Floats, fit: gg.TrendFilterFit) -> float:
    """The largest difference from a checked fit: in sd(y), or on the link scale."""
    beta = np.reshape(beta, fit.beta.shape, order="F")
    worst = max(np.abs(beta[:, i] - fit.beta[:, i]).max() for i in range(beta.shape[1]))
    return float(worst / _unit(fit))


def error(fit: gg.TrendFilterFit) -> float:
    """Our own distance at the last lambda, which has the most knots. Every lambda must converge.

    Small problems are solved again in 150 digits. Large ones are solved again mirrored and from a
    cold start, which shares none of the first solve's rounding errors or decisions.
    """
    if not fit.converged.all():
        raise AssertionError(f"a timed fit has not converged: {fit}")
    if fit.n <= ORACLE_UP_TO:
        best = oracle.of_fit(fit, -1).beta
    else:
        arguments = {"weights": fit.weights, "family": fit.family}
        best = gg.trendfilter(-fit.x, fit.y, fit.k, fit.lambda_[-1], **arguments).beta[::-1, 0]
    return float(np.abs(fit.beta[:, -1] - best).max() / _unit(fit))


def _unit(fit: gg.TrendFilterFit) -> float:
    return float(fit.y.std()) if fit.family == "gaussian" else 1.0

"""An autoregression for a fit's residuals, with what the fit took of the noise put back."""

import numpy as np

from glmgen_py._data.sample import Sample
from glmgen_py._fitting.predictor import row_predictor
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.families import SmoothFamily
from glmgen_py._support.types import Floats

_HIGHEST_ORDER = 6
_POINTS_FOR_A_COEFFICIENT = 10
_ROUNDS, _FREQUENCIES = 8, 32
_MOST_REMOVED = 0.5  # of the frequencies; with more gone, nothing can be said of them


def describe_noise(solved: Solved, is_independent: bool) -> tuple[Floats, float]:
    """The coefficients, from one distinct x to the next, and the sd of a row of weight 1."""
    sample = Sample.of(solved.setup.rows, solved.setup.placement, solved.problem)
    rows, df = sample.rows, int(solved.solution.df[0])
    residual, weights = _pearson(sample, row_predictor(sample, solved.solution))
    size = np.abs(residual).max()
    if not size > 0:
        return np.zeros(0), 0.0
    residual, weights = residual / size, np.sqrt(weights / weights.max())
    sums, totals = (np.bincount(sample.point, weights * each) for each in (residual, weights))
    at_points = sums / np.sqrt(totals)
    n = len(at_points)
    order = 0 if is_independent else min(_HIGHEST_ORDER, n // _POINTS_FOR_A_COEFFICIENT)
    seen = np.array([at_points[: n - lag] @ at_points[lag:] for lag in range(order + 1)]) / n
    phi, variance = _refilled(seen, n, min(df / n, _MOST_REMOVED)) if seen[0] else (seen[:0], 0.0)
    squares = residual @ residual + n * (variance - seen[0])
    return phi, float(size * np.sqrt(squares / len(rows.y)))


def _pearson(sample: Sample, b: Floats) -> tuple[Floats, Floats]:
    """The residuals over the family's sd, and the weights that go with them."""
    rows, family = sample.rows, sample.problem.family
    if not isinstance(family, SmoothFamily):
        return np.sqrt(rows.weights) * (rows.y - b), rows.weights
    slope = family.expansion(rows.y, b)[1]
    curvature = family.information(rows.y, b)
    curvature = np.maximum(curvature, 1e-12 * curvature.max() + 1e-300)
    with np.errstate(invalid="ignore"):  # a fit without an optimum may overflow
        return -slope * np.sqrt(rows.weights / curvature), rows.weights * curvature


def _refilled(seen: Floats, n: int, removed: float) -> tuple[Floats, float]:
    """The coefficients and the variance, from the residuals' autocovariances.

    A fit removes about the lowest df / n of the frequencies. Each round adds to the autocovariance
    at lag h what the last model has there: the integral of S(w) cos(h w) / pi.
    """
    frequencies = (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES * np.pi * removed
    waves, covariance = np.exp(1j * np.outer(frequencies, np.arange(len(seen)))), seen
    for _ in range(_ROUNDS):
        phi, innovation = _yule_walker(covariance, n)
        spectrum = innovation / np.abs(1 - waves[:, 1 : len(phi) + 1] @ phi) ** 2
        covariance = seen + removed * (spectrum @ waves.real) / _FREQUENCIES
    return _yule_walker(covariance, n)[0], float(covariance[0])


def _yule_walker(covariance: Floats, n: int) -> tuple[Floats, float]:
    """The coefficients and the innovations' variance, at the order of least BIC."""
    from scipy.linalg import solve_toeplitz

    fits = [(covariance[:0], float(covariance[0]))]
    for order in range(1, len(covariance)):
        phi = solve_toeplitz(covariance[:order], covariance[1 : order + 1])
        fits.append((phi, max(covariance[0] - phi @ covariance[1 : order + 1], 1e-300)))
    return min(fits, key=lambda fit: n * np.log(fit[1]) + np.log(n) * len(fit[0]))

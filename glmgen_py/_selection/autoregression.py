"""An autoregression for a fit's residuals, with what the fit took of the noise put back."""

from typing import NamedTuple

import numpy as np

from glmgen_py._data.sample import Sample
from glmgen_py._fitting.predictor import row_predictor
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms.lists import components_of
from glmgen_py._support.types import Floats

_HIGHEST_ORDER = 6
_POINTS_FOR_A_COEFFICIENT = 10
_ROUNDS, _FREQUENCIES = 8, 32
_MOST_REMOVED = 0.5  # of the frequencies; with more gone, nothing can be said of them


class Autoregression(NamedTuple):
    """A stationary one. `covariance` is at the lags from 0 to len(phi)."""

    phi: Floats
    covariance: Floats

    @property
    def innovation_variance(self) -> float:
        return float(self.covariance[0] - self.phi @ self.covariance[1:])


def fit_autoregression(
    residual: Floats, trend_df: float, df: float, is_independent: bool = False
) -> Autoregression:
    """To the residuals of a fit with `df` degrees of freedom, of which its trend has `trend_df`.

    The trend takes the lowest frequencies. The rest, such as a season's, take from all alike.
    """
    n = len(residual)
    order = 0 if is_independent else min(_HIGHEST_ORDER, n // _POINTS_FOR_A_COEFFICIENT)
    seen = np.array([residual[: n - lag] @ residual[lag:] for lag in range(order + 1)])
    if not seen[0]:
        return Autoregression(seen[:0], seen[:1])
    seen /= max(n - (df - trend_df), 1)
    return _refilled(seen, n, min(trend_df / n, _MOST_REMOVED))


def df_of_trend(problem: Problem, solution: Solution) -> int:
    """At the solution's one lambda, without the components."""
    df = int(solution.df[0])
    if not components_of(problem.terms):
        return df
    return min(df, len(solution.curves.knots(0)[0]) + problem.k + 1)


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
    trend_df = df_of_trend(solved.problem, solved.solution)
    phi, covariance = fit_autoregression(at_points, trend_df, df, is_independent)
    squares = residual @ residual + len(at_points) * covariance[0] - at_points @ at_points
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


def _refilled(seen: Floats, n: int, removed: float) -> Autoregression:
    """From the residuals' autocovariances.

    A fit removes about the lowest df / n of the frequencies. Each round adds to the autocovariance
    at lag h what the last model has there: the integral of S(w) cos(h w) / pi.
    """
    frequencies = (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES * np.pi * removed
    waves, covariance = np.exp(1j * np.outer(frequencies, np.arange(len(seen)))), seen
    for _ in range(_ROUNDS):
        phi, innovation = _yule_walker(covariance, n)
        spectrum = innovation / np.abs(1 - waves[:, 1 : len(phi) + 1] @ phi) ** 2
        covariance = seen + removed * (spectrum @ waves.real) / _FREQUENCIES
    phi = _yule_walker(covariance, n)[0]
    return Autoregression(phi, covariance[: len(phi) + 1])


def _yule_walker(covariance: Floats, n: int) -> tuple[Floats, float]:
    """The coefficients and the innovations' variance, at the order of least BIC."""
    from scipy.linalg import solve_toeplitz

    fits = [(covariance[:0], float(covariance[0]))]
    for order in range(1, len(covariance)):
        phi = solve_toeplitz(covariance[:order], covariance[1 : order + 1])
        fits.append((phi, max(covariance[0] - phi @ covariance[1 : order + 1], 1e-300)))
    return min(fits, key=lambda fit: n * np.log(fit[1]) + np.log(n) * len(fit[0]))

"""A series with autoregressive noise, and generalised least squares for pieces on it."""

import math
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._changes.pieces import Pieces
from glmgen_py._selection.autoregression import Autoregression, fit_autoregression
from glmgen_py._support.types import Floats

QUARTILE = 0.6745  # of the standard normal


class Series(NamedTuple):
    """z is a curve plus sd * u, where u is an autoregression."""

    x: Floats
    z: Floats
    sd: Floats
    process: Autoregression
    #: Of u's innovations, as far as the data can tell it from rounding error.
    variance: float
    least_variance: float

    def part(self, first: int, stop: int) -> "Series":
        return self._replace(x=self.x[first:stop], z=self.z[first:stop], sd=self.sd[first:stop])

    def _filter(self) -> list[Floats]:
        """The diagonals of A, which turns noise into innovations: A[i + lag, i] for each lag.

        The first rows lack a past, and are scaled as noise that nothing has predicted.
        """
        phi, n = self.process.phi, len(self.x)
        diagonals = [c / self.sd[: n - lag] for lag, c in enumerate([1, *-phi][:n])]
        for lag, diagonal in enumerate(diagonals[: len(phi)]):
            diagonal[: len(phi) - lag] *= self._start
        return diagonals

    @property
    def _start(self) -> float:
        if not len(self.process.phi):
            return 1.0
        return math.sqrt(max(self.process.innovation_variance / self.process.covariance[0], 1e-12))

    def precision(self) -> list[Floats]:
        """The diagonals of Q = A'A: Q[i, i + lag] for each lag."""
        a, n = self._filter(), len(self.x)
        bands = [np.zeros(n - lag) for lag in range(len(a))]
        for lag, band in enumerate(bands):
            for far in range(lag, len(a)):
                band[: n - far] += a[far] * a[far - lag][lag:]
        return bands

    def squares(self, residual: Floats) -> float:
        """The sum of the squared innovations."""
        order = len(self.process.phi)
        innovations = residual / self.sd
        if order:
            innovations = np.convolve(innovations, np.append(1, -self.process.phi))[: len(self.x)]
            innovations[:order] *= self._start
        return float(innovations @ innovations)

    def with_noise_of(self, residual: Floats, slow_df: int, df: int) -> "Series":
        """With the autoregression that the residuals of a fit suggest; see `fit_autoregression`."""
        n, scaled = len(self.x), residual / self.sd
        is_rounding = float(scaled @ scaled) <= n * self.least_variance
        series = self._replace(process=fit_autoregression(scaled, slow_df, df, is_rounding))
        spare = max(n - df - len(series.process.phi), 1)
        return series._replace(variance=max(series.squares(residual) / spare, self.least_variance))

    def with_noise_about(self, pieces: Pieces, residual: Floats) -> "Series":
        return self.with_noise_of(residual, pieces.slow_df, pieces.df)

    def with_noise_of_differences(self, k: int) -> "Series":
        """Independent, and of the size that the median difference of order k + 1 suggests."""
        differences = np.diff(self.z, k + 1) / self.sd[k + 1 :]
        variance = (np.median(np.abs(differences)) / QUARTILE) ** 2 / math.comb(2 * k + 2, k + 1)
        variance = max(float(variance), self.least_variance)
        white = Autoregression(np.zeros(0), np.array([variance]))
        return self._replace(process=white, variance=variance)

    def information_criterion(self, residual: Floats) -> float:
        """-2 log likelihood at the likeliest variance, plus log n for each of phi."""
        n, order = len(self.x), len(self.process.phi)
        variance = max(self.squares(residual) / n, self.least_variance)
        scales = 2 * float(np.log(self.sd).sum()) - 2 * min(order, 1) * math.log(self._start)
        return n * math.log(variance) + scales + order * math.log(n)


def times(bands: list[Floats], vector: Floats) -> Floats:
    """A symmetric banded matrix times a vector."""
    product = bands[0] * vector
    for lag, band in enumerate(bands[1:], 1):
        product[:-lag] += band * vector[lag:]
        product[lag:] += band * vector[:-lag]
    return product


class Normal(NamedTuple):
    """The normal equations, gram @ coefficients = moments, of pieces on a series."""

    pieces: Pieces
    gram: Any  # sparse
    moments: Floats

    def coarsened(self, pieces: Pieces) -> "Normal":
        """For some of the places, without another pass over the data."""
        change = pieces.basis(self.pieces.nodes)
        return Normal(pieces, change.T @ (self.gram @ change), change.T @ self.moments)

    def solve(self, right: Floats) -> Floats:
        return solve_banded(self.gram, right)


def solve_banded(gram: Any, right: Floats) -> Floats:
    """For a sparse positive definite matrix. A ridge of rounding's size keeps it so."""
    from scipy.linalg import solveh_banded

    entries = gram.tocoo()
    below = entries.row - entries.col
    bands = np.zeros((below.max() + 1, gram.shape[0]))
    bands[below[below >= 0], entries.col[below >= 0]] = entries.data[below >= 0]
    bands[0] *= 1 + 1e-14
    if len(bands) == 1:
        return np.asarray((right.T / bands[0]).T)
    return np.asarray(solveh_banded(bands, right, lower=True, check_finite=False))


class Regression:
    """Fits any pieces to one series."""

    def __init__(self, series: Series) -> None:
        from scipy.sparse import diags

        bands = series.precision()
        lags = range(1 - len(bands), len(bands))
        self._precision = diags([bands[abs(lag)] for lag in lags], lags, format="csr")
        self.series, self._weighted = series, times(bands, series.z)

    def fit(self, pieces: Pieces) -> tuple[Normal, Floats]:
        """The equations and the residuals."""
        basis = pieces.basis(self.series.x)
        normal = Normal(pieces, basis.T @ (self._precision @ basis), basis.T @ self._weighted)
        return normal, self.series.z - basis @ normal.solve(normal.moments)

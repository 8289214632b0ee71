"""The families' losses, written out from the manual."""

import decimal
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

import glmgen_py as gg
from glmgen_py._support.types import Floats

#: The manual promises beta only where the mean is this far from the end of its range.
FAINT = 1e-9

# An error in e^b is a relative error in the data, so it needs fewer digits than D does.
_EXP_CONTEXT = decimal.Context(prec=50, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_wide_exp = np.frompyfunc(_EXP_CONTEXT.exp, 1, 1)


def _exp(b: np.ndarray) -> np.ndarray:
    return _wide_exp(b) if b.dtype == object else np.exp(b)


def _shares(b: np.ndarray, size: Any) -> tuple[np.ndarray, np.ndarray]:
    """p = e^b / (e^b + size) and 1 - p, each to full relative precision."""
    small = _exp(-abs(b))
    own, other = np.where(b > 0, 1, small), size * np.where(b > 0, small, 1)
    return own / (own + other), other / (own + other)


class Loss(NamedTuple):
    name: str
    parameter: float = 1.0  # the size, shape, delta or tau

    @property
    def family(self) -> Any:
        """The argument that asks the package for this loss."""
        classes = {
            "negative_binomial": gg.NegativeBinomial,
            "gamma": gg.Gamma,
            "canonical_gamma": lambda shape: gg.Gamma(shape, "canonical"),
            "huber": gg.Huber,
            "quantile": gg.Quantile,
        }
        return classes[self.name](self.parameter) if self.name in classes else self.name

    @property
    def is_robust(self) -> bool:
        return self.name in ("huber", "laplace", "quantile")

    @property
    def is_location(self) -> bool:
        return self.is_robust or self.name == "gaussian"

    @property
    def slopes(self) -> tuple[float, float]:
        """The least and the greatest slope in b, of a robust loss."""
        c = self.parameter
        return (-c, 1 - c) if self.name == "quantile" else (-c, c)

    def terms(self, y: Floats, b: Floats) -> Floats:
        """Two rows that add up to the loss. Their sizes give its rounding error."""
        c, r = self.parameter, abs(y - b)
        match self.name:
            case "gaussian":
                pair = r * r / 2, 0 * r
            case "huber":
                pair = np.minimum(r, c) ** 2 / 2, c * np.maximum(r - c, 0)
            case "laplace" | "quantile":
                pair = np.maximum(*(slope * (b - y) for slope in self.slopes)), 0 * r
            case "logistic":
                pair = y * np.logaddexp(0, -b), (1 - y) * np.logaddexp(0, b)
            case "poisson":
                pair = np.exp(b), -y * b
            case "negative_binomial":
                pair = (y + c) * np.logaddexp(0, b - np.log(c)), -y * b
            case "gamma":
                pair = c * b, c * y * np.exp(-b)
            case "canonical_gamma":
                pair = -y * b, np.where(b < 0, -c * np.log(-b), np.inf)
            case "variance":
                pair = b / 2, y * y * np.exp(-b) / 2
        return np.array(pair)

    def derivatives(self, y: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A smooth loss's slope and curvature in b, for doubles or for decimals."""
        c = Decimal(self.parameter) if b.dtype == object else self.parameter
        match self.name:
            case "gaussian":
                return b - y, 0 * b + 1
            case "logistic":
                p, q = _shares(b, 1)
                return (1 - y) * p - y * q, p * q
            case "poisson":
                mean = _exp(b)
                return mean - y, mean
            case "negative_binomial":
                p, q = _shares(b, c)
                return c * p - y * q, (y + c) * p * q
            case "gamma":
                ratio = y * _exp(-b)
                return c * (1 - ratio), c * ratio
            case "canonical_gamma":
                return -y - c / b, c / (b * b)
        ratio = y * y * _exp(-b)
        return (1 - ratio) / 2, ratio / 2

    def margin(self, y: Floats, b: Floats) -> Floats:
        """The mean's distance from an end of its range that y can reach, for y of order 1."""
        if self.name not in ("logistic", "poisson", "negative_binomial"):
            return np.ones(len(b))
        return np.exp(-abs(b) if self.name == "logistic" else b) / min(y.mean(), 1)

    def saturated(self, y: Floats) -> Floats:
        """The least loss of each y."""
        if self.is_location:
            return 0 * y
        links = {
            "logistic": lambda: np.log(y) - np.log1p(-y),
            "canonical_gamma": lambda: -self.parameter / y,
            "variance": lambda: np.log(y * y),
        }
        b = links.get(self.name, lambda: np.log(y))()
        return np.where(np.isfinite(b), self.terms(y, b).sum(axis=0), 0)

    def total(self, y: Floats, w: Floats, b: Floats, error: Floats) -> tuple[float, float]:
        """The weighted sum, and how far off it may be if each b is off by its `error`."""
        terms = self.terms(y, b)
        moved = [abs(self.terms(y, b + sign * error) - terms).sum(axis=0) for sign in (-1, 1)]
        rounding = 8 * np.finfo(float).eps * abs(terms).sum(axis=0)
        return float(w @ terms.sum(axis=0)), float(w @ (np.maximum(*moved) + rounding))

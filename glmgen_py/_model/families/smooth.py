"""What the families with a compiled, twice differentiable loss share."""

import abc

import numpy as np

from glmgen_py._core.losses import Loss
from glmgen_py._model.families.base import Family
from glmgen_py._support.types import Bools, Floats


def exp(b: Floats) -> Floats:
    """Far outside the data a mean can overflow, which the caller has been warned of."""
    with np.errstate(over="ignore"):
        return np.exp(b)


class SmoothFamily(Family):
    """A family whose loss is `factor * kernel loss(kernel_y(y), b)`, from src_c/losses/loss.h."""

    @property
    @abc.abstractmethod
    def kernel(self) -> Loss:
        """The compiled loss."""

    @abc.abstractmethod
    def draw(self, rng: "np.random.Generator", mean: Floats, weights: Floats) -> Floats:
        """Random y with these responses. A row of weight w is the average of w observations."""

    def check_draws(self, weights: Floats, used: Bools | None) -> None:
        """Refuse weights that `draw` cannot take, among the rows in use."""

    def stein_refusal(self) -> str | None:
        """Why Stein's estimate of the Kullback-Leibler risk does not apply; None if it does."""
        if not self.is_to_be_estimated and (self.is_quadratic or self.kernel.has_stein):
            return None
        return (
            'needs a continuous family with its canonical link: "gaussian", or '
            f'Gamma(shape, link="canonical"). For this {self.name} family use "aic" or "cv"'
        )

    @property
    def factor(self) -> float:
        return 1.0

    def kernel_y(self, y: Floats) -> Floats:
        return self.statistic(y)

    def kernel_weights(self, weights: Floats) -> Floats:
        return weights if self.factor == 1 else self.factor * weights

    def expansion(self, y: Floats, b: Floats) -> Floats:
        """The loss and its first two derivatives in b, stacked along a new first axis."""
        y, b = np.broadcast_arrays(self.kernel_y(np.asarray(y, float)), np.asarray(b, float))
        result = self.kernel.evaluate(y.flatten(), b.flatten())
        result *= self.factor
        return result.reshape(3, *b.shape)

    def information(self, y: Floats, b: Floats) -> Floats:
        """The curvature's mean. Both derivatives are affine in the kernel's y, so two values of y
        give the curvature at the y whose slope is zero."""
        if self.is_quadratic:
            return np.ones(len(b))
        typical = np.abs(y).mean() or 0.5
        (_, slope, curvature), (_, other_slope, other) = (
            self.expansion(np.asarray(share * typical), b) for share in (1, 0.5)
        )
        with np.errstate(all="ignore"):
            expected = curvature + slope / (slope - other_slope) * (other - curvature)
        return np.where(np.isfinite(expected), expected, curvature)

    def loss(self, y: Floats, b: Floats) -> Floats:
        return self.expansion(y, b)[0]

    def saturated(self, y: Floats, weights: Floats) -> Floats:
        y = self.kernel_y(y)
        typical = float(np.average(y, weights=weights))
        return self.factor * self.kernel.saturated(y.ravel(), typical).reshape(y.shape)


class InvertibleFamily(SmoothFamily):
    """One that can tell b from the loss's slope. The interior-point solver works with the slope,
    so only these families take terms. Both methods are of the kernel's loss f, at the kernel's y.
    """

    @abc.abstractmethod
    def slope_range(self, y: Floats) -> tuple[Floats | float, Floats | float]:
        """The limits of f'(y, b) at the two ends of b's range. One may be infinite."""

    @abc.abstractmethod
    def at_slope(self, y: Floats, above: Floats, below: Floats) -> tuple[Floats, Floats]:
        """b and f''(y, b), where the slope is `above` its lower limit and `below` its upper one.

        Each distance is given so that a small one keeps its digits.
        """

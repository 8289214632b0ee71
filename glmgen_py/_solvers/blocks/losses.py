"""The loss over the rows, as the block solver needs it: a quadratic model, and a duality gap."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from glmgen_py._core import blocks
from glmgen_py._model.families import Family, Huber, SmoothFamily
from glmgen_py._support.types import Floats

#: The least curvature of a row in the model, as a share of the mean for a unit of weight.
_CURVATURE_FLOOR = 1e-13
#: How far eta is taken to be from the optimum at a row whose mean is at the very end of its range,
#: beyond twice the furthest that any row has come.
_ASSUMED_DISTANCE = 100.0
#: That guess is for rounding errors. If it makes up more of the objective, there is no bound.
_LARGEST_ASSUMED = 1e-8
_ROUNDINGS = 8 * float(np.finfo(float).eps)
_STRAY = 1e-6  # a move of this share of the largest is rounding error


class Model(NamedTuple):
    """loss(eta + d) is about `value - pull'd + d' diag(curvature) d / 2`."""

    value: float  # above the saturated fit's
    pull: Floats
    curvature: Floats


class RowLoss(Protocol):
    is_quadratic: bool
    has_unreachable_y: bool  # at an end of its range, so that no finite fit is perfect
    y: Floats
    weights: Floats
    saturated: float
    level: float  # a constant to start from
    unit: float  # of eta
    rounding: float  # what the digits of y leave unknown of the loss

    def expand(self, eta: Floats) -> Model: ...

    def mismatch(
        self, eta: Floats, model: Model, dual: Floats, scale: float
    ) -> tuple[float, float]:
        """Fenchel and Young's gap between eta, where the loss has this model, and `1 - shrink`
        times the pull `dual`; and the shrink. `scale` is about the objective."""

    def adapt(self, step: float) -> None:
        """Hear what share of the model's step was taken."""

    def recedes(self, move: Floats) -> bool:
        """Whether the loss falls for ever in this direction."""


def loss_of(family: Family, y: Floats, weights: Floats, offset: Floats | None) -> RowLoss:
    if isinstance(family, Huber):
        return Clipped(y, weights, family.delta * weights, offset)
    assert isinstance(family, SmoothFamily)
    if family.is_quadratic:
        return Squares(y, weights, offset)
    return Likelihood(family, y, weights, offset)


class Squares:
    is_quadratic, has_unreachable_y, saturated = True, False, 0.0

    def __init__(self, y: Floats, weights: Floats, offset: Floats | None) -> None:
        """The level is taken out of y, so that a large one costs no digits."""
        y = y if offset is None else y - offset
        self.weights, self.level = weights, float(weights @ y / weights.sum())
        self.level = float(np.clip(self.level, y.min(), y.max()))
        self.y = y - self.level
        self.unit = math.sqrt(float((weights * self.y) @ self.y / weights.sum()))
        self.rounding = (_ROUNDINGS * self.level) ** 2 * float(weights.sum())

    def expand(self, eta: Floats) -> Model:
        residual = self.y - eta
        pull = self.weights * residual
        return Model(float(pull @ residual) / 2, pull, self.weights)

    def mismatch(
        self, eta: Floats, model: Model, dual: Floats, scale: float
    ) -> tuple[float, float]:
        apart = model.pull - dual
        return float((apart / self.weights) @ apart) / 2, 0.0

    def adapt(self, step: float) -> None:
        """The model is exact."""

    def recedes(self, move: Floats) -> bool:
        return False


class Clipped:
    """Huber's loss, whose pull is w r clipped to a bound for each row.

    Its tails have no curvature. The model begins with that of reweighted least squares, which is
    safe, and gives it up as full steps succeed, so that it turns into Newton's.
    """

    is_quadratic, has_unreachable_y, saturated = False, False, 0.0
    _LEAST_TAIL_SHARE = 1e-7
    _SAMPLE = 2000  # rows, which are enough for a median

    def __init__(self, y: Floats, weights: Floats, bound: Floats, offset: Floats | None) -> None:
        y = y if offset is None else y - offset
        sample = y[:: len(y) // self._SAMPLE | 1]
        self.level = float(np.median(sample))
        self.y, self.weights, self.bound = y - self.level, weights, bound
        distance = np.abs(sample - self.level)
        self.unit = float(np.median(distance) or np.abs(self.y).mean())
        self.rounding = (_ROUNDINGS * self.level) ** 2 * float(weights.sum())
        self._tail_share = 1.0

    def widened(self) -> "Clipped":
        """One whose tails begin beyond most of y, which is all but least squares: a first step."""
        bound = np.maximum(self.bound, 4 * self.unit * self.weights)
        return Clipped(self.y + self.level, self.weights, bound, None)

    def expand(self, eta: Floats) -> Model:
        return Model(*blocks.expand_huber(self.y, self.weights, self.bound, eta, self._tail_share))

    def mismatch(
        self, eta: Floats, model: Model, dual: Floats, scale: float
    ) -> tuple[float, float]:
        """For the true pull p and a dual d within the bounds: (p - d) (r - (p + d) / (2 w))."""
        share = 1 / max(1.0, float((np.abs(dual) / self.bound).max()))
        dual, pull = share * dual, model.pull
        return float((pull - dual) @ (self.y - eta - (pull + dual) / (2 * self.weights))), 1 - share

    def adapt(self, step: float) -> None:
        share = self._tail_share * (0.1 if step == 1 else 1 / step)
        self._tail_share = min(max(share, self._LEAST_TAIL_SHARE), 1.0)

    def recedes(self, move: Floats) -> bool:
        return False


class Likelihood:
    is_quadratic = False

    def __init__(
        self, family: SmoothFamily, y: Floats, weights: Floats, offset: Floats | None
    ) -> None:
        self._kernel, self.y = family.kernel, family.kernel_y(y)
        self.weights = family.kernel_weights(weights)
        self._total = float(self.weights.sum())
        self.has_unreachable_y = bool(self.y.min() == 0 or self.y.max() == self._kernel.highest)
        mean = float(self.weights @ self.y) / self._total
        self._floor = self._kernel.saturated(self.y, mean)
        self.saturated = float(self.weights @ self._floor)
        # Near its least, the term of the loss that holds y is about y; in a gamma loss, y / mean.
        terms = np.abs(self._floor) + (1 if self._kernel.falls_at_zero else self.y)
        self.rounding = _ROUNDINGS * float(self.weights @ terms)
        inside = np.clip(mean or 1e-3, 0, (1 - 1e-3 * (mean == 1)) * self._kernel.highest)
        self.level = float(self._kernel.link(np.array([inside]))[0])
        self.unit = -self.level if self._kernel.is_barrier else 1.0
        self._base: Floats | float = self.level
        if offset is not None:
            self.level -= self._typical(offset)
            self._base = self.level + offset

    def _typical(self, offset: Floats) -> float:
        """A barrier must hold at every row. Otherwise the start matches the mean, or is below."""
        top = float(offset.max())
        if self._kernel.is_barrier:
            return top
        if self._kernel.highest < math.inf:
            return float(self.weights @ offset) / self._total
        return top + math.log(self.weights @ np.exp(offset - top) / self._total)

    def _derivatives(self, eta: Floats) -> tuple[float, Floats, Floats]:
        value, slope, curvature = self._kernel.evaluate(self.y, eta + self._base)
        value -= self._floor
        with np.errstate(all="ignore"):
            return float(self.weights @ value), np.multiply(slope, -self.weights, slope), curvature

    def expand(self, eta: Floats) -> Model:
        value, pull, curvature = self._derivatives(eta)
        if not math.isfinite(value):
            return Model(math.inf, pull, curvature)
        floor = _CURVATURE_FLOOR * float(self.weights @ curvature) / self._total
        return Model(value, pull, self.weights * np.maximum(curvature, floor + 1e-300))

    def mismatch(
        self, eta: Floats, model: Model, dual: Floats, scale: float
    ) -> tuple[float, float]:
        """With m the pulls' difference for a unit of weight, a row's gap is at most
        m^2 / (2 f'' (1 - t)). Under a log or logit link t is |m| / f'', and under a barrier
        |m| / sqrt(f''); see src_c/losses/loss.h."""
        _, pull, curvature = self._derivatives(eta)
        m = np.abs(dual - pull) / self.weights
        with np.errstate(all="ignore"):
            t = m / (np.sqrt(curvature) if self._kernel.is_barrier else curvature)
            proved = float(self.weights @ np.where(t < 0.5, m * m / (2 * curvature * (1 - t)), 0))
        distance = _ASSUMED_DISTANCE + 2 * float(np.abs(eta).max())
        assumed = distance * float(self.weights @ np.where(t < 0.5, 0, m))
        return proved + assumed if assumed <= _LARGEST_ASSUMED * scale else math.inf, 0.0

    def adapt(self, step: float) -> None:
        """The model is Newton's throughout."""

    def recedes(self, move: Floats) -> bool:
        """Only a y at an end of its range can be fitted better and better without end."""
        stray = _STRAY * np.abs(move).max()
        is_low, is_high = self.y == 0, self.y == self._kernel.highest
        return bool(((move <= stray) | is_high).all() and ((move >= -stray) | is_low).all())

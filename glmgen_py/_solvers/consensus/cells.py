"""What the consensus needs to know of the observations, summed block by block."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from glmgen_py._core.losses import Loss
from glmgen_py._data.cells import CellData
from glmgen_py._support.types import Floats

EDGE = 1e-12  # a mean at an end of its range is put this far inside


class Tally(NamedTuple):
    """Of the observed cells of one block."""

    observed: int
    mass: float
    mean: float
    deviation: float  # root mean square


def tally(seen: CellData, factor: float) -> Tally:
    y, w = seen
    count = y.size if w is None else int(np.count_nonzero(w))
    if not count:
        return Tally(0, 0.0, 0.0, 0.0)
    mass = y.size * factor if w is None else float(w.sum())
    share = None if w is None else w / mass
    mean = float(np.average(y, weights=share))
    squares = y - mean if w is None else np.where(w > 0, y - mean, 0)
    unit = max(squares.max(), -squares.min()) or 1.0
    squares /= unit
    squares *= squares
    return Tally(count, mass, mean, unit * math.sqrt(np.average(squares, weights=share)))


class Cells(NamedTuple):
    """A block's flat observations, as gg_lead in src_c/consensus/lead.h has them."""

    loss: Loss
    y: Floats
    w: Floats | None
    weight: float
    mean: float
    curvature: float


class Profile(NamedTuple):
    """The scales of the whole problem, from the best constant fit. Amounts are for unit weight."""

    loss: Loss
    mass: float
    weight: float  # the mean over the observed cells
    mean: float
    centre: float  # taken off y and beta while solving
    level: float  # the constant fit, less the centre
    curvature: float
    sensitivity: float  # the slope at the constant fit is this times (mean - y)
    slope: float  # root mean square
    is_complete: bool

    @classmethod
    def of(cls, tallies: Sequence[Tally], loss: Loss, size: int) -> "Profile":
        counts, masses, means, deviations = np.array(tallies, dtype=float).T
        if not (mass := float(masses.sum())):
            raise ValueError("every cell is missing or has weight zero; there is nothing to fit")
        mean = float(masses / mass @ means)
        deviation = math.hypot(*np.sqrt(masses / mass) * np.hypot(deviations, means - mean))
        centre, level, curvature, sensitivity = mean, 0.0, 1.0, 1.0
        if not loss.is_quadratic:
            centre, (level, curvature, sensitivity) = 0.0, _constant_fit(loss, mean)
        count = int(counts.sum())
        constant = centre, level, curvature, sensitivity, sensitivity * deviation
        return cls(loss, mass, mass / count, mean, *constant, count == size)

    @property
    def spread(self) -> float:
        """About how far beta can lie from the constant fit."""
        spread = self.slope / self.curvature
        return spread if self.loss.is_quadratic else 1.0

    def cells(self, seen: CellData) -> Cells:
        y, w = seen.y.ravel() - self.centre, None if seen.w is None else seen.w.ravel()
        return Cells(self.loss, y, w, self.weight, self.mean, min(self.curvature, 1.0))

    def gradient(self, seen: CellData) -> Floats:
        """Of the loss at the constant fit."""
        slopes = self.sensitivity * (self.mean - seen.y)
        return slopes * (self.weight if seen.w is None else seen.w)


def _constant_fit(loss: Loss, mean: float) -> tuple[float, float, float]:
    """Its b, curvature and sensitivity. The slope is affine in y, and zero at y = mean."""
    is_bounded = math.isfinite(loss.highest)
    mean = min(max(mean, EDGE), loss.highest - EDGE) if is_bounded else mean or EDGE
    (level,) = loss.link(np.array([mean]))
    _, slope, curvature = loss.evaluate(np.array([mean, 0.0]), np.full(2, level))
    return float(level), float(curvature[0]), float(slope[1]) / mean

"""The observations in the cells: read, checked and summarised, whole or block by block."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._core import losses
from glmgen_py._model.families import SmoothFamily
from glmgen_py._support import limits
from glmgen_py._support.types import Floats

_EDGE = 1e-12  # a mean at an end of its range starts this far inside


class CellData(NamedTuple):
    """What the compiled loss sees, in the cells' shape. A missing cell has y = 0 and w = 0."""

    y: Floats
    w: Floats | None  # None: the family's factor throughout


class Tally(NamedTuple):
    """Of the observed cells of one block."""

    observed: int
    mass: float
    mean: float
    deviation: float  # root mean square


def read_array(values: Any, name: str) -> Floats:
    """A float copy of any shape, with NaN for what is missing."""
    try:
        array = vectors.keeping_masks(values)
    except ValueError as error:
        raise ValueError(f"{name} must be an array, but its rows differ in length") from error
    limits.check_fits(array.shape, name, "fit less at a time, or give a grid as a Dask array")
    result = vectors.to_floats(array, name)
    if result.size and not -limits.LARGEST <= result.min() <= result.max() <= limits.LARGEST:
        remedy = f"the limit is {limits.LARGEST:g}. Rescale it, or mark a missing value by NaN"
        vectors.refuse(np.abs(result) > limits.LARGEST, result, name, remedy)
    return result


def observe(y: Floats, weights: Floats | None, family: SmoothFamily, block: str = "") -> CellData:
    """A cell is missing if its y or its weight is NaN, or its weight is zero."""
    missing = np.isnan(y)
    if weights is not None:
        vectors.refuse(weights < 0, weights, f"weights{block}", "weights must be zero or more")
        missing |= ~(weights > 0)
    family.check(y, f"y{block}")
    if weights is None and not missing.any():
        return CellData(family.kernel_y(y), None)
    w = np.where(missing, 0.0, 1.0 if weights is None else weights)
    return CellData(np.where(missing, 0.0, family.kernel_y(y)), family.kernel_weights(w))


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

    loss: int
    y: Floats
    w: Floats | None
    weight: float
    mean: float
    curvature: float


class Profile(NamedTuple):
    """The scales of the whole problem, from the best constant fit. Amounts are for unit weight."""

    loss: int
    mass: float
    weight: float  # the mean over the observed cells
    mean: float
    centre: float  # taken off y and beta while solving
    level: float  # the constant fit, less the centre
    curvature: float
    slope: float  # root mean square
    is_complete: bool

    @classmethod
    def of(cls, tallies: Sequence[Tally], loss: int, size: int) -> "Profile":
        counts, masses, means, deviations = np.array(tallies, dtype=float).T
        if not (mass := float(masses.sum())):
            raise ValueError("every cell is missing or has weight zero; there is nothing to fit")
        mean = float(masses / mass @ means)
        slope = math.hypot(*np.sqrt(masses / mass) * np.hypot(deviations, means - mean))
        centre, level, curvature = 0.0, 0.0, 1.0
        if loss == losses.SQUARES:
            centre = mean
        elif loss == losses.LOGISTIC:
            share = min(max(mean, _EDGE), 1 - _EDGE)
            level, curvature = np.log(share / (1 - share)), share * (1 - share)
        elif loss == losses.POISSON:
            level, curvature = np.log(mean or _EDGE), mean or _EDGE
        else:
            level, slope = np.log(mean or _EDGE), slope / (mean or 1)
        count = int(counts.sum())
        return cls(
            loss, mass, mass / count, mean, centre, float(level), curvature, slope, count == size
        )

    @property
    def spread(self) -> float:
        """About how far beta can lie from the constant fit."""
        spread = self.slope / self.curvature
        return spread if self.loss == losses.SQUARES else 1.0

    def cells(self, seen: CellData) -> Cells:
        y, w = seen.y.ravel() - self.centre, None if seen.w is None else seen.w.ravel()
        return Cells(self.loss, y, w, self.weight, self.mean, min(self.curvature, 1.0))

    def gradient(self, seen: CellData) -> Floats:
        """Of the loss at the constant fit."""
        slopes = self.mean - seen.y
        if self.loss == losses.GAMMA_LOG:
            slopes /= self.mean or 1
        return slopes * (self.weight if seen.w is None else seen.w)

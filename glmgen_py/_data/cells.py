"""The observations in the cells of a grid, or of one block of it."""

from typing import NamedTuple

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._arguments.arrays import check_range
from glmgen_py._model.families.smooth import SmoothFamily
from glmgen_py._support.types import Floats


class CellData(NamedTuple):
    """What the compiled loss sees, in the cells' shape. A missing cell has y = 0 and w = 0."""

    y: Floats
    w: Floats | None  # None: the family's factor throughout


def observe(y: Floats, weights: Floats | None, family: SmoothFamily, block: str = "") -> CellData:
    """A cell is missing if its y or its weight is NaN, or its weight is zero."""
    missing = np.isnan(y)
    if weights is not None:
        vectors.refuse(weights < 0, weights, f"weights{block}", "weights must be zero or more")
        missing |= ~(weights > 0)
    in_use = y if weights is None else np.where(missing, np.nan, y)  # the others may hold anything
    family.check(check_range(in_use, f"y{block}"), f"y{block}")
    if weights is None and not missing.any():
        return CellData(family.kernel_y(y), None)
    w = np.where(missing, 0.0, 1.0 if weights is None else weights)
    return CellData(np.where(missing, 0.0, family.kernel_y(in_use)), family.kernel_weights(w))

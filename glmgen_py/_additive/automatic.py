"""A term for each column of a table, for callers that name none."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from glmgen_py._additive.collinearity import Collinear
from glmgen_py._additive.curve import Curve
from glmgen_py._additive.features import Feature
from glmgen_py._support.types import Bools, Floats

Result = TypeVar("Result")

_FEWEST_VALUES = 5  # for a curve, and at least k + 2
_ROWS_FOR_A_COLUMN = 3  # distinct rows for each unpenalised column, if there are to be curves
_DEPENDENT = 1e-8  # 1 - R^2


def terms_for(
    features: list[Feature], used: Bools, k: int, lambda_: float | None
) -> list[Curve | str]:
    """A curve where there are values and rows enough, and otherwise a linear term. A column that
    is constant, or a combination of earlier ones, gets none."""
    values = np.column_stack([feature.values[used] for feature in features])
    counts = [len(np.unique(column)) for column in values.T]
    numbers = [at for at, each in enumerate(features) if counts[at] > 1 and each.levels is None]
    kept = {numbers[at] for at in _independent(values[:, numbers])}
    kept |= {at for at, each in enumerate(features) if counts[at] > 1 and each.levels}
    curved = {at for at in kept.intersection(numbers) if counts[at] >= max(_FEWEST_VALUES, k + 2)}
    needed = _ROWS_FOR_A_COLUMN * (len(kept) + max(k - 1, 0) * len(curved))
    if max(counts) < needed and len(np.unique(values, axis=0)) < needed:
        curved = set()
    names = [feature.name for feature in features]
    return [Curve(names[at], k, lambda_) if at in curved else names[at] for at in sorted(kept)]


def _independent(columns: Floats) -> list[int]:
    """Cholesky's method on their correlations, skipping each pivot that vanishes."""
    centred = (columns - columns.mean(axis=0)) / np.ptp(columns, axis=0)
    centred /= np.linalg.norm(centred, axis=0)
    factor, kept = np.zeros((min(columns.shape), columns.shape[1])), list[int]()
    for at in range(columns.shape[1]):
        rest = centred[:, at] @ centred - factor[: len(kept), at] @ factor[: len(kept)]
        if rest[at] > _DEPENDENT and len(kept) < len(columns) - 1:
            factor[len(kept)] = rest / np.sqrt(rest[at])
            kept.append(at)
    return kept


def simplifying(terms: list[Curve | str], fit: Callable[[list[Curve | str]], Result]) -> Result:
    """Of columns that can stand in for each other, as x and its square can, the last goes."""
    while True:
        try:
            return fit(terms)
        except Collinear as error:
            columns = [term.column if isinstance(term, Curve) else term for term in terms]
            last = max(at for at, column in enumerate(columns) if column in error.columns)
            terms = terms[:last] + terms[last + 1 :]

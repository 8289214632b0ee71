"""Results at lambdas between the fitted ones, by R's linear interpolation."""

from collections.abc import Callable

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._support.types import Floats, Ints

SAME_LAMBDA = 1e-12  # lambdas this close are one, as after a trip through text


def neighbours(
    fitted: Floats, wanted: Floats, remedy: str = "Fit it, or pass exact=True to coef or predict"
) -> tuple[Ints, Ints, Floats]:
    """The fitted lambdas below and above each wanted one, and the share of the one above."""
    order = np.argsort(fitted, kind="stable").astype(np.int64)
    ranked = fitted[order]
    above = np.minimum(np.searchsorted(ranked, wanted * (1 - SAME_LAMBDA)), len(ranked) - 1)
    high = ranked[above]
    is_fitted = np.isclose(high, wanted, rtol=2 * SAME_LAMBDA, atol=0)
    below = np.where(is_fitted, above, np.maximum(above - 1, 0))
    low = ranked[below]
    finite = fitted[np.isfinite(fitted)]
    reach = f", {finite.min():g} to {finite.max():g}" if len(finite) else ""
    vectors.refuse(
        ~is_fitted & ~((low < wanted) & (wanted < high) & np.isfinite(high)),
        wanted,
        "lambda_",
        f"that is outside the fitted range{reach}. {remedy}",
    )
    share, between = np.zeros(len(wanted)), ~is_fitted
    share[between] = (wanted[between] - low[between]) / (high[between] - low[between])
    return order[below], order[above], share


def blend(fitted: Floats, wanted: Floats | None, rows_of: Callable[[Ints], Floats]) -> Floats:
    """One column for each wanted lambda. `rows_of` gives a fresh row for each fitted index."""
    if wanted is None:
        return rows_of(np.arange(len(fitted), dtype=np.int64)).T
    below, above, share = neighbours(fitted, wanted)
    rows, between = rows_of(below), share > 0
    if between.any():
        rows[between] += share[between, None] * (rows_of(above[between]) - rows[between])
    return rows.T

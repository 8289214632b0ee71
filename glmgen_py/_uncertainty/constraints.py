"""A band's limits, cut back to what the model's hard constraints allow."""

import numpy as np

from glmgen_py._model.terms import Term
from glmgen_py._model.terms.lists import allowed_range, components_of, penalties_of
from glmgen_py._support.types import Floats


def within_constraints(
    terms: tuple[Term, ...], estimate: Floats, limits: Floats, type: str, deriv: int
) -> Floats:
    """They hold the trend alone, and not outside the data, where the estimate may pass them."""
    if components_of(terms) and type != "trend" and not deriv:
        return limits
    low, high = allowed_range(penalties_of(terms), deriv)
    return np.clip(limits, np.minimum(low, estimate), np.maximum(high, estimate))

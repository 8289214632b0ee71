"""The terms: further penalties, constraints and components."""

from collections.abc import Iterable
from typing import Any

from glmgen_py._model.terms.base import Penalty, Term
from glmgen_py._model.terms.bounds import Bounds
from glmgen_py._model.terms.convex import Convex
from glmgen_py._model.terms.monotone import Monotone
from glmgen_py._model.terms.order import Order
from glmgen_py._model.terms.outliers import Outliers
from glmgen_py._model.terms.seasonal import Seasonal
from glmgen_py._model.terms.slope import Slope
from glmgen_py._model.terms.sparse import Sparse
from glmgen_py._model.terms.steps import Steps

TERMS: dict[str, type[Term]] = {
    kind.__name__: kind
    for kind in (Bounds, Convex, Monotone, Order, Outliers, Seasonal, Slope, Sparse, Steps)
}


def as_terms(terms: Any) -> tuple[Term, ...]:
    """A term by itself counts as a list of one, and None as an empty list."""
    if terms is None:
        return ()
    listed = tuple(terms) if isinstance(terms, Iterable) and type(terms) is not str else (terms,)
    for at, term in enumerate(listed):
        if not isinstance(term, Term):
            raise TypeError(
                f"terms[{at}] is {term!r}; it must be a term such as Monotone() or Seasonal(7), "
                f"made by one of {', '.join(TERMS)}"
            )
    return listed


def penalties_of(terms: Iterable[Term], on: str = "trend") -> list[Penalty]:
    """Those on the trend or on one component, but for any that cost nothing."""
    every = (penalty for term in terms for penalty in term.penalties())
    return [penalty for penalty in every if penalty.on == on and penalty.lower < penalty.upper]


def seasons_of(terms: Iterable[Term]) -> list[Seasonal]:
    return [term for term in terms if isinstance(term, Seasonal)]

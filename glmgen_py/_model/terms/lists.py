"""Lists of terms."""

import inspect
import math
from collections.abc import Iterable
from typing import Any, TypeVar

from glmgen_py._arguments.dates import Times
from glmgen_py._model import terms as registered
from glmgen_py._model.terms.base import Penalty, Term
from glmgen_py._model.terms.component import Component
from glmgen_py._support.types import Floats

Kind = TypeVar("Kind", bound=Term)

#: Every term's class, under its name.
TERMS: dict[str, type[Term]] = {
    name: kind
    for name, kind in vars(registered).items()
    if inspect.isclass(kind) and issubclass(kind, Term) and not inspect.isabstract(kind)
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


def placed(terms: Iterable[Term], x: Floats, times: Times | None) -> tuple[Term, ...]:
    apart = [term.placed(x, times) for term in terms]
    return tuple(term.beside(apart) for term in apart)


def penalties_of(terms: Iterable[Term]) -> list[Penalty]:
    """Those on the trend, but for any that cost nothing."""
    every = (penalty for term in terms for penalty in term.penalties())
    return [penalty for penalty in every if penalty.lower < penalty.upper]


def components_of(terms: Iterable[Term]) -> list[Component]:
    return [term for term in terms if isinstance(term, Component)]


def all_of(kind: type[Kind], terms: Iterable[Term]) -> list[Kind]:
    return [term for term in terms if isinstance(term, kind)]


def one_of(kind: type[Kind], terms: Iterable[Term]) -> Kind | None:
    """For a kind of which a model can have one at most."""
    return next(iter(all_of(kind, terms)), None)


def allowed_range(penalties: list[Penalty], order: int) -> tuple[float, float]:
    """What the constraints leave of the trend's values (order 0) or slopes (order 1)."""
    own = [p for p in penalties if p.order == order]
    return (
        max((p.target for p in own if p.lower == -math.inf), default=-math.inf),
        min((p.target for p in own if p.upper == math.inf), default=math.inf),
    )

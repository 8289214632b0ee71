"""What the terms that add to the mean provide."""

import abc
from typing import Any, ClassVar

from glmgen_py._model.terms.base import Penalty, Term, strength
from glmgen_py._support.types import Floats


class Component(Term):
    """A term with values of its own, which are added to the trend on the link scale."""

    #: Whether its values belong to rows. They are then no function of x, and are not predicted.
    is_on_rows: ClassVar[bool] = False
    #: The name under which a fit also reports the sum of all components of this kind, if any.
    total_name: ClassVar[str | None] = None
    #: How matplotlib is to join its values.
    drawstyle: ClassVar[str] = "default"

    @property
    @abc.abstractmethod
    def name(self) -> str:
        """Its key in a fit's `components`, and in saved fits."""

    @abc.abstractmethod
    def at(self, x: Floats, values: Floats, x_new: Floats) -> Floats:
        """(L, len(x_new)) predictions from its (L, n) fitted values at x."""

    def degrees_of_freedom(self, free: int) -> int:
        """Given how many of its unknowns are not held at zero by its penalty."""
        return free

    def penalties(self) -> tuple[Penalty, ...]:
        return ()


def component_strength(value: Any, term: str) -> float:
    if strength(value) == 0:
        raise ValueError(
            f"{term} needs lambda_ above 0: a component that costs nothing takes up all of y, "
            "and the trend is not identifiable"
        )
    return strength(value)

"""What every term provides."""

import abc
import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._arguments.dates import Times
from glmgen_py._support.types import Floats


class Penalty(NamedTuple):
    """The sum over rows t of `max over lower <= u <= upper of u * (t - target)`.

    So t above the target costs `upper` a unit, t below it costs `-lower`, and an infinite bound is
    a constraint. The rows are those of D^(x,order) beta; order 0 is beta itself.
    """

    order: int
    lower: float
    upper: float
    target: float = 0.0
    divided: bool = False  # whether each row is divided by its gap in x, to give a derivative


class Term(abc.ABC):
    """A penalty, a constraint or a component. Subclasses are frozen dataclasses."""

    #: Whether tied rows can become one without changing the minimiser.
    merges_ties: ClassVar[bool] = True

    @abc.abstractmethod
    def penalties(self) -> tuple[Penalty, ...]:
        """What the term charges for the trend's shape."""

    def arguments(self) -> dict[str, Any]:
        """Numbers, booleans and None, such that `type(term)(**term.arguments()) == term`."""
        return dataclasses.asdict(self)  # type: ignore[call-overload]

    def placed(self, x: Floats, times: Times | None) -> "Term":
        """With all settled that depends on the sorted, distinct x, so that a subset fits alike.

        `times` are the rows' x as given, if those are dates or durations.
        """
        return self

    def beside(self, others: Sequence["Term"]) -> "Term":
        """Without what belongs to another of the model's terms. All have been placed."""
        return self

    def doubts(self, x: Floats, times: Times | None, all_x: Floats) -> list[str]:
        """Warnings about how the term, as given, will be placed. `all_x` has unused rows too."""
        return []

    def _keep(self, **checked: Any) -> None:
        vars(self).update(checked)


def strength(value: Any, name: str = "lambda_") -> float:
    return scalars.real(value, name, at_least=0, finite=False)


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}. Name a penalty: lambda_=...")
    return bool(value)

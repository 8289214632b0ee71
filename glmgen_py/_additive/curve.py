"""A curve in one column of a table."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from glmgen_py._arguments import scalars
from glmgen_py._model.terms import Convex, Monotone, Outliers, Seasonal, Steps, Term
from glmgen_py._model.terms.base import strength
from glmgen_py._model.terms.lists import as_terms
from glmgen_py._solvers.exact.folding import folds


@dataclasses.dataclass(frozen=True)
class Curve:
    """A term of `additive`: a piecewise polynomial in one column, penalised as in `trendfilter`.

    Parameters
    ----------
    column : str
        It holds numbers or dates.
    k : int
        Degree of the pieces.
    lambda_ : float, optional
        The penalty. By default it is chosen from the data.
    df : int, optional
        In place of `lambda_`: the most degrees of freedom, counted as in `trendfilter`.
    by : str, optional
        Another column. Categories get a curve and a lambda each, and numbers multiply the curve.
        It brings its own linear term.
    terms : iterable of terms
        `Seasonal` and `Steps`, which become part of the curve; `Monotone` and `Convex`.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> gg.Curve("dose", k=0, terms=[gg.Monotone()])
    Curve('dose', k=0, terms=[Monotone(increasing=True, lambda_=inf)])
    """

    column: str
    k: int = 2
    lambda_: float | None = None
    df: float | None = dataclasses.field(default=None, kw_only=True)
    by: str | None = dataclasses.field(default=None, kw_only=True)
    terms: Iterable[Term] = dataclasses.field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "column": column_name(self.column, "column"),
            "k": scalars.order(self.k),
            "terms": as_terms(self.terms),
        }
        if self.by is not None:
            checked["by"] = column_name(self.by, "by")
        if self.lambda_ is not None and self.df is not None:
            raise ValueError("give df or lambda_, not both: each sets how smooth the curve is")
        if self.lambda_ is not None:
            checked["lambda_"] = strength(self.lambda_)
        if self.df is not None:
            checked["df"] = int(scalars.real(self.df, "df", at_least=checked["k"] + 1))
        vars(self).update(checked)
        for term in self.terms:
            if reason := _refusal(term, self.k):
                raise ValueError(f"Curve({self.column!r}, k={self.k}) cannot take {term}: {reason}")

    def __repr__(self) -> str:
        given = {
            "lambda_": self.lambda_,
            "df": self.df,
            "by": self.by,
            "terms": [*self.terms] or None,
        }
        rest = "".join(f", {key}={value!r}" for key, value in given.items() if value is not None)
        return f"Curve({self.column!r}, k={self.k}{rest})"


def column_name(value: Any, name: str) -> str:
    """A table's columns may be numbered, and are then known by their numbers as text."""
    if isinstance(value, str) or (hasattr(value, "__index__") and getattr(value, "ndim", 0) == 0):
        return str(value)
    raise TypeError(f"{name} must be the name of a column; got a {type(value).__name__}")


def _refusal(term: Term, k: int) -> str | None:
    if isinstance(term, Outliers):
        return "spikes belong to rows and to no curve; use family=Huber(delta)"
    if isinstance(term, Seasonal):
        return "use l2 or harmonics in place of l1" if term.l1 else None
    if isinstance(term, Convex) and k == 0:
        return "a staircase is not convex; raise k"
    if isinstance(term, Steps | Monotone | Convex) or all(folds(p, k) for p in term.penalties()):
        return None
    return "a curve takes Seasonal, Steps, Monotone and Convex"

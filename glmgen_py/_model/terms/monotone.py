"""Isotonic and nearly isotonic trends."""

import dataclasses
import math

from glmgen_py._model.terms.base import Penalty, Term, flag, strength


@dataclasses.dataclass(frozen=True)
class Monotone(Term):
    """Keeps the trend from falling, or with ``increasing=False`` from rising.

    A finite `lambda_` charges that much for each unit of the wrong way instead:
    ``lambda_ * sum (beta[i] - beta[i+1])_+``.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([1, 3, 2, 4], k=0, lambda_=0, terms=[gg.Monotone()])
    >>> fit.beta[:, 0].round(6).tolist()
    [1.0, 2.5, 2.5, 4.0]
    """

    increasing: bool = True
    lambda_: float = math.inf

    def __post_init__(self) -> None:
        self._keep(increasing=flag(self.increasing, "increasing"), lambda_=strength(self.lambda_))

    def penalties(self) -> tuple[Penalty, ...]:
        return (Penalty(1, -self.lambda_, 0) if self.increasing else Penalty(1, 0, self.lambda_),)

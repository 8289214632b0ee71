"""Convex and concave trends."""

import dataclasses
import math

from glmgen_py._model.terms.base import Penalty, Term, flag, strength


@dataclasses.dataclass(frozen=True)
class Convex(Term):
    """Keeps the trend's slope from falling, or with ``concave=True`` from rising.

    A finite `lambda_` charges that much for each unit of the wrong way instead:
    ``lambda_ * sum (slope[i] - slope[i+1])_+``.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([4, 1, 4, 1, 4], k=1, lambda_=0, terms=[gg.Convex()])
    >>> fit.beta[:, 0].round(6).tolist()
    [4.0, 2.0, 2.0, 2.0, 4.0]
    """

    concave: bool = False
    lambda_: float = math.inf

    def __post_init__(self) -> None:
        self._keep(concave=flag(self.concave, "concave"), lambda_=strength(self.lambda_))

    def penalties(self) -> tuple[Penalty, ...]:
        return (Penalty(2, 0, self.lambda_) if self.concave else Penalty(2, -self.lambda_, 0),)

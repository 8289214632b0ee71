"""Mixed orders."""

import dataclasses

from glmgen_py._arguments import scalars
from glmgen_py._model.terms.base import Penalty, Term, strength


@dataclasses.dataclass(frozen=True)
class Order(Term):
    """Adds ``lambda_ * ||D beta||_1`` for a further degree k. Any number may be given.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([0, 0, 4, 4], k=1, lambda_=0, terms=[gg.Order(0, 1)])
    >>> fit.beta[:, 0].round(6).tolist()
    [0.5, 0.5, 3.5, 3.5]
    """

    k: int
    lambda_: float

    def __post_init__(self) -> None:
        self._keep(k=scalars.order(self.k), lambda_=strength(self.lambda_))

    def penalties(self) -> tuple[Penalty, ...]:
        return (Penalty(self.k + 1, -self.lambda_, self.lambda_),)

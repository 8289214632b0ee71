"""A trend that is zero in places."""

import dataclasses

from glmgen_py._model.terms.base import Penalty, Term, strength


@dataclasses.dataclass(frozen=True)
class Sparse(Term):
    """Adds ``lambda_ * sum |beta|``, which makes the trend exactly zero where the signal is weak.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([0.5, -0.5, 4, 4], k=0, lambda_=1, terms=[gg.Sparse(1)])
    >>> fit.beta[:, 0].round(6).tolist()
    [0.0, 0.0, 2.5, 2.5]
    """

    lambda_: float

    def __post_init__(self) -> None:
        self._keep(lambda_=strength(self.lambda_))

    def penalties(self) -> tuple[Penalty, ...]:
        return (Penalty(0, -self.lambda_, self.lambda_),)

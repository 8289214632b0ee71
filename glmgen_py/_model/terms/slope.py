"""A preferred slope."""

import dataclasses

from glmgen_py._arguments import scalars
from glmgen_py._model.terms.base import Penalty, Term, strength


@dataclasses.dataclass(frozen=True)
class Slope(Term):
    """Adds ``lambda_ * sum |slope - target|`` over the slopes between neighbouring x.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([0, 3, 3, 6], k=1, lambda_=0, terms=[gg.Slope(2, 5)])
    >>> fit.beta[:, 0].round(6).tolist()
    [0.0, 2.0, 4.0, 6.0]
    """

    target: float
    lambda_: float

    def __post_init__(self) -> None:
        self._keep(target=scalars.real(self.target, "target"), lambda_=strength(self.lambda_))

    def penalties(self) -> tuple[Penalty, ...]:
        return (Penalty(1, -self.lambda_, self.lambda_, self.target, divided=True),)

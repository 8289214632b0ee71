"""Level shifts."""

import dataclasses

from glmgen_py._model.terms.base import Penalty, Term, component_strength


@dataclasses.dataclass(frozen=True)
class Steps(Term):
    """Adds a step function h that starts at zero, at the cost ``lambda_ * sum |diff(h)|``.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([0, 1, 2, 13, 14, 15], k=1, lambda_=9, terms=[gg.Steps(0.12)])
    >>> fit.components["steps"][:, 0].round(6).tolist()
    [0.0, 0.0, 0.0, 9.65, 9.65, 9.65]
    """

    lambda_: float

    def __post_init__(self) -> None:
        self._keep(lambda_=component_strength(self.lambda_, "Steps"))

    def penalties(self) -> tuple[Penalty, ...]:
        return (Penalty(1, -self.lambda_, self.lambda_, on="steps"),)

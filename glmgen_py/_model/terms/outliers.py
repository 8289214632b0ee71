"""Spikes."""

import dataclasses

from glmgen_py._model.terms.base import Penalty, Term, component_strength


@dataclasses.dataclass(frozen=True)
class Outliers(Term):
    """Adds a component z to each row's linear predictor, at the cost ``lambda_ * sum |z|``.

    z is exactly zero except at the rows that it flags. For Gaussian data these are the rows whose
    weight times residual would exceed `lambda_`.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([1, 1, 50, 1, 1], k=0, lambda_=9, terms=[gg.Outliers(2)])
    >>> fit.components["outliers"][:, 0].round(6).tolist()
    [0.0, 0.0, 46.5, 0.0, 0.0]
    """

    lambda_: float

    merges_ties = False

    def __post_init__(self) -> None:
        self._keep(lambda_=component_strength(self.lambda_, "Outliers"))

    def penalties(self) -> tuple[Penalty, ...]:
        return (Penalty(0, -self.lambda_, self.lambda_, on="outliers"),)

"""Level shifts."""

import dataclasses

import numpy as np

from glmgen_py._model.curves import Curves
from glmgen_py._model.terms.component import Component, component_strength
from glmgen_py._support.types import Floats


@dataclasses.dataclass(frozen=True)
class Steps(Component):
    """Adds a step function h that starts at zero, at the cost ``lambda_ * sum |diff(h)|``.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([0, 1, 2, 13, 14, 15], k=1, lambda_=9, terms=[gg.Steps(0.12)])
    >>> fit.components["steps"][:, 0].round(6).tolist()
    [0.0, 0.0, 0.0, 9.65, 9.65, 9.65]
    """

    lambda_: float

    name = "steps"
    drawstyle = "steps-pre"

    def __post_init__(self) -> None:
        self._keep(lambda_=component_strength(self.lambda_, "Steps"))

    def at(self, x: Floats, values: Floats, x_new: Floats) -> Floats:
        return Curves(x, 0, values=values).at(x_new, np.arange(len(values), dtype=np.int64))

"""An additive model, fitted by least squares to a working response."""

import math
from collections.abc import Mapping

from glmgen_py._additive.design import Design
from glmgen_py._additive.fitted import Fitted
from glmgen_py._additive.reporting import report
from glmgen_py._additive.system import System
from glmgen_py._additive.tuning import Tuning
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._selection.events import Events
from glmgen_py._solvers.blocks.backfitting import MOST_SWEEPS, Backfitting
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Floats


def lambdas_of(fitted: Fitted) -> dict[str, float]:
    """Every larger lambda gives a polynomial too, and a search stops at the least by accident."""
    return {key: c.lambda_ if c.has_knots else math.inf for key, c in fitted.curves.items()}


class WorkingTable:
    """Each fit starts from the last. A response has a value for each row in use, offset and all."""

    def __init__(self, design: Design, z: Floats, weights: Floats, team: Team) -> None:
        self._system, self._z = System(design, weights), z
        self._fit = Backfitting(self._system.loss(Gaussian(), z), self._system.blocks, team)
        self._fit.fit_unpenalised()

    def solve(self, y: Floats, lambdas: Mapping[str, float]) -> Fitted:
        system = self._system
        for key, curve in zip(system.design.curve_keys, system.curves(), strict=True):
            curve.lambda_ = lambdas[key]
        self._fit.use(system.loss(Gaussian(), y))
        return self._solved()

    def tuned(self, criterion: str | None, events: Events) -> Fitted:
        self._fit.use(self._system.loss(Gaussian(), self._z))
        Tuning(self._system, self._fit, criterion, events).run(has_known_dispersion=False)
        return self._solved()

    def unshrunk(self, lambdas: Mapping[str, float]) -> Fitted:
        """One Bregman iteration, as in `WorkingModel.unshrunk`."""
        first = self.solve(self._z, lambdas)
        return self.solve(2 * self._z - on_the_rows(first), lambdas)

    def _solved(self) -> Fitted:
        outcome = self._fit.solve(MOST_SWEEPS)
        return report(self._system, Gaussian(), None, outcome, self._fit.loss.level)


def on_the_rows(fitted: Fitted) -> Floats:
    return fitted.design.data.in_use(fitted.linear_predictor())

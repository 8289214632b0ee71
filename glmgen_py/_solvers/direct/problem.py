"""One problem, in units that make its weights and its spread 1, and the duality gap of a point."""

import math
from typing import NamedTuple

import numpy as np

from glmgen_py._core.losses import Loss
from glmgen_py._model.outcome import NEGLIGIBLE
from glmgen_py._solvers.direct.system import System
from glmgen_py._support.types import Floats

#: A row of D b is zero, as far as doubles can tell, below this share of |D| (|b| + 1).
_ROUNDING = 4 * np.finfo(float).eps
#: Of the dual. A square near zero puts the optimal one at the very end of the loss's range.
_SHRINK = 1e-10
#: A zero whose log variance is this far below the constant fit's is falling without end.
_SUNK = 100.0


class Certificate(NamedTuple):
    penalty: float
    scale: float  # the objective above the saturated fit's, kept positive
    slack: float  # the penalty's part of the gap
    mismatch: float  # the loss's part
    stray: float  # the charge for an infeasible dual, as if b were off by its whole spread

    @property
    def distance(self) -> float:
        share = (self.slack + self.mismatch + self.stray) / self.scale
        return share if math.isfinite(share) else math.inf


class Problem(NamedTuple):
    """Minimise sum w loss(y, level + b) + sum_j bounds_j |(D b)_j|."""

    loss: Loss
    y: Floats
    w: Floats
    level: float  # the best constant
    curvature: float  # the loss's, there
    system: System
    bounds: Floats  # positive, and perhaps infinite

    def derivatives(self, b: Floats) -> tuple[Floats, Floats]:
        if self.loss.is_quadratic:
            return self.w * (b - self.y), self.w
        _, slope, curvature = self.loss.evaluate(self.y, np.where(self.w > 0, b, 0) + self.level)
        return self.w * slope, self.w * curvature

    def has_run_away(self, b: Floats) -> bool:
        return self.loss.falls_at_zero and bool(((b < -_SUNK) & (self.y == 0) & (self.w > 0)).any())

    def certify(self, b: Floats, u: Floats) -> Certificate:
        """For u within its bounds, and v = D'u,

        gap = (penalty - u'D b) + (loss(b) + v'b - the least value of that over all b).

        The penalty leaves out rows that are only rounding, which a large lambda would magnify.
        """
        if self.loss.falls_at_zero:
            u = (1 - _SHRINK) * u
        dual = self.system.transpose @ u
        excess, mismatch, stray = self.loss.cell_gaps(self.y, self.w, b + self.level, dual)
        rows = self.system.D @ b
        is_jump = np.abs(rows) > _ROUNDING * (self.system.sizes @ (np.abs(b) + 1))
        penalty = float(np.where(is_jump, self.bounds, 0) @ np.abs(rows))
        scale = max(excess + penalty, NEGLIGIBLE * float(self.w.sum()) * min(self.curvature, 1))
        return Certificate(penalty, scale, abs(penalty - float(u @ rows)), abs(mismatch), stray)

"""One penalised curve of a sum, with its solver loaded."""

import numpy as np

from glmgen_py._core import blocks, splines
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._solvers.exact.path import MAX_STEPS
from glmgen_py._support.types import Floats, Ints


class LoadedCurve:
    """Its penalty is `upper * t` on each row t > 0 of D beta, and `lower * t` on t < 0, where the
    box [lower, upper] is [-lambda, lambda] plus the `widening`."""

    def __init__(
        self, x: Floats, k: int, lambda_: float, widening: tuple[float, float] = (0.0, 0.0)
    ) -> None:
        self.x, self.k, self.lambda_, self.widening = x, k, lambda_, widening
        self.has_extreme_weights = False
        #: Of the last solve. A joint step changes the jumps, and leaves the rest out of date.
        self.pieces = Pieces(
            np.array([[0, 1]], np.int64), np.zeros(1, np.int64), np.zeros(1), np.zeros((1, k + 1))
        )
        self.slack, self.is_exact, self.shape_cost = 0.0, True, 0.0
        self._squares = blocks.Squares(x, k)
        self._target = self._weights = np.zeros(0)

    def on(self, x: Floats) -> "LoadedCurve":
        """One like it on other x."""
        return LoadedCurve(x, self.k, self.lambda_, self.widening)

    @property
    def box(self) -> tuple[float, float]:
        return self.widening[0] - self.lambda_, self.widening[1] + self.lambda_

    @property
    def is_free(self) -> bool:
        return self.box == (0, 0)

    @property
    def df(self) -> int:
        return int(np.count_nonzero(self.pieces.jump)) + self.k + 1

    def knots(self) -> tuple[Ints, Floats]:
        """The point that follows each knot, and its jump. Without a penalty, every row is one."""
        is_knot = self.pieces.jump != 0
        if self.is_free:
            is_knot = (self.pieces.start > 0) & (self.pieces.start < len(self.x) - self.k)
        return self.pieces.start[is_knot], self.pieces.jump[is_knot]

    def amounts(self) -> tuple[float, float, float]:
        """The sum of its jumps up and of those down, and any cost that lambda does not set."""
        jump = self.pieces.jump
        return float(jump[jump > 0].sum()), -float(jump[jump < 0].sum()), self.shape_cost

    def seed(self, pieces: Pieces) -> None:
        self.pieces = pieces
        self._squares.seed(pieces)

    def load(self, target: Floats, weights: Floats) -> None:
        self._target, self._weights = target, weights
        self._squares.load(target, weights)

    def lambda_max(self) -> float:
        """For what is loaded. The next solve starts from the polynomial."""
        return self._squares.lambda_max()

    def solve(self, scale: float = 0.0) -> float:
        """Accurate beside an objective of this scale. Without one, it returns its own loss."""
        if self.is_free:
            self.pieces = Pieces(*splines.spline_through(self.x, self.k, self._target))
            return 0.0
        pieces, loss, self.slack, self.is_exact = self._squares.solve(
            *self.box, MAX_STEPS, scale, self.has_extreme_weights
        )
        self.pieces = Pieces(*pieces)
        return loss

    def values(self) -> Floats:
        return Curves(self.x, self.k, pieces=self.pieces).values[0]

    def room(self) -> float:
        """The nearer end of the box."""
        return min(-self.box[0], self.box[1])

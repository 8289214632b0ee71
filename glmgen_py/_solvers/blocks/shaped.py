"""A curve whose shape terms are beyond the knot solver."""

import math
from collections.abc import Sequence

import numpy as np

from glmgen_py._arguments.control import DEFAULT_CONTROL
from glmgen_py._core import splines
from glmgen_py._model.families import Gaussian
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import SOLVED
from glmgen_py._model.terms import Term
from glmgen_py._model.terms.lists import penalties_of
from glmgen_py._solvers.blocks.curve import LoadedCurve
from glmgen_py._solvers.exact.folding import folds, widening
from glmgen_py._support.types import Floats


def curve_for(x: Floats, k: int, lambda_: float, terms: Sequence[Term]) -> LoadedCurve:
    if all(folds(penalty, k) for penalty in penalties_of(terms)):
        return LoadedCurve(x, k, lambda_, widening(terms))
    folding = [term for term in terms if all(folds(penalty, k) for penalty in term.penalties())]
    shapes = tuple(term for term in terms if term.penalties())
    return ShapedCurve(x, k, lambda_, shapes, widening(folding))


class ShapedCurve(LoadedCurve):
    """The interior-point method solves it, unless the plain fit has the shape already. `shapes` are
    the penalties that do not fold into the box; their orders are at most k."""

    def __init__(
        self,
        x: Floats,
        k: int,
        lambda_: float,
        terms: tuple[Term, ...],
        widening: tuple[float, float],
    ) -> None:
        super().__init__(x, k, lambda_, widening)
        self._terms, self._df = terms, k + 1
        self.shapes = [penalty for penalty in penalties_of(terms) if not folds(penalty, k)]

    def on(self, x: Floats) -> "ShapedCurve":
        return ShapedCurve(x, self.k, self.lambda_, self._terms, self.widening)

    @property
    def df(self) -> int:
        return self._df

    def solve(self, scale: float = 0.0) -> float:
        loss = super().solve(scale)
        self.shape_cost, self._df = self._cost_of(self.values()), super().df
        if not self.shape_cost:
            return loss
        from glmgen_py._solvers.interior import solver

        x, y, weights = self.x, self._target, self._weights
        problem = Problem(x, y, weights, None, None, self.k, Gaussian(), self._terms)
        found = solver.solve(problem, np.array([self.lambda_]), DEFAULT_CONTROL)
        self.pieces, self._df = found.curves.pieces_of(0), int(found.df[0])
        self.slack, self.is_exact = found.gap[0] * found.scale[0], found.status[0] == SOLVED
        values = found.curves.values[0]
        self.shape_cost = self._cost_of(values, with_constraints=False)
        return float(weights @ (y - values) ** 2) / 2

    def shape_rows(self, values: Floats, order: int) -> Floats:
        return np.diff(splines.divided_differences(self.x, order - 1, values))

    def _cost_of(self, values: Floats, with_constraints: bool = True) -> float:
        return sum(
            charge(self.shape_rows(values, order), lower, upper)
            for order, lower, upper, *_ in self.shapes
            if with_constraints or math.isfinite(upper - lower)
        )


def charge(rows: Floats, lower: float, upper: float) -> float:
    up, down = float(rows[rows > 0].sum()), float(rows[rows < 0].sum())
    return (up and upper * up) + (down and lower * down)

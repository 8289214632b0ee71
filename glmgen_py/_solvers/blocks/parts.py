"""The blocks whose sum is the linear predictor."""

import itertools
from collections.abc import Sequence

import numpy as np

from glmgen_py._core import blocks
from glmgen_py._model.columns import Columns, Layout
from glmgen_py._solvers.blocks.curve import LoadedCurve
from glmgen_py._solvers.blocks.shaped import ShapedCurve
from glmgen_py._support.types import Floats


class LinearBlock:
    """Columns whose coefficients cost `ridge * |coefficients|^2 / 2`."""

    def __init__(self, layout: Layout, columns: Columns, ridge: float = 0.0) -> None:
        self.layout, self.columns, self.ridge = layout, columns, ridge
        self.points = len(columns.first)
        self.coefficients = np.zeros(columns.size)

    @property
    def values(self) -> Floats:
        return self.columns.times(self.coefficients)

    def penalty(self) -> float:
        return self.ridge and self.ridge * float(self.coefficients @ self.coefficients) / 2


class CurveBlock:
    """Curves on rows apart, such as one for each level of a category, with their points in turn."""

    def __init__(self, layout: Layout, curves: Sequence[LoadedCurve], weights: Floats) -> None:
        self.layout, self.curves = layout, curves
        ends = np.cumsum([0] + [len(curve.x) for curve in curves]).tolist()
        self.spans = [slice(*pair) for pair in itertools.pairwise(ends)]
        self.points: int = ends[-1]
        self.has_shape = isinstance(curves[0], ShapedCurve)
        self.values = np.zeros(self.points)
        #: The pull that each curve was left with by its last solve, which is D'u for its dual u.
        self.own_pull = np.zeros(self.points)
        at_points = layout.sums(weights, self.points, power=2)
        self._curvature = weights, at_points
        for curve, span in self:
            curve.has_extreme_weights = blocks.are_extreme(at_points[span])

    def __iter__(self) -> "zip[tuple[LoadedCurve, slice]]":
        return zip(self.curves, self.spans, strict=True)

    def curvature(self, by_row: Floats) -> Floats:
        """At the points. Under squared error it never changes, so the last is kept."""
        if self._curvature[0] is not by_row:
            self._curvature = by_row, self.layout.sums(by_row, self.points, power=2)
        return self._curvature[1]


Block = LinearBlock | CurveBlock


def joined(parts: list[Floats]) -> Floats:
    """Without a copy if there is but one."""
    return parts[0] if len(parts) == 1 else np.concatenate(parts)

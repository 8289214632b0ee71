"""A design as the block solver's blocks."""

import math
from collections.abc import Iterator

import numpy as np

from glmgen_py._additive.design import Design
from glmgen_py._model.columns import Layout
from glmgen_py._model.families import Family
from glmgen_py._solvers.blocks import losses
from glmgen_py._solvers.blocks.curve import LoadedCurve
from glmgen_py._solvers.blocks.parts import Block, LinearBlock
from glmgen_py._solvers.blocks.trend import Trend
from glmgen_py._support.types import Floats


class System:
    """A curve whose lambda is still to be found starts as a polynomial.

    `weights` take the place of the design's in the loss, as for a working response.
    """

    def __init__(self, design: Design, weights: Floats | None = None) -> None:
        self.design, self._weights = design, design.weights if weights is None else weights
        self.linear = [LinearBlock(Layout(), columns) for columns in design.linear_columns()]
        self.trends = []
        for curve, keys, xs, terms, layout in design.smooths:
            lambdas = [math.inf if curve.lambda_ is None else curve.lambda_] * len(keys)
            self.trends.append(Trend(layout, xs, curve.k, lambdas, terms, self._weights))
        self.blocks: list[Block] = [*self.linear, *(b for each in self.trends for b in each.blocks)]

    def curves(self) -> Iterator[LoadedCurve]:
        """In the order of the design's keys."""
        return (curve for trend in self.trends for curve in trend.block.curves)

    def df(self) -> int:
        """Of the whole fit. Each curve's constant is counted among the linear terms."""
        own = sum(t.df(level) - 1 for t in self.trends for level in range(len(t.block.curves)))
        return own + len(self.design.coefficient_keys)

    def loss(self, family: Family, y: Floats | None = None) -> losses.RowLoss:
        data = self.design.data
        offset = None if data.offset is None else data.in_use(data.offset)
        y = data.in_use(data.y) if y is None else y
        return losses.loss_of(family, y, self._weights, offset)

    def linear_unknowns(self) -> Floats:
        return np.concatenate([block.coefficients for block in self.linear])

"""A trend and its components on one x, or on one x for each level of a category, as blocks."""

import math
from collections.abc import Sequence

import numpy as np

from glmgen_py._model.columns import Columns, Layout
from glmgen_py._model.curves import Pieces, only, step_pieces
from glmgen_py._model.problem import Start
from glmgen_py._model.terms import Seasonal, Steps, Term
from glmgen_py._model.terms.lists import all_of, one_of
from glmgen_py._solvers.blocks.curve import LoadedCurve
from glmgen_py._solvers.blocks.parts import Block, CurveBlock, LinearBlock
from glmgen_py._solvers.blocks.shaped import curve_for
from glmgen_py._support.types import Floats


class Trend:
    """`terms` has the same for each level, but placed on that level's x."""

    def __init__(
        self,
        layout: Layout,
        xs: Sequence[Floats],
        k: int,
        lambdas: Sequence[float],
        terms: Sequence[Sequence[Term]],
        weights: Floats,
    ) -> None:
        self._terms = terms
        curves = [
            curve_for(x, k, float(lambda_), terms[0])
            for x, lambda_ in zip(xs, lambdas, strict=True)
        ]
        self.block = CurveBlock(layout, curves, weights)
        self.curve = curves[0]
        self.steps = None
        if (steps := one_of(Steps, terms[0])) and steps.lambda_ < math.inf:
            self.steps = CurveBlock(layout, [LoadedCurve(x, 0, steps.lambda_) for x in xs], weights)
        self.seasons: dict[int, LinearBlock] = {}
        for at, alike in enumerate(zip(*(all_of(Seasonal, own) for own in terms), strict=True)):
            if alike[0].l2 < math.inf:
                columns = [season.columns(x, x) for season, x in zip(alike, xs, strict=True)]
                self.seasons[at] = LinearBlock(layout, Columns.diagonal(columns), alike[0].l2)
        self.blocks: list[Block] = [self.block, *self.seasons.values()]
        if self.steps:
            self.blocks.append(self.steps)

    def start_from(self, start: Start, index: int, level: float) -> None:
        """Seasons need no start, since one joint step finds them."""
        self.curve.seed(start.curves.pieces_of(index))
        self.block.values = start.curves.values_of(only(index))[0] - level
        if self.steps and start.components:
            self.steps.values = start.components["steps"][:, index].copy()
            self.steps.curves[0].seed(step_pieces(self.steps.values))

    def parts(self, index: int, level: float) -> tuple[Pieces, dict[str, Floats]]:
        """One level's trend, raised by `level`, and its components at its x.

        The blocks share their constant. It goes to the trend, so that steps start at zero and a
        pattern of phases sums to zero.
        """
        curve, span = self.block.curves[index], self.block.spans[index]
        components = {}
        for at, season in enumerate(all_of(Seasonal, self._terms[index])):
            components[season.name] = np.zeros(len(curve.x))
            if block := self.seasons.get(at):
                sizes = [all_of(Seasonal, own)[at].size for own in self._terms[: index + 1]]
                pattern = block.coefficients[sum(sizes[:-1]) : sum(sizes)]
                mean = float(pattern.mean()) if season.has_phases else 0.0
                components[season.name] = block.values[span] - mean
                level += mean
        if steps := one_of(Steps, self._terms[index]):
            components[steps.name] = np.zeros(len(curve.x))
            if self.steps:
                values = self.steps.values[span]
                components[steps.name] = values - values[0]
                level += values[0]
        return curve.pieces.raised(level), components

    def df(self, index: int) -> int:
        """Of one level's trend and components."""
        seasons = [all_of(Seasonal, self._terms[index])[at] for at in self.seasons]
        steps = self.steps.curves[index].df - 1 if self.steps else 0
        own = self.block.curves[index].df
        return own + steps + sum(season.degrees_of_freedom(season.size) for season in seasons)

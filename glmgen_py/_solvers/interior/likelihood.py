"""A smooth loss, as a block of rows that stand for its quadratic expansion.

A row's dual is the loss's slope, so it implies a mean, and the slopes that the loss can take make a
box. The expansion is about that mean rather than about the predictor. The barrier on the box then
keeps each mean in its range, and holds back a predictor whose mean has all but vanished.
"""

import math

import numpy as np

from glmgen_py._model.families.smooth import InvertibleFamily
from glmgen_py._model.problem import Problem
from glmgen_py._solvers.interior.frames import Frame, outlier_price, power_of_two
from glmgen_py._solvers.interior.loss_rows import LossRows
from glmgen_py._solvers.interior.rows import EPSILON, CostRows, Signs
from glmgen_py._solvers.interior.system import System
from glmgen_py._support.types import Floats

_LARGEST_LOG = 750.0  # of any double
_FAR_BOUND = 100.0  # times the distance to the other end of the box
_FLAT = 1e-20  # the curvature that stands in for none


class Likelihood(LossRows):
    def __init__(self, problem: Problem, frame: Frame, system: System) -> None:
        family = problem.family
        assert isinstance(family, InvertibleFamily)
        self._family, self._kernel, self._unit = family, family.kernel, frame.unit
        self._y = y = family.kernel_y(problem.y)
        weights = family.kernel_weights(problem.weights)
        self._offset = 0.0 if problem.offset is None else problem.offset
        self._saturated = family.saturated(problem.y, problem.weights) / family.factor
        highest, falls = self._kernel.highest, self._kernel.falls_at_zero
        #: Which way the loss falls for ever: 1 for down, -1 for up, 0 for neither.
        self._edge = (y == 0) - 1.0 * (y == highest)
        self._is_linear = (y == 0) & falls  # then the slope is fixed, inside a box of no effect

        # Each mean starts at its y, or if that is at an end of the range, just inside.
        mean = float(np.average(y, weights=weights)) or 1.0
        inset = highest / 4 if math.isfinite(highest) else 0 if falls else min(mean, 1) / 2
        near = np.where(self._is_linear, mean, np.clip(y, inset, highest - inset))
        least, most = family.slope_range(near)  # from which the slope 0 is -least and most away
        link = family.at_slope(near, np.zeros_like(y) - least, np.zeros_like(y) + most)[0]
        self.level = float(np.median(link - self._offset)) / self._unit
        pull = weights * self._kernel.evaluate(near, link)[2] * self._unit
        self.cost_unit = self._unit * power_of_two(np.minimum(pull, outlier_price(problem)).sum())
        self._per_slope = weights * self._unit / self.cost_unit

        lower, upper = family.slope_range(y)
        lower, upper = weights * lower, weights * (upper + self._is_linear)
        self._place(problem, frame, system, (lower, upper), 0.0, 1.0)
        per_unit = self._unit / self.cost_unit
        self._cut = self.rows.lower - lower * per_unit, upper * per_unit - self.rows.upper
        self._price = outlier_price(problem) * per_unit
        rows = self.rows
        rows.target[:] = (link - self._offset) / self._unit
        self._first_weight = pull * self._unit / self.cost_unit
        rows.softness[:] = 1 / self._first_weight
        rows.dual[:] = np.clip((near - y) * self._per_slope, rows.lower / 2, rows.upper / 2)
        rows.dual[self._is_linear] = 0

    def start(self, unknowns: Floats, height: float, force: float) -> None:
        """With each mean at its y, or just inside the range."""
        rows = self.rows
        t = rows.take(unknowns) - rows.target
        product = height / rows.count
        above, below = rows.upper - rows.dual, rows.dual - rows.lower
        # A multiplier takes up t, unless its bound is so far that the product dwarfs all else.
        far = _FAR_BOUND * np.minimum(above, below)
        if rows.has_upper:
            rows.slack_above[:] = above
            rows.above[:] = product / above + np.maximum(t, 0) * np.minimum(far / above, 1)
        if rows.has_lower:
            rows.slack_below[:] = below
            rows.below[:] = product / below + np.maximum(-t, 0) * np.minimum(far / below, 1)

    def expand(self, unknowns: Floats) -> float:
        rows, unit = self.rows, self._unit
        values = rows.take(unknowns) - rows.above + rows.below
        # How far the slope is from each end of its range.
        above = (rows.slack_below + self._cut[0]) / self._per_slope
        below = (rows.slack_above + self._cut[1]) / self._per_slope
        anchor, curvature = self._family.at_slope(self._y, above, below)
        rows.softness[:] = 1 / (self._per_slope * unit * curvature)
        rows.target[:] = (anchor - self._offset) / unit - rows.softness * rows.dual
        if (linear := self._is_linear).any():
            rows.softness[linear] = 1 / (self._per_slope[linear] * _FLAT)
            rows.target[linear] = values[linear] - 1 / _FLAT
        miss = values - rows.target - rows.softness * rows.dual
        return float(miss @ (miss / rows.softness))

    def settle(self) -> Signs:
        """No dual stays at an end of the loss's range. The barrier there joins the expansion."""
        rows, (is_lower_price, is_upper_price) = self.rows, self._is_cheaper
        rows.target += np.where(is_upper_price, 0, rows.above)
        rows.target -= np.where(is_lower_price, 0, rows.below)
        sides = rows.active_bounds()
        sides *= np.where(sides > 0, is_upper_price, is_lower_price)
        return sides

    def unclip(self, unknowns: Floats) -> bool:
        return True

    def assess(self, unknowns: Floats, duals: list[Floats]) -> tuple[float, float, list[float]]:
        outliers = self.outliers(unknowns)
        linear = (self.rows.take(unknowns) + outliers) * self._unit + self._offset
        loss, slope, curvature = self._kernel.evaluate(self._y, linear)
        weights = self._per_slope / self._unit
        price = float(np.abs(outliers).sum() * self._price) if outliers.any() else 0.0
        gaps = []
        for dual in duals:
            # The divergence between two means is at most their chi-squared distance, and at most
            # their difference times that of their links.
            miss = np.abs(dual / self._per_slope - slope)
            divergence = np.fmin(miss * miss / curvature, miss * (np.abs(linear) + _LARGEST_LOG))
            if self._kernel.is_barrier:  # here only if the means are close
                divergence[miss * np.abs(linear) > 0.5] = math.inf
            gaps.append(float(weights @ divergence) + abs(price + float(dual @ outliers)))
        height = float(weights @ np.abs(loss - self._saturated))
        return float(weights @ loss) + price, height + price, gaps

    def rounding(self, unknowns: Floats) -> float:
        return EPSILON**2 * float((np.abs(self.rows.take(unknowns)) + 1) ** 2 @ self.rows.weight)

    def is_endless(self, unknowns: Floats, system: System, penalties: list[CostRows]) -> bool:
        """Whether the means that have all but vanished can go on at no cost.

        They get a slight push, with the other means held, and every row that charges both ways.
        """
        rows = self.rows
        if (rows.take(unknowns)[self._is_linear] < -_LARGEST_LOG).any():
            return True
        has_vanished = rows.weight < np.minimum(1e-9 / rows.count, 1e-6 * self._first_weight)
        push = self._edge * has_vanished * 1e-9
        if not push.any():
            return False
        hold = 1.0 if system.patterns else 1e40  # a season's Schur complement would lose the push
        rows.add(np.where(push, np.abs(push), hold), system.weight)
        for block in penalties:
            system.weight[block.where] += hold * ((block.lower < 0) & (block.upper > 0))
        system.factor()
        system.gradient[:] = 0
        rows.add(push, system.gradient)
        return bool((rows.take(system.solve()) * np.sign(push)).min() < -1e-3)

"""The loss, as a block of rows on the predictor.

Squared, Huber and quantile losses are such rows exactly. The other families are replaced at each
step by their quadratic expansion. Outliers bound the rows' duals, and are what lies beyond.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from glmgen_py._core import interior, losses
from glmgen_py._model.families import RobustFamily, SmoothFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms import penalties_of
from glmgen_py._solvers.pdip.rows import Rows
from glmgen_py._solvers.pdip.system import System
from glmgen_py._typing import Floats

_WILD = 1e3  # times the usual deviation
_TAIL = 45.0  # how far from its start a mean may vanish, on the link scale
EPSILON = float(np.finfo(float).eps)


class Frame(NamedTuple):
    """The solver measures the trend from `centre` in `unit`s, and clips y at `reach` from there.

    Once a residual is where the loss is linear its size no longer matters. So a wild y can be moved
    in, and then neither sets the scale nor costs the other rows their digits.
    """

    centre: float
    unit: float
    reach: float = math.inf


def _is_location(problem: Problem) -> bool:
    return isinstance(problem.family, RobustFamily) or problem.family.name == "gaussian"


def _net_y(problem: Problem) -> Floats:
    return problem.y if problem.offset is None else problem.y - problem.offset


def _outlier_price(problem: Problem) -> float:
    return min((p.upper for p in penalties_of(problem.terms, "outliers")), default=math.inf)


def power_of_two(size: float) -> float:
    """A unit near this size, by which division is exact."""
    return math.ldexp(0.5, math.frexp(size)[1]) if 0 < size < math.inf else 1.0


def frames(problem: Problem) -> Iterator[Frame]:
    """Ever wider frames, the last of which clips nothing."""
    family = problem.family
    if not _is_location(problem):
        assert isinstance(family, SmoothFamily)
        is_canonical = family.kernel == losses.GAMMA_CANONICAL
        yield Frame(0, power_of_two(1 / family.kernel_y(problem.y).mean()) if is_canonical else 1)
        return
    y = _net_y(problem)
    centre = float(np.quantile(y, 0.5, method="lower"))
    deviation = np.abs(y - centre)
    bend = _outlier_price(problem) / problem.weights.min()
    if isinstance(family, RobustFamily):
        bend = min(bend, family._slopes[1]) if family._softness else 0
    usual = max(float(np.quantile(deviation, 0.75, method="lower")), bend / 30)
    reach, factor = _WILD * power_of_two(usual or abs(centre)), _WILD
    while math.isfinite(bend) and reach < deviation.max():
        yield Frame(centre, power_of_two(np.minimum(deviation, reach).mean()), reach)
        reach, factor = reach * factor, factor * factor
    yield Frame(centre, power_of_two(deviation.mean() or abs(centre)))


def observe(problem: Problem, frame: Frame, system: System) -> "Observations":
    return (Observations if _is_location(problem) else Likelihood)(problem, frame, system)


class Observations:
    """A loss of the residual. Costs are divided by `worth`, which makes them about one in all."""

    level = 0.0  # a constant trend to start from

    def __init__(self, problem: Problem, frame: Frame, system: System) -> None:
        family, weights, unit = problem.family, problem.weights, frame.unit
        lower, upper, softness = -math.inf, math.inf, 1.0
        if isinstance(family, RobustFamily):
            (lower, upper), softness = family._slopes, family._softness
        price = _outlier_price(problem)
        pull = np.minimum(weights * min(upper - lower, unit if softness else math.inf), price)
        self.worth = unit * power_of_two(pull.sum())
        self._y = (_net_y(problem) - frame.centre) / unit
        target = np.clip(self._y, -frame.reach / unit, frame.reach / unit)
        box = weights * lower, weights * upper
        self._place(problem, frame, system, box, target, softness * self.worth / unit**2 / weights)

    def _place(
        self,
        problem: Problem,
        frame: Frame,
        system: System,
        box: tuple[Floats | float, Floats | float],
        target: Floats | float,
        softness: Floats | float,
    ) -> None:
        price, per_unit = _outlier_price(problem), frame.unit / self.worth
        self._is_cheaper = -price > box[0], price < box[1]
        lower, upper = np.maximum(box[0], -price) * per_unit, np.minimum(box[1], price) * per_unit
        if np.min(upper - lower) > 1e60:
            lower, upper = -np.inf, np.inf
        first = problem.first
        owner = None if first is None else np.repeat(np.arange(len(problem.x)), np.diff(first))
        self.rows = Rows(system.predictor, lower, upper, target, softness, owner)

    def expand(self, unknowns: Floats) -> float:
        """Bring the rows up to date. Returns how much of the objective they had wrong."""
        return 0.0

    def unclip(self, unknowns: Floats) -> bool:
        """Put back the true y. Returns whether that leaves the optimum where it is."""
        rows = self.rows
        t = rows.take(unknowns) - rows.target
        moved = np.flatnonzero(rows.target != self._y)
        side = np.sign(rows.target - self._y)[moved]
        bound = np.where(
            side > 0, *(np.broadcast_to(b, len(t))[moved] for b in (rows.upper, rows.lower))
        )
        rows.target[:] = self._y
        return bool((side * (t[moved] - rows.softness[moved] * bound) > 1e-3).all())

    def outliers(self, unknowns: Floats) -> Floats:
        rows = self.rows
        t = rows.take(unknowns) - rows.target
        at_upper, at_lower = rows.held()
        flagged = at_lower & self._is_cheaper[0] | at_upper & self._is_cheaper[1]
        return np.where(flagged, rows.softness * rows.best_dual(t) - t, 0)

    def assess(self, unknowns: Floats, duals: list[Floats]) -> tuple[float, float, list[float]]:
        """The cost, its height above the saturated fit's, and the gap that each dual leaves."""
        t = self.rows.take(unknowns) - self.rows.target
        cost = self.rows.cost(t)
        return cost, cost, [self.rows.gap(t, dual) for dual in duals]

    def admits(self, dual: Floats) -> bool:
        """Whether the loss has these slopes somewhere."""
        return True

    def is_endless(self, unknowns: Floats, system: System) -> bool:
        return False


class Likelihood(Observations):
    """A smooth loss, expanded about anchors that follow the predictor at a damped pace."""

    def __init__(self, problem: Problem, frame: Frame, system: System) -> None:
        family = problem.family
        assert isinstance(family, SmoothFamily)
        self._kernel, self._unit = family.kernel, frame.unit
        self._y = y = family.kernel_y(problem.y)
        weights = family.kernel_weights(problem.weights)
        self._offset = 0.0 if problem.offset is None else problem.offset
        self._saturated = family.saturated(problem.y, problem.weights) / family.factor
        self._edge = (y == 0) - 1.0 * (y == 1) * (self._kernel == losses.LOGISTIC)
        mean = float(np.average(y, weights=weights)) or 1.0
        if self._kernel == losses.LOGISTIC:
            near = (y + 0.5) / 2
        elif self._kernel == losses.POISSON:
            near = y + min(mean, 1) / 2
        else:
            near = np.maximum(y, min(mean, float(np.median(y)) or mean))
        self._anchor = self._home = interior.link(self._kernel, near)
        self.level = float(np.median(self._home - self._offset)) / self._unit
        curvature = weights * losses.evaluate(self._kernel, near, self._home)[2]
        pull = np.minimum(curvature * self._unit, _outlier_price(problem))
        self.worth = self._unit * power_of_two(pull.sum())
        self._weights = weights / self.worth
        self._least = 1e-22 * curvature / self.worth
        self._place(problem, frame, system, (-math.inf, math.inf), 0.0, 1.0)
        self._expand_at(self._anchor)
        self._is_fresh = True

    def _expand_at(self, anchor: Floats) -> Floats:
        loss, slope, curvature = losses.evaluate(self._kernel, self._y, anchor)
        self._slope = self._weights * slope * self._unit
        self._curvature = np.maximum(self._weights * curvature, self._least) * self._unit**2
        self.rows.softness[:] = 1 / self._curvature
        self.rows.target[:] = (anchor - self._offset) / self._unit - self._slope / self._curvature
        return loss

    def _linear(self, unknowns: Floats, outliers: Floats) -> Floats:
        return (self.rows.take(unknowns) + outliers) * self._unit + self._offset

    def _approach(self, linear: Floats) -> Floats:
        """A mean moves by no more than the expansion promised."""
        move = linear - self._anchor
        if self._kernel == losses.GAMMA_CANONICAL:
            growth = 1 + np.abs(move / self._anchor)
            return np.where(move < 0, linear, self._anchor / growth)
        anchor = self._anchor + np.copysign(np.log1p(np.abs(move)), move)
        return np.clip(
            anchor,
            self._home - _TAIL * (self._edge > 0) - 600 * (self._edge <= 0),
            self._home + _TAIL * (self._edge < 0) + 600 * (self._edge >= 0),
        )

    def expand(self, unknowns: Floats) -> float:
        rows = self.rows
        beyond = rows.above - rows.below
        if not self._is_fresh:
            self._anchor = self._approach(self._linear(unknowns, -beyond))
            self._expand_at(self._anchor)
        self._is_fresh = False
        miss = rows.take(unknowns) - beyond - rows.target - rows.softness * rows.dual
        lag = (self._linear(unknowns, -beyond) - self._anchor) / self._unit
        return float(
            self._curvature @ (miss * miss + np.minimum(lag * lag, 1e6) * (self._edge * lag > 0))
        )

    def unclip(self, unknowns: Floats) -> bool:
        return True

    def assess(self, unknowns: Floats, duals: list[Floats]) -> tuple[float, float, list[float]]:
        outliers = self.outliers(unknowns) if self.rows.sides else np.zeros(self.rows.count)
        linear = self._linear(unknowns, outliers)
        loss, slope, curvature = losses.evaluate(self._kernel, self._y, linear)
        price = float(np.abs(outliers).sum() * self.rows.upper) if self.rows.sides else 0.0
        cost = float(self._weights @ loss) + price
        height = float(self._weights @ np.abs(loss - self._saturated)) + price
        # For these losses the chi-squared distance between two means bounds their divergence.
        spread = np.maximum(self._weights * curvature, self._least)
        gaps = []
        for dual in duals:
            miss = dual / self._unit - self._weights * slope
            gaps.append(float(miss @ (miss / spread)) + abs(price + float(dual @ outliers)))
        return cost, height, gaps

    def admits(self, dual: Floats) -> bool:
        slope = dual / self._unit / self._weights
        inside = 1 - slope if self._kernel == losses.GAMMA_LOG else self._y + slope
        if self._kernel == losses.LOGISTIC:
            inside = np.minimum(inside, 1 - inside)
        return bool((inside * self._weights * self._unit >= -EPSILON / len(dual)).all())

    def is_endless(self, unknowns: Floats, system: System) -> bool:
        """Whether means that have all but vanished give way to a push no larger than they are."""
        rows = self.rows
        push = self._edge * (self._curvature * rows.count < 1e-9) * rows.weight
        if not push.any():
            return False
        system.gradient[:] = 0
        rows.add(push, system.gradient)
        return bool((rows.take(system.solve()) * np.sign(push)).min() < -1e-3)

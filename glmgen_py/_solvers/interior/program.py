"""A problem at one lambda, restated as blocks of rows in units that make everything about one."""

import math
from typing import NamedTuple

import numpy as np

from glmgen_py._model.problem import Problem
from glmgen_py._model.terms import Penalty
from glmgen_py._model.terms.lists import all_of, allowed_range, penalties_of
from glmgen_py._model.terms.seasonal import Seasonal
from glmgen_py._model.terms.steps import Steps
from glmgen_py._solvers.interior.frames import Frame, power_of_two
from glmgen_py._solvers.interior.likelihood import Likelihood
from glmgen_py._solvers.interior.loss_rows import LossRows
from glmgen_py._solvers.interior.rows import HUGE, TINY, CostRows
from glmgen_py._solvers.interior.system import System
from glmgen_py._support.types import Floats


class TrendRows(NamedTuple):
    rows: CostRows
    level: int
    target: float  # in the problem's units


class Program:
    """Level l of the unknowns is l! times the trend's l-th divided differences.

    So every row of every term acts on a single unknown: row j of D^(x,l) beta is entry j of level
    l, times a gap in x.
    """

    def __init__(self, problem: Problem, lambda_: float, frame: Frame) -> None:
        self.problem, self.frame, x, n = problem, frame, problem.x, len(problem.x)
        self.span = power_of_two(x[-1] - x[0])
        own = [Penalty(problem.k + 1, -lambda_, lambda_)] if lambda_ else []
        penalties = [p for p in own + penalties_of(problem.terms) if p.order < n]
        groups = self._grouped(penalties)
        # A level that is held constant ends the chain, and all that is left there costs a constant.
        self._rigid = min((key for key, group in groups.items() if _is_rigid(group)), default=None)
        top = max(
            [1] + [order for order, _ in groups] if self._rigid is None else [1, self._rigid[0]]
        )
        gaps = np.zeros((top, n))
        for level in range(top):
            gaps[level, : n - level - 1] = self.gaps(level)
        steps = [term for term in all_of(Steps, problem.terms) if math.isfinite(term.lambda_)]
        self.seasons = [s for s in all_of(Seasonal, problem.terms) if math.isfinite(s.l1 + s.l2)]
        cycles = [(season.size, season.phases(x, x[0])) for season in self.seasons]
        self.system = system = System(gaps, {order for order, _ in groups}, bool(steps), cycles)
        self.loss = (LossRows if problem.family.is_location else Likelihood)(problem, frame, system)
        self.unknowns = self._start(penalties)

        self.constant = 0.0
        self.trend_rows: list[TrendRows] = []
        for (order, target), group in groups.items():
            self._add_trend_rows(order, target, group)
        self.component_rows: list[CostRows] = []
        if system.rises is not None:
            self._add_component_rows(system.rises, steps[0].lambda_)
        for season, where, (period, phases) in zip(
            self.seasons, system.patterns, cycles, strict=True
        ):
            self._add_component_rows(where, season.l1)
            # A phase without data, as in a fold of cross-validation, is drawn to zero.
            unseen = np.bincount(phases, minlength=period) == 0
            ridge = season.l2 * frame.unit**2 / self.loss.cost_unit
            if ridge > TINY or (unseen.any() and not season.l1):
                softness = 1 / np.clip(ridge or 1.0 * unseen, TINY, HUGE)
                self.component_rows.append(CostRows(where, -math.inf, math.inf, 0.0, softness))
        self.penalty_rows = [entry.rows for entry in self.trend_rows] + self.component_rows
        self.blocks = [self.loss.rows, *self.penalty_rows]
        self._start_duals()

    def gaps(self, level: int) -> Floats:
        """The step in this level, for a unit of the next."""
        x = self.problem.x
        return (x[level + 1 :] - x[: -level - 1]) / (self.span * (level + 1))

    def row_size(self, penalty: Penalty) -> Floats | float:
        """What a dual of one in the problem's units is on each of this penalty's unknowns."""
        order, size = penalty.order, self.frame.unit / self.loss.cost_unit
        if penalty.divided or not order:
            return size / self.span**order
        return size / np.float64(self.span) ** (order - 1) * self.gaps(order - 1)

    def _grouped(self, penalties: list[Penalty]) -> dict[tuple[int, float], list[Penalty]]:
        """Penalties on the same rows add up to one, whose box is the sum of theirs."""
        weights, unit = self.problem.weights.sum(), self.frame.unit
        groups: dict[tuple[int, float], list[Penalty]] = {}
        for p in penalties:
            usual = weights * np.float64(self.span) ** (p.order - 1)
            if p.upper - p.lower > TINY * usual * min(unit, 1):
                most = HUGE * usual * max(unit, 1)
                lower, upper = (b * math.inf if abs(b) > most else b for b in (p.lower, p.upper))
                groups.setdefault((p.order, p.target), []).append(
                    p._replace(lower=lower, upper=upper)
                )
        return groups

    def _scaled(self, order: int, value: float) -> float:
        centre, unit = self.frame.centre, self.frame.unit
        return (value - centre) / unit if order == 0 else value and value * self.span / unit

    def _start(self, penalties: list[Penalty]) -> Floats:
        """A constant within the bounds, or the line that a constraint asks for."""
        unknowns, level = np.zeros(self.system.size), self.loss.level
        low, high = (self._scaled(0, bound) for bound in allowed_range(penalties, 0))
        level = min(max(level, low), high)
        order, target = self._rigid or (None, 0.0)
        unknowns[self.system.level(0)] = self._scaled(0, target) if order == 0 else level
        if order == 1 and target:
            x, slope = self.problem.x, self._scaled(1, target)
            unknowns[self.system.level(0)] += slope * (x - x[len(x) // 2]) / self.span
            unknowns[self.system.level(1)] = slope
        self.system.relink(unknowns)
        return unknowns

    def _add_trend_rows(self, order: int, target: float, group: list[Penalty]) -> None:
        system, inf = self.system, math.inf
        if (order, target) == self._rigid:
            where = system.field(0, 1) if order == 0 else system.level(order)
            self.trend_rows.append(
                TrendRows(CostRows(where, -inf, inf, self._scaled(order, target)), order, target)
            )
            if order == 0:
                self.trend_rows.append(TrendRows(CostRows(system.level(1), -inf, inf), 1, 0.0))
            return
        lower: Floats | float = 0.0
        upper: Floats | float = 0.0
        for p in group:
            size = self.row_size(p)
            lower, upper = lower + p.lower * size, upper + p.upper * size
        count, scaled = system.n - order, self._scaled(order, target)
        if self._rigid is None or order < self._rigid[0]:
            rows = CostRows(system.level(order), lower, upper, scaled)
            self.trend_rows.append(TrendRows(rows, order, target))
        else:
            value = self._scaled(*self._rigid) if order == self._rigid[0] else 0.0
            rows = CostRows(slice(0, count), lower, upper)
            self.constant += rows.cost(np.full(count, value - scaled))

    def _add_component_rows(self, where: slice, price: float) -> None:
        bound = min(price * self.frame.unit / self.loss.cost_unit, HUGE)
        if bound > TINY:
            self.component_rows.append(CostRows(where, -bound, bound))

    def _start_duals(self) -> None:
        rows, n = self.loss.rows, self.system.n
        t = rows.take(self.unknowns) - rows.target
        pull = np.abs(rows.best_dual(t))
        force = max(float(pull.sum()), 1.0)
        self.first_cost = max(float(pull @ np.minimum(np.abs(t), force)), 1.0)
        self.loss.start(self.unknowns, self.first_cost, force)
        for block, level, _ in self.trend_rows:
            block.start(
                self.unknowns,
                self.first_cost / n,
                force * self.gaps(level - 1) if level else force / n,
            )
        for block in self.component_rows:
            block.start(self.unknowns, self.first_cost / n, force / n)


def _is_rigid(group: list[Penalty]) -> bool:
    return any(p.lower == -math.inf for p in group) and any(p.upper == math.inf for p in group)

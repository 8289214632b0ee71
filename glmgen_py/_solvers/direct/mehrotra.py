"""Mehrotra's predictor and corrector, for one lambda. docs/algorithms.md has the equations."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from glmgen_py._core import base
from glmgen_py._solvers.direct.problem import Certificate, Problem
from glmgen_py._solvers.direct.system import Step
from glmgen_py._support.types import Bools, Floats

_TO_BOUNDARY = 0.9
#: No dual comes near this, so it can stand in for any larger bound.
_WIDEST_BOUND = 1e15
#: Gondzio's correctors are tried, at most so many times, on a step shorter than this.
_CORRECTORS, _LONG_STEP = 2, 0.95
#: They aim to bring each product within this factor of the barrier.
_CENTRAL = 10.0
#: The barrier is kept above this share of the loss's part of the gap, or it would jam the steps.
_LEAST_BARRIER = 0.1
#: On the link scale: how far a cell near the constant fit may trust its quadratic model.
_TRUSTED_MOVE = 2.0
_CURVATURE_GROWTH, _MOST_HALVINGS = 20.0, 30
#: Beside the mean curvature: what a cell without data is lent, so that it has a step, and the
#: least that a row's cells count as having.
_LENT_CURVATURE, _LEAST_CURVATURE = 1e-12, 1e-6
#: Below a gap of _NEAR, the method gives up after _PATIENCE steps that fail to cut it by _GAIN.
_NEAR, _PATIENCE, _GAIN = 1e-3, 12, 0.9
#: Rows are told apart by how they change while the barrier falls by at least this factor.
_TELLING_FALL = 10.0
#: A row this large is not zero, though at a tiny lambda the barrier may have had no need to fall.
_PLAIN_JUMP = 1e-4
#: A row whose dual is this far inside its box is zero, though rounding may have stalled its fall.
_PLAIN_SLACK = 1e-4


class Point(NamedTuple):
    """D b = plus - minus. The dual u is `above` away from its upper bound, and `below` away from
    its lower one. The four stay positive; at the optimum, plus * above = minus * below = 0."""

    b: Floats
    plus: Floats
    minus: Floats
    above: Floats
    below: Floats
    u: Floats

    def moved(self, length: float, step: "Point") -> "Point":
        return Point(*(own + length * change for own, change in zip(self, step, strict=True)))

    def products(self, length: float, step: "Point") -> Floats:
        """plus * above and minus * below, as two rows, after such a step."""
        plus, minus, above, below = (self[at] + length * step[at] for at in range(1, 5))
        return np.array([plus * above, minus * below])

    def reach(self, step: "Point") -> float:
        """The length of step at which the first of the four reaches zero."""
        fall = max(-(step[at] / self[at]).min() for at in range(1, 5))
        return 1 / fall if fall > 0 else math.inf

    @property
    def barrier(self) -> float:
        return float(self.plus @ self.above + self.minus @ self.below) / (2 * len(self.u))

    @property
    def give(self) -> Floats:
        """1 / theta: how far a row moves for a unit of its dual."""
        with np.errstate(over="ignore"):
            return self.plus / self.above + self.minus / self.below


class Ending(NamedTuple):
    b: Floats
    u: Floats
    fused: Bools  # the rows that are zero
    certificate: Certificate
    steps: int


def minimise(
    problem: Problem, target: float, max_steps: int, report: Callable[[float], None]
) -> Ending:
    """The best point, once its distance is at most `target` or has stopped falling. Each step's
    distance is reported."""
    point = best = _start(problem)
    certificate = least = problem.certify(point.b, point.u)
    steps, idle, to_beat, marks = 0, 0, math.inf, [(point.barrier, point.give)]
    while least.distance > target and steps < max_steps and idle < _PATIENCE:
        with np.errstate(all="ignore"):
            following = _advance(problem, point, certificate)
        if following is None:
            break
        point, steps, idle = following, steps + 1, idle + 1
        certificate = problem.certify(point.b, point.u)
        report(certificate.distance)
        if base.TRACING:
            base.trace(
                f"direct: step {steps}, gap {certificate.distance:.3g}, barrier {point.barrier:.3g}"
            )
        if problem.has_run_away(point.b):
            best, least = point, certificate
            break
        if certificate.distance <= least.distance or least.distance > 0.5:
            best, least = point, certificate
            if point.barrier < marks[-1][0] / 2:
                marks = [*marks[-4:], (point.barrier, point.give)]
        if certificate.distance < to_beat or least.distance > _NEAR:
            to_beat, idle = _GAIN * certificate.distance, 0
    is_inside = np.minimum(best.above, best.below) > _PLAIN_SLACK * (best.above + best.below)
    fused = (is_inside | _fused(best, marks)) & (np.abs(problem.system.D @ best.b) < _PLAIN_JUMP)
    return Ending(best.b, best.u, fused, least, steps)


def _fused(point: Point, marks: list[tuple[float, Floats]]) -> Bools:
    """Tapia's indicator. As the barrier falls, `give` falls with it on a row that is zero, rises as
    its inverse on any other, and stays put on a row that is only just zero."""
    earlier = [mark for mark in marks if mark[0] >= _TELLING_FALL * point.barrier] or marks[:1]
    barrier, give = earlier[-1]
    return point.give / math.sqrt(barrier / (point.barrier or barrier)) <= give


def _start(problem: Problem) -> Point:
    """At the constant fit, with a barrier of what a row costs in loss, or in penalty if less."""
    b, bounds = np.zeros(len(problem.y)), np.minimum(problem.bounds, _WIDEST_BOUND)
    slope, _ = problem.derivatives(b)
    cost = max(float(slope @ slope) / len(b) / problem.curvature, problem.curvature)
    margin = np.minimum(cost / bounds, 1)
    return Point(b, margin, margin, bounds, bounds, np.zeros(len(bounds)))


def _advance(problem: Problem, point: Point, certificate: Certificate) -> Point | None:
    """None if rounding leaves no step."""
    system, is_seen = problem.system, problem.w > 0
    slope, curvature = problem.derivatives(point.b)
    residual = slope + system.transpose @ point.u
    h = np.where(is_seen, curvature, _LENT_CURVATURE * problem.curvature)
    if not problem.loss.is_quadratic:
        # Far from the constant fit a loss is nearly straight, and cells may have far to go.
        room = np.where(is_seen, _TRUSTED_MOVE + np.abs(point.b), math.inf)
        h = np.maximum(h, np.abs(residual) / room)
    local = np.maximum(system.squares @ curvature, _LEAST_CURVATURE * curvature.mean())
    theta = 1 / (point.give + 1 / (system.stiffest * local))
    if (solve := system.steps(h, theta)) is None:
        return None
    newton = _Newton(point, solve, residual, system.D @ point.b)
    unrest = (certificate.mismatch + certificate.stray) / (2 * len(theta))
    step, reach = newton.corrected(min(_LEAST_BARRIER * unrest, point.barrier / 2))
    length = min(_TO_BOUNDARY * reach, 1.0)
    if not problem.loss.is_quadratic:
        length = min(length, (2 * room / np.abs(step.b)).min())
        most = _CURVATURE_GROWTH * (h + point.barrier)
        for _ in range(_MOST_HALVINGS):
            if (problem.derivatives(point.b + length * step.b)[1] <= most).all():
                break
            length /= 2
    moved = point.moved(length, step)
    return moved if np.isfinite(moved.b).all() and np.isfinite(moved.u).all() else None


class _Newton(NamedTuple):
    """The steps that one factor gives."""

    point: Point
    solve: Step
    residual: Floats  # the loss's gradient plus D'u
    rows: Floats  # D b

    def towards(self, aims: Floats) -> Point:
        """For plus * above and minus * below, as two rows."""
        _, plus, minus, above, below, _ = self.point
        shift = self.rows - aims[0] / above + aims[1] / below
        d_b, d_u = self.solve(-self.residual, shift)
        d_plus = (aims[0] + plus * d_u) / above - plus
        d_minus = (aims[1] - minus * d_u) / below - minus
        return Point(d_b, d_plus, d_minus, -d_u, d_u, d_u)

    def corrected(self, least_barrier: float) -> tuple[Point, float]:
        """Mehrotra's (1992) step with Gondzio's (1996) correctors, and its reach."""
        point = self.point
        affine = self.towards(np.zeros((2, 1)))
        shrinkage = point.products(min(point.reach(affine), 1), affine).mean() / point.barrier
        barrier = max(point.barrier * shrinkage**3, least_barrier)
        aims = barrier - np.array([affine.plus * affine.above, affine.minus * affine.below])
        step = self.towards(aims)
        reach = point.reach(step)
        for _ in range(_CORRECTORS):
            if reach > _LONG_STEP:
                break
            products = point.products(min(1.5 * reach + 0.2, 1), step)
            wanted = np.clip(products, barrier / _CENTRAL, barrier * _CENTRAL)
            aims = aims + np.maximum(wanted - products, -_CENTRAL * barrier)
            other = self.towards(aims)
            if not (further := point.reach(other)) > reach:
                break
            step, reach = other, further
        return step, reach

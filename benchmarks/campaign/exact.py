"""The judge of a plain series: its optimum, by Newton's method in decimals of 150 digits or more.

Each step is a least squares trend filter, which the tests' oracle solves. The fit serves only as
the starting point.
"""

import decimal
import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from benchmarks.campaign.designs import Series
from benchmarks.campaign.losses import FAINT
from benchmarks.campaign.trial import (
    EPSILON,
    GAP_SLACK,
    ROUNDING,
    Claim,
    NotJudged,
    Wrong,
    check_gap,
)
from glmgen_py._support.types import Floats
from tests.support import oracle

#: How close an exact solver's beta must be: in sd(y), or on the link scale.
ACCURACY = 1e-7
#: Beyond this on the link scale the accuracy is relative: 1e-9, as the exact solvers estimate it.
FAR = 100.0
#: df is not well defined if the knots change when y and lambda move by these shares. The knot
#: solver takes a lambda within the second of lambda_max to be equal to it.
NUDGE, LAMBDA_NUDGE, NUDGES = 1e-11, 1e-9, 8

_SPARE_DIGITS = 200
_LEAST_CURVATURE = Decimal("1e-60")
_MOST_STEPS, _MOST_HALVINGS = 80, 200
# Newton's method ends with a step of this length, which leaves about its square.
_SHORT_STEP, _SHORTEST_STEP = 1e-8, 1e-20


class Optimum(NamedTuple):
    beta: np.ndarray  # of decimals
    jumps: np.ndarray
    is_reached: bool  # if not, it is only a feasible point


class Problem:
    """The rows that have weight, with the penalty `upper * t` on a jump t > 0, else `lower * t`."""

    def __init__(self, series: Series, lower: float, upper: float) -> None:
        used = series.data.weights > 0
        self.loss, self.k = series.data.loss, series.k
        self.y, self.w = series.data.y[used], series.data.weights[used]
        self.offset = np.zeros(len(self.y)) if series.offset is None else series.offset[used]
        self.x, self.first, self.point = np.unique(series.x[used], True, True)
        self.box = Decimal(float(lower)), Decimal(float(upper))
        # D W^-1 D' has a condition number of up to (range / least gap)^(2k).
        digits = 2 * self.k * math.log10(np.ptp(self.x) / np.diff(self.x).min())
        self.context = oracle.CONTEXT.copy()
        self.context.prec = _SPARE_DIGITS + int(digits)
        with decimal.localcontext(self.context):
            self.rows = oracle.difference_rows(oracle.wide(self.x), self.k)

    def loss_at(self, beta: Floats, error: Floats | float = 0.0) -> tuple[float, float]:
        b = beta[self.point] + self.offset
        error = np.broadcast_to(error, beta.shape)[self.point]
        return self.loss.total(self.y, self.w, b, error + EPSILON * (abs(b) + abs(self.offset)))

    def unit(self, beta: Floats) -> Floats | float:
        """What errors in beta are measured in."""
        if self.loss.is_location:
            return float(np.std(self.y - self.offset))
        return abs(beta) if self.loss.name == "canonical_gamma" else np.maximum(abs(beta) / FAR, 1)

    def margin(self, beta: Floats) -> Floats:
        """For each point, how far its mean is from the end of its range."""
        margins = self.loss.margin(self.y, beta[self.point] + self.offset)
        return np.maximum.reduceat(margins, self.first)

    def penalty(self, jumps: np.ndarray) -> float:
        return float(sum(self.box[jump > 0] * jump for jump in jumps if jump))

    def solve(self, start: Optimum, y: np.ndarray, box: tuple, short_step: float) -> Optimum:
        """From a `start` whose jumps need only have the right signs, or not even those."""
        w, offset = oracle.wide(self.w), oracle.wide(self.offset)
        beta, signs, mass = start.beta, start.jumps, np.add.reduceat(w, self.first)
        jumps = oracle.times(self.rows, beta)
        for _ in range(_MOST_STEPS):
            slope, curvature = self.loss.derivatives(y, beta[self.point] + offset)
            g = np.add.reduceat(w * slope, self.first)
            h = np.add.reduceat(w * curvature, self.first)
            if not self.loss.is_location:
                h = np.maximum(h, _LEAST_CURVATURE * max(h / mass) * mass)
            z = beta - g / h
            noise = Decimal("1e-120") * max(abs(z))
            proposal, signs, _ = oracle.wide_gaussian(self.rows, z, h, *box, signs, noise)
            # In units over which the curvature changes by about e, or less where it is faint.
            rate = 1 / abs(beta) if self.loss.name == "canonical_gamma" else 1
            felt = np.minimum((h / mass / max(h / mass)).astype(float) / FAINT**2, 1)
            length = np.max(abs((proposal - beta) * rate).astype(float) * np.sqrt(felt))
            if self.loss.is_location or length <= short_step:
                return Optimum(proposal, signs, True)
            share = self._descending_share(beta, jumps, proposal, signs)
            beta, jumps = beta + share * (proposal - beta), jumps + share * (signs - jumps)
            if not share:
                break
        return Optimum(beta, jumps, False)

    def _descending_share(self, *ends: np.ndarray) -> Decimal:
        """Of the step from the first beta and jumps to the second."""
        beta, jumps, proposal, new_jumps = ends
        loss, error = self.loss_at(beta.astype(float))
        before, after, share = self.penalty(jumps), self.penalty(new_jumps), Decimal(1)
        for _ in range(_MOST_HALVINGS):
            trial = self.loss_at((beta + share * (proposal - beta)).astype(float))[0]
            saving = float(share) * (before * (1 + ROUNDING) - after)
            if trial <= loss + saving + 2 * error:
                return share
            share /= 2
        return Decimal(0)


def judge(problem: Problem, claim: Claim, signs: Floats, is_exact: bool, constant: float) -> bool:
    """beta and df are held to account if the solver `is_exact`, and otherwise the objective alone.

    `constant` is what the claim's objective leaves out of the sum over the rows.
    """
    if not np.isfinite(claim.values).all():
        raise Wrong("beta is not finite")
    try:
        with decimal.localcontext(problem.context):
            start = Optimum(oracle.wide(claim.values), signs, False)
            best = problem.solve(start, oracle.wide(problem.y), problem.box, _SHORT_STEP)
            _check_objective(problem, claim, best, constant)
            if not best.is_reached:
                raise NotJudged("Newton's method did not settle")
            if not (is_exact and claim.converged):
                return False
            _check_beta(problem, claim.values, best)
            return claim.df is not None and _check_df(problem, claim.df, signs, best)
    except (RuntimeError, ArithmeticError) as failure:
        raise NotJudged(repr(failure)) from failure


def _check_objective(problem: Problem, claim: Claim, best: Optimum, constant: float) -> None:
    if claim.objective is None:
        return
    beta, objective = best.beta.astype(float), claim.objective + constant
    loss, error = problem.loss_at(beta, ROUNDING * (abs(beta) + problem.unit(beta)))
    least = loss + problem.penalty(best.jumps)
    if problem.loss.is_location:  # the jumps' rounding errors, as in `comparison`
        unit, sizes = problem.unit(beta), abs(problem.rows).sum(axis=1)
        of_jumps = ROUNDING * unit * problem.penalty(sizes * np.sign(best.jumps))
        error += min(of_jumps, EPSILON * problem.w.sum() * unit**2)
    scale = max(objective - float(problem.w @ problem.loss.saturated(problem.y)), 0)
    check_gap(claim, objective, least, scale, error)
    if best.is_reached and least - objective > (claim.gap + GAP_SLACK) * scale + error:
        raise Wrong(f"the objective is {(least - objective) / scale:.1e} below the optimum")
    if best.is_reached:
        # The penalty cannot be had from rounded values. But any point is above the optimum by at
        # least the height of its loss over the tangent there.
        slope = problem.loss.derivatives(problem.y, beta[problem.point] + problem.offset)[0]
        tangent = loss + (problem.w * slope) @ (claim.values - beta)[problem.point]
        own, own_error = problem.loss_at(claim.values, ROUNDING * abs(claim.values))
        check_gap(claim, own, tangent, scale, error + own_error)


def _check_beta(problem: Problem, beta: Floats, optimum: Optimum) -> None:
    best = optimum.beta.astype(float)
    unit = problem.unit(best)
    size = np.abs([problem.y, problem.offset]).max() if problem.loss.is_location else abs(best)
    error = np.maximum(abs(beta - best) - ROUNDING * size, 0)
    # Near the end of its range it is the mean that must be right.
    margin = np.maximum(problem.margin(beta), problem.margin(best))
    error = np.where(margin < FAINT, np.minimum(error, 1) * margin, error)
    # No solver can undo the rounding of lambda itself, or that of y as ties and offsets go into it.
    rng, is_rounded = (
        np.random.default_rng(0),
        len(problem.x) < len(problem.y) or problem.offset.any(),
    )
    for stretch in (1 + Decimal(ROUNDING), 1 - Decimal(ROUNDING)):
        if (error > ACCURACY * unit).any():
            box = tuple(end * stretch for end in problem.box)
            moves = rng.choice([-1, 1], len(problem.x))[problem.point] * np.spacing(problem.y)
            y = oracle.wide(problem.y + moves * (is_rounded and problem.loss.is_location))
            other = problem.solve(optimum, y, box, _SHORT_STEP)
            error = error - abs(other.beta - optimum.beta).astype(float)
    if (error > ACCURACY * unit).any():
        at = np.argmax(error / unit)
        raise Wrong(f"beta[{at}] is {beta[at]:.9g}, off by {(error / unit)[at]:.1e}")


def _check_df(problem: Problem, df: int, signs: Floats, best: Optimum) -> bool:
    """Whether df is well defined. It must then be the optimum's."""

    def df_of(optimum: Optimum) -> int:
        return int(np.count_nonzero(optimum.jumps)) + problem.k + 1

    if df == df_of(best):
        return True
    # Where a mean is at the end of its range the objective cannot place a knot.
    is_faint = problem.margin(best.beta.astype(float)) < FAINT
    is_near_faint = np.convolve(is_faint, np.ones(problem.k + 2), "valid") > 0
    if is_near_faint[np.sign(signs) != np.sign(best.jumps)].any():
        return False
    rng, y = np.random.default_rng(0), oracle.wide(problem.y)
    best = problem.solve(best, y, problem.box, _SHORTEST_STEP)
    size = problem.y * (1 - problem.y) if problem.loss.name == "logistic" else problem.y
    moves = NUDGE * size
    if problem.loss.is_location:
        moves = NUDGE * problem.unit(size) + ROUNDING * (abs(size) + abs(problem.offset))
    for _ in range(NUDGES // 2):
        change, stretch = oracle.wide(moves * rng.normal(size=len(y))), Decimal(LAMBDA_NUDGE)
        for sign in (-1, 1):
            box = tuple(end * (1 + sign * stretch) for end in problem.box)
            other = problem.solve(best, y + sign * change, box, _SHORTEST_STEP)
            if not other.is_reached or (np.sign(other.jumps) != np.sign(best.jumps)).any():
                return False
    if df != df_of(best):
        raise Wrong(f"df is {df}, and the optimum's is {df_of(best)}")
    return True

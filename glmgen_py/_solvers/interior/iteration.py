"""Mehrotra's predictor-corrector steps along the central path."""

import math
from typing import NamedTuple

import numpy as np

from glmgen_py._solvers.interior.program import Program
from glmgen_py._solvers.interior.rows import EPSILON
from glmgen_py._support.types import Floats

# The relative gaps at which to take a first certificate, and to stop.
_NEAR, _THERE = 1e-9, 1e-13
_STILL = 1e-7
_PATIENCE = 4  # steps without progress, once near
_SHARE = 0.99  # of the way to the boundary


class End(NamedTuple):
    steps: int
    best_step: int  # the last that made good progress
    certificates: list[list[Floats]]  # feasible duals, with an array for each block
    rounding: float  # the error to expect in the cost


class _Reach(NamedTuple):
    """See gg_reach in src_c/interior/rows.h."""

    primal_rate: float
    dual_rate: float
    primal: float
    dual: float
    both: float

    def lengths(self, share: float) -> tuple[float, float]:
        return share / max(self.primal_rate, share), share / max(self.dual_rate, share)

    def change(self, primal: float, dual: float) -> float:
        return self.primal * primal + self.dual * dual + self.both * primal * dual


def iterate(program: Program, max_steps: int) -> End:
    """Leaves the system factored, and each block with the step that aims at zero."""
    system, unknowns = program.system, program.unknowns
    pairs = sum(block.sides * block.count for block in program.blocks)
    certificates: list[list[Floats]] = []
    infeasible, best, idle = program.first_cost, math.inf, 0
    for steps in range(max_steps + 1):
        stray = program.loss.expand(unknowns)
        products, height, size = _weigh(program)
        system.factor()
        reach = _follow(program, aimed=False)
        rounding = EPSILON * (min(size, 100 * program.first_cost) + EPSILON)
        distance = products + stray + infeasible
        is_near = distance <= _NEAR * height + 100 * rounding
        best, idle = (distance, 0) if distance < best / 2 else (best, idle + 1)
        is_over = idle >= (_PATIENCE if certificates or is_near else 10 * _PATIENCE)
        is_over |= steps == max_steps or not math.isfinite(sum(reach))
        if distance <= (goal := (_THERE * height + rounding) * program.frame.spread):
            is_over |= distance <= _THERE * goal or _is_still(program)
        if is_over or (is_near and not certificates):
            gradient = system.gradient.copy()
            certificates += _certificates(program)
            system.gradient[:] = gradient
        if is_over:
            break

        primal = dual = 1.0
        if pairs:
            primal, dual = reach.lengths(1)
            ratio = max(1 + reach.change(primal, dual) / products, 0)
            centre = max(ratio**3 * products, min(products, stray) / 10) / pairs
            for block in program.blocks:
                outlet = block.outlet(system.gradient)
                block.passes.correct(centre, outlet)
                block.deliver(outlet, system.gradient)
            reach = _follow(program, aimed=True)
            primal, dual = reach.lengths(_SHARE)
        if not math.isfinite(sum(reach)):
            break
        for block in program.blocks:
            block.passes.advance(primal, dual)
        system.step *= primal
        unknowns += system.step
        infeasible *= 1 - min(primal, dual)
    return End(steps, steps - idle, certificates, rounding)


def _is_still(program: Program) -> bool:
    """Whether the fit has stopped moving, even at rows too light to show in the objective."""
    rows = program.loss.rows
    return (
        not rows.is_soft
        or np.abs(rows.take(program.system.step)).max() < _STILL * program.frame.spread
    )


def _weigh(program: Program) -> list[float]:
    """Set up the step that aims at zero. Returns gg_standing, summed over the blocks."""
    system, totals = program.system, np.zeros(3)
    for block in program.blocks:
        system.weight[block.where] = system.gradient[block.where] = 0
    for block in program.blocks:
        weight, gradient = block.outlet(system.weight), block.outlet(system.gradient)
        # A residual counts for no more than a unit, so that wild ones cannot loosen the stop.
        cap = 1.0 if block.where in (system.predictor, system.level(0)) else math.inf
        totals += block.passes.weigh(block.take(program.unknowns), cap, weight, gradient)
        block.deliver(weight, system.weight)
        block.deliver(gradient, system.gradient)
    return totals.tolist()


def _follow(program: Program, aimed: bool) -> _Reach:
    step = program.system.solve()
    reaches = [block.passes.follow(block.take(step), aimed) for block in program.blocks]
    primal_rates, dual_rates, *sums = zip(*reaches, strict=True)
    return _Reach(max(primal_rates), max(dual_rates), *map(sum, sums))


def _certificates(program: Program) -> list[list[Floats]]:
    """The duals, moved so that their forces balance; none if that takes them out of bounds."""
    system = program.system
    system.gradient[:] = 0
    for block in program.blocks:
        block.add(block.dual, system.gradient)
    step = system.solve()
    duals = []
    for block in program.blocks:
        dual = block.dual + block.weight * block.take(step)
        inside = np.clip(dual, block.lower, block.upper)
        if not np.abs(dual - inside).max() <= 64 * EPSILON * np.abs(inside).max():
            return []
        duals.append(inside)
    return [duals]

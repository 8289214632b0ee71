"""From the end of the central path to an answer with exact zeros, and its certificate."""

import math
from typing import NamedTuple

import numpy as np

from glmgen_py._core.interior import face_dimension
from glmgen_py._model.curves import Pieces
from glmgen_py._model.terms.lists import allowed_range, penalties_of
from glmgen_py._solvers.interior.components import read_components
from glmgen_py._solvers.interior.iteration import End
from glmgen_py._solvers.interior.program import Program
from glmgen_py._solvers.interior.rows import EPSILON, RIGID, CostRows, Signs
from glmgen_py._support.types import Bools, Floats

_ROUNDS = 8
_STIFFEN = 1e4
_GOOD = 1e-11


class Answer(NamedTuple):
    """One lambda's share of a Solution."""

    beta: Floats
    pieces: Pieces
    components: dict[str, Floats]
    objective: float
    gap: float
    scale: float
    df: int
    steps: int
    endless: bool  # there is no finite optimum
    is_saturated: bool  # the fit is y and costs nothing, to within rounding
    is_final: bool  # no y was clipped that mattered


class _Point(NamedTuple):
    unknowns: Floats
    pinned: list[Bools]  # for each block of penalties, the rows that sit exactly on their target
    cost: float
    scale: float
    gap: float
    is_saturated: bool


def finish(program: Program, end: End) -> Answer:
    loss = program.loss
    endless = loss.is_endless(program.unknowns, program.system, program.penalty_rows)
    polished = _polish(program)
    is_final = loss.unclip(program.unknowns)
    point = _assess(program, end, *polished) if polished else None
    is_polished = True
    if point is None or not point.gap <= _GOOD:
        rough = _assess(program, end, *_made_feasible(program))
        if point is None or not point.gap <= max(100 * rough.gap, _GOOD) or point.gap == 1:
            point, is_polished = rough, False

    pinned = _pinned_levels(program, point)
    levels = _levels(program, point, pinned)
    pieces = _pieces(program, levels)
    if not is_polished:  # no row is exactly at its target, but those that should be are no knots
        point = point._replace(pinned=[_pins(b, b.active_bounds()) for b in program.penalty_rows])
        pinned = _pinned_levels(program, point)
        pieces.jump[1:][pinned[program.problem.k + 1, pieces.start[1:] - 1]] = 0
    components, component_df = read_components(program, point.unknowns, point.pinned)
    df = face_dimension(pinned) + component_df
    return Answer(
        levels[0],
        pieces,
        components,
        point.cost * loss.cost_unit,
        1.0 if endless else point.gap,
        point.scale * loss.cost_unit,
        min(df, loss.rows.count),
        end.steps,
        endless,
        point.is_saturated,
        is_final,
    )


def _pins(block: CostRows, sides: Signs) -> Bools:
    return (sides == 0) & (not block.is_soft)


def _is_control(program: Program, block: CostRows) -> bool:
    """Whether the system can hold these rows exactly, whatever the others do."""
    system = program.system
    return block.where in (system.level(system.top), system.rises)


def _noise(program: Program, block: CostRows) -> Floats | float:
    """Below this a jump moves no value by more than rounding does."""
    if not _is_control(program, block) or np.any(block.target):
        return 0.0
    least = 1e-12 * program.frame.spread
    return (
        least
        if block.where == program.system.rises
        else least / program.gaps(program.system.top - 1)
    )


def _polish(program: Program) -> tuple[Floats, list[Bools]] | None:
    """The optimum if each dual that ends at a bound stays there, and the other rows are equations.

    A row that then comes out most of the way to its target, or past it, becomes an equation too.
    """
    system, blocks = program.system, program.blocks
    sides = [program.loss.settle()] + [block.active_bounds() for block in program.penalty_rows]
    for _ in range(_ROUNDS):
        system.weight[:] = 0
        weights, duals, springs = [], [], []
        for block, side in zip(blocks, sides, strict=True):
            firm = 1 / RIGID if _is_control(program, block) else block.weight * _STIFFEN
            firm = 1 / block.softness if block.is_soft or not block.sides else firm
            weights.append(np.where(side, block.weight, firm))
            springs.append(np.where(side, 0, firm))
            duals.append(
                np.where(side > 0, block.upper, np.where(side < 0, block.lower, block.dual))
            )
            block.add(weights[-1], system.weight)
        system.factor()
        unknowns = program.unknowns.copy()
        for _ in range(2):  # the method of multipliers
            system.gradient[:] = 0
            for block, dual, spring in zip(blocks, duals, springs, strict=True):
                miss = block.take(unknowns) - block.target - block.softness * dual
                block.add(dual + spring * miss, system.gradient)
            unknowns += system.solve()
            for block, dual, spring in zip(blocks, duals, springs, strict=True):
                if block.sides and _is_control(program, block):
                    np.copyto(block.take(unknowns), block.target, where=spring > 0)
                elif block.sides:
                    dual += spring * (block.take(unknowns) - block.target - block.softness * dual)
        is_right = True
        for block, side in zip(blocks[1:], sides[1:], strict=True):
            t, before = (block.take(z) - block.target for z in (unknowns, program.unknowns))
            wrong = side * t < np.maximum(side * before / 2, _noise(program, block))
            wrong &= side != 0
            side[wrong] = 0
            is_right &= not wrong.any()
        if is_right:
            return unknowns, list(map(_pins, blocks[1:], sides[1:]))
    return None


def _made_feasible(program: Program) -> tuple[Floats, list[Bools]]:
    """The last iterate, with only the rows pinned that break a constraint."""
    unknowns = program.unknowns.copy()
    return unknowns, [
        b.forbidden(b.take(unknowns) - b.target) | (not b.sides and not b.is_soft)
        for b in program.penalty_rows
    ]


def _assess(program: Program, end: End, unknowns: Floats, pinned: list[Bools]) -> _Point:
    """Put the pinned rows on their targets, and measure the result by the best certificate."""
    moved = 0.0
    for block, pins in zip(program.penalty_rows, pinned, strict=True):
        values = block.take(unknowns)
        size = max(np.abs(values).max(), 1)
        moved = max(moved, np.abs(values - block.target).max(where=pins, initial=0) / size)
        np.copyto(values, block.target, where=pins)
    program.system.relink(unknowns)
    ts = [block.take(unknowns) - block.target for block in program.penalty_rows]
    penalty = program.constant + sum(map(CostRows.cost, program.penalty_rows, ts))
    observed = [duals[0] for duals in end.certificates]
    cost, height, gaps = program.loss.assess(unknowns, observed)
    gap = math.inf
    for own, duals in zip(gaps, end.certificates, strict=True):
        gap = min(gap, own + sum(map(CostRows.gap, program.penalty_rows, ts, duals[1:])))
    rounding = end.rounding + program.loss.rounding(unknowns)
    rounding = min(rounding, 1e3 * EPSILON * program.first_cost)
    scale = max(height + penalty, 1e10 * rounding)
    # A row that had far to go to its target has broken the links between the unknowns.
    gap = gap / scale + _blur(program, unknowns) ** 2 if moved < 1e-9 else 1.0
    return _Point(
        unknowns,
        pinned,
        cost + penalty,
        scale,
        gap if gap < 1 else 1.0,
        height + penalty < 1e3 * rounding,
    )


def _blur(program: Program, unknowns: Floats) -> float:
    """The relative error in the values that rounding in the links can cause.

    It matters where a tight cluster of x has steep differences, which must cancel across a gap.
    """
    system, worst = program.system, 0.0
    for level in range(1, system.top):
        reach = system.gaps[level, : system.n - level] ** level
        worst = max(worst, np.abs(unknowns[system.level(level)] * reach).max())
    return EPSILON * worst / max(np.abs(unknowns[system.level(0)]).max(), 1)


def _pinned_levels(program: Program, point: _Point) -> Bools:
    """(levels, n) Between neighbours that are pinned alike, the next level is pinned at zero."""
    n = program.system.n
    pinned = np.zeros((max(program.system.top, program.problem.k + 1) + 1, n), bool)
    for (_, level, _), pins in zip(program.trend_rows, point.pinned, strict=False):
        pinned[level, : len(pins)] |= pins
    for level in range(len(pinned) - 1):
        pinned[level + 1, : n - level - 1] |= _is_flat(program, point, pinned, level)
    return pinned


def _is_flat(program: Program, point: _Point, pinned: Bools, level: int) -> Bools:
    pins = pinned[level, : program.system.n - level]
    flat = pins[1:] & pins[:-1]
    if level < 2:  # the others have no target but zero
        values = point.unknowns[program.system.level(level)]
        flat &= values[1:] == values[:-1]
    return flat


def _levels(program: Program, point: _Point, pinned: Bools) -> list[Floats]:
    """Levels 0 .. k+1 in the problem's units."""
    system, centre, unit = program.system, program.frame.centre, program.frame.unit
    scaled: list[Floats] = []
    for level in range(program.problem.k + 2):
        if level <= system.top:
            scaled.append(point.unknowns[system.level(level)].copy())
        else:
            scaled.append(np.diff(scaled[-1]) / program.gaps(level - 1))
        if level:
            scaled[level][_is_flat(program, point, pinned, level - 1)] = 0
    levels = [values * unit / program.span**level for level, values in enumerate(scaled[:-1])]
    levels.append(
        scaled[-1] * program.gaps(program.problem.k) * unit / program.span**program.problem.k
    )
    beta = levels[0]
    beta += centre
    for (_, level, target), pins in zip(program.trend_rows, point.pinned, strict=False):
        if level == 0:
            beta[: len(pins)][pins] = target
    if (flat := scaled[1] == 0).any():
        beta[:] = beta[np.maximum.accumulate(np.arange(system.n) * np.append(True, ~flat))]
    np.clip(beta, *allowed_range(penalties_of(program.problem.terms), 0), out=beta)
    return levels


def _pieces(program: Program, levels: list[Floats]) -> Pieces:
    """`levels` ends in D beta."""
    *derivatives, jumps = levels
    knots = np.flatnonzero(jumps)
    start = np.append(0, knots + 1)
    coef = np.column_stack([d[start] / math.factorial(m) for m, d in enumerate(derivatives)])
    return Pieces(np.array([[0, len(start)]], np.int64), start, np.append(0.0, jumps[knots]), coef)

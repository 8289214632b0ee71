"""The lattice on which a series was sampled: a season's step, and when that is in doubt.

x is sorted and distinct throughout, and in days if it `is_dated`.
"""

from typing import NamedTuple

import numpy as np

from glmgen_py._support.types import Floats

_NEAR = 0.3  # of a step: a position this close to a lattice point belongs to it
_ON = 0.02  # and this close, it is the point itself but for rounding
_NEARLY_ALL, _BUT_A_FEW, _MOST = 0.98, 0.9, 0.75  # shares of the positions
#: The least gap is at most this many steps, as between readings at 7, 14 and 21 o'clock.
_FINEST = 12
_MONTH = 365.2425 / 12
#: In days: a minute, an hour, a day, a week and a year. A season of another length is unusual.
_NATURAL_CYCLES = (1 / 1440, 1 / 24, 1.0, 7.0, 365.2425)
_SAME_CYCLE = 0.01  # 52 weeks pass for a year


class Guess(NamedTuple):
    step: float
    rival: float | None = None  # another step that could be meant
    is_regular: bool = True  # whether x lies on its lattice


def guess_step(x: Floats, period: float, is_dated: bool) -> Guess:
    """The usual gap, unless x lies on another lattice that suits the period better."""
    if len(x) < 2:
        return Guess(1.0)
    gaps = np.diff(x)
    if gaps.min() == gaps.max():
        return Guess(float((x[-1] - x[0]) / len(gaps)))
    usual = _usual_gap(x)
    if _share_on(x, usual, _ON) >= _NEARLY_ALL or (is_dated and _is_monthly(x, usual)):
        return Guess(usual)
    steps: list[float] = []
    for step in (usual, _near_lattice(x), _exact_lattice(x)):
        is_new = step and not any(np.array_equal(_ticks(x, step), _ticks(x, s)) for s in steps)
        if step and is_new and _share_on(x, step, _NEAR) >= _NEARLY_ALL:
            steps.append(step)
    is_seldom_broken = np.mean(np.abs(np.diff(x) / usual - 1) < _ON) >= _BUT_A_FEW
    has_strays = usual not in steps and (is_seldom_broken or _share_on(x, usual, _ON) >= _MOST)
    for step in steps:
        if is_dated and (_is_natural(period * step) or _is_monthly(x, step)):
            is_other = has_strays and abs(step / usual - 1) > _NEAR
            return Guess(usual, rival=step) if is_other else Guess(step)
    if has_strays or not steps:
        return Guess(usual, is_regular=False)
    if len(steps) > 1 and _skips_phases(x, steps[-1], period):
        return Guess(steps[-1], rival=steps[0])
    return Guess(steps[0], rival=steps[-1] if len(steps) > 1 else None)


def doubt_of_step(x: Floats, every_x: Floats, period: float, is_dated: bool) -> str | None:
    """`every_x` also has the positions of the rows that are not in use."""
    step, rival, is_regular = guess_step(x, period, is_dated)
    if not is_dated and _counts_within_years(x, period):
        return (
            f"x looks like years followed by a count up to {period}, as in {x[0]:.0f}, and as "
            f"numbers these leap at each new year, which Seasonal({period}) does not follow. Pass "
            "dates or row numbers as x"
        )
    if rival is None and len(every_x) > len(x) and not (is_dated and _is_natural(period * step)):
        of_every_row = guess_step(every_x, period, is_dated).step
        rival = of_every_row if of_every_row < (1 - _NEAR) * step else None
    if is_regular and rival is None:
        return None
    unit = " days" if is_dated else ""
    reason = "x is not evenly spaced" if rival is None else f"x also suits a step of {rival:.6g}"
    return (
        f"The step of Seasonal({period}) is in doubt, since {reason}. It is taken to be "
        f"{step:.6g}{unit}, so that the pattern repeats every {period * step:.6g}{unit}; pass "
        "step= to say which is meant"
    )


def doubt_of_breaks(days: Floats, period: float, step: float) -> str | None:
    """Weekends and nights keep their place, which those who count working time will not expect."""
    if len(days) <= 10 or _is_natural(period * step):
        return None
    is_daily = abs(step - 1) < _ON and abs(np.median(np.diff(days)) - 1) < _ON
    if is_daily and period % 7 and ((np.floor(days + _ON / 24) + 3) % 7 < 5).all():
        return (
            f"x holds weekdays only, and Seasonal({period}) repeats every {period} calendar days. "
            "For a weekly pattern use Seasonal(7, l2=1e-3); to count in business days, pass row "
            "numbers as x"
        )
    for cycle, word in ((1, "day"), (7, "week")):
        slots = round(cycle / step)
        if slots < 2 or abs(slots * step / cycle - 1) > _SAME_CYCLE or np.ptp(days) < 3 * cycle:
            continue
        taken = len(np.unique(_ticks(days, step) % slots))
        keeps_time = period % slots == 0 or slots % period == 0
        if 1 < taken < slots and period % taken == 0 and not keeps_time and len(days) > 2 * taken:
            return (
                f"x holds {taken} of the {slots} steps of each {word}, and the others keep their "
                f"place, so Seasonal({period}) does not count rows. For a pattern over the {word} "
                f"use Seasonal({slots}, l2=1e-3); to count rows, pass row numbers as x"
            )
    return None


def doubt_of_years(days: Floats, period: float, step: float) -> str | None:
    """Eight-day composites, and days without 29 February, start afresh each year."""
    if abs(period * step / (12 * _MONTH) - 1) > _SAME_CYCLE:
        return None
    years = np.floor(days).astype("datetime64[D]").astype("datetime64[Y]")
    _, first, count = np.unique(years, return_index=True, return_counts=True)
    phases = _ticks(days, step)[first[count == period]] % period
    if count.max() > period or len(np.unique(phases)) < 2:
        return None
    return (
        f"x has {period} values in each year, but a year is not {period} steps of {step:.6g} days, "
        f"so Seasonal({period}) drifts against the calendar. Pass row numbers as x"
    )


def _counts_within_years(x: Floats, period: float) -> bool:
    """Numbers such as 202412."""
    year, count = np.divmod(x, 100)
    is_coded = (x % 1 == 0).all() and count.min() >= 1 and count.max() <= period + 1 <= 54
    return bool(is_coded and 1600 <= year[0] < year[-1] < 2200)


def _usual_gap(x: Floats) -> float:
    """The median gap; or if x is nearly a lattice, as months are, that lattice's mean spacing."""
    gaps = np.diff(x)
    median = np.quantile(gaps, 0.5, method="lower")
    counts = gaps / gaps[np.abs(gaps / median - 1) < 0.25].mean()
    if counts.min() < 0.5 or np.abs(counts - np.rint(counts)).max() > 0.25:
        return float(np.median(gaps))
    return float((x[-1] - x[0]) / np.rint(counts).sum())


def _near_lattice(x: Floats) -> float:
    """The mean spacing of the lattice on which the short gaps are one step, as with months of
    which many are missing. Each estimate is good enough to count the steps in longer gaps."""
    gaps = np.diff(x)
    short = np.quantile(gaps, 1 - _NEARLY_ALL, method="lower")
    step, longest = gaps[gaps <= 1.51 * short].mean(), 1
    while longest * step < gaps.max():
        longest *= 4
        counted = gaps[gaps <= longest * step]
        step = counted.sum() / np.maximum(np.rint(counted / step), 1).sum()
    return float(step)


def _exact_lattice(x: Floats) -> float | None:
    """The greatest common divisor of the gaps."""
    gaps = np.diff(x)
    for parts in range(1, _FINEST + 1):
        step = float((x[-1] - x[0]) / np.rint(gaps * parts / gaps.min()).sum())
        if _share_on(x, step, _ON) == 1:
            return step
    return None


def _ticks(x: Floats, step: float) -> Floats:
    return np.rint((x - x[0]) / step)


def _share_on(x: Floats, step: float, within: float) -> float:
    """Of the positions that have a lattice point to themselves, this near."""
    ticks = _ticks(x, step)
    offsets = (x - x[0]) / step - ticks
    is_near = np.abs(offsets - np.median(offsets)) <= within
    return len(np.unique(ticks[is_near])) / len(x)


def _is_natural(cycle: float) -> bool:
    return any(abs(cycle / natural - 1) < _SAME_CYCLE for natural in _NATURAL_CYCLES)


def _is_monthly(x: Floats, step: float) -> bool:
    """Months, quarters and years are on a lattice of days too, but that is never what is meant."""
    months = round(step / _MONTH)
    is_whole = months > 0 and abs(step / (months * _MONTH) - 1) < 2 * _SAME_CYCLE
    return is_whole and _share_on(x, step, _NEAR) >= _NEARLY_ALL


def _skips_phases(x: Floats, step: float, period: float) -> bool:
    """Whether x keeps to some phases over several cycles, so that it shares the season's length."""
    taken = len(np.unique(_ticks(x, step) % period))
    return taken < period and len(x) >= 4 * taken

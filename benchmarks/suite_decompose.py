"""`decompose` from its bare call, against STL and MSTL, which are told the periods.

The error is the trend's root mean square error, averaged like the time over the draws and the
trends of `noisy_series`, doubled. The noise has sd 0.4. With a fifth of the rows missing at random,
the peer still gets them all.
Series without a season have every noise of `noisy_series`, and a random walk.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, optional, timed
from benchmarks.noisy_series import NOISES, OTHER_NOISES, SIGNALS
from glmgen_py._support.types import Floats

_SD = 0.4
_WEEK = np.array([0.6, 0.8, 0.5, 0.3, 0.2, -1.0, -1.4])


def _wave(t: Floats, period: float) -> Floats:
    return np.sin(2 * np.pi * t / period) + 0.4 * np.cos(4 * np.pi * t / period + 1)


def _week(t: Floats) -> Floats:
    return _WEEK[t.astype(int) % 7]


#: n, the unit of x, the periods in steps, and the sum of the seasons at each step.
CASES: dict[str, tuple[int, str | None, list[int], Callable[[Floats], Floats]]] = {
    "A fixed week": (1000, "D", [7], _week),
    "A drifting week": (1000, "D", [7], lambda t: (1 + 2 * t / 999) * np.sin(2 * np.pi * t / 7)),
    "A fixed year of months": (360, "M", [12], lambda t: _wave(t, 12)),
    "A day and a week of hours": (2016, "h", [24, 168], lambda t: _wave(t, 24) + _wave(t, 168) / 2),
    "A week and a year of days": (2922, "D", [7, 365], lambda t: _week(t) + _wave(t, 365.25)),
    "Periods 10 and 37, without dates": (
        1500,
        None,
        [10, 37],
        lambda t: _wave(t, 10) + _wave(t, 37),
    ),
}


def _x(n: int, unit: str | None) -> Any:
    return np.arange(n) if unit is None else np.datetime64("2000-01", unit) + np.arange(n)


def _theirs(seasonal: Any, y: Floats, periods: list[int]) -> Floats:
    model = seasonal.MSTL(y, periods=periods) if periods[1:] else seasonal.STL(y, periods[0])
    return np.asarray(model.fit().trend)


def accuracy(seasonal: Any, name: str, noise: str, draws: int) -> Row:
    n, unit, periods, seasons = CASES[name]
    x, results = _x(n, unit), []
    for seed in range(draws * len(SIGNALS)):
        rng = np.random.default_rng(seed)
        trend = 2 * list(SIGNALS.values())[seed % len(SIGNALS)](np.linspace(0, 1, n))
        y = trend + seasons(np.arange(n, dtype=float)) + _SD * NOISES[noise](rng, n)
        seconds, parts = timed(partial(gg.decompose, x, y), most=1)
        peer_seconds, theirs = timed(partial(_theirs, seasonal, y, periods), most=1)
        gappy = gg.decompose(x, np.where(rng.random(n) < 0.2, np.nan, y))
        errors = [np.sqrt(np.nanmean((t - trend) ** 2)) for t in (parts.trend, theirs, gappy.trend)]
        results.append([seconds, peer_seconds, *errors, len(parts.periods) == len(periods)])
    seconds, peer_seconds, ours, theirs, gappy, right = np.mean(results, axis=0)
    note = (
        f"{ours / theirs:.2f} of its error, and {gappy / theirs:.2f} with rows missing; "
        f"the seasons found in {right:.0%}"
    )
    return Row(
        f"{name}, {noise}",
        seconds,
        ours,
        "M" * (len(periods) > 1) + "STL",
        peer_seconds,
        theirs,
        note,
    )


def false_seasons(n: int, unit: str | None, draws: int) -> Row:
    noises = [*(NOISES | OTHER_NOISES).values(), lambda rng, n: np.cumsum(rng.normal(size=n))]
    signals, x, runs = list(SIGNALS.values()), _x(n, unit), []
    for seed in range(draws):
        y = 2 * signals[seed % len(signals)](np.linspace(0, 1, n))
        y += _SD * noises[seed // len(signals) % len(noises)](np.random.default_rng(seed), n)
        seconds, parts = timed(partial(gg.decompose, x, y), most=1)
        runs.append((seconds, bool(parts.periods)))
    seconds, share = np.mean(runs, axis=0)
    kind = {"D": "days", "M": "months", "h": "hours", None: "numbers"}[unit]
    return Row(f"No season, {n:,} {kind}", seconds, math.nan, note=f"one reported in {share:.1%}")


def cost(n: int, unit: str, name: str) -> Row:
    trend = 2 * SIGNALS["kinks"](np.linspace(0, 1, n))
    y = (
        trend
        + CASES[name][3](np.arange(n, dtype=float))
        + _SD * NOISES["AR(0.6)"](np.random.default_rng(0), n)
    )
    seconds, parts = timed(partial(gg.decompose, _x(n, unit), y))
    error = float(np.sqrt(np.mean((parts.trend - trend) ** 2)))
    return Row(f"{name}, n={n:,}", seconds, error, note=f"{1e6 * seconds / n:.0f} µs a point")


def rows(quick: bool) -> Iterator[Row]:
    warnings.simplefilter("ignore")
    if seasonal := optional("statsmodels.tsa.seasonal"):
        for name in list(CASES)[: 1 if quick else None]:
            yield from (
                accuracy(seasonal, name, noise, 1 if quick else 6) for noise in ("white", "AR(0.6)")
            )
    for n, unit in (1100, "D"), (120, "M"), (1000, "h"), (1000, None), (100, None):
        yield false_seasons(n, unit, 3 if quick else 300)
    yield cost(3653, "D", "A week and a year of days")
    for n in () if quick else (10_000, 100_000, 1_000_000):
        yield cost(n, "h", "A day and a week of hours")

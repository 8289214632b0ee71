"""Change points: false alarms, accuracy, and the coverage of their intervals.

x is even on [0, 1], and the noise has sd 0.3 unless stated. The time is that of one call. Against
PELT, the error is the fitted levels' mean squared error.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, optional, timed
from benchmarks.noisy_series import NOISES, OTHER_NOISES, SD, SIGNALS, STEPS
from glmgen_py._support.types import Floats

ALL_NOISES = NOISES | OTHER_NOISES
#: k, the places, and the values at the ends and the places (k=1) or of the pieces (k=0).
TRUTHS = {
    "two bends": (1, [0.3, 0.65], [0, 1.5, 0.5, 1.5]),
    "four bends": (1, [0.2, 0.35, 0.6, 0.7], [0, 1.5, 0.2, 0.4, 2, 1]),
    "four steps": (0, [0.2, 0.4, 0.6, 0.8], [0, 1.5, 0.5, 2, 1]),
    "small steps": (0, [0.15, 0.45, 0.5, 0.8], [0, 0.3, 0.75, 0.15, 0.45]),
}


def curve(name: str, x: Floats) -> Floats:
    k, places, values = TRUTHS[name]
    if k:
        return np.interp(x, [0, *places, 1], values)
    return np.array(values, float)[np.searchsorted(places, x, side="right")]


def _noisy(noise: str) -> Callable[[np.random.Generator, Floats], Floats]:
    return lambda rng, f: f + SD * ALL_NOISES[noise](rng, len(f))


def _with_a_season(rng: np.random.Generator, f: Floats) -> Floats:
    return _noisy("AR(0.3)")(rng, f) + np.sin(2 * np.pi * np.arange(len(f)) / 50)


#: A draw of y about f, and the arguments that suit it.
DATA: dict[str, tuple[Callable[[np.random.Generator, Floats], Any], dict[str, Any]]] = {
    **{noise: (_noisy(noise), {}) for noise in ALL_NOISES},
    "a season": (_with_a_season, {"terms": [gg.Seasonal(50, harmonics=2)]}),
    "Poisson": (lambda rng, f: rng.poisson(np.exp(f)), {"family": "poisson"}),
    "rare counts": (lambda rng, f: rng.poisson(np.exp(f - 3)), {"family": "poisson"}),
    "negative binomial": (
        lambda rng, f: rng.negative_binomial(5, 5 / (5 + np.exp(f + 2))),
        {"family": "negative_binomial"},
    ),
}


def _draws(
    data: str, x: Floats, truth: Floats, k: int, draws: int
) -> tuple[float, list[gg.ChangePoints], list[Floats]]:
    draw, arguments = DATA[data]
    ys = [draw(np.random.default_rng(seed), truth) for seed in range(draws)]
    runs = [timed(partial(gg.changepoints, x, y, k, seed=0, **arguments), most=1) for y in ys]
    return float(np.median([seconds for seconds, _ in runs])), [found for _, found in runs], ys


def false_alarms(data: str, n: int, draws: int) -> Row:
    x = np.linspace(0, 1, n)
    runs = [_draws(data, x, 2 * k * x, k, draws) for k in (0, 1)]
    shares = (np.mean([len(each) > 0 for each in found]) for _, found, _ in runs)
    note = "a change in {:.1%} of constants and {:.1%} of lines".format(*shares)
    return Row(f"No change, {data}, n={n:,}", runs[1][0], math.nan, note=note)


def accuracy(name: str, data: str, draws: int) -> Row:
    (k, places, values), x = TRUTHS[name], np.linspace(0, 1, 1000)
    seconds, found, _ = _draws(data, x, curve(name, x), k, draws)
    right = [each for each in found if len(each) == len(places)]
    note = f"the right number in {len(right) / draws:.1%}"
    if right:
        sizes = np.diff(values) / np.diff([0, *places, 1]) if k else np.array(values)
        if not k and "family" in DATA[data][1]:
            sizes = np.exp(sizes + {"negative binomial": 2, "rare counts": -3}.get(data, 0))
        held = np.mean([(each.lower <= places) & (places <= each.upper) for each in right])
        near = np.mean([np.abs(each.after - sizes[1:]) <= 1.96 * each.after_se for each in right])
        note += f"; intervals hold {held:.1%} of places and {near:.1%} of sizes"
    return Row(f"{name.capitalize()}, {data}", seconds, math.nan, note=note)


def _pelt(ruptures: Any, y: Floats) -> Floats:
    """With the penalty 2 log n times the variance, which comes from the differences."""
    variance = (np.median(np.abs(np.diff(y))) / 0.6745) ** 2 / 2
    ends = ruptures.KernelCPD("linear").fit_predict(y, pen=2 * np.log(len(y)) * variance)
    return np.concatenate([np.full(len(part), part.mean()) for part in np.split(y, ends[:-1])])


def against_pelt(ruptures: Any, name: str, noise: str, draws: int) -> Row:
    x, count = np.linspace(0, 1, 1000), len(TRUTHS[name][1])
    seconds, found, ys = _draws(noise, x, truth := curve(name, x), 0, draws)
    times, theirs = zip(*(timed(partial(_pelt, ruptures, y), most=1) for y in ys), strict=True)
    fits = np.array([[each.fitted() for each in found], theirs])
    errors = np.mean((fits - truth) ** 2, axis=(1, 2))
    right = np.mean(np.count_nonzero(np.diff(fits), axis=2) == count, axis=1)
    note = f"{errors[0] / errors[1]:.2f} of its error; " + (
        "the right number in {:.1%} against {:.1%}".format(*right)
    )
    work = f"{name.capitalize()}, {noise}"
    return Row(work, seconds, errors[0], "ruptures' PELT", float(np.median(times)), errors[1], note)


def cost(name: str, k: int, noise: str, n: int) -> Row:
    x = np.linspace(0, 1, n)
    truth = curve(name, x) if name in TRUTHS else (SIGNALS | STEPS)[name](x)
    y = _noisy(noise)(np.random.default_rng(0), truth)
    seconds, found = timed(lambda: gg.changepoints(x, y, k))
    theirs = timed(lambda: gg.select_trendfilter(x, y, k, criterion="auto"))[0]
    work, note = f"{name.capitalize()}, {noise}, k={k}, n={n:,}", f"{len(found)} changes"
    return Row(work, seconds, math.nan, 'one selection by "auto"', theirs, note=note)


def rows(quick: bool) -> Iterator[Row]:
    draws, main = 2 if quick else 200, ("white", "AR(0.6)")
    others = () if quick else ("AR(0.9)", "MA(2)", "Student's t, 3 df", *list(DATA)[-4:])
    yield from (false_alarms(data, 1000, draws) for data in main + others)
    yield from (false_alarms(data, 100, draws) for data in main)
    yield from (accuracy(name, data, draws) for name in TRUTHS for data in main)
    yield from (
        accuracy(name, data, draws) for name in ("two bends", "four steps") for data in others
    )
    if ruptures := optional("ruptures"):
        for name in ("four steps", "small steps"):
            yield from (against_pelt(ruptures, name, noise, draws) for noise in main)
    for name, k in (("two bends", 1), ("four steps", 0), ("sine", 1)):
        yield from (cost(name, k, noise, 10_000 if quick else 1_000_000) for noise in main)

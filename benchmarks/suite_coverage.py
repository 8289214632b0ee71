"""How often the calibrated band holds the true curve.

Each draw of the data, at n=1,000 and k=2, chooses its own lambda by "auto", and the level is 95%.
The time is that of one pointwise band. The interval score is the width, plus 40 times any miss.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit, ndtri

import glmgen_py as gg
from benchmarks import suite_additive
from benchmarks.harness import Row, timed
from benchmarks.noisy_series import NOISES, OTHER_NOISES, OTHER_SIGNALS, SD, SIGNALS, Noise, Signal
from benchmarks.r_peer import timed_r
from glmgen_py._support.types import Floats

N = 1_000
X = np.linspace(0, 1, N)
_MGCV = (
    'local({p <- predict(gam(y ~ s(x, k = 60, bs = "cr"), method = "REML"), se.fit = TRUE); '
    "as.numeric(c(p$fit - 1.96 * p$se.fit, p$fit + 1.96 * p$se.fit))})"
)
#: The family, the true link for a signal f, and a draw of y from that link.
FAMILIES: dict[str, tuple[Any, Signal, Callable[[np.random.Generator, Floats], Any]]] = {
    "Poisson": ("poisson", lambda f: f + 1, lambda rng, b: rng.poisson(np.exp(b))),
    "negative binomial": (
        "negative_binomial",
        lambda f: f + 2,
        lambda rng, b: rng.negative_binomial(4, 4 / (4 + np.exp(b))),
    ),
    "logistic": ("logistic", lambda f: f - f.mean(), lambda rng, b: rng.binomial(1, expit(b))),
    "Quantile(0.9)": (
        gg.Quantile(0.9),
        lambda f: f,
        lambda rng, b: b + SD * (rng.normal(size=N) - ndtri(0.9)),
    ),
}


def _holds(band: gg.Band, truth: Floats) -> Any:
    return (band.lower <= truth) & (truth <= band.upper)


def _shares(held: list[Any]) -> str:
    tenths = np.reshape(held, (len(held), 10, -1)).mean(axis=(0, 2))
    return f"{tenths.mean():.1%} ({tenths.min():.0%})"


def _score(lower: Floats, upper: Floats, truth: Floats) -> float:
    return float(np.mean(upper - lower + 40 * np.abs(truth - np.clip(truth, lower, upper))))


def _choices(signal: Signal, noise: Noise, draws: int) -> Iterator[tuple[Floats, gg.Selection]]:
    for seed in range(draws):
        y = signal(X) + SD * noise(np.random.default_rng(seed), N)
        yield y, gg.select_trendfilter(X, y, 2, criterion="auto")


def gaussian(name: str, noise: str, draws: int) -> Row:
    signal = (SIGNALS | OTHER_SIGNALS)[name]
    truth, slope = signal(X), np.gradient(signal(X), X)
    times, levels, slopes, wholes, widths, signs = ([] for _ in range(6))
    for seed, (_, choice) in enumerate(_choices(signal, (NOISES | OTHER_NOISES)[noise], draws)):
        seconds, band = timed(partial(choice.band, seed=seed), most=1)
        of_slope, whole = choice.band(deriv=1, seed=seed), choice.band(simultaneous=True, seed=seed)
        times.append(seconds)
        levels.append(_holds(band, truth))
        slopes.append(_holds(of_slope, slope))
        signs.append(1 - _holds(of_slope, np.zeros(N)).mean())
        wholes.append(_holds(whole, truth).all())
        widths.append(np.mean(whole.upper - whole.lower) / np.mean(band.upper - band.lower))
    note = (
        f"levels {_shares(levels)}; slopes {_shares(slopes)}, with a sign over "
        f"{np.mean(signs):.0%} of x; whole {np.mean(wholes):.1%}, "
        f"{np.mean(widths):.2f} times as wide"
    )
    return Row(f"{name}, {noise}, {draws} draws", float(np.median(times)), math.nan, note=note)


def of_family(family_name: str, name: str, draws: int) -> Row:
    family, link, draw = FAMILIES[family_name]
    truth, times, held = link(SIGNALS[name](X)), [], []
    for seed in range(draws):
        y = draw(np.random.default_rng(seed), truth)
        choice = gg.select_trendfilter(X, y, 2, family=family, criterion="auto")
        seconds, band = timed(partial(choice.band, seed=seed), most=1)
        times.append(seconds)
        held.append(_holds(band, truth))
    work = f"{family_name}, {name}, {draws} draws"
    return Row(work, float(np.median(times)), math.nan, note=f"levels {_shares(held)}")


def of_curves(correlation: float, draws: int) -> Iterator[Row]:
    """The five signals as the curves of one additive model, at n=2,000."""
    times, levels, slopes = ([[] for _ in SIGNALS] for _ in range(3))
    at = np.linspace(0.01, 0.99, N)
    for seed in range(draws):
        columns, _, y = suite_additive.table(2_000, seed, correlation)
        model = suite_additive.fit(columns, y)
        for j, (key, signal) in enumerate(zip(columns, SIGNALS.values(), strict=True)):
            seconds, band = timed(partial(model.band, key, at, n_boot=50, seed=seed), most=1)
            of_slope = model.band(key, at, deriv=1, n_boot=50, seed=seed)
            times[j].append(seconds)
            levels[j].append(_holds(band, signal(at) - signal(columns[key]).mean()))
            slopes[j].append(_holds(of_slope, np.gradient(signal(at), at)))
    for j, name in enumerate(SIGNALS):
        work = f"Additive, {name}, correlation {correlation}, 50 resamples, {draws} draws"
        note = f"levels {_shares(levels[j])}; slopes {_shares(slopes[j])}"
        yield Row(work, float(np.median(times[j])), math.nan, note=note)


def of_predictions(family_name: str, draws: int) -> Row:
    """The same model's predictions at 200 of its rows."""
    times, held = [], []
    for seed in range(draws):
        columns, truth, y = suite_additive.table(2_000, seed, 0.5)
        family = "gaussian"
        if family_name in FAMILIES:
            family, link, draw = FAMILIES[family_name]
            truth = link((truth - truth.mean()) / 2)
            y = draw(np.random.default_rng(seed), truth)
        model = gg.additive(columns, y, [gg.Curve(key) for key in columns], family=family)
        table = {key: values[:200] for key, values in columns.items()}
        seconds, band = timed(partial(model.band, table, n_boot=50, seed=seed), most=1)
        times.append(seconds)
        held.append(_holds(band, truth[:200]))
    work = f"Additive, {family_name} predictions, 50 resamples, {draws} draws"
    return Row(work, float(np.median(times)), math.nan, note=f"levels {np.mean(held):.1%}")


def scores(name: str, draws: int) -> Row:
    truth, results = SIGNALS[name](X), []
    for seed, (y, choice) in enumerate(_choices(SIGNALS[name], NOISES["white"], draws)):
        bands = choice.band(seed=seed), gg.confidence_band(choice, seed=seed)
        theirs = timed_r(_MGCV, package="mgcv", budget=0, x=X, y=y)
        mgcv = _score(*np.reshape(theirs[1], (2, N)), truth) if theirs else math.nan
        results.append([*(_score(band.lower, band.upper, truth) for band in bands), mgcv])
    note = "interval score {:.3f}; wild {:.3f}; mgcv {:.3f}".format(*np.mean(results, axis=0))
    return Row(f"{name}, white, {draws} draws", math.nan, math.nan, note=note)


def cost(name: str, n: int) -> Row:
    x = np.linspace(0, 1, n)
    y = SIGNALS[name](x) + np.random.default_rng(0).normal(0, SD, n)
    choice = gg.select_trendfilter(x, y, 2, criterion="auto")
    ours, wild = (timed(work, 3)[0] for work in (choice.band, partial(gg.confidence_band, choice)))
    return Row(f"{name}, n={n:,}", ours, math.nan, "the wild band", wild)


def rows(quick: bool) -> Iterator[Row]:
    warnings.simplefilter("ignore")
    names, draws = (["sine"], 2) if quick else (list(SIGNALS), 200)
    yield from (gaussian(name, noise, draws) for noise in ("white", "AR(0.6)") for name in names)
    yield from (of_family(family, name, draws) for family in FAMILIES for name in names)
    yield from (scores(name, draws) for name in names)
    yield from (cost(name, 1_000 if quick else 10_000) for name in names)
    if not quick:
        yield from (row for correlation in (0.5, 0.95) for row in of_curves(correlation, 40))
        yield from (of_predictions(name, 40) for name in ("Gaussian", "Poisson", "logistic"))
        yield from (gaussian(name, "AR(0.3)", 50) for name in OTHER_SIGNALS)
        harder = ["AR(0.9)", "AR(-0.5)", "AR(0.8) and white", *OTHER_NOISES]
        yield from (gaussian("doppler", noise, 50) for noise in harder)

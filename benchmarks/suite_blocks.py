"""Seasons, steps and Huber's loss, against the interior-point method.

The signal is the Doppler curve with noise of sd 0.3, or Student's t with 2 df under the robust
models, plus what the term is for. A single fit is at the lambda that "auto" chooses for the plain
signal, and its error is the gap. For the drifting season the error is the trend's root mean square.
"""

import functools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, optional, timed
from benchmarks.noisy_series import SD, SIGNALS
from glmgen_py._support.types import Floats

NAMES = ("Seasonal(7)", "Seasonal(365)", "Huber", "Outliers", "Steps")


def model(name: str, n: int) -> tuple[Floats, Floats, Floats, dict[str, Any]]:
    """x, y, the plain signal with its noise, and the other arguments."""
    rng, x = np.random.default_rng(0), np.arange(float(n))
    signal = SIGNALS["doppler"](x / n)
    plain, heavy = signal + rng.normal(0, SD, n), signal + SD * rng.standard_t(2, n)
    y, arguments = {
        "Seasonal(7)": (plain + np.sin(2 * np.pi * x / 7), {"terms": [gg.Seasonal(7)]}),
        "Seasonal(365)": (plain + np.sin(2 * np.pi * x / 365), {"terms": [gg.Seasonal(365)]}),
        "Huber": (heavy, {"family": gg.Huber(0.4)}),
        "Outliers": (heavy, {"terms": [gg.Outliers(0.9)]}),
        "Steps": (plain + 2 * (x > 0.3 * n) - (x > 0.7 * n), {"terms": [gg.Steps(n**0.5 / 20)]}),
    }[name]
    return x, y, plain, arguments


def _one_fit(name: str, n: int, k: int) -> Row:
    x, y, plain, arguments = model(name, n)
    lambda_ = gg.select_trendfilter(x, plain, k, criterion="auto").lambda_
    fit_by = functools.partial(gg.trendfilter, x, y, k, lambda_, **arguments)
    (seconds, fit), (theirs, peer) = timed(fit_by), timed(lambda: fit_by(method="pdip"))
    note = f"{fit.iter[0]} sweeps"
    return Row(f"{name}, k={k}, n={n:,}", seconds, fit.gap[0], "pdip", theirs, peer.gap[0], note)


def _selection(name: str, n: int) -> Row:
    x, y, _, arguments = model(name, n)
    choose = functools.partial(gg.select_trendfilter, x, y, 1, **arguments)
    (seconds, ours), (theirs, peer) = timed(choose), timed(lambda: choose(method="pdip"))
    work, note = f'{name}, "cv", k=1, n={n:,}', f"df {ours.df} and {peer.df}"
    return Row(work, seconds, ours.fit.gap[0], "pdip", theirs, peer.fit.gap[0], note)


def drifting(seed: int) -> tuple[Floats, Floats, Floats]:
    """x, y and the trend, with a weekly wave whose height grows from 1 to 3."""
    x = np.arange(730.0)
    trend = np.interp(x, [0, 200, 300, 550, 729], [0, 3, 1, 1.5, 5])
    season = (1 + 2 * x / 729) * np.sin(2 * np.pi * x / 7)
    return x, trend + season + np.random.default_rng(seed).normal(0, 0.4, 730), trend


def _drifting(draws: int) -> Iterator[Row]:
    def by_terms(season: gg.Seasonal, x: Floats, y: Floats) -> Floats:
        return gg.select_trendfilter(x, y, 1, criterion="auto", terms=[season]).predict(
            type="trend"
        )

    def measured(trend_of: Any) -> tuple[float, float]:
        results = []
        for x, y, trend in map(drifting, range(draws)):
            seconds, found = timed(functools.partial(trend_of, x, y), most=1)
            results.append((seconds, np.sqrt(np.mean((found - trend) ** 2))))
        return tuple(np.mean(results, axis=0))

    ours = measured(functools.partial(by_terms, gg.Seasonal(7, drift=1)))
    work = 'A drifting season, Seasonal(7, drift=1), "auto", k=1'
    yield Row(work, *ours, "Seasonal(7)", *measured(functools.partial(by_terms, gg.Seasonal(7))))
    if seasonal := optional("statsmodels.tsa.seasonal"):
        yield Row(work, *ours, "STL", *measured(lambda x, y: seasonal.STL(y, 7).fit().trend))


def rows(quick: bool) -> Iterator[Row]:
    warnings.simplefilter("ignore")
    for name in NAMES:
        n = 3_000 if quick else 18_262 if "365" in name else 100_000
        yield from (_one_fit(name, n, k) for k in (1, 2))
    for name in NAMES[: 1 if quick else None]:
        yield _selection(name, 3_000 if quick else 18_262 if "365" in name else 100_000)
    yield from _drifting(2 if quick else 20)

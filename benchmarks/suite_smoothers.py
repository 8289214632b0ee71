"""Accuracy beside the smoothing spline, LOESS, the Hodrick-Prescott filter and STL.

Every smoother gets its best tuning: in each draw, the setting whose fit is nearest to the truth.
That includes the degree, for trend filtering (0 to 3) and for LOESS (1 or 2). The figures are root
mean square errors over all the draws, and the noise is white, of sd 0.3. "auto" is the same trend
filter, at the k that was best overall, with a lambda that it chose without seeing the truth.
"""

import functools
import itertools
import math
import warnings
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.interpolate import make_smoothing_spline

import glmgen_py as gg
from benchmarks import noisy_series as bed
from benchmarks.harness import Row, optional
from glmgen_py._support.types import Floats

Truth = Callable[[Floats, np.random.Generator], Floats]

_DEGREES = range(4)
#: In points. A penalty on squared second differences smooths over about its fourth root.
_WIDTHS = np.geomspace(0.3, 300, 61)
_MONTHS = 12


def _fixed(signal: bed.Signal) -> Truth:
    return lambda x, rng: signal(x)


def _wandering_slope(x: Floats, rng: np.random.Generator) -> Floats:
    """The model under which the Hodrick-Prescott filter at 1,600 is the best estimate."""
    return np.cumsum(np.cumsum(rng.normal(0, bed.SD / 40, len(x))))


TRUTHS: dict[str, Truth] = {
    "steps": _fixed(bed.STEPS["steps"]),
    "kinks": _fixed(bed.SIGNALS["kinks"]),
    "bump": _fixed(bed.SIGNALS["bump"]),
    "doppler": _fixed(bed.SIGNALS["doppler"]),
    "sine": _fixed(bed.SIGNALS["sine"]),
    "ten waves": _fixed(bed.OTHER_SIGNALS["ten waves"]),
    "wandering slope": _wandering_slope,
    "random walk": lambda x, rng: np.cumsum(rng.normal(0, bed.SD / 5, len(x))),
}


def _loess(n: int, neighbours: int, degree: int) -> Floats:
    """The matrix of local regression with tricube weights, on evenly spaced points."""
    offset = np.arange(n) - np.arange(n)[:, None]
    scaled = offset / np.sort(np.abs(offset))[:, neighbours - 1, None]
    weight = np.maximum(1 - np.abs(scaled) ** 3, 0) ** 3
    design = scaled[..., None] ** np.arange(degree + 1)
    weighted = (design * weight[..., None]).transpose(0, 2, 1)
    return np.linalg.solve(weighted @ design, weighted)[:, 0]


@functools.cache
def linear_smoothers(n: int) -> dict[str, Floats]:
    """For each rival, the matrix of each of its settings."""
    x, identity = np.arange(n, dtype=float), np.eye(n)
    second = np.diff(identity, 2, axis=0)
    # The spline's matrix is (I + penalty * roughness)^-1, so one setting gives them all.
    spline = np.column_stack([make_smoothing_spline(x, unit, lam=1)(x) for unit in identity])
    roughness = {"spline": np.linalg.inv(spline) - identity, "HP": second.T @ second}
    matrices = {
        name: np.array([np.linalg.inv(identity + width**4 * penalty) for width in _WIDTHS])
        for name, penalty in roughness.items()
    }
    spans = np.unique(np.geomspace(6, n, 45).round().astype(int))
    matrices["LOESS"] = np.array([_loess(n, span, degree) for span in spans for degree in (1, 2)])
    return matrices


def _least_error(fits: Floats, truth: Floats) -> float:
    return float(np.mean((fits - truth) ** 2, axis=-1).min())


def _best_trend_filter(y: Floats, truth: Floats, k: int, terms: list[Any]) -> float:
    path = gg.trendfilter(y, k=k, nlambda=100, lambda_min_ratio=10.0 ** -(3 + 2 * k), terms=terms)
    return _least_error(path.beta.T, truth)


def _draws(name: str, n: int, count: int) -> Iterator[tuple[Floats, Floats]]:
    for seed in range(count):
        rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
        truth = TRUTHS[name](np.linspace(0, 1, n), rng)
        yield truth, truth + rng.normal(0, bed.SD, n)


def _row(work: str, errors: dict[str, list[float]]) -> Row:
    note = ", ".join(f"{name} {np.mean(squares) ** 0.5:.3f}" for name, squares in errors.items())
    return Row(work, math.nan, math.nan, note=note)


def without_a_season(name: str, n: int, count: int) -> Row:
    draws = list(_draws(name, n, count))
    by_k = np.array([[_best_trend_filter(y, truth, k, []) for truth, y in draws] for k in _DEGREES])
    errors = {"trend filter": list(by_k.min(axis=0))}
    for rival, matrices in linear_smoothers(n).items():
        errors[rival] = [_least_error(matrices @ y, truth) for truth, y in draws]
    best_k = int(by_k.mean(axis=1).argmin())
    errors['"auto"'] = [
        _least_error(gg.select_trendfilter(y, k=best_k, criterion="auto").predict(), truth)
        for truth, y in draws
    ]
    errors |= {f"k={k}": list(by_k[k]) for k in _DEGREES}
    return _row(f"{name}, n={n:,}", errors)


def with_a_season(seasonal: Any, name: str, n: int, count: int) -> Row:
    """STL is told the period, and gets its best windows. `decompose` is told nothing."""
    months = np.datetime64("1990-01") + np.arange(n)
    phase = 2 * np.pi * np.arange(n) / _MONTHS
    season = np.sin(phase) + 0.4 * np.cos(2 * phase + 1)
    trend_windows = np.unique(np.geomspace(_MONTHS + 1, n, 20).astype(int) | 1).tolist()
    windows = list(itertools.product((7, 15, 35, 10 * n + 1), trend_windows, (0, 1)))
    errors: dict[str, list[float]] = {"trend filter": [], "STL": [], "decompose": []}
    for truth, noisy in _draws(name, n, count):
        y, terms = noisy + season, [gg.Seasonal(_MONTHS)]
        theirs = [
            seasonal.STL(y, _MONTHS, across, along, seasonal_deg=degree).fit().trend
            for across, along, degree in windows
        ]
        errors["trend filter"].append(min(_best_trend_filter(y, truth, k, terms) for k in _DEGREES))
        errors["STL"].append(_least_error(np.array(theirs), truth))
        errors["decompose"].append(_least_error(gg.decompose(months, y).trend, truth))
    return _row(f"{name} and a season, n={n:,}", errors)


def rows(quick: bool) -> Iterator[Row]:
    warnings.filterwarnings("ignore", category=UserWarning)  # of a choice at an end
    n, count = (120, 1) if quick else (500, 50)
    for name in TRUTHS:
        yield without_a_season(name, n, count)
    if seasonal := optional("statsmodels.tsa.seasonal"):
        for name in ("kinks", "bump", "sine", "random walk"):
            yield with_a_season(seasonal, name, min(n, 360), min(count, 20))

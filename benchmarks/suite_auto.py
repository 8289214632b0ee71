"""The criterion "auto" on correlated, uneven and overdispersed noise.

The signals and noises are those of `noisy_series`, with sd 0.3. A cell's regret is the chosen fit's
mean squared error over the best lambda's, each averaged over 20 draws; the figures are geometric
means of cells. "cv" has 20 draws of white noise and 2 of the others; times are means over those 2.
"""

import time
import warnings
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import glmgen_py as gg
from benchmarks import noisy_series as bed
from benchmarks.harness import Row
from glmgen_py._support.types import Floats

_LAMBDAS_IN_A_DECADE = 8


class Case(NamedTuple):
    n: int
    k: int
    what: str = ""
    signals: dict[str, bed.Signal] = bed.SIGNALS
    noises: dict[str, bed.Noise] = bed.NOISES


def draw(case: Case, signal: str, noise: str, seed: int) -> tuple[Floats, Floats, dict[str, Any]]:
    """x, the truth, and the other arguments of the fit."""
    rng = np.random.default_rng([seed, zlib.crc32(f"{signal} {noise} {case[:3]}".encode())])
    x = np.linspace(0, 1, case.n)
    truth, error = case.signals[signal](x), bed.SD * case.noises[noise](rng, case.n)
    if "counts" in case.what:
        counts = rng.negative_binomial(5, 5 / (5 + np.exp(3 + truth)))
        return x, 3 + truth, {"y": counts, "family": "poisson"}
    if "fivefold" in case.what:
        error *= (1 + 4 * x) / 3
    kept = rng.random(case.n) > (1 / 3 if "missing" in case.what else 0)
    return x[kept], truth[kept], {"y": (truth + error)[kept]}


def least_error(x: Floats, truth: Floats, k: int, model: dict[str, Any]) -> float:
    """Decade after decade of lambda, until the error has clearly turned."""
    fit, least = gg.trendfilter(x, k=k, nlambda=1, **model), np.inf
    steps = 10 ** (-np.arange(1, _LAMBDAS_IN_A_DECADE + 1) / _LAMBDAS_IN_A_DECADE)
    lambdas = 100 * fit.lambda_ * steps
    while True:
        fit = gg.trendfilter(x, k=k, lambda_=lambdas, beta0=fit, **model)
        errors = np.mean((fit.beta - truth[:, None]) ** 2, axis=0)
        least, lambdas = min(least, errors.min()), lambdas / 10
        if fit.df[-1] > len(x) / 2 or (errors[-1] > 1.5 * least and fit.df[-1] > 40):
            return float(least)


def study(case: Case, draws: int, draws_of_cv: int) -> Row:
    """Cross-validation is run on all the draws of white noise, and on the first few of the rest."""
    shape = len(case.signals), len(case.noises), draws
    best = np.zeros(shape)
    errors, seconds = ({name: np.full(shape, np.nan) for name in ("auto", "cv")} for _ in "12")
    for at in np.ndindex(shape):
        signal, noise = list(case.signals)[at[0]], list(case.noises)[at[1]]
        x, truth, model = draw(case, signal, noise, at[2])
        for name in ("auto", "cv") if noise == "white" or at[2] < draws_of_cv else ("auto",):
            started = time.perf_counter()
            choice = gg.select_trendfilter(x, k=case.k, criterion=name, **model)
            seconds[name][at] = time.perf_counter() - started
            errors[name][at] = np.mean((choice.predict() - truth) ** 2)
        best[at] = min(least_error(x, truth, case.k, model), errors["auto"][at])
    ours, theirs = (
        np.log(np.nansum(e, axis=2) / np.sum(best, axis=2, where=~np.isnan(e)))
        for e in errors.values()
    )
    by_noise = np.exp(ours.mean(axis=0))
    note = f"regret {np.exp(ours.mean()):.2f} against {np.exp(theirs.mean()):.2f}"
    if len(by_noise) > 1:
        note += f"; worst {by_noise.max():.2f}, on {list(case.noises)[by_noise.argmax()]}"
    if len(by_noise) > 1 and "white" in case.noises:
        note += f"; on white {by_noise[0]:.2f} against {np.exp(theirs[:, 0].mean()):.2f}"
    work = f"n={case.n:,}, k={case.k}" + (case.what and f", {case.what}")
    auto, cv = (float(each[..., :draws_of_cv].mean()) for each in seconds.values())
    return Row(work, auto, np.nan, "cv", cv, np.nan, note)


CASES = [
    *(Case(n, k) for n in (200, 1000, 5000) for k in (1, 2, 3)),
    Case(1000, 0, "steps", bed.STEPS),
    Case(1000, 0, "smooth signals"),
    Case(1000, 2, "a third missing"),
    Case(1000, 2, "sd grows fivefold"),
    Case(1000, 2, "overdispersed counts", noises={"white": bed.NOISES["white"]}),
    Case(1000, 2, "other noises", noises=bed.OTHER_NOISES),
    Case(1000, 2, "other signals", bed.OTHER_SIGNALS),
]


def rows(quick: bool) -> Iterator[Row]:
    for case in [Case(100, 1, noises={"AR(0.6)": bed.NOISES["AR(0.6)"]})] if quick else CASES:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of a choice at an end
            row = study(case, *((1, 1) if quick else (20, 2)))
        yield row

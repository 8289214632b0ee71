"""Additive models, against mgcv and pyGAM.

The five signals of `noisy_series` are the curves of five uniform features, whose normal scores have
correlation 0.5. The noise has sd 1, k is 2, and the lambdas are chosen. The error is the mean
squared error of the fitted mean, and both it and the time are means over the draws. mgcv is
`bam(discrete = TRUE)` with `s(x, k = 60, bs = "cr")`, and pyGAM has 60 splines a feature and its
own grid search.
"""

import functools
import math
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

import glmgen_py as gg
from benchmarks.harness import Row, optional, timed
from benchmarks.noisy_series import SIGNALS
from benchmarks.r_peer import timed_r
from glmgen_py._support.types import Floats

_DRAWS = {2_000: 20, 20_000: 10, 200_000: 3}
_PEAK = """
import resource, time
from benchmarks.suite_additive import fit, table
columns, mean, y = table({n}, 0, features=20)
started = time.perf_counter()
model = fit(columns, y)
seconds, peak = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(seconds, ((model.fitted() - mean) ** 2).mean(), peak / 2**20, model.iter)
"""


def table(
    n: int, seed: int, correlation: float = 0.5, features: int = 5
) -> tuple[dict[str, Floats], Floats, Floats]:
    """The columns, the mean and y. Beyond five features the signals repeat."""
    rng, signals = np.random.default_rng(seed), list(SIGNALS.values())
    common, columns, mean = correlation**0.5 * rng.normal(size=n), {}, np.zeros(n)
    for at in range(features):
        columns[f"x{at}"] = ndtr(common + (1 - correlation) ** 0.5 * rng.normal(size=n))
        mean += signals[at % len(signals)](columns[f"x{at}"])
    return columns, mean, mean + rng.normal(size=n)


def fit(columns: dict[str, Floats], y: Floats, lambdas: Floats | None = None) -> gg.AdditiveFit:
    given = [None] * len(columns) if lambdas is None else lambdas
    curves = [gg.Curve(name, 2, lambda_) for name, lambda_ in zip(columns, given, strict=True)]
    return gg.additive(columns, y, curves, verbose=False)


def _ours(columns: dict[str, Floats], y: Floats) -> tuple[float, Floats]:
    seconds, model = timed(functools.partial(fit, columns, y), most=1)
    return seconds, model.fitted()


def _mgcv(columns: dict[str, Floats], y: Floats) -> tuple[float, Floats] | None:
    smooths = " + ".join(f's({name}, k = 60, bs = "cr")' for name in columns)
    data = f"data.frame(y, {', '.join(columns)})"
    call = f"as.numeric(fitted(bam(y ~ {smooths}, data = {data}, discrete = TRUE)))"
    return timed_r(call, package="mgcv", budget=0, y=y, **columns)


def _pygam(columns: dict[str, Floats], y: Floats) -> tuple[float, Floats] | None:
    if (pygam := optional("pygam")) is None or len(y) > 20_000:
        return None
    X, model = np.column_stack([*columns.values()]), pygam.LinearGAM(n_splines=60)
    seconds, model = timed(lambda: model.gridsearch(X, y, progress=False), most=1)
    return seconds, model.predict(X)


def _against_peers(n: int, draws: int) -> Iterator[Row]:
    for name, peer, count in (("mgcv", _mgcv, draws), ("pyGAM", _pygam, min(draws, 3))):
        results = []
        for seed in range(count):
            columns, mean, y = table(n, seed)
            both = _ours(columns, y), peer(columns, y) or (math.nan, math.nan)
            results.append([(seconds, np.mean((fitted - mean) ** 2)) for seconds, fitted in both])
        (seconds, error), (peer_seconds, peer_error) = np.mean(results, axis=0)
        work, note = f"Five curves, n={n:,}", f"{error / peer_error:.2f} of its error"
        if not math.isnan(peer_seconds):
            yield Row(work, seconds, error, name, peer_seconds, peer_error, note)
        elif name == "mgcv":
            yield Row(work, seconds, error)


def _correlated(n: int, correlation: float, draws: int) -> Row:
    """A cold fit at the lambdas that were chosen. The error is the gap."""
    results = []
    for seed in range(draws):
        columns, _, y = table(n, seed, correlation)
        lambdas = np.array([*fit(columns, y).lambda_.values()])
        seconds, model = timed(functools.partial(fit, columns, y, lambdas), most=1)
        results.append((seconds, model.gap, model.iter))
    times, gaps, sweeps = zip(*results, strict=True)
    work = f"Given lambdas, correlation {correlation}, n={n:,}"
    return Row(
        work, float(np.mean(times)), max(gaps), note=f"{min(sweeps)} to {max(sweeps)} sweeps"
    )


def _wide(n: int) -> Row:
    """In a process of its own, for its peak memory."""
    printed = subprocess.check_output([sys.executable, "-c", _PEAK.format(n=n)], text=True)
    seconds, error, peak, sweeps = map(float, printed.split())
    return Row(f"20 curves, n={n:,}", seconds, error, note=f"{peak:.2f} GiB, {sweeps:.0f} sweeps")


def rows(quick: bool) -> Iterator[Row]:
    fit(*table(200, 0)[::2])  # so that no import is timed
    for n, draws in ({2_000: 2} if quick else _DRAWS).items():
        yield from _against_peers(n, draws)
    for correlation in (0.5, 0.995):
        yield _correlated(3_000, correlation, 2 if quick else 20)
    yield from map(_wide, [5_000] if quick else [100_000, 1_000_000])

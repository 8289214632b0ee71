"""Choosing lambda.

The error is the chosen fit's duality gap. The notes compare its mean squared error from the true
curve with that of the best lambda on a fine grid.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, timed
from tests.support.signals import sample, truth


def _cost(signal: str, n: int, criterion: str, n_jobs: int = 1) -> Row:
    x, y = sample(signal, n)
    path_seconds, path = timed(partial(gg.trendfilter, x, y, 2))
    select = partial(gg.select_trendfilter, x, y, 2, criterion=criterion, n_jobs=n_jobs)
    seconds, choice = timed(select, budget=2)
    name = "5-fold cv" if criterion == "cv" else criterion
    return Row(
        f"{name}, {signal}, n={n:,}, k=2" + (f", {n_jobs} threads" if n_jobs > 1 else ""),
        seconds,
        choice.fit.gap[0],
        "one default path",
        path_seconds,
        path.gap.max(),
        f"costs {seconds / path_seconds:.1f} paths; {len(choice.lambdas)} lambdas scored",
    )


def _accuracy(n: int, k: int, draws: int) -> Iterator[Row]:
    results: dict[str, list[tuple[float, float, float]]] = {"cv": [], "sure": [], "gcv": []}
    for seed in range(draws):
        x, y = sample("doppler", n, seed=seed)
        target, least = truth("doppler", x)[:, None], None
        for criterion, listed in results.items():
            select = partial(gg.select_trendfilter, x, y, k, criterion=criterion)
            seconds, choice = timed(select, most=1)
            if least is None:
                grid = gg.trendfilter(x, y, k, choice.lambda_ * np.logspace(2, -2, 41))
                least = np.mean((grid.beta - target) ** 2, axis=0).min()
            error = np.mean((choice.fit.beta - target) ** 2)
            listed.append((seconds, choice.fit.gap[0], error / least))
    for criterion, listed in results.items():
        times, gaps, ratios = np.transpose(listed)
        note = f"{ratios.mean():.2f}x the best error, at worst {ratios.max():.2f}x in {draws} draws"
        work = f"{criterion}, doppler, n={n:,}, k={k}"
        yield Row(work, float(np.median(times)), gaps.max(), note=note)


def rows(quick: bool) -> Iterator[Row]:
    n = 10_000 if quick else 100_000
    yield _cost("doppler", n, "cv")
    yield _cost("sine", n, "cv")
    yield _cost("doppler", n, "sure")
    if not quick:
        yield _cost("doppler", n, "cv", n_jobs=2)
        yield _cost("doppler", 10 * n, "cv")
    for size in (1000,) if quick else (1000, 10_000):
        for k in (2, 3):
            yield from _accuracy(size, k, 2 if quick else 20)

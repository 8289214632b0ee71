"""Many series: 50 years of daily values each.

The series have an annual cycle, a drift and noise whose variance follows the season. The error is
the largest duality gap. The time for 52,000 series is scaled up from this run, not measured.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, timed

LENGTH, ALL_SERIES = 18_250, 52_000


def _series(count: int, family: str) -> Any:
    rng, day = np.random.default_rng(0), np.arange(LENGTH)
    cycle = np.sin(2 * np.pi * (day / 365.25 + rng.random((count, 1))))
    noise = rng.normal(0, 3 * np.exp(cycle / 3))
    return noise if family == "variance" else 10 * cycle + day / 10_000 + noise


def _one_by_one(table: Any, k: int, options: dict[str, Any]) -> float:
    fit = gg.select_trendfilter if "criterion" in options else gg.trendfilter
    results = [fit(y, k=k, **options) for y in table]
    return max(getattr(result, "fit", result).gap[0] for result in results)


def rows(quick: bool) -> Iterator[Row]:
    cases: list[tuple[int, int, dict[str, Any]]] = [
        (256, 1, {"lambda_": 1e3}),
        (128, 2, {"lambda_": 2e4}),
        (32, 2, {"criterion": "sure"}),
        (16, 2, {"criterion": "cv"}),
        (64, 1, {"lambda_": 100, "family": "variance"}),
        (16, 1, {"criterion": "cv", "family": "variance"}),
    ]
    for count, k, options in cases:
        table = _series(count // 16 if quick else count, options.get("family", "gaussian"))
        settings = ", ".join(f"{name.rstrip('_')}={value}" for name, value in options.items())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The choice")
            loop_seconds, loop_gap = timed(partial(_one_by_one, table, k, options), most=1)
        for threads in (1,) if quick else (1, 2):
            work = partial(gg.trendfilter_many, table, k=k, n_jobs=threads, verbose=False)
            seconds, fits = timed(partial(work, **options), most=1 if quick else 3)
            rate = len(table) / seconds
            yield Row(
                f"{len(table)} series of {LENGTH:,}, k={k}, {settings}, n_jobs={threads}",
                seconds,
                fits.gap.max(),
                "a Python loop",
                loop_seconds,
                loop_gap,
                f"{rate:.3g} series a second; estimate for {ALL_SERIES:,}: "
                f"{ALL_SERIES / rate / 60:.3g} min",
            )

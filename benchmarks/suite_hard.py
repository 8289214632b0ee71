"""The slowest cases known.

Without noise nearly every point is a knot. Far clusters and high k run in wider arithmetic.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import glmgen_py as gg
from benchmarks.checking import error
from benchmarks.harness import Row, timed
from tests.support.signals import sample


def case(work: str, *data: Any, **arguments: Any) -> Row:
    seconds, fit = timed(partial(gg.trendfilter, *data, **arguments), 2)
    return Row(work, seconds, error(fit), note=f"df up to {fit.df.max():,}")


def rows(quick: bool) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    y = rng.uniform(0, 10, 330 if quick else 330_000)
    for k in (1, 2, 3):
        yield case(f"y uniform on [0, 10], lambda=10, k={k}, n={len(y):,}", y, None, k, 10)
    n = 200 if quick else 20_000
    x, smooth = sample("doppler", n, noise=0)
    for k in (1, 2):
        yield case(
            f"path to 1e-7 without noise, k={k}, n={n:,}", x, smooth, k, lambda_min_ratio=1e-7
        )
    y = sample("doppler", n)[1]
    clusters = np.sort(rng.random(n)) + 1e7 * (x > n / 2)
    yield case(f"path on two clusters 1e7 apart, k=3, n={n:,}", clusters, y, 3)
    yield case(f"path on x over nine decades, k=3, n={n:,}", np.logspace(0, 9, n), y, 3)
    yield case(
        f"path with weights over twelve decades, k=2, n={n:,}",
        x,
        y,
        2,
        weights=10 ** rng.uniform(-6, 6, n),
    )
    for k in (5, 10):
        yield case(f"path, k={k}, n={n:,}", x, y, k)

"""The default path of 50 lambdas, against R glmgen."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import glmgen_py as gg
from benchmarks.checking import distance, error
from benchmarks.harness import Row, timed
from benchmarks.r_peer import timed_r
from tests.support.signals import sample


def against_r(n: int, k: int, family: str = "gaussian") -> Row:
    x, y = sample("doppler", n, family=family)
    seconds, fit = timed(partial(gg.trendfilter, x, y, k, family=family), 2)
    row = Row(f"{family}, k={k}, n={n:,}", seconds, error(fit))
    peer = timed_r("trendfilter(x, y, k = k, family = family)", x=x, y=y, k=k, family=family)
    if peer is None:
        return row
    return row._replace(peer="R glmgen", peer_seconds=peer[0], peer_error=distance(peer[1], fit))


def against_a_copy(n: int) -> Row:
    x, y = sample("doppler", n)
    seconds, fit = timed(partial(gg.trendfilter, x, y, 2), 4)
    own_error, old = error(fit), fit.beta.T
    reused = timed(partial(np.copyto, old, y))[0]
    del fit, old
    fresh = timed(partial(np.tile, y, (50, 1)), 2)[0]
    note = f"{seconds / reused:.1f} times a copy into memory already touched"
    return Row(f"gaussian, k=2, n={n:,}", seconds, own_error, "50 copies of y", fresh, note=note)


def rows(quick: bool) -> Iterator[Row]:
    if quick:
        yield against_r(300, 2)
        yield against_a_copy(2000)
        return
    for n, k in [(10**3, 2), (10**4, 1), (10**4, 2), (10**4, 3), (10**5, 2), (10**6, 0)]:
        yield against_r(n, k)
    yield against_a_copy(10**6)
    for family in ("poisson", "logistic"):
        yield against_r(10**4, 2, family)

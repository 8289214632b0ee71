"""The default path of 50 lambdas against R glmgen, and the tuned fit.

Both paths are measured from a solution in 150 digits: at every lambda up to n=10,000, at every
seventh at n=100,000, and at the last beyond that. R's error is large because its rule stops early.
Its lambda_max loses digits too, so both are judged at R's lambdas.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import glmgen_py as gg
from benchmarks.checking import distances
from benchmarks.harness import Row, timed
from benchmarks.r_peer import timed_r
from tests.support.signals import sample

SIZES = 10**3, 10**4, 10**5, 10**6
_MOST_FOR_R = 10**5  # at k > 0, where a million points would take it over ten minutes


def path(n: int, k: int, family: str = "gaussian") -> Row:
    x, y = sample("doppler", n, family=family)
    call = partial(gg.trendfilter, x, y, k, family=family)
    call()  # memory that a virtual machine has never touched is several times slower
    seconds, fit = timed(call, 3)
    row = Row(f"path, {family}, k={k}, n={n:,}", seconds, math.nan, note=f"df {fit.df[-1]}")
    indices = range(49, -1, -1 if n <= 10**4 else -7 if n <= 10**5 else -50)
    code = "with(trendfilter(x, y, k = k, family = family), rbind(lambda, beta))"
    peer = None if k and n > _MOST_FOR_R else timed_r(code, x=x, y=y, k=k, family=family)
    if peer is None:
        return row._replace(error=distances(fit, fit.beta, indices)[0])
    lambdas, beta = np.split(np.reshape(peer[1], (n + 1, -1), order="F"), [1])
    ours, theirs = distances(call(lambda_=lambdas[0]), beta, indices)
    return row._replace(error=ours, peer="R glmgen", peer_seconds=peer[0], peer_error=theirs)


def tuned(n: int, criterion: str) -> Row:
    call = partial(gg.select_trendfilter, *sample("doppler", n), 2, criterion=criterion)
    call()
    seconds, choice = timed(call, 3)
    error = distances(choice.fit, choice.fit.beta, [0])[0]
    return Row(
        f"{criterion}, gaussian, k=2, n={n:,}", seconds, error, note=f"df {choice.fit.df[0]}"
    )


def rows(quick: bool) -> Iterator[Row]:
    for n in [300] if quick else SIZES:
        yield path(n, 2)
        yield tuned(n, "cv")
        yield tuned(n, "auto")
    if quick:
        return
    for n, k in [(10**4, 1), (10**4, 3), (10**6, 0)]:
        yield path(n, k)
    for family in ("poisson", "logistic"):
        yield path(10**4, 2, family)

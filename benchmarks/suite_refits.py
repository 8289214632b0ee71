"""Asking for df, every breakpoint, and refitting after one more point.

The refit is at the lambda that "sure" chose without the last point. `solution_path` and genlasso
both stop after 2,000 breakpoints. A breakpoint costs us more the more knots there are.
"""

import functools
import warnings
from collections.abc import Iterator

import numpy as np

import glmgen_py as gg
from benchmarks.checking import error
from benchmarks.harness import Row, timed
from benchmarks.r_peer import timed_r
from tests.support.signals import sample


def by_df(n: int, k: int, df: int, budget: float) -> Row:
    fit = functools.partial(gg.trendfilter, *sample("doppler", n), k)
    seconds, found = timed(functools.partial(fit, df=df), budget)
    path_seconds, path = timed(fit, budget)
    cold_seconds, cold = timed(functools.partial(fit, found.lambda_), budget)
    peer = "a path and three cold fits", path_seconds + 3 * cold_seconds
    errors = max(error(path), error(cold))
    return Row(
        f"df={df}, n={n:,}, k={k}", seconds, error(found), *peer, errors, f"df {found.df[0]}"
    )


def breakpoints(n: int, k: int, budget: float) -> Row:
    """genlasso's error is the most by which its lambdas differ from ours, as a share of them."""
    y = sample("doppler", n)[1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of max_steps
        seconds, path = timed(functools.partial(gg.solution_path, y, k=k), budget)
    row = Row(f"solution_path, n={n:,}, k={k}", seconds, error(path))
    note = f"{len(path.lambda_):,} breakpoints, to df {path.df[-1]}"
    call = "genlasso::trendfilter(y, ord = k)$lambda"
    if (peer := timed_r(call, package="genlasso", y=y, k=k)) is None:
        return row._replace(note=note)
    shared = min(len(peer[1]), np.count_nonzero(path.lambda_))
    apart = np.abs(peer[1][:shared] / path.lambda_[:shared] - 1)
    note += f"; the first {np.argmax(np.append(apart, 1) > 1e-8):,} agree to 1e-8"
    return row._replace(peer="R genlasso", peer_seconds=peer[0], peer_error=apart.max(), note=note)


def one_more_point(n: int, k: int, budget: float) -> Row:
    x, y = sample("doppler", n)
    earlier = gg.select_trendfilter(x[:-1], y[:-1], k, criterion="sure")
    fit = functools.partial(gg.trendfilter, x, y, k, earlier.lambda_)
    seconds, warm = timed(functools.partial(fit, beta0=earlier), budget)
    cold_seconds, cold = timed(fit, budget)
    work, steps = f"one more point, n={n:,}, k={k}", f"{warm.iter[0]} steps against {cold.iter[0]}"
    return Row(work, seconds, error(warm), "cold", cold_seconds, error(cold), steps)


def rows(quick: bool) -> Iterator[Row]:
    budget = 0.05 if quick else 0.5
    for n in (300,) if quick else (1000, 100_000):
        for k, df in ((0, 30), (1, 12), (2, 30), (3, 100)):
            yield by_df(n, k, df, budget)
    for k in range(4):
        yield breakpoints(40 if quick else 1000, k, budget)
    for k in (1, 2, 3):
        yield one_more_point(1000 if quick else 100_000, k, budget)

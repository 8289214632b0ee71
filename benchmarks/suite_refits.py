"""Asking for df, and refitting after one more point."""

import functools
from collections.abc import Iterator

import glmgen_py as gg
from benchmarks.checking import error
from benchmarks.harness import Row, timed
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
    for k in (1, 2, 3):
        yield one_more_point(1000 if quick else 100_000, k, budget)

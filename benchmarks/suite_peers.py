"""Single cold lambdas and small calls, against other software.

Both errors are from a solution in 150 digits, and a missing one means that the peer failed.
Clarabel's time is its own solve, without cvxpy's building of the problem. At k=0 a fit also copies
its data and certifies its answer, which condat-tv does not; the suite `operator` has the like call.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import glmgen_py as gg
from benchmarks.checking import distances, error
from benchmarks.harness import Row, optional, timed
from benchmarks.r_peer import timed_r
from glmgen_py._support.types import Floats
from tests.support.signals import sample

Timing = tuple[float, Any] | None


def glmgen(x: Floats, y: Floats, k: int, lambda_: float) -> Timing:
    return timed_r("trendfilter(y, k = k, lambda = at)", y=y, k=k, at=lambda_)


def clarabel(x: Floats, y: Floats, k: int, lambda_: float) -> Timing:
    if (cp := optional("cvxpy")) is None:
        return None

    b = cp.Variable(len(y))
    objective = cp.sum_squares(y - b) / 2 + lambda_ * cp.norm1(cp.diff(b, k + 1))
    problem = cp.Problem(cp.Minimize(objective))
    try:
        problem.solve(cp.CLARABEL)
    except cp.SolverError:
        return math.nan, np.full(len(y), math.nan)
    return problem.solver_stats.solve_time, b.value


def cyl1tf(x: Floats, y: Floats, k: int, lambda_: float) -> Timing:
    peer = optional("cyl1tf")
    return peer and timed(partial(peer.calc_fit, y, scale=lambda_))


def condat_tv(x: Floats, y: Floats, k: int, lambda_: float) -> Timing:
    peer = optional("condat_tv")
    return peer and timed(partial(peer.tv_denoise, y, lambda_))


PEERS: dict[str, Callable[[Floats, Floats, int, float], Timing]] = {
    "R glmgen": glmgen,
    "Clarabel": clarabel,
    "cyl1tf": cyl1tf,
    "condat-tv": condat_tv,
}
CASES = [  # peer, n, k, lambda / lambda_max
    ("R glmgen", 100, 2, 1e-3),
    ("R glmgen", 10**4, 2, 1e-3),
    *(("Clarabel", 10**4, k, 1e-3) for k in (1, 2, 3)),
    *(("cyl1tf", n, 1, 1e-3) for n in (10**4, 10**5)),
    *(("condat-tv", 10**6, 0, share) for share in (1e-2, 1e-6)),
]


def one_lambda(peer: str, n: int, k: int, share: float) -> Row:
    x, y = sample("doppler", n)
    lambda_ = share * gg.trendfilter(x, y, k, nlambda=1).lambda_[0]
    seconds, fit = timed(partial(gg.trendfilter, y, k=k, lambda_=lambda_))
    work, note = f"k={k}, n={n:,}, {share:g} of lambda_max", f"df {fit.df[0]:,}"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = PEERS[peer](x, y, k, lambda_)
    if theirs is None:
        return Row(work, seconds, error(fit), note=note)
    own_error, peer_error = distances(fit, theirs[1], [0])
    return Row(work, seconds, own_error, peer, theirs[0], peer_error, note)


def prediction(n: int, count: int, order: str) -> Row:
    x, y = sample("doppler", n)
    fit = gg.trendfilter(x, y, 2, 1e-5 * gg.trendfilter(x, y, 2, nlambda=1).lambda_[0])
    at = np.random.default_rng(0).uniform(1, n, count)
    at = np.sort(at) if order == "sorted" else at
    seconds, values = timed(partial(fit.predict, at))
    last = np.clip(np.ceil(at).astype(int) - 1, 2, n - 1)
    t, (a, b, c) = at - x[last], (fit.beta[last - back, 0] for back in (2, 1, 0))
    parabola = c + t * (c - b) + t * (t + 1) / 2 * (c - 2 * b + a)
    peer = timed(partial(np.interp, at, x, fit.beta[:, 0]))[0]
    work = f"predict, k=2, n={n:,}, at {count:,} {order} points"
    return Row(work, seconds, np.abs(values[:, 0] - parabola).max() / y.std(), "numpy.interp", peer)


def warm_start(n: int, k: int) -> Row:
    x, y = sample("doppler", n)
    lambda_ = 10.0 ** (-3 - 2 * k) * gg.trendfilter(x, y, k, nlambda=1).lambda_[0]
    earlier = gg.trendfilter(x, y, k, lambda_)
    y = y + 0.002 * np.random.default_rng(1).normal(size=n)
    seconds, warm = timed(partial(gg.trendfilter, x, y, k, lambda_, beta0=earlier))
    cold_seconds, cold = timed(partial(gg.trendfilter, x, y, k, lambda_))
    work = f"warm start after 1% more noise, k={k}, n={n:,}"
    return Row(
        work, seconds, error(warm), "a cold start", cold_seconds, error(cold), f"df {warm.df[0]}"
    )


def rows(quick: bool) -> Iterator[Row]:
    for peer, n, k, share in CASES[:1] if quick else CASES:
        yield one_lambda(peer, n, k, share)
    for order in ("sorted", "random"):
        yield prediction(1000, 1000, order) if quick else prediction(10**5, 10**6, order)
    for n, k in [(1000, 2)] if quick else [(10**4, 2), (10**5, 2), (10**5, 3)]:
        yield warm_start(n, k)

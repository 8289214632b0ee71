"""`tf_dp` against condat-tv.

The error is how far the optimality conditions are from holding, as a share of lambda.
"""

import functools
from collections.abc import Iterator

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, optional, timed
from glmgen_py._support.types import Floats
from tests.support.signals import sample

_POINTS_AT_ONCE = 200_000


def violation(y: Floats, lambda_: float, beta: Floats) -> float:
    dual, signs = np.cumsum(beta - y) / lambda_, np.sign(np.diff(beta))
    at_jumps = np.abs(dual[:-1] - signs)[signs != 0].max(initial=0)
    return float(max(np.abs(dual).max() - 1, at_jumps, abs(dual[-1])))


def _seconds(function: object, series: list[Floats], lambda_: float, budget: float) -> float:
    """For one of the series. A processor learns the branches of a short one that is repeated."""
    assert callable(function)
    return timed(lambda: [function(y, lambda_) for y in series], budget)[0] / len(series)


def rows(quick: bool) -> Iterator[Row]:
    peer = getattr(optional("condat_tv"), "tv_denoise", None)
    for n in (100, 10**4) if quick else (100, 10**4, 10**6):
        seeds = range(max(_POINTS_AT_ONCE // n // (10 if quick else 1), 1))
        noisy = [sample("doppler", n, seed=seed)[1] for seed in seeds]
        cases = [("", noisy, lambda_) for lambda_ in (0.002, 0.2, 2.0, 200.0, 2e6)]
        smooth = sample("doppler", n, noise=0)[1]
        cases += [("no noise, ", [smooth], lambda_) for lambda_ in (0.2, 200.0)]
        if len(noisy) > 1:
            cases += [("one series repeated, ", noisy[:1], lambda_) for lambda_ in (0.2, 2.0)]
        for kind, series, lambda_ in cases:
            seconds = functools.partial(
                _seconds, series=series, lambda_=lambda_, budget=0.05 if quick else 0.3
            )
            error = functools.partial(violation, series[0], lambda_)
            row = Row(
                f"{kind}n={n:,}, lambda={lambda_:g}",
                seconds(gg.tf_dp),
                error(gg.tf_dp(series[0], lambda_)),
            )
            if peer:
                theirs = error(peer(series[0], lambda_))
                row = row._replace(peer="condat-tv", peer_seconds=seconds(peer), peer_error=theirs)
            yield row

"""Everyday calls, each of which can be timed on any release: python -m benchmarks.everyday NAME.

They use the Doppler signal with noise 0.2, even x, k=2 and one thread, unless they say otherwise.
"""

import functools
import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import glmgen_py as gg
from benchmarks.harness import timed
from tests.support.signals import sample

Work = Callable[[], Any]


def _cold_fit(n: int) -> Work:
    x, y = sample("doppler", n)
    return functools.partial(
        gg.trendfilter, x, y, 2, gg.select_trendfilter(x, y, 2, criterion="cv").lambda_
    )


def _choice(n: int) -> Work:
    return functools.partial(gg.select_trendfilter, *sample("doppler", n), 2, criterion="cv")


def _path(n: int, k: int = 2, noise: float = 0.2, family: str = "gaussian", **more: Any) -> Work:
    x, y = sample("doppler", n, noise=noise, family=family)
    return lambda: _with_beta(gg.trendfilter(x, y, k, family=family, **more))


def _with_beta(fit: Any) -> Any:
    assert fit.beta.size
    return fit


def _quantile(n: int, k: int, lambda_: float) -> Work:
    return functools.partial(
        gg.trendfilter, *sample("doppler", n), k, lambda_, family=gg.Quantile(0.9)
    )


def _idle(term: Any) -> Work:
    """The plain fit rises throughout, and stays within the bounds."""
    x, noise = sample("constant", 100_000)
    y = 3 * x / len(x) + np.sin(6 * x / len(x)) / 4 + noise
    return functools.partial(gg.trendfilter, x, y, 2, 1e9, terms=[term] if term else [])


def _small(k: int) -> Work:
    x, y = sample("doppler", 100)
    return lambda: _with_beta(gg.trendfilter(x, y, k, 1.0))


def works(quick: bool) -> dict[str, Callable[[], Work]]:
    """Each makes its data, and gives the call to time."""
    p, large = functools.partial, 10**4 if quick else 10**6
    listed: dict[str, Callable[[], Work]] = {}
    for n in (10**4, large // 10):
        listed[f"cold fit at the tuned lambda, n={n:,}"] = p(_cold_fit, n)
    for n in (10**3, 10**4, large // 10, large):
        listed[f'"cv", n={n:,}'] = p(_choice, n)
    for n in (10**3, 10**4, large):
        listed[f"default path, n={n:,}"] = p(_path, n)
    listed[f"default path, n={large:,}, two threads"] = p(_path, large, n_jobs=2)
    for family in ("poisson", "logistic"):
        for n in (large // 10, large):
            listed[f"{family} path, n={n:,}"] = p(_path, n, family=family)
    for k, lambda_ in ((1, 1e3), (2, 1e5)):
        listed[f"quantile 0.9, k={k}, n={large // 10:,}"] = p(_quantile, large // 10, k, lambda_)
    for name, term in {"none": None, "Monotone": gg.Monotone(), "Bounds": gg.Bounds(-5, 9)}.items():
        listed[f"idle constraint: {name}"] = p(_idle, term)
    for k in (1, 2):
        for n in (large // 50, large // 5):
            listed[f"path without noise, k={k}, n={n:,}"] = p(_path, n, k, 0.0)
    for k in (0, 2):
        listed[f"one call, n=100, k={k}"] = p(_small, k)
    return listed


def measure(name: str, quick: bool) -> tuple[float, float, str]:
    """The seconds, the largest gap, and what was found at the last lambda."""
    work = works(quick)[name]()
    work()  # memory that a virtual machine has never touched is several times slower
    seconds, result = timed(work, 0.1 if quick else 3, 20_000)
    fit = getattr(result, "fit", result)
    found = f"df {fit.df[-1]} and objective {fit.objective[-1]:.10g} at {fit.lambda_[-1]:.6g}"
    return seconds, float(fit.gap.max()), found


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], "--quick" in sys.argv)))

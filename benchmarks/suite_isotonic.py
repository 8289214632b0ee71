"""Isotonic regression.

The error is the violation of the optimality conditions.
"""

import functools
from collections.abc import Iterator

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, optional, timed
from glmgen_py._support.types import Floats


def violation(y: Floats, weights: Floats | None, beta: Floats) -> float:
    """How far the optimality conditions are from holding, as a mean residual in sd(y)."""
    w = np.ones(len(y)) if weights is None else weights
    multiplier = np.cumsum(w * (y - beta))
    at_jumps = np.abs(multiplier[np.append(np.diff(beta) > 0, True)]).max()
    return max(max(-multiplier.min(), at_jumps) / w.sum(), -np.diff(beta).min()) / y.std()


def rows(quick: bool) -> Iterator[Row]:
    peer = getattr(optional("scipy.optimize"), "isotonic_regression", None)
    rng, budget = np.random.default_rng(0), 0.05 if quick else 0.5
    for n in (1000, 100_000) if quick else (1000, 100_000, 1_000_000):
        line, noise = np.linspace(0, 5, n), rng.normal(size=n)
        for name, y, w in (
            ("noisy line", line + noise, None),
            ("noisy line, weights", line + noise, rng.uniform(0.5, 2, n)),
            ("nearly sorted", line + 5 * noise / n, None),
            ("sorted", line, None),
            ("reversed", -line, None),
        ):
            seconds, fit = timed(functools.partial(gg.isotonic, y, w), budget)
            row = Row(f"{name}, n={n:,}", seconds, violation(y, w, fit.beta))
            if peer:
                seconds, theirs = timed(functools.partial(peer, y, weights=w), budget)
                error = violation(y, w, theirs.x)
                row = row._replace(peer="SciPy", peer_seconds=seconds, peer_error=error)
            yield row

        y, earlier = line + noise + 0.01 * rng.normal(size=n), gg.isotonic(line + noise)
        seconds, warm = timed(functools.partial(gg.isotonic, y, warm_start=earlier), budget)
        cold_seconds, cold = timed(functools.partial(gg.isotonic, y), budget)
        yield Row(
            f"warm after a change of 1% of the noise, n={n:,}",
            seconds,
            violation(y, None, warm.beta),
            "cold",
            cold_seconds,
            violation(y, None, cold.beta),
            f"{warm.merges:,} merges against {cold.merges:,}",
        )

"""ADMM, step for step with R.

Both sides stop where R's rule stops them, so the error, here an RMS distance, is the same.
"""

import functools
import warnings
from collections.abc import Iterator

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, timed
from benchmarks.r_peer import timed_r
from glmgen_py._support.types import Floats
from tests.support.signals import sample


def worst_rms(beta: Floats, optimum: gg.TrendFilterFit) -> float:
    return float(np.sqrt(np.mean((beta - optimum.beta) ** 2, axis=0)).max() / optimum.y.std())


def rows(quick: bool) -> Iterator[Row]:
    """Both sides stop where R's rule stops them, so both are as far from the optimum."""
    cases = [("doppler", 2, 1000)]
    if not quick:
        cases += [("doppler", 2, 10_000), ("sine", 2, 10_000), ("doppler", 1, 10_000)]
        cases += [("doppler", 3, 1000), ("doppler", 2, 100)]
    for signal, k, n in cases:
        x, y = sample(signal, n)
        optimum = gg.trendfilter(x, y, k)
        peer = timed_r("trendfilter(x, y, k = k)", x=x, y=y, k=k)
        for n_jobs in (1, 2):
            work = functools.partial(gg.trendfilter, x, y, k, method="admm", n_jobs=n_jobs)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", gg.ConvergenceWarning)
                seconds, fit = timed(work, 0.5 if quick else 3)
            row = Row(
                f"{signal} path, k={k}, n={n:,}, n_jobs={n_jobs}",
                seconds,
                worst_rms(fit.beta, optimum),
                note=f"{1e9 * seconds / n / fit.iter.sum():.1f} ns a point and step",
            )
            if peer:
                apart = np.abs(fit.beta - peer[1])[:, 1:].max() / y.std()
                row = row._replace(
                    peer="R glmgen",
                    peer_seconds=peer[0],
                    peer_error=worst_rms(peer[1], optimum),
                    note=f"{row.note}; {apart:.0e} from R past the first lambda",
                )
            yield row

"""Bootstrap bands, and how often they cover the true curve.

Each draw of the data chooses its own lambda by cross-validation. The time is that of one band.
"""

import math
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, timed
from tests.support.signals import sample, truth

N = 500
CASES = [("sine", "gaussian"), ("doppler", "gaussian"), ("sine", "poisson")]


def rows(quick: bool) -> Iterator[Row]:
    draws = 2 if quick else 50
    for signal, family in CASES:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The choice")
            data = [sample(signal, N, seed=seed, family=family) for seed in range(draws)]
            choices = [gg.select_trendfilter(x, y, family=family) for x, y in data]
        target = truth(signal, data[0][0]) + (family == "poisson")
        for bootstrap in ("wild", "parametric", "pairs"):
            times, covered = [], []
            for seed, choice in enumerate(choices):
                work = partial(gg.confidence_band, choice, bootstrap=bootstrap, seed=seed)
                seconds, band = timed(work, most=1)
                times.append(seconds)
                covered.append((band.lower <= target) & (target <= band.upper))
            tenths = np.reshape(covered, (draws, 10, -1)).mean(axis=(0, 2))
            yield Row(
                f"95% {bootstrap} band, 200 resamples, {family} {signal}, n={N}, k=2",
                float(np.median(times)),
                math.nan,
                note=f"covers {tenths.mean():.0%}, and {tenths.min():.0%} in the worst tenth of x "
                f"({draws} draws)",
            )

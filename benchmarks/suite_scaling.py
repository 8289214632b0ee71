"""Growth with n: the slowest of the constant, sine and Doppler signals on even and random x.

One lambda is 0.001 of lambda_max, from a cold start.
"""

import itertools
from collections.abc import Iterator
from functools import partial

import glmgen_py as gg
from benchmarks.checking import error
from benchmarks.harness import Row, timed
from tests.support.signals import SIGNALS, sample

COLD_SHARE = 1e-3


def slowest(kind: str, n: int, k: int) -> Row:
    cases = []
    for signal, design in itertools.product(SIGNALS, ("even", "random")):
        x, y = sample(signal, n, design)
        top = gg.trendfilter(x, y, k, nlambda=1).lambda_[0]
        lambdas = None if kind == "path" else COLD_SHARE * top
        seconds, fit = timed(partial(gg.trendfilter, x, y, k, lambdas), 0.1 + n / 10**6)
        cases.append((seconds, error(fit), f"{signal}, {design} x"))
    seconds, _, name = max(cases)
    return Row(f"{kind}, k={k}, n={n:,}", seconds, max(case[1] for case in cases), note=name)


def rows(quick: bool) -> Iterator[Row]:
    for kind, k in itertools.product(("path", "one lambda"), [2] if quick else range(4)):
        before = None
        for n in [100] if quick else [10**3, 10**4, 10**5, 10**6]:
            row = slowest(kind, n, k)
            yield row._replace(
                note=row.note + (f"; grew {row.seconds / before:.1f}x" if before else "")
            )
            before = row.seconds

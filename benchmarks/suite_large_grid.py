"""Ten years of daily variances on a global grid."""

import math
import tracemalloc
from collections.abc import Iterator

from benchmarks.harness import Row, timed
from benchmarks.suite_grids import anomalies, fit_variance


def rows(quick: bool) -> Iterator[Row]:
    """The memory is the peak of the call's arrays, with its result. Lines' scratch is left out."""
    y = anomalies((4, 8, 730) if quick else (32, 64, 3650))
    tracemalloc.start()
    seconds, fit = timed(lambda: fit_variance(y, threads=2), most=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    note = (
        f"{fit.iter[0]} iterations, gap {fit.gap[0]:.1e}; peak memory {peak / 2**20:,.0f} MiB, "
        f"{peak / y.nbytes:.0f} times y"
    )
    yield Row(
        f"{' x '.join(map(str, y.shape))} variance grid, two threads", seconds, math.nan, note=note
    )

"""What every suite shares: timing, optional peers, and the rows of the report.

A suite is a module `benchmarks/suite_<name>.py` whose docstring is its title, with a generator
`rows(quick)` of `Row`. With `quick` it keeps to small sizes.
"""

import gc
import importlib
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")


class Row(NamedTuple):
    """Our time, beside a peer's from the same run. Errors are distances from the optimum."""

    work: str
    seconds: float
    error: float
    peer: str = ""
    peer_seconds: float = math.nan
    peer_error: float = math.nan
    note: str = ""


def timed(
    work: Callable[[], Result], budget: float = 1.0, most: int = 2000
) -> tuple[float, Result]:
    """The best wall time of as many runs as fit in `budget` seconds, and the last run's result."""
    best, started, runs = math.inf, time.perf_counter(), 0
    gc.collect()
    while True:
        before = time.perf_counter()
        result = work()
        now, runs = time.perf_counter(), runs + 1
        best = min(best, now - before)
        if runs >= most or now - started > budget:
            return best, result
        del result


def duration(seconds: float) -> str:
    if math.isnan(seconds):
        return ""
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def optional(module: str) -> Any:
    """A peer's module, or None if it is not installed."""
    try:
        return importlib.import_module(module)
    except ImportError:
        return None

"""Work spread over threads, which Ctrl-C and errors stop promptly."""

import operator
import os
import threading
from collections.abc import Callable, Iterable
from typing import TypeVar

from glmgen_py._core import base

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(n_jobs: int | None) -> int:
    """None means one thread, -1 one for each core, -2 one fewer, and so on."""
    if n_jobs is None:
        return 1
    if not hasattr(n_jobs, "__index__") or n_jobs == 0:
        raise ValueError(f"n_jobs must be a positive integer, or -1 for every core; got {n_jobs!r}")
    if n_jobs > 0:
        return operator.index(n_jobs)
    affinity = getattr(os, "sched_getaffinity", None)
    return max(1, (len(affinity(0)) if affinity else os.cpu_count() or 1) + 1 + n_jobs)


def map_threads(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> list[Result]:
    """`function` of each item, in order. The first error cancels the rest and is raised."""
    items = list(items)
    if min(threads, len(items)) <= 1:
        return [function(item) for item in items]
    from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

    cancel = threading.Event()
    pool = ThreadPoolExecutor(
        threads, initializer=setattr, initargs=(base.this_thread, "cancel", cancel)
    )
    try:
        futures = [pool.submit(function, item) for item in items]
        pending = set(futures)
        while pending:
            done, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
            base.check_interrupt()
        return [future.result() for future in futures]
    finally:
        cancel.set()
        pool.shutdown(cancel_futures=True)

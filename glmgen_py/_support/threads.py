"""Work spread over threads, which Ctrl-C and errors stop promptly."""

import math
import operator
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from glmgen_py._core import base
from glmgen_py._support import cgroups, windows

Item = TypeVar("Item")
Result = TypeVar("Result")

_WAIT_SECONDS = 0.1  # on Windows a wait without a limit is deaf to Ctrl-C


def thread_count(n_jobs: int | None) -> int:
    """None means one thread, -1 one for each core, -2 one fewer, and so on."""
    if n_jobs is None:
        return 1
    if not hasattr(n_jobs, "__index__") or n_jobs == 0:
        raise ValueError(f"n_jobs must be a positive integer, or -1 for every core; got {n_jobs!r}")
    return operator.index(n_jobs) if n_jobs > 0 else max(1, _usable_cores() + 1 + n_jobs)


def _usable_cores() -> int:
    """The cores that this process may run on, or its quota rounded up if that is lower."""
    quotas = [*cgroups.cpu_caps(), *windows.cpu_caps()]
    return min([_allowed_cores(), *map(math.ceil, quotas)])


def _allowed_cores() -> int:
    """joblib, where it is installed, also heeds LOKY_MAX_CPU_COUNT, and Windows' affinity."""
    try:
        from joblib import cpu_count
    except ImportError:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    return cpu_count()


class _Job:
    """Items that several threads take in turn. The first error cancels the rest."""

    def __init__(self, function: Callable[[Any], Any], items: list[Any]) -> None:
        self._function, self._waiting = function, list(enumerate(items))[::-1]
        self._outer = getattr(base.this_thread, "cancel", None)
        self.results: list[Any] = [None] * len(items)
        self.errors: list[BaseException] = []

    def is_set(self) -> bool:
        """Whether it is cancelled. Running kernels ask this every few hundredths of a second."""
        return bool(self.errors) or (self._outer is not None and self._outer.is_set())

    def work(self) -> None:
        before, base.this_thread.cancel = getattr(base.this_thread, "cancel", None), self
        try:
            while taken := self._take():
                base.check_interrupt()
                self.results[taken[0]] = self._function(taken[1])
        except BaseException as error:
            self.errors.append(error)
        finally:
            base.this_thread.cancel = before

    def _take(self) -> tuple[int, Any] | None:
        try:
            return self._waiting.pop()
        except IndexError:
            return None


class Team:
    """The calling thread and up to `threads - 1` others. Use it as a context manager.

    The others stay ready between calls of `map`, since a grid's sweeps are too short to start
    threads for each. joblib's and Dask's pools do that too, but cannot stop a running kernel.
    """

    def __init__(self, threads: int) -> None:
        self._helpers = threads - 1
        self._pool: Any = None

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """`function` of each item, in order. The first error cancels the rest and is raised."""
        items = list(items)
        if (helpers := min(self._helpers, len(items) - 1)) <= 0:
            return [function(item) for item in items]
        from concurrent import futures

        self._pool = self._pool or futures.ThreadPoolExecutor(self._helpers)
        job = _Job(function, items)
        try:
            pending = {self._pool.submit(job.work) for _ in range(helpers)}
            job.work()
            while pending and not job.errors:
                pending = futures.wait(pending, _WAIT_SECONDS).not_done
        except BaseException as error:
            job.errors.append(error)
        if job.errors:
            raise job.errors[0]
        return job.results

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown()


def map_threads(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> list[Result]:
    """One call of `Team.map`."""
    with Team(threads) as team:
        return team.map(function, items)

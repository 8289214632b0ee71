"""Threads that stay ready, for sweeps too short to start a pool for each."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from glmgen_py._core import base

Item = TypeVar("Item")


class Team:
    """The calling thread and `threads - 1` others. Use it as a context manager."""

    def __init__(self, threads: int) -> None:
        self._helpers, self._cancel = threads - 1, threading.Event()
        self._pool = ThreadPoolExecutor(
            max(self._helpers, 1),
            initializer=setattr,
            initargs=(base.this_thread, "cancel", self._cancel),
        )

    def map(self, function: Callable[[Item], Any], items: Sequence[Item]) -> list[Any]:
        results: list[Any] = [None] * len(items)
        waiting = list(range(len(items)))[::-1]

        def drain() -> None:
            while True:
                try:
                    index = waiting.pop()
                except IndexError:
                    return
                base.check_interrupt()
                results[index] = function(items[index])

        helpers = [self._pool.submit(drain) for _ in range(min(self._helpers, len(items) - 1))]
        drain()
        for helper in helpers:
            helper.result()
        return results

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *_: object) -> None:
        self._cancel.set()
        self._pool.shutdown(cancel_futures=True)


def alone(function: Callable[[Item], Any], items: Sequence[Item]) -> list[Any]:
    """`Team.map` for one thread."""
    return [function(item) for item in items]

"""The Dask scheduler that serves one call."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

import dask
import dask.multiprocessing
from dask.base import get_scheduler
from dask.system import CPU_COUNT

_MOST_POOLS = 4  # for one graph: a task that ends so many processes would end any number


class LostError(Exception):
    """A block cannot be had from its checkpoint, since both of its twins were lost."""


def _nothing(*_: Any) -> None:
    return None


class Scheduler:
    """Runs graphs on `client`, or else where Dask would run the array's.

    Dask's process scheduler starts a pool for each graph. Here one pool serves until `close`.
    """

    def __init__(self, array: Any = None, client: Any = None) -> None:
        self._get = client.get if client else get_scheduler(collections=[array])
        owner = getattr(self._get, "__self__", None)
        self.client: Any = owner if hasattr(owner, "who_has") else None
        self._needs_pool = self._get is dask.multiprocessing.get and not dask.config.get("pool", 0)
        self._pool: Any = None

    def compute(self, *lazy: Any) -> tuple[Any, ...]:
        return self._run(dask.compute, *lazy)

    def persist(self, *lazy: Any, **options: Any) -> list[Any]:
        if self.client:
            return self.client.persist(list(lazy), **options)
        return list(self._run(dask.persist, *lazy, **options))

    def result(self, persisted: Any) -> Any:
        """The value of what `persist` gave."""
        return dask.compute(persisted, scheduler=self._get if self.client else "synchronous")[0]

    def anchor(self, lazy: Sequence[Any]) -> Any:
        """A future that holds no data, but keeps these results' lineage on the cluster."""
        nothing = dask.delayed(_nothing, pure=False)
        return self.client.compute(nothing(*map(nothing, lazy)), optimize_graph=False)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def _run(self, method: Callable[..., Any], *lazy: Any, **options: Any) -> Any:
        run = functools.partial(method, *lazy, scheduler=self._get, **options)
        if not self._needs_pool:
            return run()
        for _ in range(_MOST_POOLS - 1):
            try:
                return self._on_pool(run)
            except BrokenExecutor:  # a process was lost
                continue
        return self._on_pool(run)

    def _on_pool(self, run: Callable[..., Any]) -> Any:
        initializer = dask.config.get("multiprocessing.initializer", None)
        self._pool = self._pool or dask.multiprocessing.ProcessPoolExecutor(
            dask.config.get("num_workers", None) or CPU_COUNT,
            mp_context=dask.multiprocessing.get_context(),
            initializer=functools.partial(
                dask.multiprocessing.initialize_worker_process, user_initializer=initializer
            ),
        )
        # Given a pool, Dask warns of an initializer that it does not run itself.
        spent = {} if initializer is None else {"multiprocessing.initializer": None}
        try:
            with dask.config.set(spent):
                return run(pool=self._pool)
        except BaseException:
            self.close()
            raise

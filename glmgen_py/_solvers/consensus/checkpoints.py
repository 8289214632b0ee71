"""Blocks on a cluster that do not depend on the tasks that made them.

A scheduler remembers every task behind a result, so that it can repeat them. A checkpoint ends
that lineage. Each block is held twice, on different workers, as the result of a task that has no
inputs: it fetches the block from whichever worker has it. So when one twin is lost, the scheduler
repeats its task, which copies the other. Scattered data would be lost for good, and the scheduler
drops replicas of one key when it sees no use for them.
"""

import asyncio
import functools
import itertools
import uuid
from collections.abc import Callable, Sequence
from typing import Any

from dask.delayed import Delayed

from glmgen_py._solvers.consensus.scheduler import LostError

Key = Any
Future = Any  # distributed is imported only where there is a cluster

_WAIT_SECONDS = 0.5  # between looks at which workers are left


class Checkpoint:
    """Twins of some blocks, which last as long as this does, or as a graph that uses `blocks`.

    `sources` has one or more futures of each block. If a block is lost before it has been copied,
    or later with its twin, its users fail with LostError. That cannot happen given `remake`: a
    future of a function that takes a client, and makes a checkpoint of the same blocks.
    """

    def __init__(
        self, client: Any, sources: Sequence[Sequence[Future]], remake: Future | None = None
    ) -> None:
        while True:
            _all_arrive(sources)
            workers = sorted(client.nthreads())
            self.twins = _submit(client, sources, workers, remake)
            if _settle(client, [twin for pair in self.twins for twin in pair], workers):
                break
        self.is_whole = _all_arrive(self.twins)

    @property
    def blocks(self) -> list[Delayed]:
        """A graph that uses one of these keeps its twin too."""
        return [Delayed(pair[0].key, {twin.key: twin for twin in pair}) for pair in self.twins]


def by_key(client: Any, key: Key) -> Delayed:
    """A task that the scheduler already knows."""
    import distributed

    return Delayed(key, {key: distributed.Future(key, client)})


def require(twins: Sequence[Sequence[Future]]) -> None:
    if not _all_arrive(twins):
        raise LostError


def _submit(
    client: Any, sources: Sequence[Sequence[Future]], workers: list[str], remake: Future | None
) -> list[list[Future]]:
    name, twins = f"trendfilter_grid_checkpoint-{uuid.uuid4().hex}", []
    holders = client.who_has([futures[0] for futures in sources])
    for at, futures in enumerate(sources):
        pair = [(name, at, 0), (name, at, 1)]
        keys = [*(future.key for future in futures), *pair]
        # In a partial, these keys are no inputs in Dask's eyes.
        task = functools.partial(_restore, keys, f"{name}-remade", at)
        places = zip(pair, _two_places(holders.get(keys[0], []), workers, at), strict=True)
        twins.append([client.submit(task, remake, key=key, **place) for key, place in places])
    return twins


def _settle(client: Any, twins: list[Future], workers: list[str]) -> bool:
    """Wait for the twins, and then free them from their places. Give up if a worker has left.

    Once a cluster has been without workers, a task that prefers a lost one waits for it for ever.
    """

    def are_all_there() -> bool:
        return client.nthreads().keys() >= set(workers)

    for twin in twins:
        while not twin.done():
            try:
                twin.exception(_WAIT_SECONDS)
            except asyncio.TimeoutError:
                if not are_all_there():
                    return False
    client.sync(client.scheduler.set_restrictions, worker={twin.key: [] for twin in twins})
    return are_all_there()


def _all_arrive(groups: Sequence[Sequence[Future]]) -> bool:
    """Wait for the futures, and tell whether none was lost."""
    errors = [error for group in groups for future in group if (error := future.exception())]
    for error in errors:
        if not isinstance(error, LostError):
            raise error
    return not errors


def _two_places(holders: Sequence[str], workers: list[str], at: int) -> list[dict[str, Any]]:
    """Where a block is, and another worker: on another machine, if there is one."""
    from distributed.comm import get_address_host

    if not workers:
        return [{}, {}]
    home = holders[0] if holders else workers[at % len(workers)]
    others = [worker for worker in workers if worker != home] or [home]
    far = [worker for worker in others if get_address_host(worker) != get_address_host(home)]
    away = (far or others)[at % len(far or others)]
    return [{"workers": [worker], "allow_other_workers": True} for worker in (home, away)]


def _restore(keys: list[Key], remade_key: str, at: int, remake: Any) -> Any:
    from distributed import worker_client

    if (block := _fetch(keys)) is not None:
        return block
    if remake is None:
        raise LostError("both copies of a block were lost; it will be computed again")
    with worker_client() as client:
        attempts = itertools.count()
        while block is None:  # what is remade can be lost in its turn
            # One task of this name serves all the blocks that are lost.
            remade = client.submit(_Remade, remake, key=f"{remade_key}-{next(attempts)}")
            block = _fetch(remade.result().keys[at])
    return block


def _fetch(keys: list[Key]) -> Any:
    """The result of any of these tasks, straight from a worker that has it, or None."""
    from distributed import get_worker
    from distributed.utils import sync
    from distributed.utils_comm import gather_from_workers

    worker = get_worker()
    for key in keys:
        if (block := worker.data.get(key)) is not None:
            return block
    holders = sync(worker.loop, worker.scheduler.who_has, keys=keys)
    for key in filter(holders.get, keys):
        found = sync(worker.loop, gather_from_workers, {key: holders[key]}, worker.rpc)[0]
        if key in found:
            return found[key]
    return None


class _Remade:
    """A checkpoint made within a task. It stays with that worker, and only its keys travel."""

    def __init__(self, remake: Callable[[Any], Checkpoint]) -> None:
        from distributed import worker_client

        with worker_client() as client:
            self._checkpoint = remake(client)
        self.keys = [[twin.key for twin in pair] for pair in self._checkpoint.twins]

    def __getstate__(self) -> dict[str, Any]:
        return {"keys": self.keys}

"""The tasks of the consensus on blocks, and graphs of them. No task changes its inputs."""

import functools
import itertools
import operator
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import dask
import numpy as np
from dask.delayed import Delayed

from glmgen_py._solvers.consensus.block import Block, Step
from glmgen_py._solvers.consensus.scheduler import Scheduler
from glmgen_py._solvers.consensus.workspace import Check
from glmgen_py._support.dask_arrays import aligned
from glmgen_py._support.types import Floats

Key = Any
Slices = tuple[slice, ...]


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return aligned(function)(*aligned(arguments))


def task(function: Callable[..., Any], *fixed: Any) -> Callable[..., Any]:
    """The function, delayed, with leading arguments that Dask need not look into."""
    return dask.delayed(functools.partial(_call, function, *fixed), pure=False, traverse=False)


class Graph:
    """Tasks by their keys. This is much cheaper to build than a long chain of delayed calls.

    One serves a whole fit, since a cluster keeps a record for each name of tasks.
    """

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self._tasks = scheduler, dict[Key, Any]()
        self._name, self._numbers = f"trendfilter_grid-{uuid.uuid4().hex}", itertools.count()

    def start(self, inputs: Sequence[Delayed]) -> list[Key]:
        self._tasks = {key: value for each in inputs for key, value in each.dask.items()}
        return [each.key for each in inputs]

    def map(self, function: Callable[..., Any], fixed: tuple[Any, ...], *columns: Any) -> list[Key]:
        """A task for each row of the columns, which hold keys or lists of keys."""
        call = functools.partial(_call, function, *fixed)
        rows = zip(*columns, strict=False)
        added = {(self._name, next(self._numbers)): (call, *row) for row in rows}
        self._tasks.update(added)
        return list(added)

    def exchange(self, blocks: list[Key], name: str, places: list[Slices]) -> list[list[Key]]:
        """For each place, every block's piece of an array there."""
        return [self.map(_piece, (name, place), blocks) for place in places]

    def run(self, kept: list[Key], blocks: list[Key], name: str) -> tuple[list[Delayed], Any]:
        """The results to keep where they are, and the sum of the blocks' named arrays."""
        (total,) = self.map(_total, (), [self.map(operator.attrgetter(name), (), blocks)])
        tasks, self._tasks = self._tasks, {}
        wanted = (Delayed(key, tasks) for key in (*kept, total))
        *results, sums = self._scheduler.persist(*wanted, optimize_graph=False)
        return results, self._scheduler.result(sums)


def _total(parts: list[Floats]) -> Floats:
    return np.sum(parts, axis=0)


def _piece(name: str, place: Slices, block: Block) -> Floats:
    return getattr(block, name).reshape(-1, *block.shape)[(slice(None), *place)].copy()


def _joined(pieces: list[Floats], axis: int) -> Floats:
    """One flat row for beta, or a force's rows."""
    return np.concatenate(pieces, axis + 1).reshape(len(pieces[0]), -1)


def pull(step: Step, axis: int, block: Block, beta: list[Floats]) -> Block:
    block = block.fork()
    block.beta = block.candidate = _joined(beta, axis)[0]
    block.pull(step)
    return block


def descend(step: Step, axis: int, block: Block, force: list[Floats]) -> Block:
    block = block.fork()
    if force:
        block.force = _joined(force, axis)
    block.pull(step)
    block.descend(step)
    return block


def propose(check: Check, block: Block) -> Block:
    block = block.fork()
    if check.flat is not None:
        block.flatten(check.flat)
    return block


def audit(check: Check, axis: int, block: Block, candidate: list[Floats]) -> Block:
    block = block.fork()
    block.beta = _joined(candidate, axis)[0]
    block = propose(check, block)
    block.audit(check.skipped)
    return block


def certify(
    check: Check, axis: int, proposed: Block, candidate: list[Floats], force: list[Floats]
) -> Block:
    block = proposed.fork()
    if check.flat is not None:
        block.candidate = _joined(candidate, axis)[0] if candidate else proposed.candidate
    if force:
        block.force = _joined(force, axis)
    block.audit(check.skipped)
    block.certify(check.lambdas[0], check.shrink)
    return block


def answer(centre: float, block: Block) -> Floats:
    return block.candidate.reshape(block.shape) + centre

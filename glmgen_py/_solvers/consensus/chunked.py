"""The consensus on a Dask array, as tasks on blocks.

The cells are cut in two ways. Lead blocks hold whole lines along the lead axis, with the data.
Cross blocks are slabs across that axis, and so hold whole lines along all the others. An iteration
sends beta from the first to the second, and the forces back. No task changes its inputs, so Dask
can redo whatever a lost worker held. This process sees only sums.
"""

import contextlib
import functools
import itertools
import math
import operator
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.delayed import Delayed

from glmgen_py._arguments.arrays import read_array, read_lazily, read_unchecked
from glmgen_py._data.cells import CellData, observe
from glmgen_py._model.axis import Axis
from glmgen_py._model.families import SmoothFamily
from glmgen_py._solvers.consensus.block import Block, Plan, Step
from glmgen_py._solvers.consensus.cells import Profile, tally
from glmgen_py._solvers.consensus.sheets import Sheet, grid_sheets, sheets_along
from glmgen_py._solvers.consensus.sources import Source, check_shapes
from glmgen_py._solvers.consensus.workspace import Audit, Check, Workspace
from glmgen_py._support.dask_arrays import aligned, is_dask
from glmgen_py._support.types import Floats

_BLOCK_CELLS = 2**23
#: An exchange has a task for each pair of blocks, so only memory justifies more than this.
_USUAL_BLOCKS = 16
_TASKS_AT_ONCE = 1000

Key = Any
Slices = tuple[slice, ...]


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return aligned(function)(*aligned(arguments))


def _task(function: Callable[..., Any], *fixed: Any) -> Callable[..., Any]:
    """The function, delayed, with leading arguments that Dask need not look into."""
    return dask.delayed(functools.partial(_call, function, *fixed), pure=False, traverse=False)


class _Cut:
    """An array cut along one axis; not at all if that is None."""

    def __init__(self, shape: tuple[int, ...], axis: int | None, count: int) -> None:
        self.axis, count = axis or 0, 1 if axis is None else min(count, shape[axis])
        self.whole = shape
        ends = [shape[self.axis] * at // count for at in range(count + 1)]
        spans = list(itertools.pairwise(ends))
        self.slices: list[Slices] = [(slice(None),) * self.axis + (slice(*s),) for s in spans]
        lengths = tuple(stop - start for start, stop in spans)
        self.shapes = [(*shape[: self.axis], n, *shape[self.axis + 1 :]) for n in lengths]
        self.chunks = tuple(lengths if at == self.axis else (n,) for at, n in enumerate(shape))


class ChunkedSource(Source):
    """`y` and `weights` stay lazy. They are checked where their blocks are first read."""

    def __init__(self, y: Any, weights: Any, family: SmoothFamily) -> None:
        if math.isnan(y.size):
            raise ValueError("y has chunks of unknown size; call y.compute_chunk_sizes() first")
        if weights is not None and not is_dask(weights):
            weights = da.from_array(read_array(weights, "weights"))
        elif weights is not None:
            weights = read_lazily(weights, "weights")
        check_shapes(y.shape, weights)
        self.y, self._family = read_lazily(y, "y"), family
        self.weights = None if weights is None else da.broadcast_to(weights, y.shape)
        self._count = max(min(y.npartitions, _USUAL_BLOCKS), math.ceil(y.size / _BLOCK_CELLS))

    def _observed(self, chunks: Any) -> list[Any]:
        y = self.y.rechunk(chunks, method="tasks")
        places, blocks = da.core.slices_from_chunks(y.chunks), y.to_delayed().ravel()
        weights = [None] * len(blocks)
        if self.weights is not None:
            weights = self.weights.rechunk(y.chunks, method="tasks").to_delayed().ravel()
        return [
            _task(_observe, self._family, place)(*arrays)
            for place, *arrays in zip(places, blocks, weights, strict=True)
        ]

    def _cut_keeping(self, axis: int) -> _Cut:
        shape = self.y.shape
        others = [at for at in range(len(shape)) if at != axis]
        return _Cut(shape, max(others, key=lambda at: shape[at], default=None), self._count)

    @functools.cached_property
    def profile(self) -> Profile:
        count = _task(functools.partial(tally, factor=self._family.factor))
        tallies = dask.compute(*map(count, self._observed(self.y.chunks)))
        return Profile.of(tallies, self._family.kernel, self.y.size)

    def over_lines(self, function: Callable[..., float], axis: Axis) -> float:
        gradients = map(
            _task(self.profile.gradient), self._observed(self._cut_keeping(axis.number).chunks)
        )
        return max(dask.compute(*map(_task(functools.partial(function, axis=axis)), gradients)))

    @contextlib.contextmanager
    def workspace(
        self, axes: Sequence[Axis], count: int, threads: int
    ) -> Iterator[tuple[Workspace, Callable[[], Any]]]:
        along, across = (
            self._cut_keeping(axes[0].number),
            _Cut(self.y.shape, axes[0].number, self._count),
        )
        space = _Chunked(self._observed(along.chunks), self.profile, axes, along, across)
        yield space, space.answers


class _Graph:
    """Tasks by their keys. This is much cheaper to build than a long chain of delayed calls."""

    def __init__(self, inputs: Sequence[Delayed]) -> None:
        self._tasks = {key: task for each in inputs for key, task in each.dask.items()}
        self._name = f"trendfilter_grid-{uuid.uuid4().hex}"

    def map(self, function: Callable[..., Any], fixed: tuple[Any, ...], *columns: Any) -> list[Key]:
        """A task for each row of the columns, which hold keys or lists of keys."""
        call, first = functools.partial(_call, function, *fixed), len(self._tasks)
        tasks = [(call, *row) for row in zip(*columns, strict=False)]
        keys = [(self._name, first + at) for at in range(len(tasks))]
        self._tasks.update(zip(keys, tasks, strict=True))
        return keys

    def exchange(self, blocks: list[Key], name: str, places: list[Slices]) -> list[list[Key]]:
        """For each place, every block's piece of an array there."""
        return [self.map(_piece, (name, place), blocks) for place in places]

    def run(self, kept: list[Key], blocks: list[Key], name: str) -> tuple[list[Delayed], Any]:
        """The results to keep where they are, and the sum of the blocks' named arrays."""
        (total,) = self.map(_total, (), [self.map(operator.attrgetter(name), (), blocks)])
        results = dask.persist(
            *(Delayed(key, self._tasks) for key in (*kept, total)), optimize_graph=False
        )
        return list(results[:-1]), dask.compute(results[-1])[0]


class _Chunked:
    is_constrained = can_fuse = False

    def __init__(
        self,
        observed: list[Any],
        profile: Profile,
        axes: Sequence[Axis],
        along: _Cut,
        across: _Cut,
    ) -> None:
        self.sheets: Sequence[Sheet] = grid_sheets(axes, along.whole)
        self._along, self._across, self._centre = along, across, profile.centre
        self._answers: dict[int, Any] = {}
        own, count = len(sheets_along(axes[0], along.whole)), len(self.sheets)
        plan = Plan(np.array([sheet.is_even for sheet in self.sheets]), profile.level)
        blocks = [_task(_lead_block, axes[0], plan, profile)(seen) for seen in observed]
        for part in across.shapes if count > own else ():
            sheets = dict(enumerate(grid_sheets(axes[1:], part), own))
            blocks.append(_task(Block, part, sheets, plan)())
        self._blocks = list(dask.persist(*blocks))

    def _start(self) -> tuple[_Graph, list[Key], list[Key], list[Slices]]:
        keys, count = [block.key for block in self._blocks], len(self._along.slices)
        slabs = self._across.slices if keys[count:] else []
        return _Graph(self._blocks), keys[:count], keys[count:], slabs

    def advance(self, steps: Sequence[Step]) -> Floats:
        at_once = max(2 * _TASKS_AT_ONCE // (len(self._blocks) + 2) ** 2, 1)
        for start in range(0, len(steps), at_once):
            graph, lead, cross, slabs = self._start()
            for step in steps[start : start + at_once]:
                beta = graph.exchange(lead, "beta", slabs)
                cross = graph.map(_pull, (step, self._along.axis), cross, beta)
                force = graph.exchange(cross, "force", self._along.slices)
                lead = graph.map(_descend, (step, self._across.axis), lead, force)
            self._blocks, moves = graph.run(lead + cross, lead + cross, "moves")
        return moves

    def audit(self, check: Check) -> Audit:
        graph, lead, cross, slabs = self._start()
        if check.flat is not None:
            lead = graph.map(_propose, (check,), lead)
        sent = graph.exchange(lead, "beta" if check.flat is None else "candidate", slabs)
        cross = graph.map(_audit, (check, self._along.axis), cross, sent)
        changed = [] if check.flat is None else cross
        returned = graph.exchange(changed, "candidate", self._along.slices)
        force = graph.exchange(cross, "force", self._along.slices)
        lead = graph.map(_certify, (check, self._across.axis), lead, returned, force)
        answers = graph.map(_answer, (self._centre,), lead)
        candidate, sums = graph.run(answers, lead + cross, "report")
        return Audit(sums[: len(self.sheets)], sums[len(self.sheets) :], candidate)

    def keep(self, index: int, candidate: list[Delayed]) -> None:
        pairs = zip(candidate, self._along.shapes, strict=True)
        blocks = [da.from_delayed(block, shape, float) for block, shape in pairs]
        self._answers[index] = da.concatenate(blocks, self._along.axis)

    def answers(self) -> Any:
        return da.stack([self._answers[index] for index in sorted(self._answers)], axis=-1)


def _total(parts: list[Floats]) -> Floats:
    return np.sum(parts, axis=0)


def _observe(family: SmoothFamily, place: Slices, y: Any, weights: Any) -> CellData:
    block = f"[{', '.join(f'{part.start}:{part.stop}' for part in place)}]"
    weights = None if weights is None else read_array(weights, f"weights{block}")
    return observe(read_unchecked(y, f"y{block}"), weights, family, block)


def _lead_block(axis: Axis, plan: Plan, profile: Profile, seen: CellData) -> Block:
    sheets = dict(enumerate(sheets_along(axis, seen.y.shape)))
    return Block(seen.y.shape, sheets, plan, profile.cells(seen))


def _piece(name: str, place: Slices, block: Block) -> Floats:
    return getattr(block, name).reshape(-1, *block.shape)[(slice(None), *place)].copy()


def _joined(pieces: list[Floats], axis: int) -> Floats:
    """One flat row for beta, or a force's rows."""
    return np.concatenate(pieces, axis + 1).reshape(len(pieces[0]), -1)


def _pull(step: Step, axis: int, block: Block, beta: list[Floats]) -> Block:
    block = block.fork()
    block.beta = block.candidate = _joined(beta, axis)[0]
    block.pull(step)
    return block


def _descend(step: Step, axis: int, block: Block, force: list[Floats]) -> Block:
    block = block.fork()
    if force:
        block.force = _joined(force, axis)
    block.pull(step)
    block.descend(step)
    return block


def _propose(check: Check, block: Block) -> Block:
    block = block.fork()
    if check.flat is not None:
        block.flatten(check.flat)
    return block


def _audit(check: Check, axis: int, block: Block, candidate: list[Floats]) -> Block:
    block = block.fork()
    block.beta = _joined(candidate, axis)[0]
    block = _propose(check, block)
    block.audit(check.skipped)
    return block


def _certify(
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


def _answer(centre: float, block: Block) -> Floats:
    return block.candidate.reshape(block.shape) + centre

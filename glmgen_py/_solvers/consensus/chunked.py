"""The consensus on a Dask array, as tasks on blocks.

The cells are cut in two ways. Lead blocks hold whole lines along the lead axis, with the data.
Cross blocks are slabs across that axis, and so hold whole lines along all the others. An iteration
sends beta from the first to the second, and the forces back. This process sees only sums.
"""

import contextlib
import dataclasses
import functools
import itertools
import math
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import dask.array as da
import numpy as np
from dask.delayed import Delayed

from glmgen_py._arguments.arrays import read_array, read_lazily, read_unchecked
from glmgen_py._data.cells import CellData, observe
from glmgen_py._model.axis import Axis
from glmgen_py._model.families import SmoothFamily
from glmgen_py._solvers.consensus import checkpoints, tasks
from glmgen_py._solvers.consensus.block import Block, Plan, Step
from glmgen_py._solvers.consensus.cells import Profile, tally
from glmgen_py._solvers.consensus.history import History
from glmgen_py._solvers.consensus.scheduler import LostError, Scheduler
from glmgen_py._solvers.consensus.separation import Signs, signs_of
from glmgen_py._solvers.consensus.sheets import Sheet, grid_sheets, sheets_along
from glmgen_py._solvers.consensus.sources import Source, check_shapes
from glmgen_py._solvers.consensus.tasks import Graph, Key, Slices, task
from glmgen_py._solvers.consensus.workspace import Audit, Check, Workspace
from glmgen_py._support.dask_arrays import is_dask
from glmgen_py._support.types import Bools, Floats

_BLOCK_CELLS = 2**23
#: An exchange has a task for each pair of blocks, so only memory justifies more than this.
_USUAL_BLOCKS = 16
_TASKS_AT_ONCE = 1000
#: A checkpoint sends about as much between workers as two iterations do.
_LEAST_CHECKPOINT_STEPS = 10

Result = TypeVar("Result")


class _Cut:
    """An array cut along one axis; not at all if that is None."""

    def __init__(self, shape: tuple[int, ...], axis: int | None, count: int) -> None:
        self.axis, count = axis or 0, 1 if axis is None else min(count, shape[axis])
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
        self.y, self.family = read_lazily(y, "y"), family
        self.weights = None if weights is None else da.broadcast_to(weights, y.shape)
        self._count = max(min(y.npartitions, _USUAL_BLOCKS), math.ceil(y.size / _BLOCK_CELLS))

    def _observed(self, chunks: Any) -> list[Any]:
        y = self.y.rechunk(chunks, method="tasks")
        places, blocks = da.core.slices_from_chunks(y.chunks), y.to_delayed().ravel()
        weights = [None] * len(blocks)
        if self.weights is not None:
            weights = self.weights.rechunk(y.chunks, method="tasks").to_delayed().ravel()
        return [
            task(_observe, self.family, place)(*arrays)
            for place, *arrays in zip(places, blocks, weights, strict=True)
        ]

    @functools.cached_property
    def _scheduler(self) -> Scheduler:
        return Scheduler(self.y)

    def _cut_keeping(self, *whole: int) -> _Cut:
        shape = self.y.shape
        others = [at for at in range(len(shape)) if at not in whole]
        return _Cut(shape, max(others, key=lambda at: shape[at], default=None), self._count)

    @functools.cached_property
    def profile(self) -> Profile:
        count = task(functools.partial(tally, factor=self.family.factor))
        tallies = self._scheduler.compute(*map(count, self._observed(self.y.chunks)))
        return Profile.of(tallies, self.family.kernel, self.y.size)

    def over_lines(self, function: Callable[..., float], axis: Axis) -> float:
        gradients = map(
            task(self.profile.gradient), self._observed(self._cut_keeping(axis.number).chunks)
        )
        values = map(task(functools.partial(function, axis=axis)), gradients)
        return max(self._scheduler.compute(*values))

    def over_signs(self, function: Callable[[Signs], Bools], whole: Sequence[int]) -> Bools:
        """y is never joined into such blocks, only its signs, which take a byte a cell."""
        sign = task(signs_of, self.family.kernel.highest)
        pieces = np.empty(self.y.numblocks, object)
        places = zip(np.ndindex(pieces.shape), itertools.product(*self.y.chunks), strict=True)
        for (place, shape), seen in zip(places, self._observed(self.y.chunks), strict=True):
            pieces[place] = da.from_delayed(sign(seen), shape, np.int8)
        cut = self._cut_keeping(*whole)
        blocks = da.block(pieces.tolist()).rechunk(cut.chunks, method="tasks").to_delayed()
        results = self._scheduler.compute(*map(task(function), blocks.ravel()))
        return np.concatenate(results, cut.axis)

    @contextlib.contextmanager
    def workspace(
        self, axes: Sequence[Axis], count: int, threads: int
    ) -> Iterator[tuple[Workspace, Callable[[], Any]]]:
        shape, lead = self.y.shape, axes[0].number
        with contextlib.closing(self._scheduler) as scheduler:
            cuts = self._cut_keeping(lead), _Cut(shape, lead, self._count)
            layout = _Layout(grid_sheets(axes, shape), *cuts, self.profile.centre)
            space = _Chunked(scheduler, layout, self._first_blocks(axes, layout), History())
            yield space, space.answers

    def _first_blocks(self, axes: Sequence[Axis], layout: "_Layout") -> list[Delayed]:
        own = len(sheets_along(axes[0], self.y.shape))
        plan = Plan(np.array([sheet.is_even for sheet in layout.sheets]), self.profile.level)
        lead = task(_lead_block, axes[0], plan, self.profile)
        blocks = [lead(seen) for seen in self._observed(layout.along.chunks)]
        for part in layout.across.shapes if len(layout.sheets) > own else ():
            sheets = dict(enumerate(grid_sheets(axes[1:], part), own))
            blocks.append(task(Block, part, sheets, plan)())
        return self._scheduler.persist(*blocks)


class _Layout(NamedTuple):
    sheets: Sequence[Sheet]
    along: _Cut  # into lead blocks
    across: _Cut
    centre: float


class _Chunked:
    """The workspace, from the lead and cross blocks as they start.

    On a cluster the blocks' lineage is cut at checkpoints. If a checkpoint is lost, the history
    leads from the first blocks back to the same state.
    """

    is_constrained = can_fuse = False

    def __init__(
        self, scheduler: Scheduler, layout: _Layout, first: list[Delayed], history: History
    ) -> None:
        self.sheets, self._layout, self._history = layout.sheets, layout, history
        self._client, self._graph = scheduler.client, Graph(scheduler)
        self._first_keys, self._blocks = [block.key for block in first], first
        self._done = self._saved = 0  # the iterations behind the blocks, and their checkpoint
        self._answers: dict[int, Any] = {}
        self._marks: dict[int, tuple[int, Check]] = {}  # how each answer came about
        #: While this is held, the scheduler knows how to make the first blocks.
        self._anchor = scheduler.anchor(first) if self._client else None

    def _start(self) -> tuple[list[Key], list[Key], list[Slices]]:
        keys, count = self._graph.start(self._blocks), len(self._layout.along.slices)
        return keys[:count], keys[count:], self._layout.across.slices if keys[count:] else []

    def advance(self, steps: Sequence[Step]) -> Floats:
        self._history.extend(steps)
        return self._surviving(self._iterate, len(self._history))

    def audit(self, check: Check) -> Audit:
        return self._surviving(self._audit, len(self._history), check)

    def _surviving(self, method: Callable[..., Result], *arguments: Any) -> Result:
        """The method's result, from the state that the history and the marks describe."""
        while True:
            try:
                for index in [index for index in self._marks if index not in self._answers]:
                    self.keep(index, self._audit(*self._marks[index]).candidate)
                return method(*arguments)
            except LostError as error:
                traceback.clear_frames(error.__traceback__)  # they would keep the failed tasks
                self._answers.clear()
                self._blocks = [checkpoints.by_key(self._client, key) for key in self._first_keys]
                self._done = self._saved = 0

    def _iterate(self, stop: int) -> Any:
        """Bring the blocks to this iteration, and give its moves."""
        graph, (_, along, across, _) = self._graph, self._layout
        each = (len(self._blocks) + 2) ** 2 // 2  # about the tasks of an iteration
        steps, moves = self._history.between(self._done, stop), None
        while batch := list(itertools.islice(steps, max(_TASKS_AT_ONCE // each, 1))):
            lead, cross, slabs = self._start()
            for step in batch:
                beta = graph.exchange(lead, "beta", slabs)
                cross = graph.map(tasks.pull, (step, along.axis), cross, beta)
                force = graph.exchange(cross, "force", along.slices)
                lead = graph.map(tasks.descend, (step, across.axis), lead, force)
            self._blocks, moves = graph.run(lead + cross, lead + cross, "moves")
            self._done += len(batch)
            wait = max(_TASKS_AT_ONCE // each, _LEAST_CHECKPOINT_STEPS)
            if self._client and self._done - self._saved >= wait:
                checkpoint = checkpoints.Checkpoint(self._client, self._futures(self._blocks))
                if checkpoint.is_whole:
                    self._blocks, self._saved = checkpoint.blocks, self._done
        return moves

    def _audit(self, stop: int, check: Check) -> Audit:
        self._iterate(stop)
        graph, (_, along, across, centre) = self._graph, self._layout
        lead, cross, slabs = self._start()
        if check.flat is not None:
            lead = graph.map(tasks.propose, (check,), lead)
        sent = graph.exchange(lead, "beta" if check.flat is None else "candidate", slabs)
        cross = graph.map(tasks.audit, (check, along.axis), cross, sent)
        changed = [] if check.flat is None else cross
        returned = graph.exchange(changed, "candidate", along.slices)
        force = graph.exchange(cross, "force", along.slices)
        lead = graph.map(tasks.certify, (check, across.axis), lead, returned, force)
        blocks, sums = graph.run(graph.map(tasks.answer, (centre,), lead), lead + cross, "report")
        return Audit(sums[: len(self.sheets)], sums[len(self.sheets) :], (stop, check, blocks))

    def keep(self, index: int, candidate: tuple[int, Check, list[Delayed]]) -> None:
        stop, check, blocks = candidate
        self._marks[index] = stop, check
        self._answers[index] = blocks
        if self._client:
            self._answers[index] = checkpoints.Checkpoint(self._client, self._futures(blocks)).twins

    def _futures(self, blocks: list[Delayed]) -> list[list[Any]]:
        return [self._client.futures_of(block) for block in blocks]

    def answers(self) -> Any:
        """beta. This ends the work."""
        along = self._layout.along
        blocks = iter(self._last_checkpoint().blocks if self._client else self._all_answers())
        arrays = [
            da.concatenate(
                [da.from_delayed(next(blocks), s, float) for s in along.shapes], along.axis
            )
            for _ in self._marks
        ]
        return da.stack(arrays, axis=-1)

    def _all_answers(self) -> list[Any]:
        return [block for index in sorted(self._answers) for block in self._answers[index]]

    def _last_checkpoint(self) -> Any:
        """Of the answers. It outlasts the call, and so carries the means to make them again."""
        self._surviving(lambda: checkpoints.require(self._all_answers()))
        self._blocks = []
        recipe = _Recipe(self._layout, self._first_keys, self._history, self._marks)
        remake = self._client.submit(recipe.after, self._anchor, pure=False)
        return checkpoints.Checkpoint(self._client, self._all_answers(), remake)

    def repeat(self, marks: dict[int, tuple[int, Check]]) -> Any:
        """The last checkpoint of the run that had this history and these marks."""
        self._marks = dict(marks)
        return self._last_checkpoint()


@dataclasses.dataclass
class _Recipe:
    """Makes a fit's answers again, given a client."""

    layout: _Layout
    first_keys: list[Key]
    history: History
    marks: dict[int, tuple[int, Check]]

    def after(self, _: None) -> "_Recipe":
        """As a task, this keeps its input's lineage."""
        return self

    def __call__(self, client: Any) -> Any:
        first = [checkpoints.by_key(client, key) for key in self.first_keys]
        space = _Chunked(Scheduler(client=client), self.layout, first, self.history)
        return space.repeat(self.marks)


def _observe(family: SmoothFamily, place: Slices, y: Any, weights: Any) -> CellData:
    block = f"[{', '.join(f'{part.start}:{part.stop}' for part in place)}]"
    weights = None if weights is None else read_array(weights, f"weights{block}")
    return observe(read_unchecked(y, f"y{block}"), weights, family, block)


def _lead_block(axis: Axis, plan: Plan, profile: Profile, seen: CellData) -> Block:
    sheets = dict(enumerate(sheets_along(axis, seen.y.shape)))
    return Block(seen.y.shape, sheets, plan, profile.cells(seen))

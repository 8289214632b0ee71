"""A grid's data in memory, from the user's arrays to a workspace."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from glmgen_py._arguments.arrays import read_array, read_unchecked
from glmgen_py._data.cells import observe
from glmgen_py._model.axis import Axis
from glmgen_py._model.families import SmoothFamily
from glmgen_py._solvers.consensus.cells import Profile, tally
from glmgen_py._solvers.consensus.separation import Signs, separates, signs_of
from glmgen_py._solvers.consensus.sheets import grid_sheets
from glmgen_py._solvers.consensus.workspace import InMemory, Workspace, check_room
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Bools, Floats


def check_shapes(shape: tuple[int, ...], weights: Any) -> None:
    if not shape or 0 in shape:
        raise ValueError(f"y must be an array with at least one cell; got shape {shape}")
    given = () if weights is None else weights.shape
    lengths = zip(given[::-1], shape[::-1], strict=False)
    if len(given) > len(shape) or any(own not in (1, wanted) for own, wanted in lengths):
        raise ValueError(f"weights has shape {given}, which does not broadcast to y's {shape}")


class Source:
    """`y` and `weights` are checked copies, as the fit keeps them."""

    def __init__(self, y: Any, weights: Any, family: SmoothFamily) -> None:
        self.y: Any = read_unchecked(y, "y")
        self.weights: Any = None if weights is None else read_array(weights, "weights")
        check_shapes(self.y.shape, self.weights)
        if self.weights is not None:
            self.weights = np.broadcast_to(self.weights, self.y.shape)
        self.family, self.seen = family, observe(self.y, self.weights, family)

    @functools.cached_property
    def profile(self) -> Profile:
        return Profile.of([tally(self.seen, self.family.factor)], self.family.kernel, self.y.size)

    def over_lines(self, function: Callable[[Floats, Axis], float], axis: Axis) -> float:
        """The function's largest value over blocks of the gradient that hold whole lines."""
        return function(self.profile.gradient(self.seen), axis)

    def over_signs(self, function: Callable[[Signs], Bools], whole: Sequence[int]) -> Bools:
        """The function's results, joined, on blocks of the signs that hold these axes whole."""
        return function(signs_of(self.family.kernel.highest, self.seen))

    def separated(self, axes: Sequence[Axis], lambdas: Floats) -> Bools:
        """For each row of `lambdas`, whether separation leaves it without a finite optimum."""
        loss = self.family.kernel
        if loss.is_quadratic or loss.falls_at_zero:
            return np.zeros(len(lambdas), bool)
        patterns, which = np.unique(lambdas > 0, axis=0, return_inverse=True)
        penalised = ([axis for axis in axes if pattern[axis.number]] for pattern in patterns)
        return np.array([separates(self.over_signs, each) for each in penalised])[which.ravel()]

    @contextlib.contextmanager
    def workspace(
        self, axes: Sequence[Axis], count: int, threads: int
    ) -> Iterator[tuple[Workspace, Callable[[], Any]]]:
        """A workspace for `count` lambdas, and a function that gives its answers."""
        shape, sheets = self.y.shape, grid_sheets(axes, self.y.shape)
        check_room(sheets, count, "fit fewer lambdas at a time, or pass a Dask array")
        with Team(threads) as team:
            space = InMemory(self.seen, self.profile, sheets, count, team)
            yield space, lambda: np.moveaxis(space.answers.reshape(count, *shape), 0, -1)

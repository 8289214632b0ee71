"""What grids, lattices and graphs have in common, apart from their data."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.families.base import Family
from glmgen_py._model.families.names import as_family
from glmgen_py._model.outcome import Outcome
from glmgen_py._model.solution import NO_OPTIMUM, STOPPED_SHORT
from glmgen_py._solvers.consensus.sources import Source
from glmgen_py._solvers.shortfall import warn_of_shortfall
from glmgen_py._support.dask_arrays import is_dask
from glmgen_py._support.types import Floats


class Fits(NamedTuple):
    beta: Any  # y's shape, and then an axis for lambda
    outcome: Outcome


class Design(Protocol):
    """Where the cells lie, and so what is penalised."""

    def solve(self, source: Source, lambdas: Floats, control: Control) -> Fits:
        """For lambdas of shape (L,), or for a grid (L, y.ndim). It warns of nothing."""

    def pull(self, lambda_: Floats) -> float:
        """The most that the penalty pulls on a typical cell: lambda times a column sum of |D|."""

    def contrasts(self, y: Any, variances: Any) -> Sequence[Floats]:
        """Samples of contrasts that a smooth trend hardly shows in, each divided by its standard
        deviation under these variances. Missing cells have NaN."""


def source_of(y: Any, weights: Any, family: SmoothFamily) -> Source:
    if not is_dask(y):
        return Source(y, weights, family)
    from glmgen_py._solvers.consensus.chunked import ChunkedSource

    return ChunkedSource(y, weights, family)


def smooth_family(family: str | Family, of: str) -> SmoothFamily:
    chosen = as_family(family)
    if not isinstance(chosen, SmoothFamily) or not chosen.kernel.has_cell_gap:
        raise ValueError(
            f"{of} do not take the family {family!r}; use one such as 'gaussian', "
            "'logistic', 'poisson', 'variance', or gamma with the log link"
        )
    return chosen


def warn_if_short(outcome: Outcome, remedy: str) -> None:
    short = outcome.status == STOPPED_SHORT
    worst = int(np.argmax(np.where(short, outcome.distance, -1)))
    distance, steps = outcome.distance[worst], outcome.steps[worst]
    measure = "gap" if outcome.gap[worst] == distance else "scaled residual"
    warn_of_shortfall(
        "The solver",
        f"{len(short)} lambdas",
        short=int(short.sum()),
        endless=int((outcome.status == NO_OPTIMUM).sum()),
        detail=f"the largest {measure} is {distance:.2g}, after {steps} iterations",
        remedy=remedy,
    )

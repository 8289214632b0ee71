"""A lattice or a graph under R's rules, by consensus: a node that is not known has no edges."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._arguments.control import Control
from glmgen_py._data.cells import CellData
from glmgen_py._data.edges import Edges
from glmgen_py._model.axis import Axis
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._solvers.consensus import engine
from glmgen_py._solvers.consensus.cells import Profile, tally
from glmgen_py._solvers.consensus.constraints import Constraints
from glmgen_py._solvers.consensus.sheets import Sheet
from glmgen_py._solvers.consensus.sources import Source
from glmgen_py._solvers.consensus.workspace import InMemory, check_room
from glmgen_py._spatial import noise
from glmgen_py._spatial.design import Fits
from glmgen_py._support.progress import PathProgress
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Bools, Floats


class Fused(NamedTuple):
    """Vectors over the nodes are in column-major order."""

    sheets: Sequence[Sheet]
    known: Bools
    edges: Edges | None  # None for a lattice
    equations: tuple[Any, Floats] | None
    start: Floats | None

    def solve(self, source: Source, lambdas: Floats, control: Control) -> Fits:
        """An unknown node is solved as if it were the mean, and then blanked."""
        known, (y, w), shape = self.known, source.seen, source.y.shape
        seen = CellData(y.ravel(order="F"), None if w is None else w.ravel(order="F"))
        count = int(np.count_nonzero(known))
        profile = Profile.of([tally(seen, 1.0)], Gaussian.kernel, count)
        if seen.w is not None and count < y.size:
            seen = CellData(
                np.where(known, seen.y, profile.centre), np.where(known, seen.w, profile.weight)
            )
        constraints = None
        if self.equations:
            constraints = Constraints(*self.equations, profile.centre)
            vectors.refuse(np.isinf(lambdas), lambdas, "lambda_", "with E it must be finite")
        start = None if self.start is None else np.where(known, self.start, profile.centre)
        check_room(self.sheets, len(lambdas), "fit fewer lambdas at a time")
        table = np.repeat(lambdas[:, None], len(shape), axis=1)
        with (
            Team(control.threads) as team,
            PathProgress(len(table), control.verbose or None) as bar,
        ):
            space = InMemory(seen, profile, self.sheets, len(table), team, constraints, start)
            outcome = engine.solve(space, profile, table, control, bar)
        if count < y.size:
            space.answers[:, ~known] = np.nan
        beta = space.answers.T.reshape((*shape, -1), order="F")
        return Fits(beta, outcome._replace(df=outcome.df - (y.size - count)))

    def pull(self, lambda_: Floats) -> float:
        edges = sum(sheet.unit * (sheet.slots - sheet.lines) for sheet in self.sheets)
        return 2 * float(lambda_) * edges / len(self.known)

    def contrasts(self, y: Any, variances: Any) -> list[Floats]:
        if self.edges is not None:
            return [noise.beside_neighbours(self.edges, y, variances)]
        axes = (Axis.plain(at, length) for at, length in enumerate(y.shape) if length > 1)
        return [noise.along(axis, y, variances) for axis in axes]

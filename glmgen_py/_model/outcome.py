"""How the fits on a grid, a lattice or a graph came out."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from glmgen_py._model.solution import SOLVED
from glmgen_py._support.types import Bools, Floats, Ints

#: The gap at which such a fit has converged, by default.
TOL = 1e-6
#: An objective below this share of the constant fit's is as good as zero.
NEGLIGIBLE = 1e-8


class Outcome(NamedTuple):
    """One entry for each lambda, in the order given."""

    objective: Floats
    gap: Floats
    steps: Ints
    status: Ints
    df: Floats
    rss: Floats
    distance: Floats  # the gap, or where that is NaN the scaled residual
    df_is_exact: Bools

    @classmethod
    def of_one(cls, **entries: float) -> "Outcome":
        kinds = {"steps": np.int64, "status": np.int64, "df_is_exact": bool}
        return cls(**{name: np.array([entries[name]], kinds.get(name, float)) for name in entries})

    @classmethod
    def join(cls, parts: "Iterable[Outcome]") -> "Outcome":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def at(self, index: int) -> "Outcome":
        return Outcome(*(column[index : index + 1] for column in self))  # type: ignore[arg-type]

    @property
    def converged(self) -> Bools:
        return self.status == SOLVED

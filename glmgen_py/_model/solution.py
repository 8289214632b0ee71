"""What every solver returns."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._support.types import Floats, Ints

# The values of `status`, as in src_c/losses/problem.h.
SOLVED, STOPPED_SHORT, NO_OPTIMUM = 0, 1, 2


class Solution(NamedTuple):
    """Arrays have one entry for each lambda, in the order given."""

    curves: Curves
    objective: Floats
    gap: Floats  # bounds (objective - optimum) / scale
    scale: Floats  # the objective measured from the saturated fit, kept positive
    df: Ints
    steps: Ints
    status: Ints
    trace: Floats | None = None  # (steps, L) objectives along the way, if the solver keeps them
    #: By the names of their terms: (n, L) each, or (observations, L) for one that is on rows.
    components: Mapping[str, Floats] | None = None

    @classmethod
    def join(cls, parts: "list[Solution]") -> "Solution":
        """Of solutions for one lambda each."""
        if len(parts) == 1:
            return parts[0]
        curves, *numbers, _, components = zip(*parts, strict=True)
        pieces = Pieces.join([each.pieces_of(0) for each in curves])
        objective, gap, scale, df, steps, status = map(np.concatenate, numbers)
        joined = {name: np.hstack([own[name] for own in components]) for name in components[0]}
        all_curves = Curves(curves[0].x, curves[0].k, pieces=pieces)
        return cls(all_curves, objective, gap, scale, df, steps, status, components=joined)

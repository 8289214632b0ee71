"""Change points as arrays, and back: the flexible trend's fit, with the pieces beside it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._changes.changes import Changes
from glmgen_py._changes.estimation import Estimate
from glmgen_py._changes.pieces import Pieces
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.terms.lists import components_of
from glmgen_py._storage import schema, writing


def to_arrays(changes: Changes) -> dict[str, Any]:
    pieces, coefficients, seasons = changes.fit
    return {
        **writing.to_arrays(changes.pilot),
        "format": np.asarray(schema.CHANGES),
        "change_x": pieces.places,
        "change_limits": changes.limits,
        "change_level": np.asarray(changes.level),
        "change_coefficient": coefficients,
        "change_se": changes.errors,
        **{schema.CHANGE_SEASON + name: values for name, values in seasons.items()},
    }


def from_arrays(pilot: Solved, arrays: Mapping[str, Any]) -> Changes:
    def floats(name: str) -> Any:
        return np.asarray(arrays[name], float)

    x, k = pilot.problem.x, pilot.problem.k
    pieces, coefficients = Pieces.on(x, k, floats("change_x")), floats("change_coefficient")
    errors, counts = floats("change_se"), (len(pieces.nodes), len(pieces.places) + 1)
    if k > 1 or not (np.diff(pieces.edges) > 0).all() or (len(coefficients), len(errors)) != counts:
        raise ValueError("its pieces do not match its changes")
    names = (term.name for term in components_of(pilot.problem.terms))
    seasons = {name: floats(schema.CHANGE_SEASON + name) for name in names}
    level = scalars.real(float(arrays["change_level"]), "level", above=0, below=1)
    fit = Estimate(pieces, coefficients, seasons)
    return Changes(pilot, fit, floats("change_limits"), errors, level)

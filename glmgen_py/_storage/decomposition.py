"""A decomposition as arrays, and back: its fit, with the periods and the index beside it."""

import contextlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._decomposition.parts import Parts
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.terms import Seasonal, Steps
from glmgen_py._model.terms.lists import all_of
from glmgen_py._storage import schema, writing


def to_arrays(parts: Parts) -> dict[str, Any]:
    arrays = {**writing.to_arrays(parts.solved), "format": np.asarray(schema.DECOMPOSITION)}
    arrays["season_period"] = np.array(parts.periods, float)
    if parts.spikes is not None:
        arrays["row_spike"] = parts.spikes
    if (index := parts.index) is not None:
        is_x = parts.rows.times is not None and index.equals(parts.rows.as_given(parts.rows.x))
        name = index.name if isinstance(index.name, str | int) else None
        arrays["index"] = np.asarray(json.dumps({"name": name}))
        if not is_x:
            labels = np.asarray(index)
            wide: dict[str, Any] = {
                "i": np.int64,
                "u": np.int64,
                "f": float,
                "M": labels.dtype,
                "m": labels.dtype,
            }
            kind = wide.get(labels.dtype.kind)
            arrays["row_label"] = labels.astype(kind) if kind else np.array([*map(str, index)])
    return arrays


def from_arrays(solved: Solved, arrays: Mapping[str, Any]) -> Parts:
    periods, terms = np.asarray(arrays["season_period"], float), solved.problem.terms
    seasons = all_of(Seasonal, terms)
    is_seasonal = len(terms) - len(all_of(Steps, terms)) == len(seasons) == len(periods)
    if (
        len(solved.lambdas) != 1
        or not is_seasonal
        or not ((periods > 0) & (periods < np.inf)).all()
    ):
        raise ValueError("its fit does not match its seasons")
    index = None
    if "index" in arrays:
        name, labels = json.loads(str(arrays["index"]))["name"], arrays.get("row_label")
        with contextlib.suppress(ImportError):  # the parts are then arrays
            import pandas

            labels = solved.rows.as_given(solved.rows.x) if labels is None else labels
            index = pandas.Index(labels, name=name)
    return Parts(solved, tuple(periods.tolist()), arrays.get("row_spike"), index)

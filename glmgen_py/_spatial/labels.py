"""The names and coordinates of y's dimensions, as plain data that a fit can keep and save."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._arguments.labels import dimensions_of
from glmgen_py._support.extras import require

#: "name", "units", "dims", and "coords", which maps a name to (dims, values, attributes).
Labels = dict[str, Any]


def labels_of(y: Any) -> Labels | None:
    if (dimensions := dimensions_of(y)) is None:
        return None
    if hasattr(y, "coords"):
        dims = [str(name) for name in y.dims]
        coords = {
            str(name): (list(map(str, own.dims)), np.array(own.values), dict(own.attrs))
            for name, own in y.coords.items()
        }
        units = y.attrs.get("units")
    else:
        indexes, units = [dimension.index for dimension in dimensions], None
        dims = [f"dim_{at}" if i.name is None else str(i.name) for at, i in enumerate(indexes)]
        dims = dims if len(set(dims)) == len(dims) else [f"dim_{at}" for at in range(len(dims))]
        coords = {
            dim: ([dim], i.to_numpy(copy=True), {}) for dim, i in zip(dims, indexes, strict=True)
        }
    name = getattr(y, "name", None) if y.ndim == 1 or hasattr(y, "coords") else None
    return {
        "name": None if name is None else str(name),
        "units": units,
        "dims": dims,
        "coords": coords,
    }


def plain_labels(dims: list[str], coords: Mapping[str, Any]) -> Labels:
    """For a y that had none."""
    listed: dict[str, Any] = {name: ([name], values, {}) for name, values in coords.items()}
    return {"name": None, "units": None, "dims": dims, "coords": listed}


def to_data_array(values: Any, labels: Labels, by_lambda: Mapping[str, Any]) -> Any:
    """`values` has a last axis for lambda, along which `by_lambda` holds coordinates."""
    xarray = require("xarray", "xarray", "to_xarray")
    if taken := {"lambda", *by_lambda} & {*labels["dims"], *labels["coords"]}:
        raise ValueError(f"y has a coordinate named {min(taken)!r}; rename it, and fit again")
    coords = labels["coords"] | {name: ("lambda", each) for name, each in by_lambda.items()}
    attrs = {} if labels["units"] is None else {"units": labels["units"]}
    return xarray.DataArray(values, coords, [*labels["dims"], "lambda"], labels["name"], attrs)

"""The names and coordinates of y's dimensions, as plain data that a fit can keep and save."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._arguments.labels import dimensions_of
from glmgen_py._support.extras import require

#: "name", "units" and "dims"; "coords", which maps a name to (dims, values, attributes); "zones",
#: for the coordinates whose values are in UTC; and "levels", for the dimensions that are stacked.
Labels = dict[str, Any]


def labels_of(y: Any) -> Labels | None:
    if (dimensions := dimensions_of(y)) is None:
        return None
    if not hasattr(y, "coords"):
        return _of_pandas(y)
    labels = plain_labels([str(name) for name in y.dims], {})
    labels |= {"name": None if y.name is None else str(y.name), "units": y.attrs.get("units")}
    for name, index in dimensions:
        if index is not None and index.nlevels > 1:
            labels["levels"][str(name)] = list(map(str, index.names))
    for name, own in y.coords.items():
        if str(name) not in labels["levels"]:
            values = own.to_index() if hasattr(own.dtype, "tz") else own.values
            _add(labels, str(name), list(map(str, own.dims)), values, dict(own.attrs))
    return labels


def _of_pandas(y: Any) -> Labels:
    plain = [f"dim_{at}" for at in range(y.ndim)]
    dims = [dim if i.name is None else str(i.name) for dim, i in zip(plain, y.axes, strict=True)]
    labels = plain_labels(dims if len(set(dims)) == len(dims) else plain, {})
    labels["name"] = str(y.name) if y.ndim == 1 and y.name is not None else None
    for dim, index in zip(labels["dims"], y.axes, strict=True):
        _add(labels, dim, [dim], index, {})
    return labels


def _add(labels: Labels, name: str, dims: list[str], values: Any, attributes: Any) -> None:
    if getattr(values, "tz", None) is not None:
        labels["zones"][name], values = str(values.tz), values.tz_convert(None)
    labels["coords"][name] = dims, np.array(values), attributes


def plain_labels(dims: list[str], coords: Mapping[str, Any]) -> Labels:
    """For a y that had none."""
    listed: dict[str, Any] = {name: ([name], values, {}) for name, values in coords.items()}
    return {"name": None, "units": None, "dims": dims, "coords": listed, "zones": {}, "levels": {}}


def to_data_array(values: Any, labels: Labels, by_lambda: Mapping[str, Any]) -> Any:
    """`values` has a last axis for lambda, along which `by_lambda` holds coordinates."""
    xarray = require("xarray", "xarray", "to_xarray")
    if taken := {"lambda", *by_lambda} & {*labels["dims"], *labels["coords"]}:
        raise ValueError(f"y has a coordinate named {min(taken)!r}; rename it, and fit again")
    coords = labels["coords"] | {name: ("lambda", each) for name, each in by_lambda.items()}
    for name, zone in labels["zones"].items():
        dims, stamps, attributes = coords[name]
        index = require("pandas", "xarray", "to_xarray").DatetimeIndex(stamps, tz="UTC")
        coords[name] = dims, index.tz_convert(zone), attributes
    attrs = {} if labels["units"] is None else {"units": labels["units"]}
    array = xarray.DataArray(values, coords, [*labels["dims"], "lambda"], attrs=attrs)
    array.name = labels["name"]
    return array.set_index(labels["levels"]) if labels["levels"] else array

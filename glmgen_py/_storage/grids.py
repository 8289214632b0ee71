"""A fit on a grid, a lattice or a graph as arrays, and back. Cells are in C order."""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._model.families.names import as_family
from glmgen_py._storage import reading, schema, writing

_KINDS = ("grid", "graph", "square", "hex", "cube")
_BY_LAMBDA = ("objective", "gap", "converged", "iter", "status", "rss")


class GridRecord(NamedTuple):
    fields: dict[str, Any]  # the arguments of GridFit


def to_arrays(record: GridRecord) -> dict[str, Any]:
    fit = record.fields
    family, count, labels = as_family(fit["family"]), len(fit["lambda_"]), fit["_labels"]
    coords = labels["coords"] if labels else {}
    described = [
        [name, dims, list(values.shape), _plain(attributes)]
        for name, (dims, values, attributes) in coords.items()
    ]
    model = {
        "kind": fit["kind"],
        "shape": list(fit["y"].shape),
        "k": list(fit["k"]),
        "family": writing.named(family.name, family.arguments()),
        "criterion": fit["criterion"],
        "periods": fit["_periods"],
        "lambda_shape": list(fit["lambda_"].shape),
        "labels": labels and _plain(labels | {"coords": described}),
    }
    return {
        "format": np.asarray(schema.GRID),
        "format_version": np.asarray(schema.FORMATS[schema.GRID].version, np.int64),
        "model": np.asarray(json.dumps(model)),
        "y": fit["y"].ravel(),
        **({} if fit["weights"] is None else {"weights": fit["weights"].ravel()}),
        "coords": np.concatenate(fit["coords"]),
        "lambda": fit["lambda_"].reshape(count, -1),
        "beta": fit["beta"].reshape(-1, count),
        **{name: fit[name] for name in _BY_LAMBDA},
        "df": fit["df"].astype(float),
        "df_is_estimate": np.broadcast_to(fit["_is_estimate"], count),
        **{f"{schema.LABEL}{at}": _storable(each[1]) for at, each in enumerate(coords.values())},
    }


def _plain(value: Any) -> Any:
    """As JSON can hold it. What it has no type for becomes text."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        return value.tolist()
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _storable(values: Any) -> Any:
    """Numbers have 64 bits, and other objects become text."""
    if values.dtype.kind == "O" and all(isinstance(each, int | float) for each in values.flat):
        values = np.array(values.tolist())
    kind = values.dtype.kind
    if kind in "fi":
        return values.ravel().astype(float if kind == "f" else np.int64)
    return values.ravel() if kind in "buUMm" else np.array([str(each) for each in values.flat])


def from_arrays(arrays: Mapping[str, Any], source: str) -> GridRecord:
    with schema.blaming(source):
        model = json.loads(str(arrays["model"]))
        kind = scalars.choice(model["kind"], "kind", _KINDS)
        shape = tuple(scalars.integer(length, "shape", at_least=1) for length in model["shape"])
        k, periods = tuple(map(scalars.order, model["k"])), model["periods"]
        is_whole = len(k) == len(shape) == len(periods or k) and len(arrays["coords"]) == sum(shape)
        reading.require(
            is_whole and len(arrays["y"]) == math.prod(shape), "its axes do not match y"
        )
        lambdas = arrays["lambda"].reshape(model["lambda_shape"])
        reading.require(lambdas.shape[1:] in ((), (len(shape),)), "its lambdas do not match y")
        weights, beta = arrays.get("weights"), arrays["beta"]
        return GridRecord(
            {
                "kind": kind,
                "y": arrays["y"].reshape(shape),
                "weights": None if weights is None else weights.reshape(shape),
                "k": k,
                "family": reading.read_family(model["family"]).label,
                "coords": tuple(np.split(arrays["coords"], np.cumsum(shape)[:-1])),
                "lambda_": lambdas,
                "beta": beta.reshape(*shape, len(lambdas)) if kind == "grid" else beta,
                **{name: arrays[name] for name in (*_BY_LAMBDA, "df")},
                "criterion": model["criterion"],
                "_is_estimate": arrays["df_is_estimate"],
                "_periods": periods and tuple(periods),
                "_labels": model["labels"] and _labels(model["labels"], arrays),
            }
        )


def _labels(described: Mapping[str, Any], arrays: Mapping[str, Any]) -> dict[str, Any]:
    coords = {
        name: (dims, arrays[f"{schema.LABEL}{at}"].reshape(shape), attributes)
        for at, (name, dims, shape, attributes) in enumerate(described["coords"])
    }
    plain = {name: described[name] for name in ("name", "units", "dims")}
    return (
        plain
        | {name: dict(described.get(name, {})) for name in ("zones", "levels")}
        | {"coords": coords}
    )

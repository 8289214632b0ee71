"""The data of a lattice or a graph, and the equations that hold its fit."""

from typing import Any

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._arguments.arrays import read_array, read_matrix, read_unchecked
from glmgen_py._arguments.containers import peel, unwrap
from glmgen_py._arguments.labels import aligned_with
from glmgen_py._support.types import Bools, Floats


def node_values(y: Any) -> Floats:
    y = read_unchecked(y, "y")
    if y.ndim > 1 and y.shape[1:] != (1,):
        raise ValueError(
            f"y must be a vector with one value for each node; got shape {y.shape}. Pass y.ravel() "
            'if the nodes are numbered along its rows, or y.ravel("F") if down its columns'
        )
    y = vectors.as_vector(y, "y")
    if y.ndim == 0 or y.size == 0:
        raise ValueError("y must be a vector with one value for each node")
    return y


def known_nodes(y: Floats, weights: Floats | None) -> Bools:
    """Those at which neither is NaN."""
    return ~np.isnan(y if weights is None else y + weights)


def by_label(values: Any, name: str, y: Any) -> Any:
    """If both have labels, the values in y's order and shape."""
    aligned = aligned_with(values, name, y)
    if aligned is values or aligned.ndim != y.ndim:
        return values
    array = read_array(aligned, name)
    is_spread = all(own in (1, wanted) for own, wanted in zip(array.shape, y.shape, strict=True))
    return np.broadcast_to(array, y.shape) if is_spread else array


def in_unit_of(y: Any, values: Any, name: str) -> Any:
    return None if values is None else unwrap(values, name, peel(y, "y").unit).array


def shaped_like(y: Floats, values: Any, name: str) -> Floats:
    """A number, an array of y's shape or a column-major vector, in y's shape."""
    array = read_array(values, name)
    if array.ndim == 0 or array.shape == y.shape:
        return np.broadcast_to(array, y.shape)
    if array.shape in ((y.size,), (y.size, 1)):
        return array.reshape(y.shape, order="F")
    raise ValueError(
        f"{name} has shape {array.shape}; give y's shape {y.shape}, or {y.size} values"
    )


def read_equations(matrix: Any, target: Any, known: Bools) -> tuple[Any, Floats] | None:
    """E as a sparse matrix, and c; None if they constrain nothing."""
    if matrix is None:
        if target is not None:
            raise TypeError("c is given without E; constraints are E beta = c")
        return None
    matrix = read_matrix(matrix, "E")
    if matrix.shape[1] != len(known):
        raise ValueError(f"E has {matrix.shape[1]} columns and y has {len(known)} values")
    target = vectors.as_length(0 if target is None else target, "c", matrix.shape[0], "E, by rows,")
    vectors.refuse(~np.isfinite(target), target, "c", "it must be finite")
    vectors.refuse(
        (np.diff(matrix.indptr) == 0) & (target != 0), target, "c", "that row of E is zero"
    )
    if not known[matrix.indices].all():
        column = matrix.indices[~known[matrix.indices]].min()
        raise ValueError(
            f"column {column} of E is not zero, but that value of y is missing and has no beta; "
            "give it any y and the weight zero"
        )
    return (matrix, target) if matrix.nnz else None

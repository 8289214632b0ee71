"""Arrays of any shape, and matrices that may be sparse."""

import functools
from typing import Any

import numpy as np

from glmgen_py._arguments import magnitudes, vectors
from glmgen_py._arguments.containers import unwrap
from glmgen_py._support import limits
from glmgen_py._support.types import Bools, Floats


def read_array(values: Any, name: str) -> Floats:
    """A float copy of any shape, with NaN for what is missing."""
    return check_range(read_unchecked(values, name), name)


def read_unchecked(values: Any, name: str) -> Floats:
    array = unwrap(values, name).array
    limits.check_fits(array.shape, name, "fit less at a time, or give a grid as a Dask array")
    return vectors.to_floats(array, name)


def check_range(values: Floats, name: str) -> Floats:
    if (
        values.size
        and not -magnitudes.LARGEST <= values.min() <= values.max() <= magnitudes.LARGEST
    ):
        remedy = f"the limit is {magnitudes.LARGEST:g}. Rescale it, or mark a missing value by NaN"
        vectors.refuse(np.abs(values) > magnitudes.LARGEST, values, name, remedy)
    return values


def read_lazily(values: Any, name: str) -> Any:
    """A Dask array of floats. Its blocks may be masked whatever it claims, and Dask's own
    broadcasting and joining would drop their masks."""
    if values.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers; its type is {values.dtype}")
    meta = np.empty((0,) * values.ndim)
    return values.map_blocks(functools.partial(read_unchecked, name=name), meta=meta)


def is_sparse(values: Any) -> bool:
    return type(values).__module__.startswith("scipy.sparse")


def read_matrix(values: Any, name: str) -> Any:
    """A finite CSR copy of a sparse or dense matrix."""
    from scipy import sparse

    if not is_sparse(values):
        values = np.atleast_2d(read_array(values, name))
    if values.ndim != 2 or values.dtype.kind not in "fiub":
        raise ValueError(
            f"{name} must be a real matrix; got shape {values.shape} of {values.dtype}"
        )
    matrix = sparse.csr_matrix(values, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    refuse_entries(~np.isfinite(matrix.data), matrix, name, "it must be finite")
    return matrix


def refuse_entries(bad: Bools, matrix: Any, name: str, remedy: str) -> None:
    if bad.any():
        entries, at = matrix.tocoo(), vectors.first_true(bad)
        where = f"{name}[{entries.row[at]}, {entries.col[at]}]"
        raise ValueError(f"{where} is {entries.data[at]:g}; {remedy}")

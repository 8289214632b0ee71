"""Random numbers that depend on a cell's place alone, and so not on how an array is chunked."""

import math
from typing import Any

import numpy as np

from glmgen_py._support.dask_arrays import is_dask


def uniform_like(y: Any) -> Any:
    """In [0, 1), lazy if y is: the SplitMix64 hash (Steele et al., 2014) of each cell's number."""
    number: Any = np.uint64(1)
    for axis, length in enumerate(y.shape):
        places: Any = np.arange(length, dtype=np.uint64) * np.uint64(math.prod(y.shape[axis + 1 :]))
        if is_dask(y):
            import dask.array as da

            places = da.from_array(places, chunks=(y.chunks[axis],))
        number = places[(slice(None), *[None] * (y.ndim - axis - 1))] + number
    return number.map_blocks(_hashed, dtype=float) if is_dask(y) else _hashed(number)


def _hashed(number: Any) -> Any:
    bits = number * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53

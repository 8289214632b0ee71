"""Dask's arrays, told and handled without importing Dask."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np


def is_dask(values: Any) -> bool:
    return type(values).__module__.startswith("dask") and hasattr(values, "numblocks")


def aligned(value: Any) -> Any:
    """The value, with a copy in place of each misaligned array in it or its plain containers.

    Arrays that cross between workers can land at any byte, and C may not read those.
    """
    if isinstance(value, np.ndarray):
        return value if value.flags.aligned else value.copy()
    if isinstance(value, functools.partial):
        return functools.partial(value.func, *aligned(value.args), **aligned(value.keywords))
    if type(value) is dict:
        return {key: aligned(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return getattr(value, "_make", type(value))(map(aligned, value))
    return value


def cellwise(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """A function of arrays of one shape, or of None, that gives floats of that shape. It is lazy
    if the first array is."""
    if not is_dask(first):
        return function(first, *others)
    others = tuple(each if each is None else each.rechunk(first.chunks) for each in others)
    return first.map_blocks(function, *others, meta=np.empty((0,) * first.ndim))

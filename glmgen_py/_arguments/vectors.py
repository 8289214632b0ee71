"""Vectors of any kind, as fresh float64 arrays with NaN for what is missing."""

import math
import numbers
import sys
from typing import Any

import numpy as np

from glmgen_py._support.types import Bools, Floats, Vector


def keeping_masks(values: Any) -> Any:
    """np.asarray, which would drop the masks of an array, or of the rows in a list."""
    if isinstance(values, list | tuple) and _holds_masks(values):
        return np.ma.stack([keeping_masks(item) for item in values])
    return values if _is_masked(values) else np.asarray(values)


def _is_masked(values: Any) -> bool:
    return "numpy.ma" in sys.modules and isinstance(values, np.ma.MaskedArray)


def _holds_masks(items: list[Any] | tuple[Any, ...]) -> bool:
    if "numpy.ma" not in sys.modules:
        return False
    kinds = set(map(type, items))
    if any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
        return True
    return bool(kinds & {list, tuple}) and any(
        _holds_masks(item) for item in items if isinstance(item, list | tuple)
    )


def as_array(values: Vector, name: str) -> Any:
    """A NumPy array of at most one dimension, in the values' own type."""
    try:
        array = keeping_masks(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a vector, but its rows differ in length") from error
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0] if type(array) is np.ndarray else array.reshape(-1)
    if array.ndim > 1:
        raise ValueError(
            f"{name} must be a vector, or have shape (n, 1); got shape {array.shape}. "
            "Pass one column at a time."
        )
    return array


def as_floats(values: Vector, name: str) -> Floats:
    """A copy with at most one dimension."""
    return to_floats(values if is_plain(values) else as_array(values, name), name)


def is_plain(values: Vector) -> bool:
    return type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "fiub"


def to_floats(array: Any, name: str) -> Floats:
    """A float copy of an array of any shape."""
    if type(array) is not np.ndarray and isinstance(array, np.ma.MaskedArray):
        result, known = np.full(array.shape, np.nan), ~np.ma.getmaskarray(array)
        result[known] = to_floats(np.asarray(array.data)[known], name)
        return result
    if array.dtype.kind in "fiub":
        return np.array(array, dtype=np.float64, order="C")
    items = [_to_float(item, name, at) for at, item in enumerate(array.ravel())]
    return np.array(items, dtype=np.float64).reshape(array.shape)


def is_missing(item: Any) -> bool:
    """None, NaN, and pandas' NA and NaT."""
    if item is None or item is np.ma.masked or type(item).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(item, float) and math.isnan(item)


def _to_float(item: Any, name: str, position: int) -> float:
    if is_missing(item):
        return math.nan
    is_number = isinstance(item, numbers.Real | np.bool_) or type(item).__name__ == "Decimal"
    if not is_number or isinstance(item, np.timedelta64):
        raise TypeError(f"{name} must hold real numbers, but {name}[{position}] is {item!r}")
    return float(item)


def first_true(mask: Bools) -> int:
    return int(np.argmax(mask))


def all_finite(values: Floats) -> bool:
    return bool(np.isfinite(values).all())


def refuse(bad: Bools, values: Floats, name: str, remedy: str) -> None:
    """Raise an error that names the first bad position, if there is one."""
    if bad.any():
        at = np.unravel_index(first_true(bad), bad.shape)
        where = f"{name}[{', '.join(map(str, at))}]" if at else name
        value = "NaN or missing" if np.isnan(values[at]) else f"{values[at]:g}"
        raise ValueError(f"{where} is {value}; {remedy}")


def as_length(values: Vector, name: str, length: int, of: str) -> Floats:
    """A vector of this length, or a scalar repeated."""
    array = as_floats(values, name)
    if array.ndim == 0:
        return np.full(length, array)
    if len(array) != length:
        raise ValueError(f"{name} has {len(array)} values and {of} has {length}; they must match")
    return array

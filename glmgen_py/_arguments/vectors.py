"""Vectors of any kind, as fresh float64 arrays with NaN for what is missing."""

import math
import numbers
from typing import Any

import numpy as np

from glmgen_py._arguments.containers import is_masked, is_missing, library_of, unwrap
from glmgen_py._support.types import Bools, Floats, Vector

_FOREIGN_TIMES = {
    "cftime": "; convert such dates to numbers, as with cftime.date2num",
    "astropy": "; of a Time, pass its .mjd or its .datetime64",
}


def as_vector(array: Any, name: str) -> Any:
    """An unwrapped array with at most one dimension."""
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim > 1:
        raise ValueError(
            f"{name} must be a vector, or have shape (n, 1); got shape {array.shape}. "
            "Pass one column at a time."
        )
    return array


def as_floats(values: Vector, name: str, unit: str | None = None) -> Floats:
    """A copy with at most one dimension. A quantity is converted to `unit`, if that is given."""
    return as_quantity(values, name, unit)[0]


def as_quantity(values: Vector, name: str, unit: str | None = None) -> tuple[Floats, str | None]:
    """The same, with the unit that it is then in, if it had one."""
    if is_plain(values):
        return np.array(values, dtype=np.float64, order="C"), None
    array, unit = unwrap(values, name, unit)
    return to_floats(as_vector(array, name), name), unit


def is_plain(values: Vector) -> bool:
    return type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "fiub"


def to_floats(array: Any, name: str) -> Floats:
    """A float copy of an unwrapped array of any shape."""
    hidden = np.ma.getmaskarray(array) if is_masked(array) else None
    array = np.asarray(array)
    if array.dtype.kind in "fiub":
        result = np.array(array, dtype=np.float64, order="C")
        if hidden is not None:
            result[hidden] = np.nan
        return result
    items = list(array.ravel())
    for at in () if hidden is None else np.flatnonzero(hidden):
        items[at] = None
    _refuse_other_than_numbers(items, array.shape, name)
    floats = [math.nan if is_missing(item) else float(item) for item in items]
    return np.array(floats, dtype=np.float64).reshape(array.shape)


def _refuse_other_than_numbers(items: list[Any], shape: tuple[int, ...], name: str) -> None:
    """One bad cell makes a reader take a whole column for text, so that cell is the one named."""
    bad = [at for at, item in enumerate(items) if not (is_missing(item) or _is_number(item))]
    if not bad:
        return
    at = next((at for at in bad if not _spells_a_number(items[at])), bad[0])
    where, item = _place(name, np.unravel_index(at, shape)), items[at]
    if not isinstance(item, str):
        remedy = _FOREIGN_TIMES.get(library_of(item), "")
        raise TypeError(f"{name} must hold real numbers, but {where} is {item!r}{remedy}")
    raise TypeError(
        f"{name} must hold real numbers, but {where} is the text {str(item)!r}; convert it first, "
        "for example with pandas.to_numeric, or for dates pandas.to_datetime"
    )


def _is_number(item: Any) -> bool:
    is_real = isinstance(item, numbers.Real | np.bool_) or type(item).__name__ == "Decimal"
    return is_real and not isinstance(item, np.timedelta64)


def _spells_a_number(item: Any) -> bool:
    try:
        return isinstance(item, str) and float(item) is not None
    except ValueError:
        return False


def _place(name: str, at: tuple[Any, ...]) -> str:
    return f"{name}[{', '.join(map(str, at))}]" if at else name


def first_true(mask: Bools) -> int:
    return int(np.argmax(mask))


def all_finite(values: Floats) -> bool:
    return bool(np.isfinite(values).all())


def refuse(bad: Bools, values: Floats, name: str, remedy: str) -> None:
    """Raise an error that names the first bad position, if there is one."""
    if bad.any():
        at = np.unravel_index(first_true(bad), bad.shape)
        value = "NaN or missing" if np.isnan(values[at]) else f"{values[at]:g}"
        raise ValueError(f"{_place(name, at)} is {value}; {remedy}")


def as_length(values: Vector, name: str, length: int, of: str, unit: str | None = None) -> Floats:
    """A vector of this length, or a scalar repeated."""
    array = as_floats(values, name, unit)
    if array.ndim == 0:
        return np.full(length, array)
    if len(array) != length:
        raise ValueError(f"{name} has {len(array)} values and {of} has {length}; they must match")
    return array

"""Checks on single arguments."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np

from glmgen_py._core.base import MAX_ORDER
from glmgen_py._support.warnings import warn


def _number(value: Any, name: str, kind: str) -> float:
    if type(value) in (float, int):
        return value
    # NumPy gives a time in nanoseconds as an int, and what is masked as the value beneath.
    is_plain = isinstance(value, np.ndarray | np.generic) and value.dtype.kind not in "Mm"
    if is_plain and value.size == 1 and not np.any(getattr(value, "mask", False)):
        if str(getattr(value, "units", "dimensionless")) != "dimensionless":  # unyt's
            warn(f"The unit of {name}={value} is ignored; pass a plain number", UserWarning)
        value = value.item()
    if not isinstance(value, numbers.Real) or isinstance(value, np.timedelta64):
        raise TypeError(f"{name} must be {kind}; got {value!r}")
    return float(value)


def real(
    value: Any,
    name: str,
    *,
    at_least: float | None = None,
    above: float | None = None,
    below: float | None = None,
    finite: bool = True,
) -> float:
    number = float(_number(value, name, "a number"))
    if math.isnan(number) or (finite and math.isinf(number)):
        raise ValueError(f"{name} must be a {'finite ' if finite else ''}number; got {number}")
    if at_least is not None and number < at_least:
        raise ValueError(f"{name} must be at least {at_least:g}; got {number:g}")
    if above is not None and number <= above:
        raise ValueError(f"{name} must be above {above:g}; got {number:g}")
    if below is not None and number >= below:
        raise ValueError(f"{name} must be below {below:g}; got {number:g}")
    return number


def integer(value: Any, name: str, at_least: int = 0) -> int:
    """A whole number, which may be written as a float, as R users do."""
    number = _number(value, name, "a whole number")
    if number >= 2**62:
        raise ValueError(f"{name} must be a whole number below 2**62; got {value!r}")
    if not at_least <= number or number != int(number):
        raise ValueError(f"{name} must be a whole number, at least {at_least}; got {value!r}")
    return int(number)


def order(value: Any, name: str = "k") -> int:
    k = integer(value, name)
    if k > MAX_ORDER:
        raise ValueError(f"{name} is {k}, and the limit is {MAX_ORDER}; 0 to 3 suit most data")
    return k


def choice(value: Any, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}")
    return value


def add_data(k: int) -> str:
    """The advice for too few points."""
    return "lower k or add data" if k else "add data"

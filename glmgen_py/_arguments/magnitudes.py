"""Refusals of numbers whose squares and products do not fit in a double."""

import math

from glmgen_py._support.types import Floats

#: Squares and products of data this large or small still fit in a double.
LARGEST = 1e100


def check_size(largest: float, name: str) -> None:
    """Refuse data whose largest magnitude, though not zero, would vanish when squared."""
    if 0 < largest < 1 / LARGEST:
        raise ValueError(
            f"{name} only reaches {largest:g}, and the limit is {1 / LARGEST:g}; rescale {name}"
        )


def check_span(x: Floats, k: int) -> None:
    """Refuse sorted x whose k-th power is too large or small to multiply with y and the weights."""
    span = float(x[-1]) - float(x[0])
    if k and not abs(math.log10(span)) * k <= 100:
        raise ValueError(
            f"x spans {span:g}, and for k={k} the limits are 1e-{100 // k} and 1e{100 // k}; "
            "rescale x"
        )

"""Slopes and positions in words, in the units and to the digits that suit the data."""

import datetime
import math
import re
from collections.abc import Iterable

import numpy as np

from glmgen_py._data.rows import Rows
from glmgen_py._model.families import Family
from glmgen_py._support.types import Floats

_DAYS = {"year": 365.25, "day": 1.0, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86_400}
_FEWEST_UNITS = 0.5  # in the length of a typical piece


def unit_of_slopes(rows: Rows, piece: float) -> tuple[str, float]:
    """Its name, and its length in the units of x."""
    if rows.times is None:
        return f"unit of {rows.labels[0]}", 1.0
    fitting = (unit for unit, days in _DAYS.items() if piece >= _FEWEST_UNITS * days)
    return (unit := next(fitting, "second")), _DAYS[unit]


def positions(rows: Rows, x: Floats, at: Iterable[float]) -> list[str]:
    """Numbers to a tenth of the usual step in x, and dates without a time's trailing zeros."""
    if rows.times is None:
        digits = 1 - math.floor(math.log10(np.median(np.diff(x))) + 1e-9)
        return [f"{round(float(each), digits):.15g}" for each in at]
    if rows.times.stamps.dtype.kind == "m":
        return [str(datetime.timedelta(days=float(each))) for each in at]
    texts = [rows.describe(each) for each in at]
    for zeros in (r"\.0+(?!\d)", r"(?<=[T ]\d\d:\d\d):00(?![.\d])", r"[T ]00:00$"):
        if all(re.search(zeros, text) for text in texts):
            texts = [re.sub(zeros, "", text) for text in texts]
    return texts


def words_for_slope(family: Family) -> str:
    if family.is_location:
        return "slope"
    return "slope of the log odds" if family.name == "logistic" else "growth rate"


def with_error(value: float, error: float) -> str:
    """To the second digit of the error."""
    if not (math.isfinite(value) and abs(value) * 1e-6 < error < math.inf):
        return f"{value:.6g} ± {error:.2g}"
    digits = max(math.floor(math.log10(abs(value) or error)) - math.floor(math.log10(error)) + 2, 1)
    return f"{float(f'{value:.{digits}g}'):.8g} ± {float(f'{error:.2g}'):g}"

"""Slopes in words, in the unit of time that suits the data."""

import math

from glmgen_py._data.rows import Rows
from glmgen_py._model.families import Family

_DAYS = {"year": 365.25, "day": 1.0, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86_400}
_FEWEST_UNITS = 3  # in the span of the data


def unit_of_slopes(rows: Rows, span: float) -> tuple[str, float]:
    """Its name, and its length in the units of x."""
    if rows.times is None:
        return f"unit of {rows.labels[0]}", 1.0
    fitting = (unit for unit, days in _DAYS.items() if span >= _FEWEST_UNITS * days)
    return (unit := next(fitting, "second")), _DAYS[unit]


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

"""The lengths of seasons, as numbers and as words."""

import itertools
from collections.abc import Iterable
from typing import Any

from glmgen_py._arguments import scalars
from glmgen_py._arguments.dates import Times, as_days

YEAR = 365.25
DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "year": YEAR}  # months differ in length
CALENDAR = (1.0, 7.0, YEAR)  # the seasons that are looked for in dates
_SAME = 1e-9


def word_for(period: float, times: Times | None) -> str | None:
    alike = (word for word, days in DAYS_IN.items() if abs(period / days - 1) < _SAME)
    return None if times is None else next(alike, None)


def name_of(period: float, times: Times | None) -> str:
    return word_for(period, times) or f"{period:.6g}"


def read_periods(periods: Any, times: Times | None) -> tuple[float, ...]:
    """In the units of x, the shortest first. One by itself counts as a list of one."""
    is_list = isinstance(periods, Iterable) and not isinstance(periods, str)
    is_list = is_list and getattr(periods, "ndim", 1) > 0
    found = sorted(_read(each, times) for each in (periods if is_list else [periods]))
    for shorter, longer in itertools.pairwise(found):
        if longer / shorter - 1 < _SAME:
            raise ValueError(f"periods has {name_of(longer, times)} twice; keep one")
    return tuple(found)


def _read(period: Any, times: Times | None) -> float:
    if isinstance(period, str):
        days: float | None = DAYS_IN[scalars.choice(period, "a period in words", DAYS_IN)]
    else:
        days = as_days(period, "periods")
    if days is not None and times is None:
        raise TypeError(
            f"the period {period!r} needs x to hold dates, and x holds numbers; give the period in "
            "the units of x"
        )
    return scalars.real(period if days is None else days, "a period", above=0)

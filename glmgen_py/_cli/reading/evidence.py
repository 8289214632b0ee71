"""Whether a column of numbers holds dates in a given layout.

As numbers such dates are wrongly spaced: they leap where a month or a year ends. So a column is
taken for dates if the calendar closes its leaps, or if numbers would hardly all be dates by chance.
"""

import enum
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._cli.reading import calendar, layouts
from glmgen_py._cli.reading.column import Column
from glmgen_py._support.types import Ints

#: Few numbers fit these, so it is evidence enough that many do.
_RARE = (
    *("%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m", "%Y.%m", "%Y.%m%d", "%y%m%d"),
    *("%d%m%Y", "%m%d%Y", "%Y%m%d.%H%M%S", "%Y%m%d.%F", "%Y%j.%F"),
)
#: Many numbers fit these.
_COMMON = (
    *("%Y%V", "%Y%j", "%Y%q", "%Y%h", "%Y.%q", "%Y.%h", "%Y.%V", "%Y.%j", "%m%Y", "%m.%Y"),
    *("%Y%j%H", "%Y%j%H%M", "%Y%j%H%M%S", "%y%m%d%H", "%y%m%d%H%M", "%y%m%d%H%M%S"),
    *("%d%m%y", "%m%d%y"),
)
#: Too short to be sure of, so these are only warned of.
_SHORT = ("%y%m", "%y%V", "%y%j", "%m%d", "%H%M", "%H%M%S", "%H.%M")
LAYOUTS = (*_RARE, *_COMMON, *_SHORT)

_YEARS = (1600, 2199)
_MOST_VALID = 0.9  # of the distinct values; the others are then errors in a column of dates
_SAME_STEP = 0.15  # months differ in length by a tenth
#: Chances that numbers would all be dates: to act on, and to warn of if they begin with years.
_UNLIKELY, _SUSPECT = 1e-4, 1e-2
_PROBES = np.arange(1, 1001) * (5**0.5 - 1) / 2 % 1  # spread over (0, 1), in step with no base


class Verdict(enum.IntEnum):
    NUMBERS = 0
    DOUBT = 1
    NAMED = 2  # by the column's name alone
    DATES_BUT_FOR_A_FEW = 3
    DATES = 4


class Reading(NamedTuple):
    verdict: Verdict
    steady_share: float  # of the steps between dates, those of the usual length
    span: int  # in seconds
    layout: str
    codes: Ints  # of the cells that are not empty
    is_unpadded: bool


def stamps_in(codes: Ints, layout: str) -> Any:
    fields = layouts.fields_of(codes, layout)
    if "Y" in fields:
        year = fields["Y"]
        fields["Y"] = np.where((_YEARS[0] <= year) & (year <= _YEARS[1]), year, 0)
    if layout in _SHORT and "y" in fields:  # or else 1 to 52 and 101 to 152 would be weeks
        fields["y"] = np.where(fields["y"] >= 10, fields["y"], -1)
    return calendar.stamps_of(fields)


def weigh(column: Column, codes: Ints, layout: str, is_unpadded: bool) -> Reading:
    distinct = np.unique(codes[codes >= 0])
    stamps = stamps_in(distinct, layout)
    is_valid = ~np.isnat(stamps)
    invalid = np.count_nonzero(~is_valid) + np.count_nonzero(codes < 0)
    numbers, times = distinct[is_valid], stamps[is_valid].astype(np.int64)
    steps = np.diff(np.unique(times))
    is_mostly_valid = len(numbers) >= _MOST_VALID * (len(numbers) + invalid)
    is_round = "%V" in layout and not (numbers % 25).any()  # 2000.5 is not week 50
    if len(steps) < 2 or not is_mostly_valid or is_round or _is_linear(numbers, times):
        return Reading(Verdict.NUMBERS, 0, 0, layout, codes, is_unpadded)

    steady_share = _count_steady(steps) / len(steps)
    leaps_closed = _count_steady(steps) - _count_steady(np.diff(numbers))
    # Any short fraction is some unpadded month or week, so that shows nothing.
    chance = 1.0 if is_unpadded else _chance(numbers, layout)
    is_unlikely = chance < _UNLIKELY
    is_closing = leaps_closed > 0 and steady_share >= 0.5
    is_borne_out = is_closing and (steady_share == 1 or is_unlikely or is_unpadded)
    is_suspect = is_unlikely or (layout.startswith("%Y") and (is_closing or chance < _SUSPECT))
    is_suspect = is_suspect or "date" in column.name.lower()
    if layout in _SHORT:
        fewest_leaps = 1 if "%y" in layout else 2  # 0 to 59 and 100 to 159 are no clock
        is_likely = is_borne_out and is_unlikely and leaps_closed >= fewest_leaps
        verdict = Verdict.DOUBT if is_likely else Verdict.NUMBERS
    elif is_borne_out or (is_unlikely and (layout in _RARE or _sorts_the_rows(codes, layout))):
        verdict = Verdict.DATES_BUT_FOR_A_FEW if invalid else Verdict.DATES
    elif not invalid and layout[:-1] in ("%Y%", "%Y.%") and _is_named(column, layout):
        verdict = Verdict.NAMED
    elif is_suspect and not _may_be_decimal_years(times, layout):
        verdict = Verdict.DOUBT
    else:
        verdict = Verdict.NUMBERS
    return Reading(verdict, steady_share, int(steps.sum()), layout, codes, is_unpadded)


def _is_named(column: Column, layout: str) -> bool:
    return calendar.field_named(column.name) == layout[-1]


def _count_steady(steps: Ints) -> int:
    """How many steps are of the usual length."""
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    return int(np.count_nonzero(np.abs(steps - usual) <= _SAME_STEP * usual))


def _is_linear(numbers: Ints, times: Ints) -> bool:
    """Whether sorted numbers are spaced as their dates are, so that it is all one to the fit."""
    line = np.interp(numbers, numbers[[0, -1]], times[[0, -1]])
    return bool(np.abs(times - line).max() <= _SAME_STEP * np.median(np.abs(np.diff(times))))


def _chance(numbers: Ints, layout: str) -> float:
    """That so many numbers, as round as these and within their range, would all be dates."""
    step = np.gcd.reduce(np.diff(numbers))
    places = (_PROBES * ((numbers[-1] - numbers[0]) // step + 1)).astype(np.int64)
    valid_share = np.mean(~np.isnat(stamps_in(numbers[0] + step * places, layout)))
    return float(valid_share) ** (len(numbers) - 2)


def _sorts_the_rows(codes: Ints, layout: str) -> bool:
    """Whether the rows are in order as dates, and not as numbers."""
    return calendar.is_in_order(stamps_in(codes, layout)) and not calendar.is_in_order(codes)


def _may_be_decimal_years(times: Ints, layout: str) -> bool:
    """Those of each spring fit year.week and year.day, but seldom end just where such years do."""
    months = times.astype("M8[s]").astype("M8[M]").astype(np.int64) % 12 + 1
    return "." in layout and months.max() < 12

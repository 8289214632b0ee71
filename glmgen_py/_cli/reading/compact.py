"""Telling dates that look like numbers, such as 20211231.0, 202152 or 1871.1, from numbers.

As numbers such dates are wrongly spaced: they leap where a month or a year ends. So a column is
taken for dates if the calendar closes its leaps, or if numbers would hardly all be dates by chance.
"""

import enum
import re
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading import calendar, layouts, periods
from glmgen_py._cli.reading.column import Column
from glmgen_py._support.types import Floats, Ints

_YEAR, _MONTH = r"(?:1[6-9]|2[01])\d\d", r"(?:0[1-9]|1[0-2])"
_YEARS = (1600, 2199)
_DAY = rf"{_YEAR}{_MONTH}[0-3]\d"
#: Written in full, these are dates without further evidence.
_USUAL = {
    "%Y%m%d": _DAY,
    "%Y%m%d%H": rf"{_DAY}[0-2]\d",
    "%Y%m%d%H%M": rf"{_DAY}[0-2]\d[0-5]\d",
    "%Y%m%d%H%M%S": rf"{_DAY}[0-2]\d[0-5]\d[0-5]\d",
    "%Y%m%d%H%M%S%f": rf"{_DAY}[0-2]\d[0-5]\d[0-5]\d\d\d\d",
    "%Y%m%d%H%M%S.%f": rf"{_DAY}[0-2]\d[0-5]\d[0-5]\d\.\d{{1,6}}",
    "%Y%m": _YEAR + _MONTH,
    "%Y.%m": rf"{_YEAR}\.{_MONTH}",
    "%m.%Y": rf"{_MONTH}\.{_YEAR}",
}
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
_UNPADDED = ("%Y.%m", "%Y.%V", "%Y.%j")
_REMEDY = "or pass --date-format none to keep numbers"

_MOST_VALID = 0.9  # of the distinct values; the others are then errors in a column of dates
_SAME_STEP = 0.15  # months differ in length by a tenth
_BY_CHANCE = 1e-4
_GLANCE = 50  # values that rule most layouts out
_PROBES = np.arange(1, 1001) * (5**0.5 - 1) / 2 % 1  # spread over (0, 1), in step with no base


class _Verdict(enum.IntEnum):
    NUMBERS = 0
    DOUBT = 1
    NAMED = 2  # by the column's name alone
    DATES_BUT_FOR_A_FEW = 3
    DATES = 4


class _Reading(NamedTuple):
    verdict: _Verdict
    steady_share: float
    layout: str
    codes: Ints  # of the cells that are not empty
    is_unpadded: bool


def usual_layout(column: Column) -> str | None:
    known = [cell for cell in column.cells if cell]
    for layout, pattern in _USUAL.items():
        if not all(map(re.compile(pattern).fullmatch, known)):
            continue
        if layout in ("%Y%m", "%Y.%m") and len({cell[:4] for cell in known}) == 1:
            continue  # evenly spaced as numbers, which they may well be
        if layout == "%m.%Y" and not any(cell.startswith("0") for cell in known):
            continue
        return layout
    return None


def report(column: Column, layout: str) -> None:
    shown = layout.replace(".%F", " and a fraction of a day")
    say(f"column {column.name!r} was read as dates, {shown}; --date-format none keeps numbers")


def read_usual(column: Column, layout: str, order: str | None) -> Any:
    values = np.array([cell for cell in column.cells if cell], float)
    codes = layouts.codes_of(values, layout)
    fields = layouts.fields_of(codes, layout)
    # The first days of months in %y%m%d pass for the Januaries of many years.
    is_odd = not np.ptp(codes % 100) or fields["Y"].max() > 2100
    is_odd = (is_odd and layout == "%Y%m") or np.isnat(calendar.stamps_of(fields)).any()
    if is_odd and (best := _best(column, values, order)) and best.verdict == _Verdict.DATES:
        return _read(column, best.codes, best.layout)
    return _read(column, codes, layout)


def read_if_dates(column: Column, values: Floats, order: str | None) -> Any:
    """The dates that the column's numbers stand for, or None."""
    best = _best(column, values[~np.isnan(values)], order)
    if best is None:
        return None
    if best.verdict == _Verdict.DOUBT:
        first = column.where_known(0)
        say(
            f"warning: {first} and the rest look like dates or times, and are fitted as numbers; "
            f"pass --date-format {best.layout} if they are, or --date-format none if not"
        )
        return None
    if best.is_unpadded:
        layouts.check_no_zero_is_lost(column, best.codes)
    return _read(column, best.codes, best.layout)


def _read(column: Column, codes: Ints, layout: str) -> Any:
    fields = layouts.fields_of(codes, layout)
    if layout in ("%Y%m", "%Y.%m"):
        field = periods.months_or_other(column, fields["Y"], fields["m"], layout)
        fields = {"Y": fields["Y"], field: fields["m"]}
        layout = layout.replace("m", field)
    stamps = calendar.read_fields(column, fields, f"a date in {layout} like the others", _REMEDY)
    report(column, layout)
    return stamps


def _best(column: Column, values: Floats, order: str | None) -> _Reading | None:
    glance = values[:: max(len(values) // _GLANCE, 1)]
    unwanted = {"dayfirst": "%m%d%", "monthfirst": "%d%m%"}.get(order or "", "none")
    readings = []
    for layout in (*_RARE, *_COMMON, *_SHORT):
        if layout.startswith(unwanted) or (layout.endswith("F") and not (values % 1).any()):
            continue
        if 2 * np.isnat(_stamps(layouts.codes_of(glance, layout), layout)).sum() < len(glance):
            readings.append(_judge(column, layouts.codes_of(values, layout), layout, False))
        if layout in _UNPADDED and (codes := layouts.unpadded_codes(column, layout)) is not None:
            readings.append(_judge(column, codes, layout, True))
    best = max(readings, key=lambda reading: reading[:2], default=None)
    if best is None or best.verdict == _Verdict.NUMBERS:
        return None
    if best.layout.startswith(("%d%m%", "%m%d%")):
        _check_order(column, best, values, order)
    return best


def _check_order(column: Column, best: _Reading, values: Floats, order: str | None) -> None:
    swapped = best.layout[2:4] + best.layout[:2] + best.layout[4:]
    one = _stamps(best.codes, best.layout)
    other = _stamps(layouts.codes_of(values, swapped), swapped)
    if order is None and not np.isnat(other).any() and (one != other).any():
        at = int((one != other).argmax())
        raise ValueError(
            f"{column.where_known(at)} is ambiguous: it may be {one[at].astype('M8[D]')} or "
            f"{other[at].astype('M8[D]')}; pass --dayfirst or --monthfirst, {_REMEDY}"
        )


def _stamps(codes: Ints, layout: str) -> Any:
    fields = layouts.fields_of(codes, layout)
    if "Y" in fields:
        fields["Y"] = np.where(
            (_YEARS[0] <= fields["Y"]) & (fields["Y"] <= _YEARS[1]), fields["Y"], 0
        )
    if layout in _SHORT and "y" in fields:  # or else 1 to 52 and 101 to 152 would be weeks
        fields["y"] = np.where(fields["y"] >= 10, fields["y"], -1)
    return calendar.stamps_of(fields)


def _judge(column: Column, codes: Ints, layout: str, is_unpadded: bool) -> _Reading:
    distinct = np.unique(codes[codes >= 0])
    stamps = _stamps(distinct, layout)
    is_valid = ~np.isnat(stamps)
    invalid = np.count_nonzero(~is_valid) + np.count_nonzero(codes < 0)
    numbers, times = distinct[is_valid], stamps[is_valid].astype(np.int64)
    steps = np.diff(np.unique(times))
    is_mostly_valid = len(numbers) >= _MOST_VALID * (len(numbers) + invalid)
    if len(steps) < 2 or not is_mostly_valid or _is_linear(numbers, times):
        return _Reading(_Verdict.NUMBERS, 0, layout, codes, is_unpadded)

    steady_share = _count_steady(steps) / len(steps)
    leaps_closed = _count_steady(steps) - _count_steady(np.diff(numbers))
    # Any short fraction is some unpadded month or week, so that shows nothing.
    is_unlikely = not is_unpadded and _is_unlikely(numbers, layout)
    is_borne_out = leaps_closed > 0 and (
        steady_share == 1 or (steady_share >= 0.5 and (is_unlikely or is_unpadded))
    )
    if layout in _SHORT:
        is_likely = is_borne_out and is_unlikely and leaps_closed > ("%y" not in layout)
        verdict = _Verdict.DOUBT if is_likely else _Verdict.NUMBERS
    elif is_borne_out or (is_unlikely and (layout in _RARE or _sorts_the_rows(codes, layout))):
        verdict = _Verdict.DATES_BUT_FOR_A_FEW if invalid else _Verdict.DATES
    elif not invalid and layout[:-1] in ("%Y%", "%Y.%") and _is_named(column, layout):
        verdict = _Verdict.NAMED
    elif is_unlikely and layout.startswith("%Y") and not _may_be_decimal_years(times, layout):
        verdict = _Verdict.DOUBT
    else:
        verdict = _Verdict.NUMBERS
    return _Reading(verdict, steady_share, layout, codes, is_unpadded)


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


def _is_unlikely(numbers: Ints, layout: str) -> bool:
    """Whether so many numbers, as round as these and within their range, would not all be dates."""
    step = np.gcd.reduce(np.diff(numbers))
    places = (_PROBES * ((numbers[-1] - numbers[0]) // step + 1)).astype(np.int64)
    valid_share = np.mean(~np.isnat(_stamps(numbers[0] + step * places, layout)))
    return float(valid_share) ** (len(numbers) - 2) < _BY_CHANCE


def _sorts_the_rows(codes: Ints, layout: str) -> bool:
    """Whether the rows are in order as dates, and not as numbers."""
    return calendar.is_in_order(_stamps(codes, layout)) and not calendar.is_in_order(codes)


def _may_be_decimal_years(times: Ints, layout: str) -> bool:
    """Those of each spring fit year.week and year.day, but seldom end just where such years do."""
    months = times.astype("M8[s]").astype("M8[M]").astype(np.int64) % 12 + 1
    return "." in layout and months.max() < 12

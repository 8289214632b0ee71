"""Dates from whole numbers: years, quarters, weeks, days of the year and so on.

A field goes by its letter in `strptime`. Besides those, q is a quarter, h a half of a year, and F
millionths of a day.
"""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.decoding import fold
from glmgen_py._support.types import Bools, Ints

Fields = dict[str, Ints]

MONTHS_IN = {"m": 1, "q": 3, "h": 6}
_SECONDS_IN = {"H": 3600, "M": 60, "S": 1, "F": 0.0864}
_RANGES = {
    **{"Y": (1, 9999), "y": (0, 99), "h": (1, 2), "q": (1, 4), "m": (1, 12), "V": (0, 53)},
    **{"j": (1, 366), "d": (1, 31), "H": (0, 24), "M": (0, 59), "S": (0, 59), "F": (0, 999_999)},
}
_LEAP_YEAR = 2000  # for dates that have none
_NAMES = {  # the first that matches counts: "day of year" and "year_week" are not years
    "j": r"doy|jday|julian|yday|day ?of ?(the )?y(ea)?r|ddd|jjj",
    "V": r"week(?! ?day)|wk\b|woche|\bkw\b|semaine|semana|ww\b",
    "q": r"quarter|qtr|quartal|trimest|(\b|y|year)qq?\b",
    "h": r"half|semest",
    "d": r"\b(day|dd|dy|tag|jour|d[ií]a)\b",
    "m": r"month|monat|\b(mois|mes|mon?|(yy)*mm)\b",
    "Y": r"year|\b(yr|yy|yyyy|jahr|ann[ée]e|a[nñ]o)\b",
}


class _Weeks(NamedTuple):
    """Week 1 is the one that holds a given day of January."""

    description: str
    first_weekday: int | None  # 0 for Monday; None for that of 1 January
    january_day: int


_ISO_WEEKS = _Weeks("ISO weeks, dated by their Mondays", 0, 4)
_MMWR_WEEKS = _Weeks("epidemiological (MMWR) weeks, dated by their Sundays", 6, 4)
_WEEKS_FROM_0 = _Weeks("weeks from 0, as %W counts them, dated by their Mondays", 0, 7)
_PLAIN_WEEKS = _Weeks("weeks counted from 1 January", None, 1)


def field_named(name: str) -> str | None:
    """The part of a date that a column's name speaks of."""
    words = re.sub(r"[\W_]+", " ", fold(name))
    return next((field for field, pattern in _NAMES.items() if re.search(pattern, words)), None)


def century_span(years: Iterable[int]) -> tuple[int, int]:
    """The shortest span that holds these two-digit years and ends from 1950 to 2049."""
    years = sorted(set(years))
    gaps = np.diff([*years, years[0] + 100])
    last = 1950 + (years[int(gaps.argmax())] - 50) % 100
    return last - 100 + int(gaps.max()), last


def report_centuries(column: Column, first: int, last: int) -> None:
    say(f"the two-digit years of column {column.name!r} were read as {first} to {last}")


def is_in_order(values: Any) -> bool:
    """Whether they never fall, or never rise."""
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def stamps_of(fields: Fields) -> Any:
    """The start of each period, as datetime64; NaT where the calendar has no such date."""
    is_valid = np.logical_and.reduce(
        [(_RANGES[f][0] <= values) & (values <= _RANGES[f][1]) for f, values in fields.items()]
    )
    stamps = np.full(len(is_valid), "NaT", "M8[s]")
    if is_valid.any():
        stamps[is_valid] = _stamps_in_range({f: values[is_valid] for f, values in fields.items()})
    return stamps


def _stamps_in_range(fields: Fields) -> Any:
    year = _years(fields)
    month = (year - 1970).astype("M8[Y]").astype("M8[M]")
    for field in MONTHS_IN.keys() & fields.keys():
        month = month + MONTHS_IN[field] * (fields[field] - 1)
    day = month.astype("M8[D]") + (fields.get("d", fields.get("j", 1)) - 1)
    period = "M8[M]" if "d" in fields else "M8[Y]"
    exists = day.astype(period) == month.astype(period)
    if "V" in fields:
        day = _week_starts(year, fields["V"], _numbering(year, fields["V"]))
    seconds = np.zeros(len(year))
    for field in _SECONDS_IN.keys() & fields.keys():
        seconds += _SECONDS_IN[field] * fields[field]
    exists &= seconds <= 86400
    return np.where(exists, day + seconds.round().astype("m8[s]"), np.datetime64("NaT", "s"))


def _years(fields: Fields) -> Ints:
    if "y" in fields:
        last = century_span(np.unique(fields["y"]).tolist())[1]
        return last - (last - fields["y"]) % 100
    return fields.get("Y", np.full(len(next(iter(fields.values()))), _LEAP_YEAR))


def _week_starts(year: Ints, week: Ints | int, weeks: _Weeks) -> Any:
    start = (year - 1970).astype("M8[Y]").astype("M8[D]") + (weeks.january_day - 1)
    if weeks.first_weekday is not None:
        weekday = (start.astype(np.int64) + 3) % 7  # 1970 began on a Thursday
        start -= (weekday - weeks.first_weekday) % 7
    return start + 7 * (week - 1)


def _has_week_53(year: Ints, weeks: _Weeks) -> Bools:
    return _week_starts(year, 53, weeks) < _week_starts(year + 1, 1, weeks)


def _lacking_week_53(year: Ints, week: Ints, weeks: _Weeks) -> Ints:
    """Years that have a week 53, where the data go from week 52 straight to the next week 1."""
    crossed = np.intersect1d(year[week == 52], year[week == 1] - 1)
    return np.setdiff1d(crossed[_has_week_53(crossed, weeks)], year[week == 53])


def _numbering(year: Ints, week: Ints) -> _Weeks:
    """The years in which the data have a week 53 tell one way of counting from another."""
    if (week == 0).any():
        return _WEEKS_FROM_0
    possible = [w for w in (_ISO_WEEKS, _MMWR_WEEKS) if _has_week_53(year[week == 53], w).all()]
    return min(possible, key=lambda w: len(_lacking_week_53(year, week, w)), default=_PLAIN_WEEKS)


def are_iso_weeks(fields: Fields) -> bool:
    year, week = fields["Y"], fields["V"]
    is_in_range = week.min() >= 1 and week.max() <= 53
    return bool(is_in_range and _has_week_53(year[week == 53], _ISO_WEEKS).all())


def report_guesses(column: Column, fields: Fields) -> None:
    """What `stamps_of` had to assume of these valid fields."""
    if "y" in fields:
        report_centuries(column, *century_span(np.unique(fields["y"]).tolist()))
    if "V" not in fields:
        return
    year, week = _years(fields), fields["V"]
    weeks = _numbering(year, week)
    say(f"column {column.name!r} was taken to hold {weeks.description}")
    lacking = _lacking_week_53(year, week, weeks)
    if weeks in (_ISO_WEEKS, _MMWR_WEEKS) and len(lacking):
        row = column.where_known(int(np.argmax((year == lacking[0]) & (week == 52))))
        say(
            f"warning: {row} is two weeks before the next week 1, since {lacking[0]} has a week "
            "53; if the file counts weeks otherwise, pass --date-format with %W or %U"
        )


def read_fields(column: Column, fields: Fields, what: str, remedy: str) -> Any:
    """A date for each row, from the fields of the cells that are not empty."""
    known = stamps_of(fields)
    if np.isnat(known).any():
        where = column.where_known(int(np.isnat(known).argmax()))
        raise ValueError(f"{where} is not {what}; correct it, remove the row, {remedy}")
    report_guesses(column, fields)
    stamps = np.full(len(column.cells), "NaT", "M8[us]")
    stamps[[bool(cell) for cell in column.cells]] = known
    return stamps

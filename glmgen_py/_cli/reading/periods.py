"""A year with the number of a period in it: 2021Q1, 2021-W05, 2021-365, or "2021 5" from two
columns."""

import re
from typing import Any

import numpy as np

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading import calendar
from glmgen_py._cli.reading.column import Column
from glmgen_py._support.types import Ints

_MARKS = {
    **dict.fromkeys(("q", "qtr", "quarter", "t", "k"), "q"),
    **dict.fromkeys(("w", "wk", "week", "kw", "ew"), "V"),
    **{"m": "m", "h": "h", "d": "j", "s": None, "": None},  # S is a semester, or a French week
}
_MARK = "|".join(filter(None, _MARKS))
_PATTERNS = [
    re.compile(pattern, re.ASCII | re.IGNORECASE)
    for pattern in (
        rf"(?P<year>\d{{4}})(?=\D)[-/_: ]?(?P<mark>{_MARK}|)[- ]?(?P<number>\d{{1,3}})",
        rf"(?P<mark>{_MARK}|) ?(?P<number>\d{{1,3}})[-/_ ](?P<year>\d{{4}})",
        r"(?P<number>\d)(?P<mark>[qht])[- ]?(?P<year>\d{4})",
    )
]
_WORDS = {"m": "month", "q": "quarter", "h": "half", "V": "week", "j": "day"}
_SPLIT_YEAR = re.compile(r"(\d{4})[-/\u2013](\d\d|\d{4})", re.ASCII)


def looks_like_period(cell: str) -> bool:
    """Blanks are left out of it, since they may part two columns."""
    return " " not in cell and bool(_match(cell) or _SPLIT_YEAR.fullmatch(cell))


def is_period(cell: str) -> bool:
    return bool(_match(cell))


def _match(cell: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(cell) for pattern in _PATTERNS)), None)


def first_years(column: Column) -> Column | None:
    """For seasons and fiscal years, such as 2010/11, which would pass for November 2010."""
    for cell in filter(None, column.cells):
        found = _SPLIT_YEAR.fullmatch(cell)
        if not found or not str(int(found[1]) + 1).endswith(found[2]):
            return None
    first = column.where_known(0)
    say(f"{first} and the rest span two years, and were read as the first of them")
    return column._replace(cells=[cell[:4] for cell in column.cells])


def read_if_periods(column: Column) -> Any:
    """The start of each period, or None if the cells are not all periods of one kind."""
    found = []
    for cell in filter(None, column.cells):
        if not (match := _match(cell)):
            return None
        found.append(match)
    marks = {match["mark"].lower() for match in found}
    if len(marks) > 1:
        return None
    year = np.array([int(match["year"]) for match in found], np.int64)
    number = np.array([int(match["number"]) for match in found], np.int64)
    mark, first = marks.pop(), found[0]
    layout = _layout(first)
    field = _MARKS[mark] or _field(column, year, number, first)
    fields = {"Y": year, field: number}
    if mark == "w" and first.re is _PATTERNS[0] and calendar.are_iso_weeks(fields):
        return None  # ISO 8601's own spelling, so there is no numbering to guess
    what = f"a year and a {_WORDS[field]} in it"
    stamps = calendar.read_fields(column, fields, what, "or see --date-format")
    if not _MARKS[mark] and field != "m":
        form = layout.replace("%m", f"%{field}")
        say(f"column {column.name!r} was read as {what}, '{form}'; --date-format overrides that")
    return stamps


def _layout(found: re.Match[str]) -> str:
    """The cell's format, were its number a month."""
    return re.sub(r"\d+", lambda digits: "%Y" if len(digits[0]) == 4 else "%m", found[0])


def _field(column: Column, year: Ints, number: Ints, first: re.Match[str]) -> str:
    """What the numbers count, by the column's name or else by how high they go."""
    named, most, layout = calendar.field_named(column.name), number.max(), _layout(first)
    if first["mark"]:
        return "h" if most <= 2 else "V"
    if len(first["number"]) == 3 or (named == "d" and " " in first[0]):
        return "j"
    if most <= 12:
        return months_or_other(column, year, number, layout)
    if named in _WORDS:
        return named
    if most == 13:  # the year's total, or a thirteenth period
        return "m"
    if np.mean(number > 53) > 0.1:
        return "j"
    if most in (52, 53):
        return "V"
    weeks, days = layout.replace("%m", "%V"), layout.replace("%m", "%j")
    where = column.where_known(int(number.argmax()))
    raise ValueError(
        f"{where} is not a year and a month; correct it, or pass --date-format "
        f"'{weeks}' for weeks or '{days}' for days of the year"
    )


def months_or_other(column: Column, year: Ints, number: Ints, layout: str) -> str:
    """The field of numbers that could be months. `layout` has %m in their place."""
    named = calendar.field_named(column.name)
    most = number.max()
    if named in ("m", "V", "j") or (named in calendar.MONTHS_IN and most <= _per_year(named)):
        return str(named)
    if most in (2, 4) and np.ptp(year):
        other = "h" if most == 2 else "q"
        form = layout.replace("%m", f"%{other}")
        say(
            f"warning: {column.where_known(0)} and the rest were read as "
            f"months, though none is above {most}; for a {_WORDS[other]} of a year pass "
            f"--date-format '{form}', or confirm with '{layout}'"
        )
    return "m"


def _per_year(field: str) -> int:
    return 12 // calendar.MONTHS_IN[field]

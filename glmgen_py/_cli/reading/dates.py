"""Dates as people and spreadsheets write them."""

import datetime
import functools
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._cli.reading import calendar, clocks, formats, periods
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.numbers import to_ascii
from glmgen_py._cli.reading.packed import Packed

#: What NumPy reads, in the years that its nanoseconds reach.
_ISO = re.compile(r"(1[7-9]|2[01])\d\d-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?)?", re.ASCII)
_TIME = re.compile(
    r"(?:,? +|(?<=\d)[T_])(?P<hour>\d\d?)[:.](?P<minute>[0-5]\d)"
    r"(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))? ?(?:(?P<half>[ap])\.?m\.?)? ?"
    r"(?P<zone>Z|UTC|GMT|(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_BASIC_TIME = re.compile(r"(?<=\d\d)[T_ ](\d\d)(\d\d)(\d\d)?(?=Z?$)")
_BASIC_DATE = re.compile(r"\d{8}[T_ ]|\d{4}-\d\d-\d\d[T_ ]")
_LONGEST = 100  # characters of a date with its time
#: Formats of the words and numbers of a date, whatever stood between them.
_UNAMBIGUOUS = (
    *("%Y %m %d", "%Y %m", "%m %Y", "%Y m %m", "%G w %V %u"),
    *("%d %b %Y", "%b %d %Y", "%Y %b %d", "%b %Y", "%Y %b"),
)
_ORDERS = {
    "dayfirst": ("%d %m %Y", "%d %m %y", "%d %b %y", "%b %d %y"),
    "monthfirst": ("%m %d %Y", "%m %d %y", "%d %b %y", "%b %d %y"),
    "yearfirst": ("%y %m %d",),
}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)


class Dates(NamedTuple):
    stamps: Any  # datetime64, with NaT for empty cells
    in_utc: bool  # whether the file gave time zones


class _Day(NamedTuple):
    date: datetime.datetime
    lacks_century: bool


def looks_like_date(cell: str) -> bool:
    """Loosely, so that a row with a misspelt date is not taken for a title."""
    if len(cell) > _LONGEST:
        return False
    date = _TIME.sub("", _with_colons(to_ascii(cell)))
    if re.fullmatch(r"\d+([-/.])\d+\1\d+|\d\d?:\d\d[\d:.]*", date):
        return True
    if periods.looks_like_period(date):
        return True
    if len(date) > 40 or re.search(r"[;|\t]|\d,\d|,$", date):
        return False
    return _parse(_words(date), _ORDERS["dayfirst"]) is not None


def read_dates(column: Column, order: str | None, form: str | None) -> Dates:
    cells = column.cells
    if form is None and isinstance(cells, Packed) and (found := _in_bulk(column, cells, order)):
        return found
    distinct = [cell for cell in dict.fromkeys(column.cells) if cell]
    if form is None and all(map(_ISO.fullmatch, distinct)):
        try:
            return Dates(np.array([cell or "NaT" for cell in column.cells], "datetime64"), False)
        except ValueError:
            pass  # an impossible date, which the slower way will locate
    if form is None and (stamps := periods.read_if_periods(column)) is not None:
        return Dates(stamps, False)
    times = _by_format(column, distinct, form) if form else _by_guess(column, distinct, order)
    in_utc = times[0].tzinfo is not None
    for cell, time in zip(distinct, times, strict=True):
        if (time.tzinfo is not None) != in_utc:
            raise ValueError(f"{column.where(cell)}: give a time zone on every line, or on none")
    origin = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc if in_utc else None)
    tick = datetime.timedelta(microseconds=1)
    ticks = {cell: (time - origin) // tick for cell, time in zip(distinct, times, strict=True)}
    missing = int(np.datetime64("NaT", "us").astype(np.int64))
    stamps = np.array([ticks.get(cell, missing) for cell in column.cells], np.int64)
    return Dates(stamps.view("datetime64[us]"), in_utc)


def _in_bulk(column: Column, cells: Packed, order: str | None) -> Dates | None:
    """Each distinct day is read in the usual way, and the times by their shapes. None, with
    nothing said, where the cells must be read one by one."""
    shapes = list(filter(None, cells.shapes.texts))
    if any(len(s) > _LONGEST or _with_colons(s) != s or periods.is_period(s) for s in shapes):
        return None
    if not (times := clocks.read_clocks(cells, _TIME)):
        return None
    days = list(filter(None, times.days.texts))
    # A shape hides its century, which its days show.
    is_iso = all(map(_ISO.fullmatch, [*("20" + shape[2:] for shape in shapes), *days]))
    try:
        if is_iso:
            examples = [cells[row] or "NaT" for row in cells.shapes.firsts.tolist()]
            finest = np.array(examples, "datetime64").dtype
            return Dates(times.stamps(np.array(days, "M8[D]"), finest), False)
        examples = [cell for row in times.days.firsts.tolist() if (cell := cells[row])]
        reading = _reading(column, examples, list(map(_words, days)), order)
    except ValueError:
        return None
    midnights = np.array(_with_centuries(column, reading), "M8[D]")
    return Dates(times.stamps(midnights, np.dtype("M8[us]")), times.are_zoned)


def _by_format(column: Column, cells: list[str], form: str) -> list[datetime.datetime]:
    times = formats.parse(column, cells, form)
    return _with_centuries(column, (_Day(time, "%y" in form) for time in times))


def _by_guess(column: Column, cells: list[str], order: str | None) -> list[datetime.datetime]:
    texts = [_with_colons(to_ascii(cell)[: _LONGEST + 1]) for cell in cells]
    times = [_TIME.search(text) for text in texts]
    words = [_words(t[: c.start()] if c else t) for t, c in zip(texts, times, strict=True)]
    days = _with_centuries(column, _reading(column, cells, words, order))
    for at, clock in enumerate(times):
        try:
            days[at] = _at_time(days[at], clock) if clock else days[at]
        except (ValueError, OverflowError):
            raise ValueError(f"{column.where(cells[at])} has an impossible time of day") from None
    return days


def _reading(column: Column, cells: list[str], words: list[str], order: str | None) -> list[_Day]:
    """The days of these cells, from their `_words`, in the one order of fields that suits all."""
    readings = {
        name: [_parse(date, _ORDERS[name]) for date in words]
        for name in ([order] if order else _ORDERS)
    }
    whole = {name: list(filter(None, days)) for name, days in readings.items() if all(days)}
    if not whole:
        best = min(readings.values(), key=lambda days: days.count(None))
        raise ValueError(
            f"{column.where(cells[best.index(None)])} is not a number, nor a date written like "
            "the others; correct it, or see --date-format, --na and --skip"
        )
    # 31/01/24 could be in 2031, but that is believed only if it brings the dates closer together.
    if len(whole) > 1 and "yearfirst" in whole:
        years = {name: len({day.date.year for day in days}) for name, days in whole.items()}
        if years["yearfirst"] > min(years.values()):
            del whole["yearfirst"]
    first, *others = whole.values()
    for other in others:
        for cell, one, another in zip(cells, first, other, strict=True):
            if one != another:
                raise ValueError(
                    f"{column.where(cell)} is ambiguous: it may be {one.date.date()} or "
                    f"{another.date.date()}; pass --dayfirst or --monthfirst"
                    + (", or --date-format" if "yearfirst" in whole else "")
                )
    return first


def _with_colons(text: str) -> str:
    """20240131T1800 as 20240131 18:00:00."""
    if ":" in text or not _BASIC_DATE.match(text):
        return text
    return _BASIC_TIME.sub(lambda time: f" {time[1]}:{time[2]}:{time[3] or '00'}", text)


@functools.lru_cache(maxsize=4096)
def _words(date: str) -> str:
    """The parts of a date, with months abbreviated and quarters as their first month."""
    date = _ORDINAL.sub("", _WEEKDAY.sub("", date.lower()))
    words = re.findall(r"\d+|[^\W\d_年月日년월일]+", date)
    words = [w[:3] if len(w) > 3 and any(m.startswith(w) for m in _MONTHS) else w for w in words]
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", " ".join(words))
    text = re.sub(r"^\d{4} w \d+$", r"\g<0> 1", text)
    return re.sub(r"\bq ([1-4])\b", lambda found: _MONTHS[3 * int(found[1]) - 3][:3], text)


@functools.lru_cache(maxsize=4096)
def _parse(words: str, formats: Sequence[str]) -> _Day | None:
    for form in (*formats, *_UNAMBIGUOUS):
        if form.count(" ") == words.count(" "):
            try:
                date = datetime.datetime.strptime(words, form)
            except ValueError:
                continue
            if "%V" in form and date.isocalendar().year != int(words[:4]):
                return None  # a week 53 that the year lacks
            return _Day(date, "%y" in form)
    return None


def _with_centuries(column: Column, days: Iterable[_Day]) -> list[datetime.datetime]:
    days = list(days)
    years = {day.date.year % 100 for day in days if day.lacks_century}
    if not years:
        return [day.date for day in days]
    first, last = calendar.century_span(years)
    calendar.report_centuries(column, first, last)
    return [
        date.replace(year=last - (last - date.year) % 100) if lacks_century else date
        for date, lacks_century in days
    ]


def _at_time(midnight: datetime.datetime, clock: re.Match[str]) -> datetime.datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    if (hour, minute) > ((12, 59) if clock["half"] else (24, 0)):
        raise ValueError
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    second = float((clock["second"] or "0").replace(",", "."))
    time = midnight + datetime.timedelta(hours=hour, minutes=minute, seconds=second)
    if not clock["zone"]:
        return time
    ahead = datetime.timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    return time.replace(tzinfo=datetime.timezone(-ahead if clock["sign"] == "-" else ahead))

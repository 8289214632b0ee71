"""--date-format: `strptime`, held to using every field that it reads."""

import datetime
import re

import numpy as np

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading import calendar, layouts
from glmgen_py._cli.reading.column import Column

#: From the longest unit to the shortest, each with the directives that settle it.
_UNITS = {
    "year": "YyGcx",
    "month": "mbBqhjWUVcx",
    "day": "djWUVcx",
    "hour": "HIcX",
    "minute": "McX",
    "second": "ScX",
}
_WEEKDAYS = set("aAuw")
_FIRST_WEEKDAY = {"W": "1", "V": "1", "U": "0"}  # as %w counts
#: strptime may overrule these, or carry them into the next year.
_UNCHECKED = set("jWUVuw")


def parse(column: Column, cells: list[str], form: str) -> list[datetime.datetime]:
    """The times of these distinct cells of the column."""
    fields = set(re.findall(r"%(.)", form))
    _check_fields(form, fields)
    texts = layouts.spelled_out(column, form) if layouts.is_layout(form) else column.cells
    text_of = dict(zip(column.cells, texts, strict=True))
    known = _for_strptime(form, fields)
    times = []
    for cell in cells:
        try:
            times.append(_time(text_of[cell], known, fields))
        except _Dropped as error:
            raise ValueError(f"{column.where(cell)} under --date-format {form} {error}") from None
        except (ValueError, OverflowError):
            raise ValueError(f"{column.where(cell)} does not fit --date-format {form}") from None
    _warn_if_wrapping(column, dict(zip(cells, times, strict=True)), form, fields)
    return times


class _Dropped(Exception):
    """A cell fits the format, but its time would not be the one that it tells."""


def _check_fields(form: str, fields: set[str]) -> None:
    is_given = [bool(fields & set(directives)) for directives in _UNITS.values()]
    given = np.flatnonzero(is_given)
    directives = re.findall(r"%[^%]", form.replace("%%", ""))
    hint = "%m is the month, %M the minute, and %j the day of the year"
    if not len(given):
        raise ValueError(f"--date-format {form} has no field of a date; write it as in %d/%m/%Y")
    if len(set(directives)) < len(directives):
        raise ValueError(f"--date-format {form} has a field twice; {hint}")
    skipped = [
        unit for at, unit in enumerate(_UNITS) if given[0] < at < given[-1] and not is_given[at]
    ]
    if fields & _WEEKDAYS and not fields & set(_UNITS["day"]):
        raise ValueError(f"--date-format {form} has a weekday, which needs a week: %V, %W or %U")
    if skipped:
        raise ValueError(f"--date-format {form} lacks the {skipped[0]}; {hint}")


def _for_strptime(form: str, fields: set[str]) -> str:
    """Quarters and halves are read as months, and ISO weeks go with their own years."""
    same = {"%q": "%m", "%h": "%m"}
    if not fields & set("dj"):
        same |= {"%Y": "%G"} if "V" in fields else {"%G": "%Y"}
    return re.sub(r"%.", lambda directive: same.get(directive[0], directive[0]), form)


def _time(text: str, form: str, fields: set[str]) -> datetime.datetime:
    week = next((field for field in _FIRST_WEEKDAY if field in fields), None)
    is_whole_week = week is not None and not fields & (_WEEKDAYS | set("dj"))
    if week == "V" and is_whole_week and "y" in fields:
        text, form = _with_iso_year(text, form)
    if week and is_whole_week:  # without a weekday, strptime ignores the week
        time = datetime.datetime.strptime(f"{text} {_FIRST_WEEKDAY[week]}", f"{form} %w")
    else:
        time = datetime.datetime.strptime(text, form)
    if fields & _UNCHECKED:
        # Week 0 starts in the year before, and ends in its own.
        days = [time, time + datetime.timedelta(6)] if is_whole_week else [time]
        if all(_digits(day.strftime(form)) != _digits(text) for day in days):
            raise _Dropped(
                f"would be {time.date()}, which is written {time.strftime(form)!r}; correct it or "
                "the format" + ". ISO weeks are %V; %W and %U count from 0" * bool(week)
            )
    if {"H", "p"} <= fields and ("pm" in text.lower()) != (time.hour >= 12):
        raise _Dropped("would lose its AM or PM; write %I for %H")
    for field in fields & set("qh"):
        time = time.replace(month=calendar.MONTHS_IN[field] * (time.month - 1) + 1)
    return time


def _with_iso_year(text: str, form: str) -> tuple[str, str]:
    """strptime has no ISO year of two digits."""
    year = datetime.datetime.strptime(text, form.replace("%V", "%W")).year
    before = re.sub(r"%.", r"\\d\\d?", re.escape(form[: form.index("%y")]).replace(r"\%", "%"))
    return re.sub(rf"^({before})\d\d", rf"\g<1>{year}", text), form.replace("%y", "%G")


def _digits(text: str) -> str:
    """What is left of a date's numbers however they are padded."""
    return re.sub(r"[^1-9]", "", text)


def _warn_if_wrapping(
    column: Column, time_of: dict[str, datetime.datetime], form: str, fields: set[str]
) -> None:
    """Dates without a year start again in January, as do times without a day at midnight."""
    lacks_half = "I" in fields and "p" not in fields
    if fields & set(_UNITS["year"]) and not lacks_half:
        return
    times = np.array([time_of[cell] for cell in column.cells if cell])
    if not calendar.is_in_order(times):
        back = column.where_known(int((times[1:] < times[:-1]).argmax()) + 1)
        lacking = "%p, for AM and PM" if lacks_half else "year"
        say(
            f"warning: {back} is earlier than the row above, and --date-format "
            f"{form} has no {lacking}; if time runs on there, add the rest of the date with "
            "another --x" + ", or write %H for %I" * lacks_half
        )

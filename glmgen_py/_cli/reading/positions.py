"""x, from the one or more columns that hold it."""

import itertools
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._cli.reading import calendar, compact, dates, numbers, packed, periods
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.decoding import fold
from glmgen_py._support.types import Floats

_CLOCK_NAMES = (
    r"hours?|hr|hh|hhmm|stunde|heure|hora",
    r"minutes?|min|mn|mi|mm",
    r"seconds?|sec|ss",
)
_WHOLE_FLOAT = re.compile(r"(\d+)\.0+")
_SAMPLE = 200  # cells that tell numbers from dates
_FINEST_STEP = 100  # roundings of a double


class Positions(NamedTuple):
    values: Any  # floats or datetime64; NaN or NaT if missing
    in_utc: bool = False


def joined(parts: list[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    name, lines = " ".join(part.name for part in parts), parts[0].lines
    in_bulk = [part.cells for part in parts if isinstance(part.cells, packed.Packed)]
    if len(in_bulk) == len(parts):
        return Column(name, packed.joined(in_bulk), lines)
    rows = zip(*(part.cells for part in parts), strict=True)
    return Column(name, [" ".join(row) if all(row) else "" for row in rows], lines)


def read_positions(
    parts: list[Column],
    form: str | None,
    order: str | None,
    as_numbers: Callable[[Column], Floats],
) -> Positions:
    """`form` is --date-format, and `order` "dayfirst" or "monthfirst"."""
    if form == "none":
        return Positions(_resolved(joined(parts), as_numbers(joined(parts))))
    if len(parts) > 1 and "." not in (form or ""):
        parts = [_as_whole_numbers(part) for part in parts]
    if form:
        return Positions(*dates.read_dates(joined(parts), order, form))
    if len(parts) == 1:
        return _from_one(parts[0], order, as_numbers)
    if clock := _clock_among(parts):
        return _with_clock(parts[: -len(clock)], clock, order, as_numbers)
    if [calendar.field_named(part.name) for part in parts] == ["Y", "j"]:
        return _from_year_and_day(joined(parts), *map(as_numbers, parts))
    return Positions(*dates.read_dates(_in_calendar_order(parts, order), order, None))


def _from_one(
    column: Column, order: str | None, as_numbers: Callable[[Column], Floats]
) -> Positions:
    layout = compact.usual_layout(column)
    if layout and layout.endswith("%f"):  # more digits than a double holds
        compact.report(column, layout)
        return Positions(*dates.read_dates(column, order, layout))
    if layout:
        return Positions(compact.read_usual(column, layout, order))
    if years := periods.first_years(column):
        return Positions(as_numbers(years))
    sample = list(itertools.islice(filter(None, column.cells), _SAMPLE))
    if 2 * sum(map(numbers.is_number, sample)) <= len(sample):
        return Positions(*dates.read_dates(column, order, None))
    values = as_numbers(column)
    if np.isnan(values).sum() > column.cells.count(""):  # some equal a marker
        cells = ["" if np.isnan(v) else cell for v, cell in zip(values, column.cells, strict=True)]
        column = column._replace(cells=cells)
    stamps = compact.read_if_dates(column, values, order)
    return Positions(_resolved(column, values) if stamps is None else stamps)


def _from_year_and_day(column: Column, year: Floats, day: Floats) -> Positions:
    """The day may have a fraction: 1.5 is noon on 1 January."""
    is_known = ~np.isnan(year + day)
    cells = [cell if known else "" for cell, known in zip(column.cells, is_known, strict=True)]
    year, day = np.clip([year[is_known], day[is_known]], -1, 10_000)
    whole, millionths = np.divmod((day * 1e6).round().astype(np.int64), 10**6)
    fields = {"Y" if year.max() > 99 else "y": year.astype(np.int64), "j": whole, "F": millionths}
    what, remedy = "a year and a day in it", "or see --date-format"
    return Positions(calendar.read_fields(column._replace(cells=cells), fields, what, remedy))


def _resolved(column: Column, values: Floats) -> Floats:
    """Refuse whole numbers, such as nanoseconds since 1970, whose steps a double would distort."""
    known = values[np.isfinite(values)]
    if len(known) < 2 or np.abs(known).max() <= 2**53:
        return values
    rounding = np.spacing(np.abs(known).max())
    cells = {cell for cell in column.cells if cell.isdecimal()}
    is_rounded = any(int(cell) != float(cell) for cell in cells)
    if is_rounded and np.ptp(known) < _FINEST_STEP * rounding * (len(cells) - 1):
        raise ValueError(
            f"{column.where(min(cells))} and the rest are too close together for their size: a "
            f"double resolves them only to {rounding:g}. Subtract that value from the column"
        )
    return values


def _as_whole_numbers(column: Column) -> Column:
    """2021.0, as a table with gaps is saved, becomes 2021."""
    if not all(map(_WHOLE_FLOAT.fullmatch, filter(None, column.cells))):
        return column
    return column._replace(cells=[cell.partition(".")[0] for cell in column.cells])


def _clock_among(parts: list[Column]) -> list[Column]:
    """The last columns, if they are whole hours and perhaps minutes and seconds."""
    for start in range(max(len(parts) - len(_CLOCK_NAMES), 1), len(parts)):
        if all(
            re.search(rf"\b({name})\b", fold(part.name).replace("_", " "))
            and all(cell.isdecimal() and len(cell) <= 4 for cell in filter(None, part.cells))
            for name, part in zip(_CLOCK_NAMES, parts[start:], strict=False)
        ):
            return parts[start:]
    return []


def _with_clock(
    parts: list[Column],
    clock: list[Column],
    order: str | None,
    as_numbers: Callable[[Column], Floats],
) -> Positions:
    days, in_utc = read_positions(parts, None, order, as_numbers)
    if days.dtype.kind != "M":
        date = joined(parts)
        raise ValueError(
            f"{date.where_known(0)} is not a date, so the hours of "
            f"{clock[0].name!r} cannot be added to it; see --date-format"
        )
    time = joined(clock)
    counts = np.array([cell.split() for cell in time.cells if cell], np.int64).T
    fields = dict(zip("HMS", counts, strict=False))
    is_hhmm = "hhmm" in fold(time.name) or np.median(counts[0]) >= 100
    if len(clock) == 1 and is_hhmm:
        fields["H"], fields["M"] = np.divmod(counts[0], 100)
    fields["Y"] = np.full(len(counts[0]), 1970)
    since_1970 = calendar.read_fields(time, fields, "a time of day", "or see --date-format")
    return Positions(days + (since_1970 - np.datetime64(0, "us")), in_utc)


def _in_calendar_order(parts: list[Column], order: str | None) -> Column:
    """Joined; a year, a month and a day that are named so go in that order."""
    named = [calendar.field_named(part.name) for part in parts]
    column = joined(parts)
    first = next(filter(None, column.cells))
    if order is None and sorted(map(str, named)) == ["Y", "d", "m"]:
        year, month, day = (parts[named.index(field)] for field in "Ymd")
        if all(len(cell) == 4 for cell in filter(None, year.cells)):
            return joined([year, month, day])._replace(name=column.name)
    has_period = any(
        field in ("V", "q", "j") and numbers.is_number(next(filter(None, part.cells)))
        for field, part in zip(named, parts, strict=True)
    )
    if "Y" in named and has_period and len(re.findall(r"\d+", first)) > 2:
        raise ValueError(
            f"{column.where(first)} would pass for a year, a month and a day; give its fields with "
            "--date-format, such as '%G %V %u' or '%Y %j %H%M'"
        )
    return column

"""Dates that look like numbers, such as 20211231.0, 202152 or 1871.1."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading import calendar, evidence, layouts, periods
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.evidence import Reading, Verdict
from glmgen_py._support.types import Floats, Ints

_YEAR, _MONTH = r"(?:1[6-9]|2[01])\d\d", r"(?:0[1-9]|1[0-2])"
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
_UNPADDED = ("%Y.%m", "%Y.%V", "%Y.%j")
_SHORTENED = re.compile(r"(1[.,]9|2[.,]0)\d{0,4}E\+1[13]")
_REMEDY = "or pass --date-format none to keep numbers"

_GLANCE = 50  # values that rule most layouts out
_LONGER = 3  # times the span of a likelier reading


def usual_layout(column: Column) -> str | None:
    def known() -> Iterator[str]:
        return filter(None, column.cells)

    for layout, pattern in _USUAL.items():
        if not all(map(re.compile(pattern).fullmatch, known())):
            continue
        if layout in ("%Y%m", "%Y.%m") and len({cell[:4] for cell in known()}) == 1:
            continue  # evenly spaced as numbers, which they may well be
        if layout == "%m.%Y" and not any(cell.startswith("0") for cell in known()):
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
    if is_odd and (best := _best(column, values, order)) and best.verdict == Verdict.DATES:
        return _read(column, best.codes, best.layout)
    return _read(column, codes, layout)


def read_if_dates(column: Column, values: Floats, order: str | None) -> Any:
    """The dates that the column's numbers stand for, or None."""
    best = _best(column, values[~np.isnan(values)], order)
    if best is None:
        _warn_if_shortened(column)
        return None
    if best.verdict == Verdict.DOUBT:
        first = column.where_known(0)
        say(
            f"warning: {first} and the rest look like dates or times, and are fitted as numbers; "
            f"pass --date-format {best.layout} if they are, or --date-format none if not"
        )
        return None
    if best.is_unpadded:
        layouts.check_no_zero_is_lost(column, best.codes)
    return _read(column, best.codes, best.layout)


def _warn_if_shortened(column: Column) -> None:
    known = list(itertools.takewhile(_SHORTENED.fullmatch, filter(None, column.cells)))
    if len(set(known)) < len(known) == len(column.cells) - column.cells.count(""):
        say(
            f"warning: {column.where_known(0)} and the rest look like times, such as 202112312359, "
            "that a spreadsheet has cut short; save the column again as text"
        )


def _read(column: Column, codes: Ints, layout: str) -> Any:
    fields = layouts.fields_of(codes, layout)
    if layout in ("%Y%m", "%Y.%m"):
        field = periods.months_or_other(column, fields["Y"], fields["m"], layout)
        fields = {"Y": fields["Y"], field: fields["m"]}
        layout = layout.replace("m", field)
    stamps = calendar.read_fields(column, fields, f"a date in {layout} like the others", _REMEDY)
    report(column, layout)
    return stamps


def _best(column: Column, values: Floats, order: str | None) -> Reading | None:
    glance = values[:: max(len(values) // _GLANCE, 1)]
    unwanted = {"dayfirst": "%m%d%", "monthfirst": "%d%m%"}.get(order or "", "none")
    digits = _most_digits(column, glance)
    are_whole = (values == values.round()).all()
    readings = []
    for layout in evidence.LAYOUTS:
        if layout.startswith(unwanted) or (layout.endswith("F") and are_whole):
            continue
        if "%y" in layout and digits < layouts.width(layout) - 1:
            continue
        misfits = np.isnat(evidence.stamps_in(layouts.codes_of(glance, layout), layout)).sum()
        if 2 * misfits < len(glance):
            readings.append(evidence.weigh(column, layouts.codes_of(values, layout), layout, False))
        if layout in _UNPADDED and (codes := layouts.unpadded_codes(column, layout)) is not None:
            readings.append(evidence.weigh(column, codes, layout, True))
    best = _likeliest([reading for reading in readings if reading.verdict != Verdict.NUMBERS])
    if best and best.verdict > Verdict.DOUBT and best.layout.startswith(("%d%m%", "%m%d%")):
        _check_order(column, best, values, order)
    return best


def _most_digits(column: Column, values: Floats) -> int:
    """Before the decimal mark, with any zeros in front."""
    written = (len(cell) for cell in column.cells[:_GLANCE] if cell.isdecimal())
    return max([len(f"{values.max(initial=0):.0f}"), *written])


def _likeliest(readings: list[Reading]) -> Reading | None:
    """Days that are misread as two-digit years spread over decades, and so give themselves away."""
    shortest = min((each.span for each in readings if "%y" in each.layout), default=0)
    readings = [r for r in readings if "%y" not in r.layout or r.span <= _LONGER * shortest]
    return max(readings, key=lambda each: (each.verdict, each.steady_share), default=None)


def _check_order(column: Column, best: Reading, values: Floats, order: str | None) -> None:
    swapped = best.layout[2:4] + best.layout[:2] + best.layout[4:]
    one = evidence.stamps_in(best.codes, best.layout)
    other = evidence.stamps_in(layouts.codes_of(values, swapped), swapped)
    if order is None and not np.isnat(other).any() and (one != other).any():
        at = int((one != other).argmax())
        raise ValueError(
            f"{column.where_known(at)} is ambiguous: it may be {one[at].astype('M8[D]')} or "
            f"{other[at].astype('M8[D]')}; pass --dayfirst or --monthfirst, {_REMEDY}"
        )

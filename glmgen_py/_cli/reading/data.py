"""From the command's options to the columns that it fits."""

import argparse
import pathlib
import re
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading import dates, numbers, records
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.decoding import decode
from glmgen_py._cli.reading.table import find_table
from glmgen_py._support.types import Floats


class Data(NamedTuple):
    """Both dicts have the keys "x", "y" and perhaps "weights"."""

    names: dict[str, str]
    values: dict[str, Any]  # floats, or for x perhaps datetime64; NaN or NaT if missing
    lines: list[int]
    in_utc: bool


def read_data(options: argparse.Namespace) -> Data:
    wanted = [*options.x, options.y, *([options.weights] if options.weights else [])]
    is_piped = options.file == "-"
    content = sys.stdin.buffer.read() if is_piped else pathlib.Path(options.file).read_bytes()
    text = decode(content, options.encoding, wanted)
    sheet = records.split(text, options.delimiter, options.skip)
    table = find_table(sheet, wanted)
    found = [numbers.without_markers(column, options.na) for column in table.columns]
    x, others = _joined(found[: len(options.x)]), found[len(options.x) :]
    columns = {"x": x, **dict(zip(("y", "weights"), others, strict=False))}

    def neighbours() -> Iterator[str]:
        return (cell for row in table.rows[:1000] for cell in row.cells)

    values, in_utc = {}, False
    for role, column in columns.items():
        if not any(column.cells):
            raise ValueError(f"column {column.name!r} has no values")
        form = options.date_format if role == "x" else "none"
        form = form or dates.compact_format(column)
        if form != "none" and (form or len(options.x) > 1 or not _mostly_numbers(column)):
            values[role], in_utc = dates.read_dates(column, options.date_order, form)
        else:
            values[role] = numbers.read_numbers(
                column, options.na, options.decimal, sheet.delimiter, neighbours
            )
    _mention_likely_marker(values["y"], columns["y"].name)
    return Data({role: column.name for role, column in columns.items()}, values, x.lines, in_utc)


def _joined(parts: list[Column]) -> Column:
    rows = zip(*(part.cells for part in parts), strict=True)
    cells = [" ".join(row) if all(row) else "" for row in rows]
    return Column(" ".join(part.name for part in parts), cells, parts[0].lines)


def _mostly_numbers(column: Column) -> bool:
    sample = [cell for cell in column.cells if cell][:200]
    return 2 * sum(map(numbers.is_number, sample)) > len(sample)


def _mention_likely_marker(y: Floats, name: str) -> None:
    """An extreme that is all nines or is repeated, and lies far from the other values."""
    distinct = np.unique(y[~np.isnan(y)])
    if len(distinct) < 5:
        return
    for extreme, rest in ((distinct[0], distinct[1:]), (distinct[-1], distinct[:-1])):
        is_odd = re.fullmatch(r"-?99[9.]*", f"{extreme:.15g}") or (y == extreme).sum() > 2
        if is_odd and extreme and np.abs(rest - extreme).min() > np.ptp(rest):
            say(f"warning: if {extreme:.15g} in {name!r} means missing, pass --na {extreme:.15g}")

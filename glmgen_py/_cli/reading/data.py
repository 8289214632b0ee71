"""From the command's options to the columns that it fits."""

import argparse
import pathlib
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading import calendar, markers, numbers, records
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.decoding import decode
from glmgen_py._cli.reading.positions import Positions, joined, read_positions
from glmgen_py._cli.reading.table import Table, find_table
from glmgen_py._support.types import Floats


class Data(NamedTuple):
    """Both dicts have the keys "x", "y" and perhaps "weights"."""

    names: dict[str, str]
    values: dict[str, Any]  # floats, or for x perhaps datetime64; NaN or NaT if missing
    lines: list[int]
    in_utc: bool


def read_data(options: argparse.Namespace) -> Data:
    wanted = {"y": options.y, **({"weights": options.weights} if options.weights else {})}
    table = _read_table(options, [*options.x, *wanted.values()])
    found = [markers.cleaned(column, options.na) for column in table.columns]
    parts = found[: len(options.x)]
    columns = {"x": joined(parts)} if parts else {}
    columns.update(zip(wanted, found[len(parts) :], strict=True))
    for column in columns.values():
        if not any(column.cells):
            raise ValueError(f"column {column.name!r} has no values")

    def neighbours() -> Iterator[str]:
        return (cell for row in table.rows[:1000] for cell in row.cells)

    def as_numbers(column: Column) -> Floats:
        return numbers.read_numbers(
            column, options.na, options.decimal, table.delimiter, neighbours
        )

    if parts:
        x = read_positions(parts, options.date_format, options.date_order, as_numbers)
    else:
        x = _row_numbers(table)
    values = {"x": x.values, **{role: as_numbers(columns[role]) for role in wanted}}
    for role, column in columns.items():
        if values[role].dtype.kind == "f":
            markers.warn_of_likely_markers(column, values[role], is_response=role == "y")
    if len(parts) == 1 and x.values.dtype.kind == "f":
        _mention_rest_of_date(table, x.values)
    names = {"x": "row", **{role: column.name for role, column in columns.items()}}
    return Data(names, values, found[0].lines, x.in_utc)


def _read_table(options: argparse.Namespace, wanted: list[str]) -> Table:
    is_piped = options.file == "-"
    content = sys.stdin.buffer.read() if is_piped else pathlib.Path(options.file).read_bytes()
    text = decode(content, options.encoding, wanted)
    return find_table(records.split(text, options.delimiter, options.skip, wanted), wanted)


def _row_numbers(table: Table) -> Positions:
    if len(table.names) > len(table.columns):
        say(
            f"warning: without --x the rows are taken as evenly spaced; the table has "
            f"{len(table.names)} columns, split at {table.delimiter!r}, and --x names one of them"
        )
    return Positions(np.arange(1.0, len(table.rows) + 1))


def _mention_rest_of_date(table: Table, x: Floats) -> None:
    """A year that repeats beside a column of weeks, or weeks that repeat beside a year."""
    name, used = table.columns[0].name, {column.name for column in table.columns}
    field = calendar.field_named(name)
    others = {calendar.field_named(other): other for other in table.names if other not in used}
    if field == "Y":
        pairs = [(name, others[finer]) for finer in "jVmqh" if finer in others]
    else:
        pairs = [(others["Y"], name)] if field and field in "jVmqh" and "Y" in others else []
    if pairs and len(np.unique(x)) < len(x):
        year, rest = pairs[0]
        say(f"warning: the values of {name!r} repeat; for dates, pass --x {year!r} --x {rest!r}")

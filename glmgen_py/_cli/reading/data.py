"""From the command's options to the columns that it fits."""

import argparse
import functools
import pathlib
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading import binary, bulk, calendar, markers, numbers, records
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.decoding import decode
from glmgen_py._cli.reading.positions import Positions, joined, read_positions
from glmgen_py._cli.reading.table import Table, find_table
from glmgen_py._fitting.solved import Solved
from glmgen_py._support.types import Floats


class Data(NamedTuple):
    """Both dicts have the keys "x", "y" and perhaps "weights"."""

    names: dict[str, str]
    values: dict[str, Any]  # floats, or for x perhaps datetime64; NaN or NaT if missing
    lines: Sequence[int]
    in_utc: bool

    def columns(self) -> list[tuple[str, Any]]:
        return [(self.names[role], values) for role, values in self.values.items()]

    def naming(self, solved: Solved) -> Solved:
        """The same fit, with the columns' names for its labels."""
        rows = solved.rows._replace(labels=(self.names["x"], self.names["y"]))
        return Solved(solved.setup._replace(rows=rows), solved.lambdas, solved.solution)


class Source:
    """The file's table, whose columns are read as they are asked for."""

    def __init__(self, options: argparse.Namespace, named: Sequence[str]) -> None:
        """`named` are columns that the user has asked for, which help to tell the file's form."""
        self._options, self._named = options, named
        is_piped = options.file == "-"
        content = sys.stdin.buffer.read() if is_piped else pathlib.Path(options.file).read_bytes()
        self._content = binary.unpacked(content)
        self._binary = binary.sheet_of(self._content, options.sheet, options.skip, named)
        self.zone = self._binary.zone if self._binary else None

    @functools.cached_property
    def sheet(self) -> records.Sheet:
        """All the rows, which a large and clean file is never split into unless this is used."""
        options, named = self._options, self._named
        return self._binary or records.split(
            decode(self._content, options.encoding, named), options.delimiter, options.skip, named
        )

    def columns(self, valued: Sequence[str], labels: Sequence[str] = ()) -> list[Column]:
        """The labels come last, as they are written. The others are without flags and markers."""
        table = None
        if not self._binary and "sheet" not in vars(self):
            table = bulk.table_of(self._content, self._options, self._named, valued, labels)
        self._table = table or find_table(self.sheet, valued, labels)
        found = self._table.columns
        return [markers.cleaned(c, self._options.na) for c in found[: len(valued)]] + found[
            len(valued) :
        ]

    def numbers(self, column: Column) -> Floats:
        def neighbours() -> Iterator[str]:
            return (cell for row in self._table.first_rows for cell in row.cells)

        options, delimiter = self._options, self._table.delimiter
        return numbers.read_numbers(column, options.na, options.decimal, delimiter, neighbours)

    def values(self, column: Column, is_response: bool) -> Floats:
        _check_has_values(column)
        markers.warn_of_likely_markers(column, values := self.numbers(column), is_response)
        return values

    def positions(self, parts: list[Column]) -> tuple[str, Positions]:
        """x and its name. Without columns, it is the rows' numbers."""
        if not parts:
            return "row", _row_numbers(self._table)
        _check_has_values(column := joined(parts))
        x = read_positions(parts, self._options.date_format, self._options.date_order, self.numbers)
        if x.values.dtype.kind == "f":
            markers.warn_of_likely_markers(column, x.values, is_response=False)
            if len(parts) == 1:
                _mention_rest_of_date(self._table, x.values)
        return column.name, x


def read_data(options: argparse.Namespace) -> Data:
    wanted = {"y": options.y, **({"weights": options.weights} if options.weights else {})}
    source = Source(options, named := [*options.x, *wanted.values()])
    found = source.columns(named)
    columns = dict(zip(wanted, found[len(options.x) :], strict=True))
    for column in columns.values():
        _check_has_values(column)
    name, x = source.positions(found[: len(options.x)])
    values = {role: source.values(column, role == "y") for role, column in columns.items()}
    names = {role: column.name for role, column in columns.items()}
    return Data({"x": name, **names}, {"x": x.values, **values}, found[0].lines, x.in_utc)


def _check_has_values(column: Column) -> None:
    if not any(column.cells):
        raise ValueError(f"column {column.name!r} has no values")


def _row_numbers(table: Table) -> Positions:
    if len(table.names) > len(table.columns):
        say(
            f"warning: without --x the rows are taken as evenly spaced; the table has "
            f"{len(table.names)} columns, split at {table.delimiter!r}, and --x names one of them"
        )
    return Positions(np.arange(1.0, len(table.columns[0].lines) + 1))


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

"""The wanted columns, from among a file's rows."""

import collections
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from glmgen_py._cli.messages import count, quoted, say, some
from glmgen_py._cli.reading import numbers
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.extent import data_rows
from glmgen_py._cli.reading.header import header_above, header_with, place_of
from glmgen_py._cli.reading.records import Record, Sheet, is_value

FIRST_ROWS = 1000  # whose other cells may show a column's decimal mark


class Table(NamedTuple):
    columns: list[Column]  # those asked for
    places: list[int]  # of those, from 0
    names: list[str]  # of all the columns
    first_rows: list[Record]
    delimiter: str


def find_table(sheet: Sheet, valued: Sequence[str], labels: Sequence[str] = ()) -> Table:
    """Both are names or numbers of columns: those of numbers or dates, and those of any text."""
    records, wanted = sheet.records, [*valued, *labels]
    if not records:
        raise ValueError("the file has no rows")
    widest = max(len(record.cells) for record in records)
    names = [name for name in wanted if not (name.isdecimal() and int(name) <= widest)]
    if any(name.isdecimal() and int(name) == 0 for name in wanted):
        raise ValueError("columns are numbered from 1")
    header = header_with(names, sheet) if names else None
    places = [
        place_of(name, header) if header and name in names else int(name) - 1 for name in wanted
    ]

    below = [record for record in records if not header or record.line > header.line]
    rows = data_rows(below, places[: len(valued)], header) if valued else below
    lengths = collections.Counter(len(row.cells) for row in rows)
    header = header or header_above(rows[0], lengths.most_common(1)[0][0], sheet)
    width = len(header.cells) if header else lengths.most_common(1)[0][0]
    _check_widths(rows, width, sheet.delimiter)
    _report_skipped(sheet, header, rows)
    if width == 1:
        rows = _with_empty_lines(rows, header, sheet)

    if max(places) >= width:
        raise ValueError(f"there is no column {max(places) + 1}; the table has {width}")
    titles = [(header.cell(at) if header else "") or f"column{at + 1}" for at in range(width)]
    lines = [row.line for row in rows]
    columns = [Column(titles[at], [row.cell(at) for row in rows], lines) for at in places]
    return Table(columns, places, titles, rows[:FIRST_ROWS], sheet.delimiter)


def _with_empty_lines(rows: list[Record], header: Record | None, sheet: Sheet) -> list[Record]:
    """In a lone column an empty line is a missing value, unless one follows every row."""
    steps = [after.line - before.line for before, after in itertools.pairwise(rows)]
    step = 2 if steps and all(step % 2 == 0 for step in steps) else 1
    first = header.line + 1 if header and step == 1 else rows[0].line
    written = {record.line for record in (*sheet.records, *sheet.comments)}
    empty = [line for line in range(first, rows[-1].line, step) if line not in written]
    if empty:
        say(f"took {count(len(empty), 'empty line')} for missing values: {some(empty)}")
    return sorted([*rows, *(Record(line, [""]) for line in empty)])


def _check_widths(rows: list[Record], width: int, delimiter: str) -> None:
    odd = [r for r in rows if any(r.cells[width:]) or (delimiter == " " and len(r.cells) < width)]
    model = next((row for row in rows if len(row.cells) == width), None) if odd else None
    for row in odd:
        if not model or not _ends_in_a_note(row, model):
            raise ValueError(
                f"line {row.line} has {count(len(row.cells), 'cell')} where the table has "
                f"{count(width, 'column')}, split at {delimiter!r}; quote cells that hold the "
                "delimiter, fill in those that are missing, or pass --delimiter or --skip"
            )
    if odd:
        note = quoted(" ".join(odd[0].cells[width:]).strip())
        say(
            f"ignored a note after the last column, such as {note}, on {count(len(odd), 'line')}: "
            + some([row.line for row in odd])
        )


def _ends_in_a_note(row: Record, model: Record) -> bool:
    """Whether words follow a whole row. A cell that was split in two would push a value out."""

    def is_datum(cell: str) -> bool:
        return is_value(cell) or numbers.is_missing(cell)

    width = len(model.cells)
    first_extra = next(filter(None, row.cells[width:]), None)
    if first_extra is None or first_extra[0].isdigit() or is_value(first_extra):
        return False
    if numbers.is_missing(first_extra) and first_extra != "*":
        return False
    is_aligned = all(is_datum(row.cell(at)) == is_datum(model.cell(at)) for at in range(width))
    return is_aligned and is_datum(model.cells[-1]) and bool(model.cells[-1])


def _report_skipped(sheet: Sheet, header: Record | None, rows: list[Record]) -> None:
    first, last = rows[0].line, rows[-1].line
    others = [
        *(record.line for record in sheet.records if not first <= record.line <= last),
        *(comment.line for comment in sheet.comments),
    ]
    others = sorted(line for line in others if not header or line != header.line)
    if others:
        shown = some(others)
        say(f"skipped {count(len(others), 'line')} of titles, comments, units or totals: {shown}")
    if header is None:
        say(f"found no header; the data starts on line {first}")

"""Text split into rows of cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from glmgen_py._cli.reading import dates, numbers

_DELIMITERS = "\t;|, "  # in order of preference; a space stands for any run of blanks
_SAMPLE = 300


class Record(NamedTuple):
    line: int  # from 1
    cells: list[str]


class Sheet(NamedTuple):
    """Empty rows are in neither list."""

    records: list[Record]
    comments: list[Record]  # each is one cell, without its mark
    delimiter: str


def is_value(cell: str) -> bool:
    return numbers.is_number(cell) or dates.looks_like_date(cell)


def split(text: str, delimiter: str | None, skip: int) -> Sheet:
    lines = list(enumerate(io.StringIO(text, newline=None), 1))[max(skip, 0) :]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\n', lines[0][1], re.IGNORECASE)):
        lines, delimiter = lines[1:], delimiter or declared[1]
    if delimiter is None:
        delimiter = max(_DELIMITERS, key=lambda candidate: _merit(lines, candidate))
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"--delimiter must be one character, tab or space; got {delimiter!r}")
    comments: list[Record] = []
    return Sheet(list(_records(lines, delimiter, comments)), comments, delimiter)


def cells_of(line: str, delimiter: str) -> list[str]:
    """One line by itself, with stray quotes forgiven."""
    line = " ".join(line.split()) if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell past the csv module's limit on length
        cells = [line]
    return [cell.strip() for cell in cells]


def _is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(("#", "```")) and not numbers.SPREADSHEET_ERROR.match(line)


def _merit(lines: list[tuple[int, str]], delimiter: str) -> tuple[int, int]:
    """How much of a sample of the text falls into numbers and dates; then how many rows split."""
    stride = max(len(lines) // _SAMPLE, 1)
    rows = [cells_of(line, delimiter) for _, line in lines[::stride] if not _is_comment(line)]
    values = [[cell for cell in row if is_value(cell)] for row in rows if len(row) > 1]
    length = sum(len("".join("".join(row).split())) for row in values if len(row) > 1)
    return length, 0 if length else len(values)


def _records(
    lines: list[tuple[int, str]], delimiter: str, comments: list[Record]
) -> Iterator[Record]:
    remaining = iter(lines)
    for number, line in remaining:
        if _is_comment(line):
            comments.append(Record(number, [line.strip().lstrip("#")]))
            continue
        if '"' not in line:
            cells = line.split() if delimiter == " " else line.split(delimiter)
        elif delimiter == " " or line.count('"') % 2 == 0:
            cells = cells_of(line, delimiter)
        else:  # a cell may go on over the next lines
            source = itertools.chain([line], (following for _, following in remaining))
            reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                cells = next(reader)
            except csv.Error:
                raise ValueError(f"line {number} opens a quote that is not closed") from None
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield Record(number, cells)

"""Text split into rows of cells."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from glmgen_py._cli.messages import quoted, say
from glmgen_py._cli.reading import dates, markers, numbers
from glmgen_py._cli.reading.decoding import fold

_DELIMITERS = "\t;|, "  # in order of preference; a space stands for any run of blanks
_SAMPLE = 300
_LONE_TIME = re.compile(r"[\d./-]{6,10} \d\d?:\d\d[\d:.+Z-]*( [AP]M)?\s*")
DEEPEST_HEADER = 1000  # rows from the top
_LONGEST_CELL = 2**31 - 1  # the most that the csv module takes on every platform
COMMENT_MARKS = ("#", "```")

_Lines = Sequence[tuple[int, str]]  # each with its number


class Record(NamedTuple):
    line: int  # from 1
    cells: list[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


class Sheet(NamedTuple):
    """Empty rows are in neither list."""

    records: list[Record]
    comments: list[Record]  # each is one cell, without its mark
    delimiter: str
    zone: str | None = None  # of its times, if the file names one


def is_value(cell: str) -> bool:
    return numbers.is_number(cell) or dates.looks_like_date(cell) or bool(markers.unflagged(cell))


@contextlib.contextmanager
def _cells_of_any_length() -> Iterator[None]:
    limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def split(text: str, delimiter: str | None, skip: int, wanted: Sequence[str] = ()) -> Sheet:
    """`wanted` are names or numbers of columns, which may settle the delimiter."""
    lines = list(enumerate(io.StringIO(text, newline=None), 1))[max(skip, 0) :]
    start, delimiter = form_of(lines, delimiter, wanted)
    return split_lines(lines[start:], delimiter)


@_cells_of_any_length()
def form_of(lines: _Lines, delimiter: str | None, wanted: Sequence[str]) -> tuple[int, str]:
    """How many lines at the top only declare the delimiter, and the delimiter."""
    start = 0
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\n', lines[0][1], re.IGNORECASE)):
        start, delimiter = 1, delimiter or declared[1]
    if delimiter is None:
        delimiter = _likely_delimiter(lines, wanted)
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"--delimiter must be one character, tab or space; got {delimiter!r}")
    return start, delimiter


@_cells_of_any_length()
def split_lines(lines: _Lines, delimiter: str) -> Sheet:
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
    return line.startswith(COMMENT_MARKS) and not numbers.SPREADSHEET_ERROR.match(line)


def _likely_delimiter(lines: _Lines, wanted: Sequence[str]) -> str:
    """The best of those that bring out the wanted names: "2021 5,3" splits well in two ways."""
    if len(wanted) == 1 and _is_one_column(lines, wanted[0]):
        return "\t"
    below = [line for _, line in lines[1:_SAMPLE] if line.strip()]
    if len(wanted) < 2 and below and all(map(_LONE_TIME.fullmatch, below)):
        return "\t"
    names = {fold(name) for name in wanted if not name.isdecimal()}
    top = [line.strip().lstrip("#") for _, line in lines[:DEEPEST_HEADER]]
    merits = {delimiter: _merit(lines, delimiter) for delimiter in _DELIMITERS}
    ranked = sorted(_DELIMITERS, key=merits.__getitem__, reverse=True)
    for delimiter in (each for each in ranked if any(merits[each])):
        if any(names <= set(map(fold, cells_of(line, delimiter))) for line in top):
            return delimiter
    return ranked[0]


def _is_one_column(lines: _Lines, name: str) -> bool:
    """Whether the name has a line to itself above lone values, whose commas then part nothing."""
    texts = [line.strip().strip('"') for _, line in lines[:_SAMPLE] if not _is_comment(line)]
    names = list(map(fold, texts))
    below = texts[names.index(fold(name)) + 1 :] if fold(name) in names else []
    return 2 * sum(map(is_value, below)) > sum(not numbers.is_missing(text) for text in below)


def _merit(lines: _Lines, delimiter: str) -> tuple[int, int]:
    """How much of a sample of the text falls into numbers and dates; then how many rows split."""
    stride = max(len(lines) // _SAMPLE, 1)
    rows = [cells_of(line, delimiter) for _, line in lines[::stride] if not _is_comment(line)]
    values = [[cell for cell in row if is_value(cell)] for row in rows if len(row) > 1]
    length = sum(len("".join("".join(row).split())) for row in values if len(row) > 1)
    return length, 0 if length else len(values)


def _records(lines: _Lines, delimiter: str, comments: list[Record]) -> Iterator[Record]:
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
            _warn_if_rows_are_quoted(number, cells, delimiter)
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield Record(number, cells)


def _warn_if_rows_are_quoted(number: int, cells: list[str], delimiter: str) -> None:
    """Two stray quotes make one cell of all the lines between them."""
    for line in (line for cell in cells for line in cell.split("\n")[1:]):
        row = line.split(delimiter)
        if len(row) == len(cells) > 1 and is_value(row[0].strip()):
            say(
                f"warning: line {number} opens a quote that takes in the row {quoted(line)}; if "
                "that is data, remove the quote"
            )
            return

"""Regular lines cut into cells, many at a time, just as `records` would cut each of them.

A line is regular if it is a row of the table's width, without control characters, whose quotes
each enclose a whole cell.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from glmgen_py._cli.reading import records
from glmgen_py._cli.reading.lines import Lines
from glmgen_py._cli.reading.packed import WORD, Packed
from glmgen_py._support.types import Ints

_BLOCK_CELLS = 2**15  # few enough that the work on them stays in the processor's cache
_LONGEST_CELL = 64  # of a wanted column, all of whose cells are padded to the longest
_QUOTE, _NEWLINE, _BLANK, _LAST_PRINTABLE = b'"\n ~'


class Irregular(Exception):
    """The file must be read line by line."""


def columns_of(lines: Lines, delimiter: str, width: int, places: Sequence[int]) -> list[Packed]:
    step = max(_BLOCK_CELLS // width, 1)
    blocks = [
        _cut(lines[start : start + step], delimiter, width, places)
        for start in range(0, len(lines), step)
    ]
    return [Packed(np.concatenate(parts)) for parts in zip(*blocks, strict=True)]


def _cut(lines: Lines, delimiter: str, width: int, places: Sequence[int]) -> list[Any]:
    text = lines.as_bytes()
    codes = np.frombuffer(text + b" " * (_LONGEST_CELL + WORD), np.uint8)
    starts, stops = _bounds(codes, ord(delimiter), (len(lines), width), b'"' in text)
    columns = [_cells(codes, starts[:, at], stops[:, at]) for at in places]

    # A line may yet be a comment, or have only empty cells.
    is_in_doubt = np.all([cells.astype("S1") == b"" for cells in columns], axis=0)
    for mark in (mark[0].encode() for mark in records.COMMENT_MARKS):
        if mark in text:
            is_in_doubt[np.searchsorted(stops[:, -1], np.flatnonzero(codes == ord(mark)))] = True
    doubtful = [lines[row] for row in np.flatnonzero(is_in_doubt).tolist()]
    if len(records.split_lines(doubtful, delimiter).records) < len(doubtful):
        raise Irregular
    return columns


def _bounds(
    codes: NDArray[np.uint8], delimiter: int, shape: tuple[int, int], has_quotes: bool
) -> tuple[Ints, Ints]:
    """Where each cell starts and stops, within any quotes."""
    stops = np.flatnonzero((codes == delimiter) | (codes == _NEWLINE))
    if has_quotes:
        quotes = np.flatnonzero(codes == _QUOTE)
        stops = stops[np.searchsorted(quotes, stops) % 2 == 0]
    rows, width = shape
    if len(stops) != rows * width or (codes[stops[width - 1 :: width]] != _NEWLINE).any():
        raise Irregular
    if np.count_nonzero(codes < _BLANK) != (len(stops) if delimiter < _BLANK else rows):
        raise Irregular
    starts = np.r_[0, stops[:-1] + 1]
    if has_quotes:
        is_quoted = (codes[starts] == _QUOTE) & (codes[stops - 1] == _QUOTE)
        if 2 * np.count_nonzero(is_quoted) != len(quotes):
            raise Irregular
        starts, stops = starts + is_quoted, stops - is_quoted
    return starts.reshape(shape), stops.reshape(shape)


def _cells(codes: NDArray[np.uint8], starts: Ints, stops: Ints) -> Any:
    """An array of bytes objects, without blanks at either end."""
    if (stops - starts).max() > _LONGEST_CELL:
        raise Irregular
    while (is_blank := (codes[starts] == _BLANK) & (starts < stops)).any():
        starts = starts + is_blank
    while (is_blank := (codes[stops - 1] == _BLANK) & (starts < stops)).any():
        stops = stops - is_blank
    lengths = stops - starts
    size = WORD * max(-(-int(lengths.max()) // WORD), 1)
    from_each_byte = np.ndarray(len(codes) - size, f"S{size}", codes.data, strides=(1,))
    cells = from_each_byte[starts]
    characters = cells.view(np.uint8).reshape(-1, size)
    characters *= np.tri(size + 1, size, -1, np.uint8).take(lengths, axis=0)
    if characters.max() > _LAST_PRINTABLE:
        raise Irregular
    return cells

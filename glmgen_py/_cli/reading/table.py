"""Finding the header and the data among a file's rows."""

import collections
import re
from collections.abc import Sequence
from typing import NamedTuple

from glmgen_py._cli.messages import count, say
from glmgen_py._cli.reading import numbers
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.decoding import fold
from glmgen_py._cli.reading.records import Record, Sheet, cells_of, is_value

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|sum|summe|gesamt|totaal|mean|average|итого|合計|合计)\b:?",
    re.I,
)


class Table(NamedTuple):
    columns: list[Column]  # those asked for
    rows: list[Record]


def find_table(sheet: Sheet, wanted: Sequence[str]) -> Table:
    """`wanted` are names or numbers of columns."""
    records = sheet.records
    if not records:
        raise ValueError("the file has no rows")
    widest = max(len(record.cells) for record in records)
    names = [name for name in wanted if not (name.isdecimal() and int(name) <= widest)]
    if any(name.isdecimal() and int(name) == 0 for name in wanted):
        raise ValueError("columns are numbered from 1")
    header = _header_with(names, sheet) if names else None
    places = [
        _place(name, header) if header and name in names else int(name) - 1 for name in wanted
    ]

    rows = _data_rows([r for r in records if not header or r.line > header.line], places, header)
    lengths = collections.Counter(len(row.cells) for row in rows)
    header = header or _header_above(rows[0], lengths.most_common(1)[0][0], sheet)
    width = len(header.cells) if header else lengths.most_common(1)[0][0]
    _check_widths(rows, width, sheet.delimiter)
    _report_skipped(sheet, header, rows)

    lines, columns = [row.line for row in rows], []
    for place in places:
        if place >= width:
            raise ValueError(f"there is no column {place + 1}; the table has {width}")
        name = (_cell(header, place) if header else "") or f"column{place + 1}"
        columns.append(Column(name, [_cell(row, place) for row in rows], lines))
    return Table(columns, rows)


def _cell(record: Record, place: int) -> str:
    return record.cells[place] if place < len(record.cells) else ""


def _uncommented(sheet: Sheet) -> list[Record]:
    return [Record(line, cells_of(text, sheet.delimiter)) for line, (text,) in sheet.comments]


def _header_with(names: Sequence[str], sheet: Sheet) -> Record:
    """The first row that has all these names; failing that, the last comment that has."""
    wanted = set(map(fold, names))
    for record in [*sheet.records[:1000], *reversed(_uncommented(sheet))]:
        if wanted <= set(map(fold, record.cells)):
            return record
    first = next((r for r in sheet.records if sum(map(is_value, r.cells)) > 1), None)
    likely = max(sheet.records[:1000], key=lambda r: len(wanted & set(map(fold, r.cells))))
    header = likely if wanted & set(map(fold, likely.cells)) else None
    header = header or (first and _header_above(first, len(first.cells), sheet))
    if header is None:
        raise ValueError(
            f"there is no column {names[0]!r}, and no header was found; give columns by number"
        )
    absent = next(name for name in names if fold(name) not in map(fold, header.cells))
    listing = ", ".join(f"{at} {name!r}" for at, name in enumerate(header.cells[:60], 1) if name)
    raise ValueError(f"there is no column {absent!r}; the columns are {listing}")


def _place(name: str, header: Record) -> int:
    exact = [at for at, cell in enumerate(header.cells) if cell == name]
    places = exact or [at for at, cell in enumerate(header.cells) if fold(cell) == fold(name)]
    if len(places) > 1:
        which = " and ".join(str(place + 1) for place in places)
        raise ValueError(f"columns {which} are both named {name!r}; give one by its number")
    return places[0]


def _header_above(first: Record, width: int, sheet: Sheet) -> Record | None:
    """The fullest of the rows of this width just above the data, or else a comment there."""
    above = [record for record in sheet.records if record.line < first.line][-2:]
    if above and len(above[-1].cells) == width:
        return max((record for record in above if len(record.cells) == width), key=_count_names)
    if above and above[-1].line == first.line - 1:
        # Too few names: the rows may end in a delimiter, or else their extra cells are an error.
        names = _count_names(above[-1])
        if 1 < names == len(above[-1].cells) < width and (
            sheet.delimiter != " " or names == width - 1
        ):
            return above[-1]
    for comment in _uncommented(sheet):
        is_header = len(comment.cells) == width and not any(map(is_value, comment.cells))
        if is_header and comment.line == first.line - 1:
            return comment
    return None


def _count_names(record: Record) -> int:
    return sum(not (numbers.is_missing(cell) or is_value(cell)) for cell in record.cells)


def _data_rows(records: list[Record], places: Sequence[int], header: Record | None) -> list[Record]:
    """Without titles and units above, or totals and notes below. A row in doubt stays in."""

    def has_value(record: Record) -> bool:
        return any(is_value(_cell(record, place)) for place in places)

    def is_whole(record: Record) -> bool:
        return all(is_value(_cell(record, place)) for place in places)

    def is_data(record: Record) -> bool:
        cells = [_cell(record, place) for place in places]
        is_marked = any(cell.strip("-") for cell in cells) and all(map(numbers.is_missing, cells))
        return is_marked or has_value(record)

    if not any(map(has_value, records)):
        raise ValueError("the file has no rows with numbers or dates in those columns")
    start = next(at for at, record in enumerate(records) if is_data(record))
    if header is None and _is_numbering(records[0]):
        start = min(1, len(records) - 1)
    elif header is None:  # so there may be details of the export, with numbers, above it
        start = next((at for at, record in enumerate(records) if is_whole(record)), start)
        width = len(records[start].cells)
        while start and len(records[start - 1].cells) == width and is_data(records[start - 1]):
            start -= 1
    stop = len(records)
    while stop > start + 1:
        last = records[stop - 1]
        is_note = not is_data(last) and not any(map(is_value, last.cells))
        if not is_note and not _is_total(last, is_whole(last), records[start : stop - 1]):
            break
        stop -= 1
    return records[start:stop]


def _is_numbering(record: Record) -> bool:
    """Whether it is the header that pandas writes for columns without names."""
    return record.cells == ["", *map(str, range(len(record.cells) - 1))]


def _is_total(record: Record, is_whole: bool, earlier: list[Record]) -> bool:
    """Whether it is labelled as a total, in a column where the data has no such label."""
    is_label = _TOTAL.fullmatch if is_whole else _TOTAL.match
    return any(
        is_label(cell) and not any(_TOTAL.match(_cell(row, at)) for row in earlier[:-3])
        for at, cell in enumerate(record.cells)
    )


def _check_widths(rows: list[Record], width: int, delimiter: str) -> None:
    for line, cells in rows:
        if any(cells[width:]) or (delimiter == " " and len(cells) < width):
            raise ValueError(
                f"line {line} has {count(len(cells), 'cell')} where the table has {width} columns, "
                f"split at {delimiter!r}; quote cells that hold the delimiter, fill in those that "
                "are missing, or pass --delimiter or --skip"
            )


def _report_skipped(sheet: Sheet, header: Record | None, rows: list[Record]) -> None:
    first, last = rows[0].line, rows[-1].line
    others = [
        *(record.line for record in sheet.records if not first <= record.line <= last),
        *(comment.line for comment in sheet.comments),
    ]
    others = sorted(line for line in others if not header or line != header.line)
    if others:
        shown = ", ".join(map(str, others if len(others) < 7 else [*others[:3], "...", others[-1]]))
        say(f"skipped {count(len(others), 'line')} of titles, comments, units or totals: {shown}")
    if header is None:
        say(f"found no header; the data starts on line {first}")

"""Where a table's data begin and end."""

import re
from collections.abc import Sequence

from glmgen_py._cli.reading import numbers
from glmgen_py._cli.reading.records import Record, is_value

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|sum|summe|gesamt|totaal|mean|average|итого|合計|合计)\b:?",
    re.I,
)
_MOST_SUBHEADINGS = 4
#: A value that cannot be read, and so must be refused rather than skipped as a unit or a note.
_DAMAGED = re.compile(r"[-+]?inf(inity)?|[<>~≤≥] ?\d.*|(\w+ )?\S*\d[.,]\d\S*( \w+)?", re.I)


def data_rows(records: list[Record], places: Sequence[int], header: Record | None) -> list[Record]:
    """Without titles and units above, or totals and notes below. A row in doubt stays in."""

    def has_value(record: Record) -> bool:
        return any(is_value(record.cell(place)) for place in places)

    def is_whole(record: Record) -> bool:
        return all(is_value(record.cell(place)) for place in places)

    def is_data(record: Record) -> bool:
        cells = [record.cell(place) for place in places]
        is_marked = any(cell.strip("-") for cell in cells) and all(map(numbers.is_missing, cells))
        if len(places) == 1 and header:  # there is no x to show that it is a row
            is_blank = not cells[0] and any(map(is_value, record.cells))
            is_marked = is_marked or is_blank or bool(_DAMAGED.fullmatch(cells[0]))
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
    else:
        start += _count_subheadings(records[start : start + _MOST_SUBHEADINGS + 1], places)
    stop = len(records)
    while stop > start + 1:
        last = records[stop - 1]
        is_note = not is_data(last) and not any(map(is_value, last.cells))
        is_note = is_note or (not is_whole(last) and _is_prose(last, records[start], places))
        if not is_note and not _is_total(last, is_whole(last), records[start : stop - 1]):
            break
        stop -= 1
    return records[start:stop]


def _count_subheadings(top: list[Record], places: Sequence[int]) -> int:
    """Rows under the header that hold numbers and are no data: "Height (m),10", "(1),(2)"."""
    counting = [str(at) for at in range(1, len(top[0].cells) + 1)]
    if top[0].cells == [f"({at})" for at in counting]:
        return int(len(top) > 1 and len(counting) > 1)
    if top[0].cells == counting and len(counting) > 2 and len(top) > 1:
        return int(bool(re.match(r"\d{4}", top[1].cells[0])))  # above a year or a date
    for at, record in enumerate(top):
        first = record.cell(places[0])
        if is_value(first):
            return at
        if numbers.is_missing(first) or re.search(r"\d", first) or _DAMAGED.fullmatch(first):
            break
    return 0


def _is_prose(record: Record, model: Record, places: Sequence[int]) -> bool:
    """Whether it has words where `model`, a row of data, has values: "Source: a survey, 2021"."""
    text = " ".join(
        cell
        for at, cell in enumerate(record.cells)
        if not (is_value(cell) or numbers.is_missing(cell))
        and (at >= len(model.cells) or is_value(model.cells[at]))
    )
    has_response = len(record.cells) == len(model.cells) and is_value(record.cell(places[-1]))
    if has_response and re.search(r"\d", record.cell(places[0])) and ": " not in text:
        return False  # a misspelt date, perhaps
    return len(re.findall(r"[^\W\d_]{2,}", text)) > 1


def _is_numbering(record: Record) -> bool:
    """Whether it is the header that pandas writes for columns without names."""
    return record.cells == ["", *map(str, range(len(record.cells) - 1))]


def _is_total(record: Record, is_whole: bool, earlier: list[Record]) -> bool:
    """Whether it is labelled as a total, in a column where the data has no such label."""
    is_label = _TOTAL.fullmatch if is_whole else _TOTAL.match
    return any(
        is_label(cell) and not any(_TOTAL.match(row.cell(at)) for row in earlier[:-3])
        for at, cell in enumerate(record.cells)
    )

"""Finding the names of the columns."""

import itertools
from collections.abc import Sequence

from glmgen_py._cli.messages import quoted
from glmgen_py._cli.reading import numbers
from glmgen_py._cli.reading.decoding import fold
from glmgen_py._cli.reading.records import DEEPEST_HEADER, Record, Sheet, cells_of, is_value

_MOST_ROWS = 6  # of one header


def _uncommented(sheet: Sheet) -> list[Record]:
    return [Record(line, cells_of(text, sheet.delimiter)) for line, (text,) in sheet.comments]


def header_with(names: Sequence[str], sheet: Sheet) -> Record:
    """The first row that has all these names, or else the last such comment, or else several rows
    as one."""
    wanted = set(map(fold, names))
    for record in [*sheet.records[:DEEPEST_HEADER], *reversed(_uncommented(sheet))]:
        if wanted <= set(map(fold, record.cells)):
            return record
    first = next((r for r in sheet.records if sum(map(is_value, r.cells)) > 1), None)
    stack = _rows_above(first, sheet) if first else []
    header = _merged(stack, wanted) if len(stack) > 1 else None
    if header and wanted <= set(map(fold, header.cells)):
        return header
    likely = max(
        sheet.records[:DEEPEST_HEADER], key=lambda r: len(wanted & set(map(fold, r.cells)))
    )
    if not header and wanted & set(map(fold, likely.cells)):
        header = likely
    first = first or next((r for r in sheet.records if all(map(is_value, r.cells))), None)
    header = header or (first and header_above(first, len(first.cells), sheet))
    if header is None:
        raise ValueError(
            f"there is no column {names[0]!r}, and no header was found; give columns by number"
        )
    absent = next(name for name in names if fold(name) not in map(fold, header.cells))
    raise ValueError(f"there is no column {absent!r}; the columns are {_listing(header.cells)}")


def _listing(names: list[str]) -> str:
    return ", ".join(f"{at} {quoted(name)}" for at, name in enumerate(names[:60], 1) if name)


def _rows_above(first: Record, sheet: Sheet) -> list[Record]:
    """The rows just above the data that are as wide as it is, from the top down."""
    above = [record for record in sheet.records[:DEEPEST_HEADER] if record.line < first.line]
    stack = itertools.takewhile(lambda row: len(row.cells) == len(first.cells), reversed(above))
    return list(stack)[:_MOST_ROWS][::-1]


def _merged(stack: list[Record], wanted: set[str]) -> Record:
    """Each column goes by any of its cells or run of them, if that is wanted, or else by all."""
    names = []
    for cells in zip(*(record.cells for record in stack), strict=True):
        words = [cell for cell in cells if cell]
        ends = itertools.combinations(range(len(words) + 1), 2)
        runs = (" ".join(words[start:stop]) for start, stop in ends)
        names.append(next((run for run in runs if fold(run) in wanted), " ".join(words)))
    return Record(stack[-1].line, names)


def place_of(name: str, header: Record) -> int:
    exact = [at for at, cell in enumerate(header.cells) if cell == name]
    places = exact or [at for at, cell in enumerate(header.cells) if fold(cell) == fold(name)]
    if len(places) > 1:
        which = " and ".join(str(place + 1) for place in places)
        raise ValueError(f"columns {which} are both named {name!r}; give one by its number")
    return places[0]


def header_above(first: Record, width: int, sheet: Sheet) -> Record | None:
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

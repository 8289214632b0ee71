"""What stands in a cell in place of a value, or beside it."""

import re
from collections.abc import Sequence

import numpy as np

from glmgen_py._cli.messages import count, say
from glmgen_py._cli.reading import dates, numbers
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.packed import Packed
from glmgen_py._support.types import Floats, Ints

_WORD = r"(?i:prov(?:isional)?|prelim(?:inary)?|est(?:imated?)?|rev(?:ised)?|forecast|projected)\.?"
_SIGNS = r"[*#†‡§]{1,3}"
_NOTE = rf"{_SIGNS}|{_WORD}|[(\[](?:{_WORD}|[A-Za-z]|(?i:note )?\d\d?)[)\]]"
#: Only letters that statistical offices use, since 3k, 3 M and 3 mm are other quantities than 3.
_LETTERS = r"[eprEPR]|(?<= )[bdepu]{1,3}"
_FLAGGED = re.compile(rf"(.*?\d%?) *(?:({_NOTE})|{_LETTERS})|{_SIGNS} ?(.*\d)")
_LONGEST = 100  # characters of a value with its flag

_NINES = re.compile(r"-?99[9.]*")
#: As codes for "missing" are chosen: -1, -9, -200, -8888, 999.9, the ends of 16-bit integers.
_CODE = re.compile(r"-(1|9(\.9+)?|[1-9]00+|(\d)\3+(\.\d+)?|3276[78])|99[9.]*|8888+|32767|65535")
_NEIGHBOURS = 10  # distinct values, whose steps and counts show what is ordinary there
_STANDS_OUT = 5  # times the ordinary step or count
_FEWEST_REPEATS = 3


def unflagged(cell: str) -> str | None:
    """The value in a cell such as 3.2* or 3.2 (p)."""
    found = _FLAGGED.fullmatch(cell) if len(cell) <= _LONGEST else None
    if not found:
        return None
    value = found[1] or found[3]
    return (
        value if numbers.is_number(value) or (found[2] and dates.looks_like_date(value)) else None
    )


def cleaned(column: Column, markers: Sequence[str]) -> Column:
    """Without flags, and empty where a usual marker of a missing value stood, or the user's."""
    given = {marker.strip() for marker in markers}
    if isinstance(column.cells, Packed) and (bare := _cleaned_in_bulk(column.cells, given)):
        return column._replace(cells=bare)
    cells, flagged = list(column.cells), []
    for row, cell in enumerate(column.cells):
        if cell in given:
            cells[row] = ""
        elif cell[-1:].isdigit() and cell[0] not in "*†‡§":
            continue
        elif numbers.is_missing(cell):
            cells[row] = ""
        elif value := unflagged(cell):
            cells[row] = value
            flagged.append(row)
    if flagged:
        say(
            f"ignored the flag on {count(len(flagged), 'value')}; the first is on "
            f"{column.where_row(flagged[0])}, read as {cells[flagged[0]]}"
        )
    return column._replace(cells=cells)


def _cleaned_in_bulk(cells: Packed, given: set[str]) -> Packed | None:
    """None if a cell may have a flag, or is a marker whose digit its shape hides: #DIV/0!."""
    shapes = cells.shapes
    if any(_FLAGGED.fullmatch(shape) or re.match(r"#.*\d", shape) for shape in shapes.texts):
        return None
    is_marker = [bool(shape) and numbers.is_missing(shape) for shape in shapes.texts]
    is_missing = np.array(is_marker)[shapes.of_row]
    for marker in given:
        is_missing |= cells.equal_to(marker)
    return cells.emptied(is_missing)


def warn_of_likely_markers(column: Column, values: Floats, is_response: bool) -> None:
    """Positions and weights are often chosen, so there only nines are suspect."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(distinct) < 5:
        return
    ends = [0, 1, len(distinct) - 2, len(distinct) - 1]
    commonest = np.argsort(counts)[-_NEIGHBOURS:].tolist()
    for at in sorted({*ends, *commonest}):
        text = f"{distinct[at]:.15g}"
        if (is_response or _NINES.fullmatch(text)) and _is_likely_marker(distinct, counts, at):
            where = column.where_row(int((values == distinct[at]).argmax()))
            say(
                f"warning: {where} stands out, on {count(counts[at], 'row')}; if it means missing, "
                f"pass --na {text}"
            )


def _is_likely_marker(distinct: Floats, counts: Ints, at: int) -> bool:
    value, text = distinct[at], f"{distinct[at]:.15g}"
    is_repeated = counts[at] >= _FEWEST_REPEATS
    # The values on its inner side, nearest first.
    inner = distinct[at + 1 :] if 2 * at < len(distinct) else distinct[:at][::-1]
    gap = abs(inner[0] - value)
    is_extreme = at in (0, len(distinct) - 1)
    if is_extreme and value and gap > np.ptp(inner) and (is_repeated or _NINES.fullmatch(text)):
        return True
    if not _CODE.fullmatch(text):
        return False
    is_at_an_end = min(at, len(distinct) - 1 - at) <= 1
    steps = np.abs(np.diff(inner[: _NEIGHBOURS + 1]))
    is_apart = is_at_an_end and len(steps) > 1 and gap > _STANDS_OUT * np.median(steps)
    is_odd_alone = len(text) > 2 and (value < 0 <= inner[0] or gap > np.ptp(inner) / 2)
    if is_apart and (is_repeated or is_odd_alone):
        return True
    around = np.r_[counts[max(at - _NEIGHBOURS, 0) : at], counts[at + 1 : at + 1 + _NEIGHBOURS]]
    return bool(counts[at] >= _STANDS_OUT * around.max())

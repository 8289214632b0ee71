"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.packed import Packed
from glmgen_py._support.types import Floats

SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NA\b|(DIV/0|VALUE|WERT|REF|NUM|NULL)!|NAME\?)", re.I)
_MISSING = re.compile(
    r"n/?a|n\.a\.|-?nan|nat|<na>|null|none|missing|\\n|:( [a-z]{1,3})?|[-.*?\u2013\u2014\u2026]*",
    re.I,
)
_TO_ASCII: dict[int, int | str] = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u2009\u202f"), " "),
    0x2019: "'",
}
_UNIT = re.compile(r"^([-+(]?) ?([$€£¥₹]) ?| ?([$€£¥₹%])(\)?)$")


def _style(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{group} '])(?:\d{{3}}\1|\d\d\1(?=\d\d))*\d{{3}}"
    mantissa = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{mantissa})(?:[eEdD][-+]?\d+)?", re.ASCII)


_STYLES = {"point": _style(".", ","), "comma": _style(",", ".")}
_TO_PYTHON = {
    "point": str.maketrans("dD", "ee", ", '"),
    "comma": str.maketrans("dD,", "ee.", ". '"),
}


def to_ascii(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_TO_ASCII)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell) or SPREADSHEET_ERROR.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_styles_of(cell))


def read_numbers(
    column: Column,
    markers: Sequence[str],
    decimal: str | None,
    delimiter: str,
    neighbours: Callable[[], Iterable[str]],
) -> Floats:
    """NaN for empty cells and for numbers that equal a marker.

    `neighbours` gives other cells of the table, which may show its decimal mark.
    """
    if isinstance(column.cells, Packed) and _are_bare(column.cells, decimal):
        firsts = column.cells.shapes.firsts.tolist()
        cells, lines = [column.cells[at] for at in firsts], [column.lines[at] for at in firsts]
        style, _ = _style_of(Column(column.name, cells, lines), decimal, delimiter, neighbours)
        values = _floats_in_bulk(column.cells, style)
    else:
        style, texts = _style_of(column, decimal, delimiter, neighbours)
        values = np.full(len(column.cells), math.nan)
        table = _TO_PYTHON[style]
        values[[bool(cell) for cell in column.cells]] = [float(t.translate(table)) for t in texts]
    for marker in markers:
        if own := _styles_of(marker.strip()):  # typed with a point, or as in the file
            text = _plain(marker.strip())[0]
            typed = style if "," in text and style in own else own[0]
            values[values == float(text.translate(_TO_PYTHON[typed]))] = math.nan
    return values


def _are_bare(cells: Packed, decimal: str | None) -> bool:
    """Whether they are numbers of one style, without units or brackets. The first cell of each
    shape then shows as much of the style as they all do."""
    shapes = list(filter(None, cells.shapes.texts))
    styles = [decimal] if decimal else list(_STYLES)
    return any(all(map(_STYLES[style].fullmatch, shapes)) for style in styles)


def _floats_in_bulk(cells: Packed, style: str) -> Floats:
    """NumPy hands each text to Python's own `float`."""
    shapes, strings = cells.shapes, cells.strings
    used = set("".join(shapes.texts).encode())
    changes = {old: new for old, new in _TO_PYTHON[style].items() if old in used}
    for mark in (old for old, new in changes.items() if new is None):
        strings = np.char.replace(strings, bytes([mark]), b"")
    if any(changes.values()):
        strings = Packed(strings).translated(bytes(changes.get(c) or c for c in range(256)))
    if "" in shapes.texts:
        strings = np.where(shapes.of_row == shapes.texts.index(""), b"nan", strings)
    with np.errstate(over="ignore", under="ignore"):
        return strings.astype(float)


def _style_of(
    column: Column, decimal: str | None, delimiter: str, neighbours: Callable[[], Iterable[str]]
) -> tuple[str, list[str]]:
    """The decimal mark, and the numbers in the cells that are not empty."""
    known = [cell for cell in column.cells if cell]
    parts = [_plain(cell) for cell in known]
    texts = [text for text, _ in parts]
    for cell, (_, unit) in zip(known, parts, strict=True):
        if unit != parts[0][1] and is_number(cell) and is_number(known[0]):
            raise ValueError(f"{column.where(cell)} is not in the same unit as {known[0]!r}")
    styles = [decimal] if decimal else list(_STYLES)
    fitting = [style for style in styles if all(map(_STYLES[style].fullmatch, texts))]
    if not fitting:
        raise _not_numbers(column, known, styles)
    style = fitting[0]
    if len(fitting) > 1 and (marked := [cell for cell in known if "." in cell or "," in cell]):
        style = _shown_by(neighbours()) or _likely_style(column, known, marked, delimiter)
    return style, texts


def _plain(cell: str) -> tuple[str, str]:
    """The number with its sign in front, and its currency or percent sign."""
    if cell[-1:].isdigit() and cell.isascii() and "$" not in cell:
        return cell, ""
    text, unit = {"true": "1", "false": "0"}.get(cell.lower(), to_ascii(cell)), ""
    if found := _UNIT.search(text):
        text, unit = _UNIT.sub(r"\1\4", text, count=1), found[2] or found[3]
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1], unit
    return ("-" + text[:-1] if text.endswith("-") else text), unit


def _styles_of(cell: str) -> list[str]:
    text = _plain(cell)[0]
    return [style for style, pattern in _STYLES.items() if pattern.fullmatch(text)]


def _shown_by(cells: Iterable[str]) -> str | None:
    """The decimal mark, if these cells leave no doubt of it."""
    shown = {styles[0] for styles in map(_styles_of, cells) if len(styles) == 1}
    return shown.pop() if len(shown) == 1 else None


def _likely_style(column: Column, known: list[str], marked: list[str], delimiter: str) -> str:
    """For a column such as 1.234 and 5.678, whose marks might also separate thousands."""
    mark = "point" if "." in marked[0] else "comma"
    if mark == "point" and delimiter == ",":
        return "point"
    is_usual = delimiter == "," or (mark == "point" and delimiter != ";")
    if not is_usual and len(marked) < len(known):
        raise ValueError(
            f"{column.where(marked[0])} may have a decimal mark or a thousands mark; pass "
            "--decimal point or --decimal comma"
        )
    style = "point" if is_usual else mark
    number = _plain(marked[0])[0].translate(_TO_PYTHON[style])
    say(f"{column.where(marked[0])} was read as {number}; --decimal overrides that")
    return style


def _not_numbers(column: Column, known: list[str], styles: list[str]) -> ValueError:
    for cell in known:
        if not is_number(cell):
            return ValueError(
                f"{column.where(cell)} is not a finite number; correct it, or pass it to --na if "
                "it means missing"
            )
    misfits = {style: [cell for cell in known if style not in _styles_of(cell)] for style in styles}
    style = min(styles, key=lambda style: len(misfits[style]))
    return ValueError(
        f"{column.where(misfits[style][0])} is not written with a decimal {style}, which the "
        "column is taken to have; use one decimal mark throughout"
    )

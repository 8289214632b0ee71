"""The digits of a date that is written as one number, in a layout such as %Y%m%d or %Y.%m."""

import re
from collections.abc import Sequence

import numpy as np

from glmgen_py._cli.reading.calendar import Fields
from glmgen_py._cli.reading.column import Column
from glmgen_py._support.types import Floats, Ints

_WIDTHS = {"Y": 4, "G": 4, "j": 3, "q": 1, "h": 1, "F": 6, **dict.fromkeys("ymdVWUHMS", 2)}
_LAYOUT = re.compile(r"(%[{0}])+(\.(%[{0}])+)?".format("".join(_WIDTHS)))
#: A year.month that has been through single precision is off by up to 6e-5.
_SINGLE_PRECISION = 1e-4


def is_layout(form: str) -> bool:
    return bool(_LAYOUT.fullmatch(form))


def width(layout: str) -> int:
    return sum(_WIDTHS[field] for field in re.findall(r"%(.)", layout))


def codes_of(values: Floats, layout: str) -> Ints:
    """The digits as a whole number, 187110 for 1871.1 in %Y.%m; -1 if they do not fit."""
    decimals = width(layout.partition(".")[2])
    fits = (values >= 0) & (values < 10.0 ** (width(layout) - decimals))
    scaled = np.where(fits, values, 0) * 10**decimals
    codes = scaled.round()
    fits &= np.abs(scaled - codes) <= (_SINGLE_PRECISION * 10**decimals if decimals else 0)
    return np.where(fits, codes, -1).astype(np.int64)


def unpadded_codes(column: Column, layout: str) -> Ints | None:
    """For the cells that are not empty, if they count on as 2018.1, ..., 2018.9, 2018.10."""
    decimals = width(layout.partition(".")[2])
    pattern = re.compile(rf"(\d{{4}})[.,]([1-9]\d{{0,{max(decimals - 1, 0)}}})", re.ASCII)
    codes = []
    for cell in filter(None, column.cells):
        if not (found := pattern.fullmatch(cell)):
            return None
        codes.append(int(found[1]) * 10**decimals + int(found[2]))
    return np.array(codes, np.int64)


def check_no_zero_is_lost(column: Column, codes: Ints) -> None:
    """Of unpadded codes. A spreadsheet saves the 2018.10 that follows 2018.9 as 2018.1."""
    tenfold = codes + 9 * (codes % 10)
    is_short = codes % 100 < 10
    before, after = np.r_[0, codes[:-1]], np.r_[codes[1:], 0]
    is_lost = is_short & ((abs(before - tenfold) == 1) | (abs(after - tenfold) == 1))
    is_lost &= (abs(before - codes) != 1) & (abs(after - codes) != 1) & (before > 0) & (after > 0)
    if is_lost.any():
        where = column.where_known(int(is_lost.argmax()))
        raise ValueError(
            f"{where} seems to have lost a zero at its end, and "
            "then two dates are written alike; save the column as text, or the year and the rest "
            "in two columns. --date-format none keeps numbers"
        )


def fields_of(codes: Ints, layout: str) -> Fields:
    """A negative code gives a negative first field."""
    first, *others = re.findall(r"%(.)", layout)
    fields = {}
    for field in reversed(others):
        codes, fields[field] = np.divmod(codes, 10 ** _WIDTHS[field])
    return {first: codes, **fields}


def spelled_out(column: Column, layout: str) -> Sequence[str]:
    """The cells with the zeros that numbers lose put back, and without those that they gain."""
    whole, _, fraction = layout.partition(".")
    if fraction and (codes := unpadded_codes(column, layout)) is not None:
        check_no_zero_is_lost(column, codes)
        if not _has_only_lost_zeros(codes):
            return column.cells
    try:
        values = np.array([cell.replace(",", ".") or "-1" for cell in column.cells], float)
    except ValueError:
        return column.cells
    # 20211 under %Y%m lacks the zero of its month, which strptime allows.
    digits = 0 if layout.startswith(("%Y", "%G")) else width(layout)
    texts = [f"{code:0{digits}}" for code in codes_of(values, layout).tolist()]
    if fraction:
        texts = [f"{text[: width(whole)]}.{text[width(whole) :]}" for text in texts]
    return [
        cell if text[0] == "-" else text for cell, text in zip(column.cells, texts, strict=True)
    ]


def _has_only_lost_zeros(codes: Ints) -> bool:
    """Whether codes taken for unpadded are rather 1871.1, 1871.11, 1871.12: October to December."""
    counts = set((codes % 100).tolist())
    return {1, 11} <= counts and not counts & {2, 9, 10}

"""Tables as plain CSV, and the checks on where they go."""

import csv
import io
import math
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from glmgen_py._support.files import replacing

Columns = list[tuple[str, Any]]  # each holds numbers, datetime64, or text as objects
_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # how one may begin
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in several scripts


def write_table(path: str | None, given: Columns, made: Mapping[str, Any], in_utc: bool) -> None:
    """A column of the user's gives way, by underscores, to a name that we have made."""
    names: list[str] = []
    for name in (_inert(name) for name, _ in given):
        while name.casefold() in map(str.casefold, [*names, *made]):
            name += "_"
        names.append(name)
    columns = [_cells(values, in_utc) for values in (*(v for _, v in given), *made.values())]
    text = io.StringIO()
    # A spreadsheet that splits at semicolons must not find a formula inside a name.
    quoting: Any = csv.QUOTE_ALL if ";" in "".join(names) else csv.QUOTE_MINIMAL
    csv.writer(text, lineterminator="\n", quoting=quoting).writerow([*names, *made])
    text.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))
    if path is None or path == "-":
        sys.stdout.buffer.write(text.getvalue().encode())
        sys.stdout.buffer.flush()
    else:
        with replacing(path) as file:
            file.write(text.getvalue().encode())


def check_outputs(inputs: Iterable[str], outputs: Iterable[tuple[str, str | None]]) -> None:
    """Before the work, which may take a while. Each output is a flag and its path."""
    taken = dict.fromkeys(map(os.path.realpath, inputs), "the input")
    for flag, path in outputs:
        if path is None or (path == "-" and flag == "-o"):
            continue
        target = os.path.realpath(path)
        for other, what in taken.items():
            both_exist = os.path.isfile(target) and os.path.isfile(other)
            if os.path.samefile(target, other) if both_exist else target == other:
                raise ValueError(f"{flag} {path} would overwrite {what}; choose another name")
        if not os.path.isdir(os.path.dirname(target)):
            raise ValueError(f"{flag} {path}: the folder does not exist")
        taken[target] = "the table" if flag == "-o" else f"the file of {flag}"


def _cells(values: Any, in_utc: bool) -> Iterable[str]:
    if values.dtype.kind == "O":
        return map({text: _label(text) for text in set(values)}.__getitem__, values)
    if values.dtype.kind == "M":
        return _dates(values, in_utc)
    return map(_number, values.astype(float).tolist())


def _label(text: str) -> str:
    """Always in quotes. A spreadsheet that splits at semicolons must find no formula either."""
    pieces = _inert(text).split(";")
    inert = ";".join(
        [pieces[0], *("'" * p.lstrip(' "').startswith(_FORMULA) + p for p in pieces[1:])]
    )
    return '"' + inert.replace('"', '""') + '"'


def _inert(text: str) -> str:
    """On one line, and with an apostrophe before what a spreadsheet would run as a formula."""
    text = " ".join("".join(c if c.isprintable() or c in _JOINERS else " " for c in text).split())
    return "'" + text if text.startswith(_FORMULA) else text


def _number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return "" if math.isnan(value) else repr(value).removesuffix(".0")


def _dates(stamps: Any, in_utc: bool) -> list[str]:
    """ISO 8601, to the coarsest unit that loses nothing."""
    known = stamps[~np.isnat(stamps)]
    units = ("s", "ms", "us", "ns") if in_utc else ("D", "s", "ms", "us", "ns")
    unit: Any = next(unit for unit in units if (known.astype(f"M8[{unit}]") == known).all())
    texts = np.datetime_as_string(stamps, unit, "UTC" if in_utc else "naive").tolist()
    return ["" if text == "NaT" else text for text in texts]

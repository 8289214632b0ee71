"""The fitted values as plain CSV."""

import csv
import io
import math
from typing import Any

import numpy as np

from glmgen_py._cli.reading.data import Data
from glmgen_py._support.types import Floats


def as_csv(data: Data, fitted: Floats) -> bytes:
    names = ["fitted"]
    for name in map(_inert, data.names.values()):
        while name.casefold() in map(str.casefold, names):
            name += "_"
        names.insert(-1, name)
    columns = [
        _dates(values, data.in_utc) if values.dtype.kind == "M" else map(_number, values.tolist())
        for values in (*data.values.values(), fitted)
    ]
    text = io.StringIO()
    # A spreadsheet that splits at semicolons must not find a formula inside a name.
    quoting: Any = csv.QUOTE_ALL if ";" in "".join(names) else csv.QUOTE_MINIMAL
    csv.writer(text, lineterminator="\n", quoting=quoting).writerow(names)
    text.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))
    return text.getvalue().encode()


def _inert(text: str) -> str:
    """On one line, and with an apostrophe before what a spreadsheet would run as a formula."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return "'" + text if text.startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) else text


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

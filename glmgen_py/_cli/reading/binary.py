"""Files that are not plain text: compressed ones, Excel workbooks and Parquet."""

import datetime
import gzip
import io
import warnings
import zlib
from collections.abc import Sequence
from typing import Any

from glmgen_py._cli.messages import quoted, say
from glmgen_py._cli.reading.decoding import fold
from glmgen_py._cli.reading.records import DEEPEST_HEADER, Record, Sheet, is_value
from glmgen_py._support import limits
from glmgen_py._support.extras import require

_CHUNK = 2**24
_DOUBLES_FOR_A_BYTE = 4  # of text, once it is split into cells


def unpacked(content: bytes) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    chunks = []
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while chunk := file.read(_CHUNK):
                chunks.append(chunk)
                size = len(chunks) * _CHUNK if len(chunks) > 1 else len(chunk)
                limits.check_fits(
                    (size, _DOUBLES_FOR_A_BYTE), "the unpacked table", "split the file"
                )
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the file is compressed with gzip, and is damaged: {error}") from None
    return b"".join(chunks)


def sheet_of(content: bytes, title: str | None, skip: int, wanted: Sequence[str]) -> Sheet | None:
    """None for text."""
    if content.startswith(b"PK\x03\x04"):
        return _of_workbook(content, title, skip, wanted)
    if title is not None:
        raise ValueError("--sheet is for Excel workbooks, and the file is none")
    return _of_parquet(content) if content.startswith(b"PAR1\x15") else None


def _of_workbook(content: bytes, title: str | None, skip: int, wanted: Sequence[str]) -> Sheet:
    openpyxl = require("openpyxl", "excel", "An Excel workbook")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            titles = [page.title for page in book.worksheets]
            found = {}
            for page in book.worksheets:
                if fold(page.title) == fold(title) if title else page.sheet_state == "visible":
                    page.reset_dimensions()  # which some programs write wrongly
                    found[page.title] = _records(list(page.iter_rows(values_only=True)))
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise ValueError(
            f"the file is a zip archive, but no workbook that can be read ({error}); save the "
            "table as CSV or .xlsx"
        ) from None
    if not found:
        raise ValueError(
            f"there is no sheet {title!r}; the sheets are {', '.join(map(quoted, titles))}"
        )
    names = {fold(name) for name in wanted if not name.isdecimal()}

    def merit(name: str) -> tuple[bool, bool]:
        top = found[name][:DEEPEST_HEADER]
        has_values = sum(any(map(is_value, record.cells)) for record in top) > 2
        return has_values, any(names <= set(map(fold, record.cells)) for record in top)

    best = max(found, key=merit)
    if len(found) > 1:
        say(f"read the sheet {quoted(best)}, of {len(found)}; --sheet names another")
    return Sheet([record for record in found[best] if record.line > skip], [], ",")


def _of_parquet(content: bytes) -> Sheet:
    parquet = require("pyarrow.parquet", "parquet", "A Parquet file")
    arrow = require("pyarrow", "parquet", "A Parquet file")
    try:
        table = parquet.ParquetFile(arrow.BufferReader(content)).read()
        zones = {zone for column in table.columns if (zone := getattr(column.type, "tz", None))}
        columns = [_items(arrow, column) for column in table.columns]
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"the file is Parquet, and cannot be read: {error}") from None
    header = Record(1, ["" if n.startswith("__index_level_") else n for n in table.column_names])
    rows = [
        Record(line, list(cells))
        for line, cells in enumerate(zip(*map(_texts, columns), strict=True), 2)
    ]
    return Sheet(
        [header, *(r for r in rows if any(r.cells))],
        [],
        ",",
        zones.pop() if len(zones) == 1 else None,
    )


def _items(arrow: Any, column: Any) -> list[Any]:
    if arrow.types.is_timestamp(column.type):  # Python's own hold no nanoseconds
        column = column.cast(arrow.timestamp("us", column.type.tz), safe=False)
    elif arrow.types.is_float32(column.type):  # 0.1, and not 0.10000000149
        column = column.cast(arrow.string())
    return list(column.to_pylist())


def _records(rows: list[tuple[Any, ...]]) -> list[Record]:
    width = max(map(len, rows), default=0)
    columns = [_texts([row[at] if at < len(row) else None for row in rows]) for at in range(width)]
    lines = enumerate(zip(*columns, strict=True), 1)
    return [Record(line, list(cells)) for line, cells in lines if any(cells)]


def _texts(items: Sequence[Any]) -> list[str]:
    """One column as it would be written in a plain CSV file."""
    times = [item for item in items if isinstance(item, datetime.datetime)]
    are_days = all(not time.tzinfo and time.time() == datetime.time() for time in times)
    digits = "microseconds" if any(time.microsecond for time in times) else "seconds"

    def text(item: Any) -> str:
        if isinstance(item, datetime.datetime):
            return item.date().isoformat() if are_days else item.isoformat(" ", digits)
        if isinstance(item, float):
            return repr(item).removesuffix(".0")
        return "" if item is None else str(item).strip()

    return list(map(text, items))

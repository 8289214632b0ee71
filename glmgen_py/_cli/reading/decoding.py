"""A file's bytes as text."""

import codecs
import unicodedata
from collections.abc import Sequence

from glmgen_py._cli.messages import say
from glmgen_py._support.extras import require

_MARKS = {  # UTF-32's marks begin like UTF-16's, so they go first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("gb18030", "cp932", "cp949", "cp950", "mac_roman", "cp850", "cp866", "koi8_r"),
)


def fold(name: str) -> str:
    """What two spellings of a column's name have in common."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def decode(data: bytes, encoding: str | None, names: Sequence[str]) -> str:
    """`names` are columns that the user asked for, which tell one code page from another."""
    if data.startswith(_OLD_WORKBOOK):
        raise ValueError(
            "the file is an old or encrypted Excel workbook; save the table as CSV or .xlsx"
        )
    encoding = encoding or _unicode_form(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(
                f"the file is not valid {encoding} at byte {error.start}; it is damaged, or needs "
                "another --encoding"
            ) from None
        encoding = _code_page(data, names)
        say(f"the file is not UTF-8, and was read as {encoding}; --encoding overrides that")
        text = data.decode(encoding)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\0", "")


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if abs(even - odd) > min(len(data), 4000) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes, names: Sequence[str]) -> str:
    """The guess bears on the columns' names alone: digits are the same in every code page."""
    texts = {}
    for page in _CODE_PAGES:
        try:
            texts[page] = fold(data.decode(page)[:100_000])
        except UnicodeDecodeError:
            continue
    if not all(name.isascii() for name in names):
        for page, text in texts.items():
            if all(fold(name) in text for name in names):
                return page
    detector = require("charset_normalizer", "cli", "Without --encoding, a file that is not UTF-8")
    telling = b"\n".join(line for line in data.splitlines() if not line.isascii())
    matches = detector.from_bytes(telling, cp_isolation=list(texts))
    if not matches:
        return next(iter(texts))
    # Where the evidence is level, the commonest code page wins.
    level = [match for match in matches if match.chaos <= matches[0].chaos]
    is_western = any("cp1252" in match.could_be_from_charset for match in level)
    return "cp1252" if is_western else matches[0].encoding

"""The lines of a file in UTF-8, which are decoded only as they are asked for."""

import codecs
from collections.abc import Sequence
from typing import overload

import numpy as np

from glmgen_py._support.types import Ints

_SEARCHED_AT_ONCE = 2**18  # bytes


class Lines(Sequence[tuple[int, str]]):
    """Each is its number, from 1, and its text."""

    def __init__(self, content: bytes, ends: Ints, numbers: range) -> None:
        """Line n is content[ends[n - 1] : ends[n]]."""
        self._content, self._ends, self.numbers = content, ends, numbers

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, at: int) -> tuple[int, str]: ...
    @overload
    def __getitem__(self, at: slice) -> "Lines": ...
    def __getitem__(self, at: int | slice) -> "tuple[int, str] | Lines":
        if isinstance(at, slice):
            return Lines(self._content, self._ends, self.numbers[at])
        number = self.numbers[at]
        return number, self._content[self._ends[number - 1] : self._ends[number]].decode()

    def as_bytes(self) -> bytes:
        """Of lines that follow one another. It ends in a newline, though the file may not."""
        text = self._content[self._ends[self.numbers[0] - 1] : self._ends[self.numbers[-1]]]
        return text if text.endswith(b"\n") else text + b"\n"


def lines_of(content: bytes) -> Lines | None:
    """None if `decode` has more to do than to drop a byte-order mark."""
    content = content.removeprefix(codecs.BOM_UTF8)
    if not content or content.startswith(codecs.BOM_UTF8) or not _is_plain_utf8(content):
        return None
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    codes = np.frombuffer(content, np.uint8)
    breaks = [
        start + 1 + np.flatnonzero(codes[start : start + _SEARCHED_AT_ONCE] == ord("\n"))
        for start in range(0, len(codes), _SEARCHED_AT_ONCE)
    ]
    last = [] if content.endswith(b"\n") else [[len(content)]]
    ends = np.concatenate([[0], *breaks, *last])
    return Lines(content, ends, range(1, len(ends)))


def _is_plain_utf8(content: bytes) -> bool:
    if b"\0" in content or content.endswith(b"\x1a"):
        return False
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False

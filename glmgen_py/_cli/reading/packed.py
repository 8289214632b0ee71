"""The cells of a long column in one array, and the few shapes that they take.

A cell's shape is its text with 1 for each digit, so -12.50 and -34.99 are both -11.11. Only a 0
in the first two places stays, since 0.123 cannot have a thousands mark and 1.123 can. What a
pattern finds in a shape holds for all the cells of that shape.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from glmgen_py._support.types import Bools, Ints

WORD = 8  # bytes that are compared at once
_UNPACKED_AT_ONCE = 4096  # cells; most loops stop at the first
_ZEROS_KEPT = 2  # places
_TO_ONES = bytes.maketrans(b"0123456789", b"1" * 10)
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well spread


class Kinds(NamedTuple):
    """Rows sorted into kinds, which are numbered as they first appear."""

    texts: list[str]  # of each kind
    firsts: Ints  # the first row of each kind
    of_row: Ints


class Packed(Sequence[str]):
    """Cells of printable ASCII, which stand in for a list of them."""

    def __init__(self, strings: Any) -> None:
        """`strings` is an array of bytes objects. It is padded with zeros to whole words."""
        self.strings = strings.astype(f"S{-(-strings.itemsize // WORD) * WORD}", copy=False)

    def __len__(self) -> int:
        return len(self.strings)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        return _decoded(self.strings[at]) if isinstance(at, slice) else self.strings[at].decode()

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _UNPACKED_AT_ONCE):
            yield from self[start : start + _UNPACKED_AT_ONCE]

    def count(self, value: str) -> int:
        return int(np.count_nonzero(self.equal_to(value)))

    def equal_to(self, text: str) -> Bools:
        return self.strings == text.encode(errors="surrogatepass")

    @property
    def characters(self) -> NDArray[np.uint8]:
        """A row for each cell."""
        return self.strings.view(np.uint8).reshape(len(self), -1)

    @functools.cached_property
    def shapes(self) -> Kinds:
        shapes = Packed(self.translated(_TO_ONES))
        for at in range(_ZEROS_KEPT):
            shapes.characters[:, at] -= self.characters[:, at] == ord("0")
        return shapes.distinct()

    def translated(self, table: bytes) -> Any:
        return np.frombuffer(bytearray(self.strings.data).translate(table), self.strings.dtype)

    def emptied(self, rows: Bools) -> "Packed":
        return Packed(np.where(rows, b"", self.strings)) if rows.any() else self

    def distinct(self) -> Kinds:
        words = self.strings.view(np.uint64).reshape(len(self), -1).T
        is_new = np.zeros(len(self), bool)
        is_new[0] = True
        for word in words:
            is_new[1:] |= word[1:] != word[:-1]
        starts = np.flatnonzero(is_new)  # of runs of equal cells
        firsts, of_run = _kinds(self.strings[starts])
        of_row = of_run.repeat(np.diff(starts, append=len(self)))
        return Kinds(_decoded(self.strings[starts[firsts]]), starts[firsts], of_row)


def joined(parts: Sequence[Packed]) -> Packed:
    """With blanks between them; empty where any part is."""
    strings = parts[0].strings
    for part in parts[1:]:
        strings = np.char.add(np.char.add(strings, b" "), part.strings)
    return Packed(strings).emptied(np.any([part.equal_to("") for part in parts], axis=0))


def _decoded(strings: Any) -> list[str]:
    return list(map(bytes.decode, strings.tolist()))


def _kinds(strings: Any) -> tuple[Ints, Ints]:
    """Hashes sort much faster than strings do, and serve unless two of them collide."""
    words = strings.view(np.uint64).reshape(len(strings), -1).T
    hashes = np.zeros(len(strings), np.uint64)
    for word in words:
        hashes = (hashes ^ (hashes >> np.uint64(32)) ^ word) * _MIXER
    firsts, kinds = _numbered(hashes)
    is_sound = all((word[firsts][kinds] == word).all() for word in words)
    return (firsts, kinds) if is_sound else _numbered(strings)


def _numbered(keys: Any) -> tuple[Ints, Ints]:
    """Where each key first appears, in order; and for every key, which of those it is."""
    ordered = np.sort(keys)
    distinct = ordered[np.r_[True, ordered[1:] != ordered[:-1]]]
    ranks = np.searchsorted(distinct, keys)
    firsts = np.full(len(distinct), len(keys))
    np.minimum.at(firsts, ranks, np.arange(len(keys)))
    return np.sort(firsts), firsts.argsort().argsort()[ranks]

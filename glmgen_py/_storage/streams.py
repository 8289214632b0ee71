"""Open files of any kind, made fit for a zip archive, whose reader and writer like to seek."""

import contextlib
import errno
import gzip
import io
import zlib
from typing import Any, BinaryIO

from glmgen_py._storage import schema
from glmgen_py._support import limits

ZIP_MAGIC = b"PK\x03\x04"

_PIECE_BYTES = 2**20
#: These can seek if they say so. A gzip file says so even over a pipe.
_PLAIN_FILES = (io.BytesIO, io.FileIO, io.BufferedReader, io.BufferedRandom)


def _text_error(mode: str) -> TypeError:
    return TypeError(
        f"the file is open in text mode, and a saved fit is binary; open it with {mode!r}, or "
        "pass its .buffer"
    )


def _check(file: Any, ability: str, mode: str) -> None:
    if not hasattr(file, ability):
        raise TypeError(f"path must be a path or a binary file; got {type(file).__name__}")
    if isinstance(file, io.TextIOBase):
        raise _text_error(mode)
    if isinstance(file, io.IOBase) and file.closed:
        raise ValueError(f"the file is closed; open it with {mode!r}")


class Forward(io.RawIOBase):
    """Passes all that is written on to a file, and never seeks. So the file may be a pipe, may be
    open for appending, and needs no method but `write`."""

    def __init__(self, file: Any) -> None:
        _check(file, "write", "wb")
        self._file, self._has_failed = file, False

    def write(self, data: Any) -> int:
        if not self._has_failed:  # a failed archive still writes its index, which would hide why
            self._has_failed = True
            self._write_all(bytes(data))
            self._has_failed = False
        return len(data)

    def _write_all(self, data: bytes) -> None:
        is_raw = isinstance(self._file, io.RawIOBase)  # these alone may take only a part
        while data:
            try:
                taken = self._file.write(data)
            except TypeError as error:
                if "str" in str(error):
                    raise _text_error("wb") from error
                raise
            if is_raw and taken is None:
                raise BlockingIOError(errno.EAGAIN, "the file is full; make it blocking")
            data = data[taken:] if is_raw else b""

    def finish(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()


def seekable(file: Any, source: str) -> BinaryIO:
    """The file itself, or else all of it in memory: from its start if it can go back there."""
    _check(file, "read", "rb")
    try:
        if isinstance(file.read(0), str):
            raise _text_error("rb")
    except io.UnsupportedOperation as error:
        raise ValueError("the file is not open for reading; open it with 'rb'") from error
    with contextlib.suppress(AttributeError, OSError):
        if type(file) in _PLAIN_FILES and file.seekable():
            return file
        file.seek(0)
    try:
        return _copied(file, source)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        with schema.blaming(source):
            raise ValueError(f"it is truncated or corrupt ({error})") from error


def _copied(file: Any, source: str) -> BinaryIO:
    """Reading stops at once if the file is no archive, and as soon as it is too large."""
    copy, start = io.BytesIO(), b""
    while ZIP_MAGIC.startswith(start):
        piece = file.read(len(ZIP_MAGIC) - len(start) or _PIECE_BYTES)
        if piece is None:
            raise BlockingIOError(errno.EAGAIN, "the file has no data yet; make it blocking")
        if not piece:
            break
        start = (start + piece[: len(ZIP_MAGIC)])[: len(ZIP_MAGIC)]
        copy.write(piece)
        limits.check_fits(
            (2, copy.tell() // 8),
            f"the part of {source} read so far, with its arrays,",
            "load it from a plain file, or on a larger machine",
        )
    return copy

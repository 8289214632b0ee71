"""Reading an .npz file without trusting the sizes that it claims."""

import contextlib
import math
import os
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.lib import format as npy

from glmgen_py._storage import schema
from glmgen_py._storage.streams import ZIP_MAGIC
from glmgen_py._support import limits

#: The most that each of NumPy's two ways of storing an array can shrink it.
_RATIOS = {zipfile.ZIP_STORED: 1, zipfile.ZIP_DEFLATED: 1032}
_LONGEST_TEXT = 2**22  # bytes


class _Header(NamedTuple):
    shape: tuple[int, ...]
    dtype: Any


def read_archive(file: BinaryIO, source: str) -> dict[str, Any]:
    """No large array is read until all have been found consistent, and to fit in memory."""
    with schema.blaming(source), _opened(file) as (archive, size):
        members = {info.filename.removesuffix(".npy"): info for info in archive.infolist()}
        marks = {}
        for name in {"format", "format_version"} & members.keys():
            header = _header(archive, members[name], size)
            if header.shape == () and not header.dtype.hasobject:
                marks[name] = _array(archive, members[name])
        format = schema.check_version(marks)
        members = {name: info for name, info in members.items() if format.entry_for(name)}
        headers = {name: _header(archive, info, size) for name, info in members.items()}
        schema.check_shapes(format, headers)
        doubles = sum(info.file_size for info in members.values()) // 8
        limits.check_fits((doubles,), f"the arrays of {source}", "load it on a larger machine")
        return {name: _array(archive, info) for name, info in members.items()}


@contextlib.contextmanager
def _opened(file: BinaryIO) -> Iterator[tuple[zipfile.ZipFile, int]]:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    if not ZIP_MAGIC.startswith(file.read(len(ZIP_MAGIC))):
        raise schema.NotReadable("is not a fit saved by glmgen_py: it is not an .npz file")
    try:
        with zipfile.ZipFile(file) as archive:
            yield archive, size
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError),
        *(RuntimeError, SyntaxError, tokenize.TokenError),
    ) as error:
        raise ValueError(f"it is truncated or corrupt ({error})") from error


def _header(archive: zipfile.ZipFile, info: zipfile.ZipInfo, archive_size: int) -> _Header:
    if info.file_size > _RATIOS.get(info.compress_type, 0) * min(info.compress_size, archive_size):
        raise ValueError(f"{info.filename} claims {info.file_size:,} bytes, which the file lacks")
    with archive.open(info) as member:
        if npy.read_magic(member) != (1, 0):
            raise ValueError(f"{info.filename} is not in version 1.0 of NumPy's format")
        shape, _, dtype = npy.read_array_header_1_0(member)
        held = info.file_size - member.tell()
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize != held:
        raise ValueError(f"{info.filename} claims the shape {shape}, but holds {held:,} bytes")
    if dtype.itemsize > _LONGEST_TEXT:
        raise ValueError(f"{info.filename} is longer than the limit of {_LONGEST_TEXT:,} bytes")
    return _Header(shape, dtype)


def _array(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> np.ndarray[Any, Any]:
    with archive.open(info) as member:
        return npy.read_array(member, allow_pickle=False)

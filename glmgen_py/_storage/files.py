"""Saved fits, at a path or in an open file."""

import os
from typing import Any, BinaryIO

import numpy as np

from glmgen_py._storage import streams
from glmgen_py._storage.archive import read_archive
from glmgen_py._storage.results import Result, from_arrays, to_arrays
from glmgen_py._support.files import replacing

Place = str | os.PathLike[str] | BinaryIO


def save(result: Result, path: Place) -> None:
    arrays = to_arrays(result)
    if not isinstance(path, str | os.PathLike):
        _send(arrays, path)
        return
    with replacing(path) as file:
        if os.path.isfile(file.name):
            np.savez(file, **arrays)
        else:
            _send(arrays, file)


def _send(arrays: dict[str, Any], file: Any) -> None:
    stream = streams.Forward(file)
    np.savez(stream, **arrays)
    stream.finish()


def load(path: Place) -> Result:
    if not isinstance(path, str | os.PathLike):
        return _read(path, "the file")
    with open(path, "rb") as file:
        return _read(file, os.fspath(path))


def _read(file: Any, source: str) -> Result:
    return from_arrays(read_archive(streams.seekable(file, source), source), source)

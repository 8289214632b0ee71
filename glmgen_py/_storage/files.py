"""Saved fits, at a path or in an open file."""

import os
from typing import Any, BinaryIO

import numpy as np

from glmgen_py._storage.archive import read_archive
from glmgen_py._storage.results import Result, from_arrays, to_arrays
from glmgen_py._support.files import replacing

Place = str | os.PathLike[str] | BinaryIO


def save(result: Result, path: Place) -> None:
    arrays = to_arrays(result)
    if not isinstance(path, str | os.PathLike):
        np.savez(_as_file(path, "write"), **arrays)
        return
    with replacing(path) as file:
        np.savez(file, **arrays)


def _as_file(file: Any, ability: str) -> BinaryIO:
    if not hasattr(file, ability):
        raise TypeError(f"path must be a path or a binary file; got {type(file).__name__}")
    return file


def load(path: Place) -> Result:
    if not isinstance(path, str | os.PathLike):
        return from_arrays(read_archive(_as_file(path, "read"), "the file"), "the file")
    with open(path, "rb") as file:
        return from_arrays(read_archive(file, os.fspath(path)), os.fspath(path))

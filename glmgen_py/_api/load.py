"""Saved fits. docs/saved-fits.md describes the format, which every later release must read."""

import os
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from glmgen_py._files import replacing
from glmgen_py._results.fit import TrendFilterFit
from glmgen_py._storage.archive import read_archive
from glmgen_py._storage.reading import from_arrays
from glmgen_py._storage.writing import to_arrays

_Place = str | os.PathLike[str] | BinaryIO


def save(fit: TrendFilterFit, path: _Place) -> None:
    arrays = to_arrays(fit)
    if not isinstance(path, str | os.PathLike):
        np.savez(_as_file(path, "write"), **arrays)
        return
    with replacing(path) as file:
        np.savez(file, **arrays)


def load(path: _Place) -> TrendFilterFit:
    """Read a fit that `TrendFilterFit.save` wrote. Nothing in the file is run as code.

    Parameters
    ----------
    path : path or binary file

    Raises
    ------
    ValueError
        If the file is not a saved fit, is damaged, is of a newer format, or would not fit in
        memory.

    Examples
    --------
    >>> import io
    >>> import glmgen_py as gg
    >>> file = io.BytesIO()
    >>> gg.trendfilter([1, 2, 3, 4], k=1, lambda_=1).save(file)
    >>> gg.load(file).predict([2.5]).round(6).tolist()
    [[2.5]]
    """
    if not isinstance(path, str | os.PathLike):
        return from_arrays(read_archive(_as_file(path, "read"), "the file"), "the file")
    with open(path, "rb") as file:
        return from_arrays(read_archive(file, os.fspath(path)), os.fspath(path))


def _as_file(file: Any, ability: str) -> BinaryIO:
    if not hasattr(file, ability):
        raise TypeError(f"path must be a path or a binary file; got {type(file).__name__}")
    return file


def reduce(fit: TrendFilterFit) -> tuple[Any, ...]:
    """A pickle holds the arrays of a saved fit, and so outlives changes to the classes."""
    return restore, (to_arrays(fit),)


def restore(arrays: Mapping[str, Any]) -> TrendFilterFit:
    """Pickles name this function, so it must keep its name and its module."""
    return from_arrays(arrays, "the pickled fit")

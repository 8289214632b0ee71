"""Saved fits. docs/saved-fits.md describes the format, which every later release must read."""

from collections.abc import Mapping
from typing import Any


def restore(arrays: Mapping[str, Any]) -> Any:
    """Every pickled fit names this function, so it keeps its name and its module for good."""
    from glmgen_py._storage.reading import from_arrays

    return from_arrays(arrays, "the pickled fit")

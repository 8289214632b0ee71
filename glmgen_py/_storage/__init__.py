"""Saved fits. docs/saved-fits.md describes the format, which every later release must read."""

from collections.abc import Mapping
from typing import Any


def restore(arrays: Mapping[str, Any]) -> Any:
    """Every pickled fit names this function, so it keeps its name and its module for good.

    That is the reason for the package's one import from a layer above.
    """
    from glmgen_py._api.trendfilter_fit import TrendFilterFit
    from glmgen_py._storage.reading import from_arrays

    return TrendFilterFit(from_arrays(arrays, "the pickled fit"))

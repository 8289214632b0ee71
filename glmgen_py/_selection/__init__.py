"""Choosing lambda."""

from glmgen_py._selection.result import Selection
from glmgen_py._selection.select import select_trendfilter

__all__ = ["Selection", "select_trendfilter"]

"""A batch over the chunks of a Dask array."""

from typing import Any

import dask.array as da
import numpy as np

from glmgen_py._selection.batch import COLUMN, Batch
from glmgen_py._support.types import Floats


def fit_lazily(batch: Batch, table: Any, lambdas: Floats, threads: int) -> tuple[Any, Any]:
    """beta and the reports, side by side in one task's result for each chunk of whole rows."""
    if table.numblocks[1] > 1:
        table = table.rechunk({0: "auto", 1: -1})
    heights, length = table.chunks[0], table.shape[1]
    both = da.map_blocks(
        _ChunkFit(batch, threads),
        table,
        da.from_array(lambdas[:, None], chunks=(heights, 1)),
        chunks=(heights, length + len(COLUMN)),
        meta=np.empty((0, 0)),
    )
    # A slice would keep the whole chunk alive for the sake of its reports.
    return both[:, :length], both[:, length:].map_blocks(np.copy)


class _ChunkFit:
    __name__ = "trendfilter_many"  # of the tasks

    def __init__(self, batch: Batch, threads: int) -> None:
        self._batch, self._threads = batch, threads

    def __call__(self, table: Any, lambdas: Floats) -> Floats:
        return np.hstack(self._batch.fit(table, lambdas.flatten(), self._threads, show=False))

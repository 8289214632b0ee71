"""The result of `trendfilter_many`."""

import functools
from typing import Any

import numpy as np

from glmgen_py._core import selection
from glmgen_py._model.solution import NO_OPTIMUM
from glmgen_py._selection.batch import COLUMN, Batch
from glmgen_py._solvers.exact import active_set
from glmgen_py._solvers.shortfall import warn_of_shortfall
from glmgen_py._support.types import Vector
from glmgen_py._support.warnings import warn


class ManyFit:
    """One fit for each row of Y. If Y was a Dask array, so are the arrays here.

    Attributes
    ----------
    beta : array, shaped like Y
        The trends on the link scale, with the gaps filled. NaN in a row that failed.
    lambda_, df, gap, converged : array, shape (rows,)
        As in `TrendFilterFit`. With a criterion, `converged` covers every fit that was scored.
    at_end : array, shape (rows,)
        1 where the criterion chose the largest lambda scored, -1 the smallest, and otherwise 0.
    failed : array, shape (rows,)
        The rows that could not be fitted.
    errors : dict
        Why, by the row's index. For a Dask array, asking for this runs the fits.
    x : vector
        The position of each column.
    k, family, criterion : int, str, str or None
    """

    def __init__(self, batch: Batch, x: Vector, beta: Any, reports: Any) -> None:
        self._batch, self._reports = batch, reports
        self.x, self.k, self.family = x, batch.k, batch.family.label
        self.criterion = batch.criterion.name if batch.criterion else None
        column = {name: reports[:, at] for name, at in COLUMN.items()}
        self.beta = beta
        self.failed = column["verdict"] != selection.FITTED
        self.lambda_, self.gap = column["lambda_"].copy(), column["gap"].copy()
        self.df, self.at_end = column["df"].astype(np.int64), column["at_end"].astype(np.int64)
        self.converged = (
            (self.gap <= active_set.TOL)
            & (column["worst_gap"] <= active_set.TOL)
            & (column["status"] != NO_OPTIMUM)
        )

    @property
    def _is_lazy(self) -> bool:
        return not isinstance(self.beta, np.ndarray)

    @functools.cached_property
    def errors(self) -> dict[int, str]:
        reports = np.asarray(self._reports)
        rows = np.flatnonzero(reports[:, COLUMN["verdict"]] != selection.FITTED).tolist()
        return {row: self._batch.error(row, reports[row]) for row in rows}

    def fitted(self) -> Any:
        """The fitted means, shaped like Y."""
        response = self._batch.family.response
        if self._is_lazy:
            return self.beta.map_blocks(response, meta=np.empty((0, 0)))
        return response(self.beta.copy())

    def compute(self, **options: Any) -> "ManyFit":
        """The same result in memory, from one pass over the data. `options` go to Dask."""
        if not self._is_lazy:
            return self
        import dask.base

        arrays = dask.base.compute(self.beta, self._reports, **options)
        return ManyFit(self._batch, self.x, *arrays)._with_warnings()

    def persist(self, **options: Any) -> "ManyFit":
        """The same result, kept on the workers so that using it does not run the fits again."""
        if not self._is_lazy:
            return self
        import dask.base

        return ManyFit(self._batch, self.x, *dask.base.persist(self.beta, self._reports, **options))

    def _with_warnings(self) -> "ManyFit":
        count = len(self.failed)
        if self.errors:
            warn(
                f"{len(self.errors)} of {count} rows could not be fitted, and are NaN: "
                f"{_some(self.failed)}. The first: {next(iter(self.errors.values()))}. "
                "`.errors` explains each.",
                UserWarning,
            )
        if (short := ~self.converged & ~self.failed).any():
            endless = int((self._reports[:, COLUMN["status"]] == NO_OPTIMUM).sum())
            warn_of_shortfall(
                "The solver",
                f"{count} rows",
                short=int(short.sum()),
                detail=f"these are {_some(short)}. {endless} of them have no finite optimum, as "
                "with all-zero counts or separated classes",
                remedy="See `.converged` and `.gap`; raise lambda_ or lower k.",
            )
        if (rough := self.at_end < 0).any():
            warn(
                f"{rough.sum()} of {count} rows chose the smallest lambda scored, at the end of "
                f"the range: {_some(rough)}. Unless they are nearly free of noise, it is "
                'correlated or overdispersed: try criterion="cv" with block above 1.',
                UserWarning,
            )
        return self

    def __repr__(self) -> str:
        rows, length = self.beta.shape
        title = f"Trend filters of {rows} series: {self.family}, k={self.k}, n={length}"
        title += f", lambda by {self.criterion}" if self.criterion else ""
        if self._is_lazy:
            return f"{title}\nlazy: call .compute() or .persist()"
        return f"{title}\n{self.converged.sum()} converged, {self.failed.sum()} failed"


def _some(rows: Any) -> str:
    indices = np.flatnonzero(rows)
    listed = ", ".join(map(str, indices[:5])) + (", ..." if len(indices) > 5 else "")
    return f"row{'s' if len(indices) > 1 else ''} {listed}"

"""The result of `trendfilter_many`."""

import functools
from typing import Any

import numpy as np

from glmgen_py._core import selection
from glmgen_py._data.series_table import Layout
from glmgen_py._fitting import gaps
from glmgen_py._model.solution import NO_OPTIMUM
from glmgen_py._selection.batch import COLUMN, Batch
from glmgen_py._solvers.exact import active_set
from glmgen_py._solvers.shortfall import warn_of_shortfall
from glmgen_py._support.types import Vector
from glmgen_py._support.warnings import warn


class ManyFit:
    """One fit for each series of Y. If Y was a Dask array, so are the arrays here.

    Attributes
    ----------
    beta : array, shaped like Y
        The trends on the link scale, with the gaps filled. NaN in a series that failed.
    lambda_, df, gap, converged : array, shape (series,)
        As in `TrendFilterFit`. With a criterion, `converged` covers every fit that was scored.
    at_end : array, shape (series,)
        1 where the criterion chose the largest lambda scored, -1 the smallest, and otherwise 0.
    failed : array, shape (series,)
        The series that could not be fitted.
    errors : dict
        Why, by the series' index. For a Dask array, asking for this runs the fits.
    x : vector
        The position of each value of a series.
    k, family, criterion : int, str, str or None
    """

    _layout = Layout()

    def __init__(self, batch: Batch, x: Vector, layout: Layout, beta: Any, reports: Any) -> None:
        self._batch, self._layout, self._reports = batch, layout, reports
        self.x, self.k, self.family = x, batch.k, batch.family.label
        self.criterion = batch.criterion.name if batch.criterion else None
        column = {name: reports[:, at] for name, at in COLUMN.items()}
        self.beta = beta.T if layout.is_by_column else beta
        self.failed = column["verdict"] != selection.FITTED
        self.lambda_, self.gap = column["lambda_"].copy(), column["gap"].copy()
        self.df, self.at_end = column["df"].astype(np.int64), column["at_end"].astype(np.int64)
        self.converged = (
            (self.gap <= active_set.TOL)
            & (column["worst_gap"] <= active_set.TOL)
            & (column["status"] != NO_OPTIMUM)
        )

    @property
    def labels(self) -> Any:
        """The series' labels in Y, in the order of `lambda_` and the rest; None if it had none."""
        return self._layout.labels

    @property
    def _by_row(self) -> Any:
        return self.beta.T if self._layout.is_by_column else self.beta

    @property
    def _is_lazy(self) -> bool:
        return not isinstance(self.beta, np.ndarray)

    @functools.cached_property
    def errors(self) -> dict[int, str]:
        reports = np.asarray(self._reports)
        rows = np.flatnonzero(reports[:, COLUMN["verdict"]] != selection.FITTED).tolist()
        return {row: self._batch.error(row, reports[row], self._layout) for row in rows}

    def fitted(self) -> Any:
        """The fitted means, shaped like Y. If `axis` was given, they have Y's type and labels."""
        means = self._means()
        if self._layout.dress:
            return self._layout.dress(means)
        return means.T if self._layout.is_by_column else means

    def _means(self) -> Any:
        response = self._batch.family.response
        if self._is_lazy:
            return self._by_row.map_blocks(response, meta=np.empty((0, 0)))
        return response(self._by_row.copy())

    def to_frame(self) -> Any:
        """A tidy pandas table: series, x, lambda, df and fitted, for each value of each series."""
        from glmgen_py._display.frames import series_frame

        fits = self.compute()
        return series_frame(fits.labels, fits.x, fits.lambda_, fits.df, fits._means())

    def compute(self, **options: Any) -> "ManyFit":
        """The same result in memory, from one pass over the data. `options` go to Dask."""
        if not self._is_lazy:
            return self
        import dask.base

        arrays = dask.base.compute(self._by_row, self._reports, **options)
        return ManyFit(self._batch, self.x, self._layout, *arrays)._with_warnings()

    def persist(self, **options: Any) -> "ManyFit":
        """The same result, kept on the workers so that using it does not run the fits again."""
        if not self._is_lazy:
            return self
        import dask.base

        arrays = dask.base.persist(self._by_row, self._reports, **options)
        return ManyFit(self._batch, self.x, self._layout, *arrays)

    def _with_warnings(self) -> "ManyFit":
        count, noun = len(self.failed), self._layout.noun
        if self.errors:
            warn(
                f"{len(self.errors)} of {count} {noun}s could not be fitted, and are NaN: "
                f"{_some(self.failed, noun)}. The first: {next(iter(self.errors.values()))}. "
                "`.errors` explains each.",
                UserWarning,
            )
        if (short := ~self.converged & ~self.failed).any():
            endless = int((self._reports[:, COLUMN["status"]] == NO_OPTIMUM).sum())
            warn_of_shortfall(
                "The solver",
                f"{count} {noun}s",
                short=int(short.sum()),
                detail=f"these are {_some(short, noun)}. {endless} of them have no finite "
                "optimum, as with all-zero counts or separated classes",
                remedy="See `.converged` and `.gap`; raise lambda_ or lower k.",
            )
        if (rough := self.at_end < 0).any() and self._batch.criterion:
            warn(
                f"{rough.sum()} of {count} {noun}s chose the smallest lambda scored, at the end of "
                f"the range: {_some(rough, noun)}. Unless they are nearly free of noise, it is "
                f"correlated or overdispersed: {self._batch.criterion.against_correlation()}.",
                UserWarning,
            )
        if (
            tracing := self._reports[:, COLUMN["traces_noise"]] > 0
        ).any() and self._batch.criterion:
            warn(
                f"The choices for {tracing.sum()} of {count} {noun}s ({_some(tracing, noun)}) seem "
                "to trace correlated noise, which cross-validation takes for trend; "
                f"{self._batch.criterion.against_correlation()}.",
                UserWarning,
            )
        wildest = self._reports[:, COLUMN["wild"]]
        if (wild := ~np.isnan(wildest)).any():
            where = f"{wild.sum()} of {count} {noun}s ({_some(wild, noun)}) have stretches"
            gaps.warn_of_wild(where, wildest[wild], "the range of the series")
        return self

    def __repr__(self) -> str:
        rows, length = self._by_row.shape
        title = f"Trend filters of {rows} series: {self.family}, k={self.k}, n={length}"
        title += f", lambda by {self.criterion}" if self.criterion else ""
        if self._is_lazy:
            return f"{title}\nlazy: call .compute() or .persist()"
        return f"{title}\n{self.converged.sum()} converged, {self.failed.sum()} failed"


def _some(rows: Any, noun: str) -> str:
    indices = np.flatnonzero(rows)
    listed = ", ".join(map(str, indices[:5])) + (", ..." if len(indices) > 5 else "")
    return f"{noun}{'s' if len(indices) > 1 else ''} {listed}"

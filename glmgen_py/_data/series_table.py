"""A table of many series, turned so that each is a row, and the way back to the user's layout."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._arguments.arrays import read_lazily
from glmgen_py._arguments.containers import RaggedError, is_like_pandas, peel, unwrap
from glmgen_py._arguments.labels import (
    Dimension,
    dimensions_of,
    is_chosen,
    is_default,
    is_timed,
    label_kind,
    paired,
    warn_if_ignored,
)
from glmgen_py._arguments.tables import Table
from glmgen_py._support.dask_arrays import is_dask
from glmgen_py._support.types import Floats, Vector
from glmgen_py._support.warnings import warn


class Layout(NamedTuple):
    """How the series lay in Y."""

    is_by_column: bool = False
    labels: Any = None  # of the series, if Y had any
    #: Puts values of shape (series, length) in a container like Y. None for a plain array.
    dress: Callable[[Any], Any] | None = None

    @property
    def noun(self) -> str:
        return "column" if self.is_by_column else "row"

    def name(self, series: int, position: int | None = None) -> str:
        """For a message: one series of Y, or one value."""
        along = ":" if position is None else str(position)
        place = f"{along}, {series}" if self.is_by_column else f"{series}, {along}"
        label = "" if self.labels is None else f" (series {self.labels[series]})"
        return f"Y[{place.removesuffix(', :')}]{label}"


class SeriesTable(NamedTuple):
    rows: Any  # (series, length): NumPy's in its own type, or Dask's
    x: Vector | None  # as given, or as found in Y
    layout: Layout


def read_series(Y: Any, x: Any, axis: int | str | None) -> SeriesTable:
    """Without `axis` the rows are the series and labels play no part, but for a warning."""
    table = Table.of(Y)
    dimensions = dimensions_of(Y if table is None else table.native) or _of_listed_series(Y)
    along = 1 if axis is None else _read_axis(axis, dimensions)
    if table is not None and along == 0:
        return _from_columns(table, x, dimensions)
    if table is not None and (times := table.time_columns()):
        raise TypeError(
            f"Y's column {table.names[times[0]]!r} holds times, and its rows are taken for the "
            "series. If each column is a series, pass axis=0; otherwise leave that column out"
        )
    if isinstance(x, str):
        raise TypeError(f"x is {x!r}, but only a table fitted with axis=0 has a column to name")
    if table is None or is_like_pandas(table.native):
        rows = _as_array(Y if table is None else table.native)
    else:
        rows = table.floats(range(len(table.names)), "Y").T
    layout = Layout(is_by_column=along == 0)
    if dimensions:
        x = _x_along(dimensions, along, x, is_named=axis is not None)
        layout = layout._replace(labels=_labels(dimensions[1 - along].index))
    if axis is not None and (table is not None or dimensions_of(Y)):
        if table is None:
            layout = layout._replace(
                dress=functools.partial(_like_array, Y.copy(deep=False), along)
            )
        else:
            layout = layout._replace(dress=functools.partial(_like_rows, table.snapshot()))
    return SeriesTable(rows.T if along == 0 else rows, x, layout)


def _of_listed_series(Y: Any) -> list[Dimension] | None:
    """A list of labelled series is paired by position, and labelled as its first is."""
    if not (isinstance(Y, list | tuple) and Y and len(first := dimensions_of(Y[0]) or ()) == 1):
        return None
    for at, series in enumerate(Y):
        if paired(series, f"Y[{at}]", Y[0], "Y[0]") is not series:
            raise ValueError(f"Y[{at}] and Y[0] have their labels in different orders; align them")
    return [Dimension(None, None), *first]


def _read_axis(axis: Any, dimensions: list[Dimension] | None) -> int:
    names = {"index": 0, "columns": 1}
    if dimensions and dimensions[0].name is not None:
        names = {dimension.name: at for at, dimension in enumerate(dimensions)}
    if isinstance(axis, str) and axis in names:
        return names[axis]
    if hasattr(axis, "__index__") and not isinstance(axis, bool) and -2 <= axis < 2:
        return int(axis) % 2
    raise ValueError(
        f"axis must be that of Y along which x runs: 0, 1, or one of {tuple(names)}; got {axis!r}"
    )


def _from_columns(table: Table, x: Any, dimensions: list[Dimension] | None) -> SeriesTable:
    """x is given, or names a column, or is the one column of times, or is the index."""
    times, at = table.time_columns(), None
    if isinstance(x, str):
        if table.names.count(x) != 1:
            raise ValueError(f"x is {x!r}, and Y has the columns {table.names}")
        at = table.names.index(x)
    elif x is None and len(times) == 1:
        at = times[0]
        index: Any = dimensions[0].index if dimensions else None
        if label_kind(index) == "dates" and list(index) != list(table.column(at)):
            raise ValueError(
                f"Y has times in its index and in its column {table.names[at]!r}; pass x=Y.index "
                f"or x={table.names[at]!r}"
            )
    elif x is None and times:
        listed = [table.names[each] for each in times]
        raise ValueError(f"Y has several columns of times, {listed}; name one as x")
    if at is not None:
        x = table.column(at)
    elif dimensions:
        x = _x_along(dimensions, 0, x, is_named=True)
    columns = [each for each in range(len(table.names)) if each != at and each not in times]
    if not columns:
        raise ValueError("Y has no column of numbers to fit")
    labels = [table.names[each] for each in columns]
    layout = Layout(True, labels, functools.partial(table.snapshot().with_values, columns))
    return SeriesTable(table.floats(columns, "Y"), x, layout)


def _x_along(dimensions: list[Dimension], along: int, x: Any, is_named: bool) -> Any:
    if len(dimensions) != 2:
        return x
    own, across = dimensions[along], dimensions[1 - along]
    if x is not None:
        if own.index is not None:
            x = paired(x, "x", own.index.to_series(), "Y")
        across_name = (dimensions_of(x) or [own])[0].name
        if is_chosen(across_name) and across_name == across.name:
            raise ValueError(
                f"x runs along {across.name!r}, and so do Y's series; pass axis={across.name!r}"
            )
        return x
    if is_named and label_kind(own.index) == "dates":
        return own.index
    if not is_named and is_timed(across.index) and not is_timed(own.index):
        axis = 0 if across.name is None else across.name
        warn(
            "Y's rows are labelled by times, and each row is fitted as one series, across the "
            f"columns. To fit along the times pass axis={axis!r}, or to confirm pass axis=1",
            UserWarning,
        )
    else:
        warn_if_ignored(own, "Y", "Pass them as x, or Y.to_numpy() to confirm")
    return None


def _labels(index: Any) -> Any:
    return None if is_default(index) else index


def _as_array(values: Any) -> Any:
    """Numbers stay in their own type, and are converted a few rows at a time."""
    if is_dask(lazy := peel(values, "Y").array):
        return read_lazily(_checked(lazy), "Y")
    try:
        if isinstance(values, list | tuple):  # each series keeps to its own unit
            values = [unwrap(series, f"Y[{at}]").array for at, series in enumerate(values)]
        array = _checked(unwrap(values, "Y").array)
    except RaggedError as error:
        raise ValueError(f"{error}; pad the short ones with NaN") from error
    return array if array.dtype.kind in "fiub" else vectors.to_floats(array, "Y")


def _checked(table: Any) -> Any:
    if table.ndim != 2:
        remedy = "Y.reshape(-1, Y.shape[-1])" if table.ndim > 2 else "[y], or call trendfilter"
        raise ValueError(f"Y must have one row for each series; got {table.shape}. Pass {remedy}")
    if np.isnan(table.shape).any():
        raise ValueError("the sizes of Y's chunks are unknown; call Y.compute_chunk_sizes() first")
    return table


def _like_array(Y: Any, along: int, values: Any) -> Any:
    return Y.copy(deep=False, data=values.T if along == 0 else values)


def _like_rows(table: Table, values: Floats) -> Any:
    return table.with_values(range(len(table.names)), values.T)

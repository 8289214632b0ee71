"""`decompose`: from a series to its trend, in one call."""

from typing import Any

import numpy as np

from glmgen_py._api.decomposition import Decomposition
from glmgen_py._arguments import scalars
from glmgen_py._arguments.containers import library_of
from glmgen_py._arguments.control import as_control
from glmgen_py._arguments.lone import index_of_lone
from glmgen_py._data.prepare import prepare
from glmgen_py._data.rows import Rows, read_rows
from glmgen_py._decomposition import analysis
from glmgen_py._decomposition.periods import read_periods
from glmgen_py._fitting.setup import Setup
from glmgen_py._model.families import Family, Gaussian
from glmgen_py._model.families.names import as_family
from glmgen_py._solvers import methods
from glmgen_py._support.types import Vector

_FEWEST_X = 3


def decompose(
    x: Vector,
    y: Vector | None = None,
    *,
    k: int | None = None,
    periods: Any = None,
    family: str | Family | None = None,
    df: float | None = None,
    weights: float | Vector | None = None,
    robust: bool = False,
) -> Decomposition:
    """Split a series into a trend, seasons and noise. What is not given is chosen from the data.

    Parameters
    ----------
    x, y : vector
        A lone argument is y, and its index is x if that holds dates, durations or numbers. x may be
        unsorted, uneven or tied, and y may have missing values.
    k : int, optional
        The degree of the trend's pieces. By default 1, unless 2 or 0 fits clearly better.
    periods : sequence, optional
        The seasons' lengths in the units of x. For dates they are days, durations, or the words
        "hour", "day", "week" and "year". By default dates are tested for a day,
        a week and a year, and the spectrum of anything else is searched. ``()`` means none.
    family : str or family, optional
        As in `trendfilter`. By default Gaussian, or negative binomial for whole numbers from zero
        up whose spread clearly grows with their level.
    df : int, optional
        The trend's most degrees of freedom, without the seasons'. By default as by "auto".
    weights : float or vector, optional
        As in `trendfilter`.
    robust : bool
        Leave out spikes: values more than four local standard deviations from a first fit.

    Examples
    --------
    >>> import numpy as np
    >>> import glmgen_py as gg
    >>> day = np.arange("2024-01", "2025-01", dtype="datetime64[D]")
    >>> sales = 0.1 * np.arange(366) + 5 * np.is_busday(day)
    >>> parts = gg.decompose(day, sales + np.random.default_rng(0).normal(size=366))
    >>> parts.periods, parts.df, round(float(parts.slope[-1]), 2)
    ((7.0,), 2, 0.1)
    """
    k, family = (
        None if k is None else scalars.order(k),
        None if family is None else as_family(family),
    )
    df = None if df is None else int(scalars.real(df, "df", at_least=1))
    if not isinstance(robust, bool | np.bool_):
        raise TypeError(f"robust must be True or False; got {robust!r}")
    series = x if y is None else y
    index = series.index if library_of(series) == "pandas" and hasattr(series, "index") else None
    rows = read_rows(*index_of_lone(x, y), weights, None, family or Gaussian(), "drop")
    _check_enough(rows)
    problem, placement = prepare(rows, int(df != 1) if k is None else k, family or Gaussian())
    setup = Setup(
        rows, placement, problem, methods.resolve("auto", problem), as_control(None, None, False)
    )
    periods = None if periods is None else read_periods(periods, rows.times)
    wishes = analysis.Wishes(k, periods, family, df, bool(robust))
    is_series = index is not None and hasattr(index, "is_unique") and len(index) == len(rows.y)
    return Decomposition(analysis.decompose(setup, wishes, index if is_series else None))


def _check_enough(rows: Rows) -> None:
    x = rows.x if rows.used is None else rows.x[rows.used]
    if len(x) and np.any((x.min() < x) & (x < x.max())):
        return
    name = rows.labels[1]
    if len(rows.y) and not len(x):
        raise ValueError(f"every value of {name} is missing, or lacks an x or a weight above zero")
    raise ValueError(
        f"{name} is too short: a trend needs values at {_FEWEST_X} distinct x, and there are "
        f"{len(np.unique(x))}"
    )

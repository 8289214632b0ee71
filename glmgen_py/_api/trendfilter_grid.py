"""`trendfilter_grid`: trend filtering along every axis of an array."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from glmgen_py._api.grid_fit import GridFit
from glmgen_py._arguments.containers import peel
from glmgen_py._arguments.control import as_control
from glmgen_py._arguments.labels import aligned_with, dimensions_of
from glmgen_py._arguments.lambdas import LambdaGrid
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._data.axes import by_axis, read_axes, read_axis_lambdas, warn_of_ignored_labels
from glmgen_py._fitting.gaps import warn_of_wild_cells
from glmgen_py._model.axis import Axis
from glmgen_py._model.families import Family, SmoothFamily
from glmgen_py._model.families.names import as_family
from glmgen_py._solvers.consensus import engine
from glmgen_py._solvers.consensus.axes import largest_dual, penalised
from glmgen_py._solvers.consensus.sources import Source
from glmgen_py._support.dask_arrays import is_dask
from glmgen_py._support.types import Vector

_DEFAULT_PATH = LambdaGrid(None, length=10, min_ratio=1e-4)
_REMEDY = 'Raise control["max_steps"], or accept a larger control["tol"].'


@r_spellings()
def trendfilter_grid(
    y: Any,
    k: int | Sequence[int] = 1,
    lambda_: Any = None,
    *,
    coords: Sequence[Vector | None] | Mapping[int, Vector] | None = None,
    wrap: Mapping[int, float] | None = None,
    weights: Any = None,
    family: str | Family = "gaussian",
    control: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> GridFit:
    """Fit a trend that is piecewise polynomial along every axis of a grid.

    For each lambda this minimises::

        sum over cells of w * loss(y, beta) + sum over axes of lambda_axis * ||D beta||_1

    where the last term is `trendfilter`'s penalty, summed over every line along the axis. An
    iteration costs one exact 1-D fit for each line.

    Parameters
    ----------
    y : array or Dask array
        Of any dimension. NaN or masked cells are missing, and are filled in. A Dask array is
        solved block by block on the active scheduler, and never gathered.
    k : int, or one for each axis
        Degree of the pieces.
    lambda_ : float, tuple, list or array, optional
        A number serves every axis, and a *tuple* has one for each axis. A *list* or a 1-D array is
        a path of numbers, and shape (L, y.ndim) a path of tuples. By default 10 values, from about
        where the fit is one polynomial down to 1e-4 of that.
    coords : sequence or dict of vectors, optional
        Each axis's positions, as numbers or dates in any order; by default 0, 1, 2, ...
    wrap : dict, optional
        ``{axis: period}`` for each periodic axis, in the units of its coordinates.
    weights : float or array, optional
        Broadcast to y's shape, by name and label if both have them. A cell whose weight is zero
        or NaN is missing.
    family : str or family
        "gaussian", "logistic" (or "binomial"), "poisson", `NegativeBinomial`, "variance", or gamma
        with the log link.
    control : dict, optional
        "tol" is the gap to reach: by default 1e-6, and 1e-4 serves very large grids. "max_steps"
        caps the iterations for each lambda, by default at 50,000.
    n_jobs : int, optional
        Threads for an array in memory; -1 for one on each core. The result does not depend on it.
    verbose : bool
        Show progress from the start. Otherwise long runs show it on a terminal or in a notebook.

    Returns
    -------
    GridFit
        Its `beta` has the shape ``y.shape + (L,)``.

    References
    ----------
    Sadhanala, Wang, Sharpnack and Tibshirani (2017), Higher-order total variation classes on grids.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> y = [[1, 2, 3], [2, float("nan"), 4], [3, 4, 5]]
    >>> gg.trendfilter_grid(y, k=1, lambda_=1.0).beta[1, :, 0].round(3).tolist()
    [2.0, 3.0, 4.0]
    """
    smooth, settings = _smooth_family(family), as_control(control, n_jobs, verbose)
    dimensions = dimensions_of(y)
    weights = peel(aligned_with(weights, "weights", y), "weights").array
    y = peel(y, "y").array
    if is_dask(y):
        from glmgen_py._solvers.consensus.chunked import ChunkedSource

        source: Source = ChunkedSource(y, weights, smooth)
    else:
        source = Source(y, weights, smooth)
    shape = source.y.shape
    axes = read_axes(shape, k, coords, wrap, dimensions)
    if lambda_ is None:
        active = penalised(axes, np.ones((1, len(shape))))
        top = max((source.over_lines(largest_dual, axis) for axis in active), default=0.0)
        lambdas = _DEFAULT_PATH.values(lambda: top, points=0)  # the workspace checks its own size
    else:
        lambdas = read_axis_lambdas(lambda_, len(shape))
    table = by_axis(lambdas, len(shape))
    active = penalised(axes, table)
    warn_of_ignored_labels(active, dimensions)
    if not active:
        active, table = [Axis.plain(len(shape) - 1, shape[-1])], np.zeros(table.shape)
    separated = source.separated(active, table)
    with source.workspace(active, len(table), settings.threads) as (space, answers):
        outcome = engine.solve(space, source.profile, table, settings, _REMEDY, separated)
        beta = answers()
    if not source.profile.is_complete and not is_dask(beta):
        warn_of_wild_cells(source.y, source.weights, smooth, beta)
    positions = tuple(axis.x[np.argsort(axis.order)] for axis in axes)
    orders = tuple(axis.k for axis in axes)
    return GridFit(
        "grid", source.y, source.weights, orders, smooth.label, positions, lambdas, beta, *outcome
    )


def _smooth_family(family: str | Family) -> SmoothFamily:
    chosen = as_family(family)
    if not isinstance(chosen, SmoothFamily) or not chosen.kernel.has_cell_gap:
        raise ValueError(
            f"grids do not take the family {family!r}; use one such as 'gaussian', "
            "'logistic', 'poisson', 'variance', or gamma with the log link"
        )
    return chosen

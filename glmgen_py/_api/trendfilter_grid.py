"""`trendfilter_grid`: trend filtering along every axis of an array."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from glmgen_py._api.grid_fit import GridFit, fit_design
from glmgen_py._arguments.containers import peel
from glmgen_py._arguments.control import as_control
from glmgen_py._arguments.labels import aligned_with, dimensions_of
from glmgen_py._arguments.lambdas import LambdaGrid
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._data.axes import by_axis, read_axes, read_axis_lambdas, warn_of_ignored_labels
from glmgen_py._data.named_axes import AxisArguments, by_number
from glmgen_py._fitting.gaps import warn_of_wild_cells
from glmgen_py._model.families import Family
from glmgen_py._solvers.consensus.axes import largest_dual, penalised
from glmgen_py._spatial.choice import Scales, as_criterion
from glmgen_py._spatial.design import smooth_family, source_of
from glmgen_py._spatial.grid import Grid
from glmgen_py._spatial.labels import labels_of
from glmgen_py._support.dask_arrays import is_dask
from glmgen_py._support.types import Floats, Vector

_DEFAULT_PATH = LambdaGrid(None, length=10, min_ratio=1e-4)


@r_spellings()
def trendfilter_grid(
    y: Any,
    k: int | Sequence[int] | Mapping[Any, int] = 1,
    lambda_: Any = None,
    *,
    coords: Sequence[Vector | None] | Mapping[Any, Vector] | None = None,
    wrap: Mapping[Any, Any] | None = None,
    weights: Any = None,
    family: str | Family = "gaussian",
    criterion: str | None = None,
    control: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> GridFit:
    """Fit a trend that is piecewise polynomial along every axis of a grid.

    For each lambda this minimises::

        sum over cells of w * loss(y, beta) + sum over axes of lambda_axis * ||D beta||_1

    where the last term is `trendfilter`'s penalty, summed over every line along the axis.

    For an xarray DataArray, `k`, `lambda_`, `coords` and `wrap` may be dicts by dimension's name.
    If one is, the DataArray's own coordinates are the positions.

    Parameters
    ----------
    y : array, DataArray or Dask array
        Of any dimension. NaN or masked cells are missing, and are filled in. A Dask array is
        solved block by block on the active scheduler, and never gathered.
    k : int, or one for each axis
        Degree of the pieces. An axis that a dict leaves out has 1.
    lambda_ : float, tuple, list or array, optional
        A number serves every axis, and a *tuple* has one for each axis. A *list* or a 1-D array is
        a path of numbers, and shape (L, y.ndim) a path of tuples. By default 10 values, from about
        where the fit is one polynomial down to 1e-4 of that. An axis that a dict leaves out has 0.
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
    criterion : {"sure", "cv"}, optional
        Choose one lambda, from those given or by a search: by Stein's unbiased risk estimate for
        Gaussian data, or by held-out cells for any family. Both take the noise to be independent.
        In a search, axes that differ in k or in spacing get their own lambdas.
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
    smooth, settings = smooth_family(family, "grids"), as_control(control, n_jobs, verbose)
    criterion, dimensions, labels = as_criterion(criterion, smooth), dimensions_of(y), labels_of(y)
    weights = peel(aligned_with(weights, "weights", y), "weights").array
    source = source_of(peel(y, "y").array, weights, smooth)
    shape = source.y.shape
    k, lambda_, coords, wrap = by_number(
        AxisArguments(k, lambda_, coords, wrap), len(shape), dimensions
    )
    axes = read_axes(shape, k, coords, wrap, dimensions)
    given = None if lambda_ is None else read_axis_lambdas(lambda_, len(shape))
    active = penalised(axes, by_axis(np.ones(1) if given is None else given, len(shape)))
    warn_of_ignored_labels(active, dimensions)
    lambdas: Floats | Scales
    if given is not None:
        lambdas = given
    elif criterion:
        lambdas = Scales.of_grid(axes)
    else:
        top = max((source.over_lines(largest_dual, axis) for axis in active), default=0.0)
        lambdas = _DEFAULT_PATH.values(lambda: top, points=0)  # the solvers check their own sizes
    fit = fit_design("grid", axes, Grid(axes), source, lambdas, criterion, settings, labels)
    if not source.profile.is_complete and not is_dask(fit.beta):
        warn_of_wild_cells(source.y, source.weights, smooth, fit.beta)
    return fit

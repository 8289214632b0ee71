"""The main entry point."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from glmgen_py._api.trendfilter_fit import Setup, TrendFilterFit
from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.control import as_control
from glmgen_py._arguments.spellings import r_spellings, trendfilter_order
from glmgen_py._data.identifiability import check_terms
from glmgen_py._data.prepare import Placement, prepare
from glmgen_py._data.rows import read_rows
from glmgen_py._data.thinning import thin
from glmgen_py._model.curves import Curves
from glmgen_py._model.families import Family
from glmgen_py._model.families.names import as_family
from glmgen_py._model.problem import Problem, Start
from glmgen_py._model.terms import Term
from glmgen_py._model.terms.lists import as_terms, seasons_of
from glmgen_py._solvers import methods
from glmgen_py._solvers.lambda_max import grid_top, log_grid
from glmgen_py._support import limits
from glmgen_py._support.types import Vector


@r_spellings(trendfilter_order)
def trendfilter(
    x: Vector,
    y: Vector | None = None,
    k: int = 2,
    lambda_: float | Vector | None = None,
    *,
    weights: float | Vector | None = None,
    family: str | Family = "gaussian",
    method: str = "auto",
    beta0: Vector | TrendFilterFit | None = None,
    nlambda: int = 50,
    lambda_min_ratio: float = 1e-5,
    thinning: bool | None = None,
    verbose: bool = False,
    control: Mapping[str, Any] | None = None,
    offset: float | Vector | None = None,
    terms: Iterable[Term] = (),
    missing: str = "raise",
    n_jobs: int | None = None,
) -> TrendFilterFit:
    """Fit a piecewise polynomial of degree k whose knots are chosen by an l1 penalty.

    For each lambda this minimises::

        sum_i w_i * loss(y_i, beta_i) + lambda * ||D beta||_1

    where D takes k! times the k-th divided differences of beta, and then their differences. The
    scaling is R glmgen's, and so are the other spellings that it accepts, such as
    ``**{"lambda": 1}`` and ``trendfilter(x, y, weights, 2)``. The cost is about linear in n.

    Parameters
    ----------
    x : vector
        Positions: numbers or dates (measured in days), in any order, with or without ties.
        If `y` is left out this is y, at 1..n or at a pandas Series' dates.
    y : vector
        Responses.
    k : int
        Degree of the pieces, from 0 to 10.
    lambda_ : float or vector, optional
        Penalties, from 0 to inf. By default R's grid: `nlambda` values evenly spaced in the
        logarithm, which for Gaussian data starts where the fit is one polynomial.
    weights : float or vector, optional
        Rows of weight zero are left out of the fit, and still predicted.
    family : str or family
        "gaussian", "logistic" (or "binomial"), "poisson", "gamma" or `Gamma`, "variance";
        or a robust loss: `Huber`, "laplace" or `Quantile`.
    method : {"auto", "admm", "active_set", "dp", "pdip"}
        "auto" is the fastest solver that reaches the optimum. "admm" is R's algorithm with R's
        stopping rule, and gives R's numbers. "pdip", the interior-point method, takes any model.
    beta0 : vector or TrendFilterFit, optional
        A warm start: one value for each distinct x in increasing order, or a fit on the same x.
        "pdip" has no use for it.
    nlambda, lambda_min_ratio : int, float
        Length of the default grid, and the ratio of its last value to its first.
    thinning : bool, optional
        Whether to move nearly tied x into bins as R does. By default only under "admm".
    verbose : bool
        Show progress along the path.
    control : dict, optional
        Some or all entries of `trendfilter_control_list`.
    offset : float or vector, optional
        Added to beta inside the loss, such as log exposure for counts.
    terms : iterable of terms
        Further penalties and constraints (`Sparse`, `Order`, `Monotone`, `Convex`, `Bounds`,
        `Slope`) and components (`Outliers`, `Steps`, `Seasonal`), in any combination.
    missing : {"raise", "drop"}
        What to do with rows that have a NaN or a masked value.
    n_jobs : int, optional
        Threads, for methods whose lambdas are independent; -1 for one on each core.

    Returns
    -------
    TrendFilterFit
        Its `gap` certifies how close to the optimum each lambda's fit is.

    References
    ----------
    Tibshirani (2014), Adaptive piecewise polynomial estimation via trend filtering.
    Ramdas and Tibshirani (2016), Fast and flexible ADMM algorithms for trend filtering.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([603, 996, 502, 19, 56, 139], k=1, lambda_=100)
    >>> fit.beta[:, 0].round(1).tolist()
    [703.0, 806.9, 480.3, 153.7, 108.3, 62.9]
    >>> fit.knots(100).x.tolist()
    [2.0, 4.0]
    """
    lambdas = None if lambda_ is None else vectors.as_lambdas(lambda_)
    nlambda = scalars.integer(nlambda, "nlambda", at_least=1)
    ratio = scalars.real(lambda_min_ratio, "lambda_min_ratio", above=0, below=1)
    setup = set_up(
        x,
        y,
        k,
        weights=weights,
        family=family,
        method=method,
        beta0=beta0,
        thinning=thinning,
        verbose=verbose,
        control=control,
        offset=offset,
        terms=terms,
        missing=missing,
        n_jobs=n_jobs,
    )
    shape = (len(setup.problem.x), nlambda if lambdas is None else len(lambdas))
    limits.check_fits(shape, "beta", "fit fewer lambdas at a time")
    if lambdas is None:
        lambdas = log_grid(grid_top(setup.problem), nlambda, ratio)
    return setup.fit(lambdas)


def set_up(
    x: Vector,
    y: Vector | None,
    k: int,
    *,
    weights: float | Vector | None = None,
    family: str | Family = "gaussian",
    method: str = "auto",
    beta0: Vector | TrendFilterFit | None = None,
    thinning: bool | None = None,
    verbose: bool = False,
    control: Mapping[str, Any] | None = None,
    offset: float | Vector | None = None,
    terms: Iterable[Term] = (),
    missing: str = "raise",
    n_jobs: int | None = None,
) -> Setup:
    """Check every argument of `trendfilter` that does not concern the lambdas."""
    k, family = scalars.order(k), as_family(family)
    scalars.choice(method, "method", ("auto", *methods.METHODS))
    if not (thinning is None or isinstance(thinning, bool | np.bool_)):
        raise TypeError(f"thinning must be True, False or None; got {thinning!r}")
    settings = as_control(control, n_jobs, verbose)
    rows = read_rows(x, y, weights, offset, family, missing)
    thins = method == "admm" if thinning is None else thinning
    move = functools.partial(thin, x_tol=settings.x_tol) if thins else None
    problem, placement = prepare(rows, k, family, as_terms(terms), move)
    if problem.terms:
        check_terms(problem)
        if rows.times is not None and rows.times.kind != "durations":
            for season in seasons_of(problem.terms):
                season._warn_if_weekdays(problem.x)
    if beta0 is not None:
        problem = problem._replace(start=_as_start(beta0, problem, placement, len(rows.x)))
    return Setup(rows, placement, problem, methods.resolve(method, problem), settings)


def _as_start(beta0: Any, problem: Problem, placement: Placement, row_count: int) -> Start:
    x, k = problem.x, problem.k
    if isinstance(beta0, TrendFilterFit):
        if not np.array_equal(beta0.x, x):
            raise ValueError("beta0 is a fit on other x; pass beta0.predict(x) at one lambda")
        curves = beta0._solution.curves
        return Start(curves if beta0.k == k else Curves(x, k, values=curves.values), beta0.lambda_)
    values = np.atleast_1d(vectors.as_floats(beta0, "beta0"))
    vectors.refuse(~np.isfinite(values), values, "beta0", "a start must be finite")
    if len(values) == row_count != len(x):
        by_row, values = values, np.empty(len(x))
        values[placement.point] = by_row[placement.order]
    if len(values) != len(x):
        raise ValueError(f"beta0 has {len(values)} values; give one for each of the {len(x)} x")
    return Start(Curves(x, k, values=values[None]))

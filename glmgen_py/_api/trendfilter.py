"""`trendfilter`, the main entry point."""

import functools
import operator
from collections.abc import Iterable, Mapping
from typing import Any

from glmgen_py._api.trendfilter_fit import TrendFilterFit, unwrapped
from glmgen_py._arguments.lambdas import read_grid
from glmgen_py._arguments.spellings import r_spellings, trendfilter_order
from glmgen_py._fitting.arguments import set_up
from glmgen_py._fitting.plain import solve_plainly
from glmgen_py._fitting.solved import solve
from glmgen_py._model.families import Family
from glmgen_py._model.terms import Term
from glmgen_py._solvers.lambda_max import grid_top
from glmgen_py._support.types import Vector


@r_spellings(trendfilter_order)
def trendfilter(
    x: Vector,
    y: Vector | None = None,
    k: int = 2,
    lambda_: float | Vector | None = None,
    *,
    df: float | Vector | None = None,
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
    df : float or vector, optional
        In place of `lambda_`: the degrees of freedom, which are the knots plus k + 1, and what any
        terms add. The fit has at most this many, beside a lambda up to 0.1% smaller that has more.
    weights : float or vector, optional
        Rows of weight zero are left out of the fit, and still predicted.
    family : str or family
        "gaussian", "logistic" (or "binomial"), "poisson", "negative_binomial" or
        `NegativeBinomial`, "gamma" or `Gamma`, "variance"; or a robust loss: `Huber`, "laplace" or
        `Quantile`.
    method : {"auto", "admm", "active_set", "dp", "blocks", "plain_first", "quantile", "pdip"}
        "auto" is the fastest solver that reaches the optimum. "admm" is R's algorithm with R's
        stopping rule, and gives R's numbers. "blocks" is backfitting, for components and Huber.
        "pdip", the interior-point method, takes any model but a season with harmonics or drift.
        "plain_first", for constraints, and "quantile" are shortcuts that fall back on it.
    beta0 : vector or TrendFilterFit, optional
        A warm start: one value for each distinct x in increasing order, or an earlier fit, whose
        x may differ, as when more points have come. "pdip" and "quantile" ignore it.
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
        Threads, for writing a long path and for methods whose lambdas are independent; -1
        for one on each core.

    Returns
    -------
    TrendFilterFit
        Its `gap` and `converged` say how close to the optimum each lambda's fit is.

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
    if (
        df is weights is beta0 is thinning is control is offset is n_jobs is None
        and verbose is False
        and all(
            map(
                operator.is_, (family, method, nlambda, lambda_min_ratio, terms, missing), _DEFAULTS
            )
        )
        and (solved := solve_plainly(x, y, k, lambda_))
    ):
        return TrendFilterFit(solved)
    if df is not None and lambda_ is not None:
        raise ValueError("give df or lambda_, not both: each sets how smooth the fit is")
    grid = read_grid(lambda_, nlambda, lambda_min_ratio)
    setup = set_up(
        x,
        y,
        k,
        weights=weights,
        family=family,
        method=method,
        beta0=unwrapped(beta0),
        thinning=thinning,
        verbose=verbose,
        control=control,
        offset=offset,
        terms=terms,
        missing=missing,
        n_jobs=n_jobs,
    )
    if setup.problem.family.is_to_be_estimated:
        from glmgen_py._selection.sizing import sized

        setup = sized(setup, grid.given, df)
    if df is not None:
        from glmgen_py._selection.by_df import solve_for_df

        return TrendFilterFit(solve_for_df(setup, df))
    lambdas = grid.values(functools.partial(grid_top, setup.problem), len(setup.problem.x))
    return TrendFilterFit(solve(setup, lambdas))


_DEFAULTS = operator.itemgetter(
    "family", "method", "nlambda", "lambda_min_ratio", "terms", "missing"
)(vars(trendfilter)["__wrapped__"].__kwdefaults__)

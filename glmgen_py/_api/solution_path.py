"""`solution_path`: the Gaussian fit at every lambda where its knots change."""

from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._arguments import scalars
from glmgen_py._fitting.arguments import set_up
from glmgen_py._fitting.solved import solve
from glmgen_py._solvers.exact.breakpoints import follow
from glmgen_py._support import limits
from glmgen_py._support.types import Vector


def solution_path(
    x: Vector,
    y: Vector | None = None,
    k: int = 2,
    *,
    weights: float | Vector | None = None,
    max_df: int | None = None,
    max_steps: int = 2000,
    missing: str = "raise",
) -> TrendFilterFit:
    """The exact Gaussian path: the fit at every lambda where a knot comes or goes.

    Between two such breakpoints the fit is linear in lambda, so `coef` and `predict` are exact
    there. The path runs from lambda_max down to 0, unless `max_df` or `max_steps` ends it. Every
    slide of a knot by one point is a breakpoint, so it suits small n.

    Parameters
    ----------
    x, y, k, weights, missing
        As for `trendfilter`.
    max_df : int, optional
        End at the breakpoint below which df would first exceed this.
    max_steps : int
        End after this many breakpoints, with a warning.

    Returns
    -------
    TrendFilterFit
        Events that are tied share one lambda. Its `df` is that of the stretch above each lambda.

    References
    ----------
    Tibshirani and Taylor (2011), The solution path of the generalized lasso.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> path = gg.solution_path([0, 0, 3, 5], k=0)
    >>> path.lambda_.round(6).tolist(), path.df.tolist()
    ([4.0, 2.0, 0.0], [1, 2, 3])
    >>> path.coef(3)[:, 0].round(6).tolist()
    [1.5, 1.5, 2.5, 2.5]
    """
    max_steps = scalars.integer(max_steps, "max_steps", at_least=1)
    setup = set_up(x, y, k, weights=weights, method="active_set", missing=missing)
    n = most = len(setup.problem.x)
    if max_df is not None:
        most = min(scalars.integer(max_df, "max_df", at_least=setup.problem.k + 1), n)
    lambdas, solution = follow(setup.problem, setup.control, most, min(max_steps, 2**62))
    limits.check_fits((n, len(lambdas)), "beta", "lower max_steps or max_df")
    return TrendFilterFit(solve(setup, lambdas, solution))

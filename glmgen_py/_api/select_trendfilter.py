"""`select_trendfilter`: lambda chosen from the data."""

import inspect
from typing import Any

from glmgen_py._api.selection import Selection
from glmgen_py._api.trendfilter import trendfilter
from glmgen_py._api.trendfilter_fit import unwrapped
from glmgen_py._arguments.lambdas import LambdaGrid, read_grid
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._fitting.arguments import set_up
from glmgen_py._selection.criterion import as_criterion
from glmgen_py._selection.search import choose
from glmgen_py._support.types import Vector

_FIT_ARGUMENTS = inspect.signature(trendfilter).parameters
_GRID_ARGUMENTS = ("lambda_", "nlambda", "lambda_min_ratio")


@r_spellings()
def select_trendfilter(
    x: Vector,
    y: Vector | None = None,
    k: int = 2,
    *,
    criterion: str = "cv",
    nfolds: int = 5,
    rule: str = "min",
    sigma: float | None = None,
    block: int = 1,
    n_jobs: int | None = None,
    **fit_args: Any,
) -> Selection:
    """Choose lambda from the data, and fit at that choice.

    The search descends from the polynomial fit until the score has clearly turned, and then refines
    near the minimum. It warns if the choice is the largest or the smallest lambda scored, or if
    "cv" seems to trace correlated noise. Nothing in it is random.

    Parameters
    ----------
    x, y, k
        As for `trendfilter`.
    criterion : {"cv", "auto", "sure", "gcv", "aic", "bic", "kl"}
        "auto" suits real series best: it serves every model, and allows for noise that is
        correlated, changes in size or is overdispersed. The rest take it to be independent.
        "cv" is the mean held-out deviance, over folds that take turns in order of x; it serves
        every model. The others need one fit for each lambda, and count its df. "sure" is for
        Gaussian data, "aic" and "bic" for likelihoods, and "kl" for Gaussian data and for gamma
        data with the canonical link and a shape above 1.
    nfolds : int
        The number of folds.
    rule : {"min", "1se"}
        "1se" takes the largest lambda whose "cv" score is within a standard error of the least.
    sigma : float, optional
        The standard deviation of Gaussian noise at weight 1. By default from local differences.
        Under "auto" it declares the noise independent, and the score is that of "sure".
    block : int
        Hold out runs of this many consecutive x. A block longer than the noise's correlation keeps
        "cv" from tracing it.
    n_jobs : int, optional
        Threads for the folds; -1 for one on each core. The result does not depend on it.
    **fit_args
        The other arguments of `trendfilter`, such as `weights`, `family` and `terms`. With
        `lambda_`, `nlambda` or `lambda_min_ratio`, just that grid is scored.

    Returns
    -------
    Selection

    References
    ----------
    Tibshirani (2014), Adaptive piecewise polynomial estimation via trend filtering.

    Examples
    --------
    >>> import numpy as np
    >>> import glmgen_py as gg
    >>> x = np.linspace(-1, 1, 500)
    >>> y = abs(x) + np.random.default_rng(0).normal(0, 0.1, 500)
    >>> choice = gg.select_trendfilter(x, y, k=1)
    >>> choice.predict([-0.5, 0, 0.5]).round(1).tolist()
    [0.5, 0.0, 0.5]
    """
    for name in sorted(fit_args.keys() - _FIT_ARGUMENTS.keys()):
        raise TypeError(f"select_trendfilter() got an unexpected keyword argument {name!r}")
    if fit_args.pop("df", None) is not None:
        raise TypeError("with df there is no lambda to choose; call trendfilter(x, y, k, df=...)")
    grid = _given_grid(*(fit_args.pop(name, None) for name in _GRID_ARGUMENTS))
    fit_args["beta0"] = unwrapped(fit_args.get("beta0"))
    setup = set_up(x, y, k, n_jobs=n_jobs, **fit_args)
    chosen_by = as_criterion(criterion, setup.problem.family, nfolds, block, rule, sigma)
    return Selection(choose(setup, chosen_by, grid, fit_args.get("verbose")))


def _given_grid(lambda_: Any, nlambda: Any, lambda_min_ratio: Any) -> LambdaGrid | None:
    if lambda_ is None and nlambda is None and lambda_min_ratio is None:
        return None
    if nlambda is None or lambda_ is not None:
        nlambda = _FIT_ARGUMENTS["nlambda"].default
    if lambda_min_ratio is None or lambda_ is not None:
        lambda_min_ratio = _FIT_ARGUMENTS["lambda_min_ratio"].default
    return read_grid(lambda_, nlambda, lambda_min_ratio)

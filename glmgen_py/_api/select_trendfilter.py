"""`select_trendfilter`: the search over lambda."""

import inspect
import math
from typing import Any

import numpy as np

from glmgen_py._api.selection import Selection
from glmgen_py._api.trendfilter import set_up, trendfilter
from glmgen_py._api.trendfilter_fit import Setup
from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._core import selection
from glmgen_py._data.sample import Sample
from glmgen_py._model.problem import Problem
from glmgen_py._selection.criterion import Criterion, as_criterion
from glmgen_py._selection.scoring import HeldOut, InSample, Scorer
from glmgen_py._solvers import methods
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._solvers.lambda_max import grid_top, log_grid
from glmgen_py._support import limits
from glmgen_py._support.progress import Progress
from glmgen_py._support.types import Floats, Vector
from glmgen_py._support.warnings import ConvergenceWarning, warn

_FIT_ARGUMENTS = inspect.signature(trendfilter).parameters
_USUAL_TRIALS = 18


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
    near the minimum. It warns if the choice is the largest or the smallest lambda scored. Nothing
    in it is random.

    Parameters
    ----------
    x, y, k
        As for `trendfilter`.
    criterion : {"cv", "sure", "gcv", "aic", "bic", "kl"}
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
    block : int
        Hold out runs of this many consecutive x. Correlated noise makes every criterion choose too
        small a lambda; "cv" with a block longer than the correlation resists that.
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
    grid = {name: fit_args.pop(name, None) for name in ("lambda_", "nlambda", "lambda_min_ratio")}
    setup = set_up(x, y, k, n_jobs=n_jobs, **fit_args)
    problem = setup.problem
    chosen_by = as_criterion(criterion, problem.family, nfolds, block, rule, sigma)
    sample = Sample.of(setup.rows, setup.placement, problem)
    _check_size(sample, chosen_by)
    lambdas = _given_grid(problem, **grid)
    top = _top(problem) if lambdas is None else lambdas[0]
    scorer: Scorer = (
        HeldOut(setup, sample, chosen_by)
        if criterion == "cv"
        else InSample(setup, sample, chosen_by, top)
    )
    with Progress("choosing lambda", 100, fit_args.get("verbose")) as progress:
        table = _score(scorer, chosen_by, top, lambdas, progress)
    return _conclude(setup, scorer, chosen_by, table, is_own_grid=lambdas is None)


def _check_size(sample: Sample, criterion: Criterion) -> None:
    rows, points = len(sample.rows.x), len(sample.problem.x)
    k, nfolds, block = sample.problem.k, criterion.nfolds, criterion.block
    if not selection.can_score(criterion.code, rows, points, k, nfolds, block):
        raise ValueError(f"with k={k} and {points} distinct x, {criterion.shortage()}")
    if criterion.name == "cv":
        limits.check_fits((4 * nfolds, rows), "the folds", "lower nfolds")


def _given_grid(
    problem: Problem, lambda_: Any, nlambda: Any, lambda_min_ratio: Any
) -> Floats | None:
    """Largest first."""
    if lambda_ is not None:
        return np.unique(vectors.as_lambdas(lambda_))[::-1].copy()
    if nlambda is None and lambda_min_ratio is None:
        return None
    if nlambda is None:
        nlambda = _FIT_ARGUMENTS["nlambda"].default
    if lambda_min_ratio is None:
        lambda_min_ratio = _FIT_ARGUMENTS["lambda_min_ratio"].default
    count = scalars.integer(nlambda, "nlambda", at_least=1)
    ratio = scalars.real(lambda_min_ratio, "lambda_min_ratio", above=0, below=1)
    limits.check_fits((len(problem.x), count), "the path", "lower nlambda")
    return log_grid(_top(problem) or 1, count, ratio)


def _top(problem: Problem) -> float:
    if exact_path.refusal(problem) is None:
        return exact_path.lambda_max(problem)
    plain = problem._replace(terms=())
    return max(grid_top(problem), 0 if exact_path.refusal(plain) else exact_path.lambda_max(plain))


def _score(
    scorer: Scorer, criterion: Criterion, top: float, lambdas: Floats | None, progress: Progress
) -> Floats:
    """Rows of lambda, score and its standard error, by falling lambda."""
    problems = [fitter.problem for fitter in scorer.fitters]
    points = float(np.mean([len(problem.x) for problem in problems]))
    search = selection.Search(top, problems[0].k, points, criterion.rule == "1se")
    expected = _USUAL_TRIALS if lambdas is None else len(lambdas)
    table, least, shown = [], math.inf, 0
    for lambda_ in search if lambdas is None else lambdas:
        trial = scorer.trial(lambda_)
        table.append((lambda_, trial["score"], trial["se"]))
        if trial["score"] < least:
            least = trial["score"]
            for fitter in scorer.fitters:
                fitter.keep_last()
        if lambdas is None:
            # Within a held-out block the residuals are alike whatever the fit.
            if search.descending and criterion.block == 1:
                trial["pattern"] = selection.residual_pattern(scorer.residual)
            search.record(trial)
        percent = 100 * len(table) // max(expected, len(table) + 1)
        progress.advance(percent - shown)
        shown = percent
    progress.advance(100 - shown)
    return np.array(sorted(table, reverse=True))


def _conclude(
    setup: Setup, scorer: Scorer, criterion: Criterion, table: Floats, is_own_grid: bool
) -> Selection:
    is_scored = np.isfinite(table[:, 1])
    if criterion.name == "gcv" and setup.problem.terms and not is_scored.any():
        raise ValueError(
            'these terms use over half of the degrees of freedom, where criterion="gcv" has no '
            'score; use "cv"'
        )
    if not is_own_grid and not is_scored.any():
        raise ValueError(
            f"criterion={criterion.name!r} has no finite score at any of these lambdas; give "
            "larger ones, or leave out lambda_"
        )
    if is_own_grid and is_scored.any():
        table = table[is_scored]
    lambdas, score, score_se = table.T.copy()
    index, end = selection.choose(score, score_se, criterion.rule == "1se")
    start = scorer.fitters[0].start_among(setup.problem, lambdas[index])
    choice = lambdas[index : index + 1].copy()
    setup = setup._replace(control=setup.control._replace(verbose=False))
    seeded = setup._replace(problem=setup.problem._replace(start=start))
    fit = setup.fit(choice, seeded.solve(choice))
    if (short := sum(fitter.stopped_short for fitter in scorer.fitters)) and fit.converged[0]:
        warn(
            f"{setup.method} stopped short of the optimum in {short} of the fits that were scored, "
            f"so the choice may be off. {methods.solver(setup.method).REMEDY}",
            ConvergenceWarning,
        )
    if end:
        warn(_at_an_end(end, choice[0], fit.df[0], is_own_grid), UserWarning)
    return Selection(fit, lambdas, score + scorer.constant, score_se, criterion, scorer.sigma)


def _at_an_end(end: int, lambda_: float, df: int, is_own_grid: bool) -> str:
    if not is_own_grid:
        advice = "widen the grid, or leave it out and the search will find its own range"
    elif end > 0:
        advice = "the data support no more than the smoothest fit"
    else:
        advice = (
            "the fit follows the data as closely as it can. Unless they are nearly free of noise, "
            'the noise is correlated or overdispersed: try criterion="cv" with block above 1'
        )
    side = "largest" if end > 0 else "smallest"
    return (
        f"The choice, lambda={lambda_:.4g} with df {df}, lies at an end of the range: it is the "
        f"{side} lambda scored; {advice}."
    )

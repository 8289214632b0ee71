"""The search over lambda, for any model. `batch` does the same in compiled code, for the plain
ones: on short series that is 15 to 48 times as fast."""

import functools
import math
from typing import NamedTuple

import numpy as np

from glmgen_py._arguments.lambdas import LambdaGrid
from glmgen_py._core import selection
from glmgen_py._data.sample import Sample
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved, solve
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._selection import size
from glmgen_py._selection.auto import Automatic, traces_noise
from glmgen_py._selection.criterion import Criterion, as_criterion
from glmgen_py._selection.scoring import HeldOut, InSample, Scorer
from glmgen_py._solvers import methods
from glmgen_py._solvers.lambda_max import search_top
from glmgen_py._solvers.shortfall import warn_of_shortfall
from glmgen_py._support import limits
from glmgen_py._support.progress import Progress
from glmgen_py._support.types import Floats
from glmgen_py._support.warnings import warn

_USUAL_TRIALS = 18


class Choice(NamedTuple):
    solved: Solved  # at the chosen lambda
    lambdas: Floats  # that were scored, largest first
    score: Floats
    score_se: Floats
    criterion: Criterion
    sigma: float | None


class _Search(NamedTuple):
    """A finished search, of which nothing has been said to the user yet."""

    sample: Sample
    scorer: Scorer
    table: Floats  # rows of lambda, score and its standard error, by falling lambda
    row: int  # of the choice
    end: int  # gg_end_reached
    solution: Solution


def choose(
    setup: Setup, criterion: Criterion, grid: LambdaGrid | None, verbose: bool | None
) -> Choice:
    """Among the grid's lambdas, or without one, wherever the search leads."""
    setup, found = _search_with_size(setup, criterion, grid, verbose)
    return _conclude(setup, found, criterion, is_own_grid=grid is None)


def sized_by_auto(setup: Setup) -> Setup:
    """With the family's size estimated at the lambda that "auto" chooses."""
    auto = as_criterion("auto", setup.problem.family, 5, 1, "min", None)
    return _search_with_size(setup, auto, None, False)[0]


def _search_with_size(
    setup: Setup, criterion: Criterion, grid: LambdaGrid | None, verbose: bool | None
) -> tuple[Setup, _Search]:
    if not setup.problem.family.is_to_be_estimated:
        return setup, _search(setup, criterion, grid, verbose)

    def search(sized: Setup) -> tuple[_Search, Solution]:
        found = _search(sized, criterion, grid, verbose)
        return found, found.solution

    return size.with_size(setup, search, size.WITH_A_SEARCH)


def _search(
    setup: Setup, criterion: Criterion, grid: LambdaGrid | None, verbose: bool | None
) -> _Search:
    problem = setup.problem
    sample = Sample.of(setup.rows, setup.placement, problem)
    _check_size(sample, criterion)
    lambdas = None
    if grid is not None and grid.given is not None:
        lambdas = np.unique(grid.given)[::-1].copy()
    elif grid is not None:
        lambdas = grid.values(functools.partial(search_top, problem), len(problem.x))
    top = search_top(problem) if lambdas is None else lambdas[0]
    scorer: Scorer
    if criterion.name == "cv":
        scorer = HeldOut(setup, sample, criterion)
    elif criterion.scored_as == "auto":
        scorer = Automatic(setup, sample, top if lambdas is None else search_top(problem))
    else:
        scorer = InSample(setup, sample, criterion, top)
    with Progress("choosing lambda", 100, verbose) as progress:
        table = _score(scorer, criterion, top, lambdas, progress)
    for fitter in scorer.fitters:
        fitter.unload()
    table = _scored_part(table, problem, criterion, is_own_grid=grid is None)
    row, end = selection.choose(table[:, 1].copy(), table[:, 2].copy(), criterion.rule == "1se")
    start = scorer.fitters[0].start_among(problem, table[row, 0])
    quiet = setup._replace(control=setup.control._replace(verbose=False))
    solution = quiet.starting_from(start).solve(table[row, :1].copy())
    return _Search(sample, scorer, table, row, end, solution)


def _check_size(sample: Sample, criterion: Criterion) -> None:
    rows, points = len(sample.rows.x), len(sample.problem.x)
    k, nfolds, block = sample.problem.k, criterion.nfolds, criterion.block
    if not selection.can_score(criterion.code, rows, points, k, nfolds, block):
        raise ValueError(f"with k={k} and {points} distinct x, {criterion.shortage(k)}")
    if criterion.name == "cv":
        limits.check_fits((4 * nfolds, rows), "the folds", "lower nfolds")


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
            if search.descending and criterion.block == 1 and scorer.residual is not None:
                trial["pattern"] = selection.residual_pattern(scorer.residual)
            search.record(trial)
        percent = 100 * len(table) // max(expected, len(table) + 1)
        progress.advance(percent - shown)
        shown = percent
    progress.advance(100 - shown)
    return np.array(sorted(table, reverse=True))


def _scored_part(
    table: Floats, problem: Problem, criterion: Criterion, is_own_grid: bool
) -> Floats:
    is_scored = np.isfinite(table[:, 1])
    if criterion.name == "gcv" and problem.terms and not is_scored.any():
        raise ValueError(
            'these terms use over half of the degrees of freedom, where criterion="gcv" has no '
            'score; use "cv"'
        )
    if not is_own_grid and not is_scored.any():
        raise ValueError(
            f"criterion={criterion.name!r} has no finite score at any of these lambdas; give "
            "larger ones, or leave out lambda_"
        )
    return table[is_scored] if is_own_grid and is_scored.any() else table


def _conclude(setup: Setup, found: _Search, criterion: Criterion, is_own_grid: bool) -> Choice:
    sample, scorer, table, row, end, solution = found
    lambdas, score, score_se = table.T.copy()
    choice = lambdas[row : row + 1].copy()
    setup = setup._replace(control=setup.control._replace(verbose=False))
    solved = solve(setup, choice, solution)
    if solved.converged[0]:
        warn_of_shortfall(
            setup.method,
            "the fits that were scored",
            short=sum(fitter.stopped_short for fitter in scorer.fitters),
            detail="the choice may be off",
            remedy=methods.solver(setup.method).REMEDY,
        )
    if end:
        warn(_at_an_end(end, choice[0], solved.solution.df[0], criterion, is_own_grid), UserWarning)
    elif criterion.name == "cv" and traces_noise(sample, setup, choice[0], solved.solution):
        warn(
            f"The choice, lambda={choice[0]:.4g} with df {solved.solution.df[0]}, seems to trace "
            "correlated noise, which cross-validation takes for trend; "
            f"{criterion.against_correlation()}.",
            UserWarning,
        )
    return Choice(solved, lambdas, score + scorer.constant, score_se, criterion, scorer.sigma)


def _at_an_end(end: int, lambda_: float, df: int, criterion: Criterion, is_own_grid: bool) -> str:
    if not is_own_grid:
        advice = "widen the grid, or leave it out and the search will find its own range"
    elif end > 0:
        advice = "the data support no more than the smoothest fit"
    else:
        advice = (
            "the fit follows the data as closely as it can. Unless they are nearly free of noise, "
            f"the noise is correlated or overdispersed: {criterion.against_correlation()}"
        )
    side = "largest" if end > 0 else "smallest"
    return (
        f"The choice, lambda={lambda_:.4g} with df {df}, lies at an end of the range: it is the "
        f"{side} lambda scored; {advice}."
    )

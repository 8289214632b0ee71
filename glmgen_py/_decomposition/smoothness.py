"""The trend's degree and lambda, beside given seasons.

The searches take the seasons as an offset, which makes them as cheap as those of a plain trend.
Joint fits between them bring the seasons up to date.
"""

import math

import numpy as np

from glmgen_py._data.prepare import prepare
from glmgen_py._data.rows import Rows
from glmgen_py._data.sample import Sample
from glmgen_py._fitting.predictor import row_predictor
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.curves import Curves
from glmgen_py._model.families import Family, NegativeBinomial, SmoothFamily
from glmgen_py._model.problem import Start
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms import Seasonal, Steps, Term
from glmgen_py._model.terms.lists import all_of
from glmgen_py._selection import size
from glmgen_py._selection.auto import NoiseScore
from glmgen_py._selection.autoregression import df_of_trend
from glmgen_py._selection.by_df import read_df, solutions_for_df
from glmgen_py._solvers import methods
from glmgen_py._support.types import Floats
from glmgen_py._uncertainty.reference import automatic_fit

#: What another degree must gain over k=1, in units of the noise. Lines are the tamest at the ends,
#: and steps, which have no slope, are for series that clearly jump.
_MARGINS = {2: 2.0, 0: 6.0}
_FEWEST_X_FOR_A_CHOICE = 12
_DF_FOR_A_CYCLE, _DOUBLINGS = 2.0, 3
_MOST_DF = 0.2  # for each x, beside a season
_STAIRCASE = 8  # df
_NOISE_SUMS = 0.6  # times the root of the sum of squares


def posed(like: Setup, rows: Rows, k: int, family: Family, terms: tuple[Term, ...] = ()) -> Setup:
    problem, placement = prepare(rows, k, family, terms)
    return Setup(rows, placement, problem, methods.resolve("auto", problem), like.control)


def solved_near(setup: Setup, lambdas: Floats, near: Curves | None) -> Solved:
    """Without warnings, and starting from curves that may be on other x."""
    start = None if near is None else Start(near.moved_to(setup.problem.x, setup.problem.k))
    return Solved(setup, lambdas, setup.starting_from(start).solve(lambdas))


def choose_trend(
    setup: Setup, terms: tuple[Term, ...], start: Rows, k: int | None, df: int | None
) -> Solved:
    """`start` has the rows that bear on the trend, with roughly the seasons as their offset."""
    family, first_k = setup.problem.family, min(setup.problem.k, 1) if terms else setup.problem.k
    plain = posed(setup, start, first_k, family)
    if is_sized := family.is_to_be_estimated:
        plain, (lambda_, solution) = size.with_size(plain, _with_solution, size.WITH_A_SEARCH)
    else:
        lambda_, solution = automatic_fit(plain, None)
    family = plain.problem.family
    if terms:
        first = _joint(setup, family, terms, *_leaving_room(plain, lambda_, solution))
        family = _resized(first) if is_sized else family
        plain = posed(setup, start._replace(offset=seasons_at_rows(first)), setup.problem.k, family)
        lambda_, solution = automatic_fit(plain, None)
    if k is None and df is None and len(plain.problem.x) >= _FEWEST_X_FOR_A_CHOICE:
        lambda_, solution, steps = _best_degree(plain, lambda_, solution)
        terms += steps
    if all_of(Seasonal, terms) and not all_of(Steps, terms):
        lambda_, solution = _leaving_room(plain, lambda_, solution)
    solved = _apart_from_long_seasons(_joint(setup, family, terms, lambda_, solution), start)
    # Many lambdas share a df. If the automatic one has the df wanted, it is the best of them.
    if df is None or df == df_of_trend(solved.problem, solved.solution):
        return solved
    return _with_df(solved.setup, df)


def _leaving_room(plain: Setup, lambda_: float, solution: Solution) -> tuple[float, Solution]:
    """Without noise, the trend would pass through every point and leave no room for seasons."""
    k = solution.curves.k
    if solution.df[0] <= (most := max(int(_MOST_DF * len(plain.problem.x)), k + 1)):
        return lambda_, solution
    lambdas, smoother = solutions_for_df(posed(plain, plain.rows, k, plain.problem.family), most)
    return float(lambdas[0]), smoother


def _with_solution(setup: Setup) -> tuple[tuple[float, Solution], Solution]:
    found = automatic_fit(setup, None)
    return found, found[1]


def _joint(
    setup: Setup, family: Family, terms: tuple[Term, ...], lambda_: float, near: Solution
) -> Solved:
    """A polynomial stays one: at the least lambda that gives it, new seasons could add a knot."""
    joint = posed(setup, setup.rows, near.curves.k, family, terms)
    lambdas = np.array([lambda_ if len(near.curves.knots(0)[0]) else math.inf])
    return solved_near(joint, lambdas, near.curves)


def seasons_at_rows(solved: Solved) -> Floats:
    seasons = (v[:, 0] for term, v in solved.components_at_rows() if isinstance(term, Seasonal))
    return np.nan_to_num(sum(seasons, np.zeros(len(solved.rows.y))))


def _resized(solved: Solved) -> Family:
    sample = Sample.of(solved.rows, solved.setup.placement, solved.problem)
    mean = solved.problem.family.response(row_predictor(sample, solved.solution))
    df = min(solved.solution.df[0], len(mean) / 2)
    return NegativeBinomial(size.likeliest_size(sample.rows.y, sample.rows.weights, mean, df))


def _best_degree(
    plain: Setup, lambda_: float, solution: Solution
) -> tuple[float, Solution, tuple[Steps, ...]]:
    """Each degree's own choice, scored under one model of the noise."""
    sample = Sample.of(plain.rows, plain.placement, plain.problem)
    score, family = NoiseScore(sample, solution), plain.problem.family
    best, least = (lambda_, solution), score.of(solution)["score"]
    for k, margin in _MARGINS.items():
        found = automatic_fit(posed(plain, plain.rows, k, family), None)
        if (value := score.of(found[1])["score"] + margin * score.model.inflation()) < least:
            best, least = found, value
    if best[1].curves.k or best[1].df[0] < _STAIRCASE or not isinstance(family, SmoothFamily):
        return *best, ()
    # A staircase may be a slope with a few jumps. Those must pay more than the noise's sums reach.
    rows = sample.rows
    pull = rows.weights * family.expansion(rows.y, row_predictor(sample, best[1]))[1]
    reach = _NOISE_SUMS * float(np.linalg.norm(pull)) * math.sqrt(score.model.inflation())
    if reach > 0:
        sloping = posed(plain, plain.rows, 1, family, steps := (Steps(reach),))
        found = automatic_fit(sloping, None)
        if score.of(found[1], sloping.problem)["score"] < least:
            return *found, steps
    return *best, ()


def _apart_from_long_seasons(solved: Solved, start: Rows) -> Solved:
    """A trend with several knots in each cycle can trade places with the season, which a search at
    a fixed offset does not see. So stiffer trends are tried, each with the stiffest's seasons.
    """
    problem, solution = solved.problem, solved.solution
    longest = max((t.length for t in all_of(Seasonal, problem.terms)), default=0)
    is_supple = df_of_trend(problem, solution) * longest > _DF_FOR_A_CYCLE * np.ptp(problem.x)
    if not is_supple or all_of(Steps, problem.terms) or not np.isfinite(solved.lambdas[0]):
        return solved
    fits = [solved]
    for _ in range(_DOUBLINGS):
        fits.append(solved_near(solved.setup, 2 * fits[-1].lambdas, fits[-1].solution.curves))
    plain = posed(
        solved.setup, start._replace(offset=seasons_at_rows(fits[-1])), problem.k, problem.family
    )
    score = NoiseScore(Sample.of(plain.rows, plain.placement, plain.problem), fits[-1].solution)
    return min(fits, key=lambda fit: score.of(fit.solution)["score"])


def _with_df(joint: Setup, df: int) -> Solved:
    problem, of_seasons = joint.problem, 0
    read_df(df, problem.k, len(problem.x))
    if problem.terms:
        smoothest = joint.solve(np.array([math.inf]))
        of_seasons = int(smoothest.df[0]) - df_of_trend(problem, smoothest)
    return Solved(joint, *solutions_for_df(joint, min(df + of_seasons, len(problem.x))))

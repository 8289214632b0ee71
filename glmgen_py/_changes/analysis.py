"""From a flexible trend to the change points, their intervals and the pieces between them."""

import numpy as np

from glmgen_py._changes import doubts
from glmgen_py._changes.changes import Changes
from glmgen_py._changes.confirmation import confirmed
from glmgen_py._changes.estimation import Estimate, estimate, least_squares
from glmgen_py._changes.pieces import FEWEST_POINTS, Pieces, most_places, spaced
from glmgen_py._changes.search import penalty_for, search
from glmgen_py._changes.series import Series
from glmgen_py._changes.spikes import without_spikes
from glmgen_py._data.sample import Sample
from glmgen_py._fitting.predictor import component_at, row_predictor
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.curves import only
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import NO_OPTIMUM
from glmgen_py._model.terms.lists import components_of
from glmgen_py._model.terms.seasonal import Seasonal
from glmgen_py._selection.autoregression import Autoregression, df_of_trend
from glmgen_py._selection.search import sized_by_auto
from glmgen_py._support.types import Floats
from glmgen_py._uncertainty.noise import NoiseSimulator, measure_noise
from glmgen_py._uncertainty.reference import automatic_fit
from glmgen_py._uncertainty.working import Working, linearise

_LEAST_SD = 1e-4  # as a share of the median sd
_RESOLVED = 1e-7, 1e-13  # the least noise, as shares of the response's spread and of its size
_POLISHES = 4
_FEWEST_X = 6


def find_changes(setup: Setup, count: int | None, level: float, entropy: int) -> Changes:
    _check(setup.problem, count)
    pilot = _pilot(setup.quietly())
    setup, problem, solution = pilot.setup, pilot.problem, pilot.solution
    sample, x, k = Sample.of(setup.rows, setup.placement, problem), problem.x, problem.k
    seasons = {
        term.name: component_at(term, problem, solution, None, only(0))[0]
        for term in components_of(problem.terms)
    }
    trend_df = df_of_trend(problem, solution)
    season_df = int(solution.df[0]) - trend_df
    b, trend = row_predictor(sample, solution), solution.curves.values_of(only(0))[0]
    working, noise = _noise_about(sample, b, trend_df, season_df)
    totals = np.bincount(sample.point, working.weights).astype(float)
    step = np.bincount(sample.point, working.score) / totals
    series = _series(x, k, trend, step, noise, working.is_discrete, trend_df)
    series, found = search(series, k, x[solution.curves.knots(0)[0] + 1], count, totals**-0.5)

    def fitted(pieces: Pieces) -> Estimate:
        start = Estimate(pieces, np.full(len(pieces.nodes), np.median(trend)), {})
        start = least_squares(None, sample, trend[sample.point], working.weights, start)
        return estimate(None, sample, start._replace(seasons=seasons))

    fit, is_by_loss = fitted(found.pieces), k == 0 and not problem.family.is_quadratic
    is_skewed = count is None and not problem.family.is_location
    for _ in range(_POLISHES):
        while is_skewed and len(fit.pieces.places):
            places = confirmed(sample, fit, trend, _dispersion(noise), penalty_for(len(x)))
            if len(places) == len(fit.pieces.places):
                break
            fit = fitted(Pieces.on(x, k, places))
        places = _likeliest_steps(sample, fit) if is_by_loss else fit.pieces.places
        if len(places) < (count or 0) or np.array_equal(places, fit.pieces.places):
            break
        fit = fitted(Pieces.on(x, k, places))

    fit = estimate(setup, sample, fit) if seasons else fit
    slow_df, b = fit.pieces.slow_df, fit.at_points(x)[sample.point]
    _, noise = _noise_about(sample, b, slow_df, fit.pieces.df - slow_df + season_df)
    if is_by_loss:
        profiles = doubts.profiles_by_loss(sample, fit, _dispersion(noise))
    else:
        profiles = doubts.profiles_by_squares(series, fit.pieces)
    limits = doubts.intervals(x, fit.pieces, profiles, level, noise.df)
    errors = doubts.standard_errors(setup, sample, fit, noise, entropy)
    return Changes(pilot, fit, limits, errors, level)


def _check(problem: Problem, count: int | None) -> None:
    for term in problem.terms:
        if not isinstance(term, Seasonal):
            raise ValueError(
                f"changepoints takes only Seasonal terms; got {term!r}. For jumps use k=0, and "
                "against outliers family=Huber(...)"
            )
    points = len(problem.x)
    if points < _FEWEST_X:
        raise ValueError(
            f"changepoints needs {_FEWEST_X} distinct x to tell a change from noise; got {points}"
        )
    if count and count > (most := most_places(points, problem.k)):
        raise ValueError(
            f"count={count} is too many: a piece needs {FEWEST_POINTS} distinct x, so {points} of "
            f"them have room for {most}"
        )


def _pilot(setup: Setup) -> Solved:
    if setup.problem.family.is_to_be_estimated:
        setup = sized_by_auto(setup)
    lambda_, solution = automatic_fit(setup, None)
    if solution.status[0] == NO_OPTIMUM:
        raise ValueError(
            "these data have no finite fit, as with all-zero counts, separated classes, or a "
            "season's phase that is always zero, so their changes cannot be judged"
        )
    return Solved(setup, np.array([lambda_]), solution)


def _noise_about(
    sample: Sample, b: Floats, trend_df: int, other_df: int
) -> tuple[Working, NoiseSimulator]:
    rows = sample.rows
    working = linearise(sample.problem.family, rows.y, rows.weights, b)
    df = min(trend_df + other_df, len(b) - 1)
    return working, measure_noise(working, sample.point, df, min(trend_df, df))


def _series(
    x: Floats,
    k: int,
    trend: Floats,
    step: Floats,
    noise: NoiseSimulator,
    is_discrete: bool,
    df: int,
) -> Series:
    """The working response without its seasons, in a unit that makes its spread 1."""
    z = trend + step
    centre, unit = float(np.median(z)), float(np.ptp(trend) + np.median(np.abs(step))) or 1.0
    least = max(_RESOLVED[0], _RESOLVED[1] * abs(centre) / unit)
    sd = np.maximum(noise.sd / unit, least)
    sd = np.maximum(sd / np.median(sd[sd > least] if sd.max() > least else sd), _LEAST_SD)
    white = Autoregression(np.zeros(0), np.ones(1))
    series = Series(x, (z - centre) / unit, sd, white, 1.0, least**2 * float(np.mean(sd**-2)))
    series = series.with_noise_of(step / unit, df, df)
    if is_discrete:  # a rare event is far out, and is no spike
        return series
    return series._replace(
        z=without_spikes(series.z, k, sd * np.sqrt(series.process.covariance[0]))
    )


def _dispersion(noise: NoiseSimulator) -> Floats:
    """At each point, the variance of a long mean over what the family would give it."""
    long_run = (noise.sd / (1 - noise.phi.sum())) ** 2
    return np.maximum(np.bincount(noise.point, noise.weights) * long_run, 1e-100)


def _likeliest_steps(sample: Sample, fit: Estimate) -> Floats:
    x = sample.problem.x
    profiles = doubts.profiles_by_loss(sample, fit, np.ones(len(x)))
    return spaced(x, 0, np.sort([x[first + np.argmin(lost)] for first, lost in profiles]))

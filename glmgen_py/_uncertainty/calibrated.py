"""The calibrated band of one trend.

The noise and the pilots rest on the reference: the fit that "auto" would choose. So a band at a
lambda that is too large shows its bias, and one at a lambda that is too small still sees the noise.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from glmgen_py._arguments import magnitudes, scalars
from glmgen_py._data.rows import Rows
from glmgen_py._data.sample import Sample
from glmgen_py._fitting import predictor
from glmgen_py._fitting.limiter import constrained_at
from glmgen_py._fitting.relax import RelaxedSetup
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.curves import only
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import NO_OPTIMUM, Solution
from glmgen_py._selection.auto import NoiseScore
from glmgen_py._selection.autoregression import df_of_trend
from glmgen_py._solvers import methods
from glmgen_py._support.types import Floats
from glmgen_py._uncertainty.calibration import (
    ROUGHER,
    Pilot,
    band_limits,
    simulate_errors,
    warn_of_refits,
)
from glmgen_py._uncertainty.constraints import within_constraints
from glmgen_py._uncertainty.noise import NoiseSimulator, declared_noise, measure_noise
from glmgen_py._uncertainty.reference import automatic_fit, automatic_working_fit
from glmgen_py._uncertainty.resampling import Resamples
from glmgen_py._uncertainty.working import linearise
from glmgen_py._uncertainty.working_model import WorkingModel


class Wanted(NamedTuple):
    """What the band is for."""

    at: Floats
    type: str
    deriv: int
    level: float
    simultaneous: bool

    def of(self, problem: Problem, solution: Solution, index: int = 0) -> Floats:
        """One lambda's values, as `predict` gives them on the link scale."""
        which = only(index)
        trend = constrained_at(solution.curves, problem.terms, self.at, which, self.deriv)
        if self.deriv or self.type == "trend":
            return trend[0]
        return predictor.with_components(trend, problem, solution, self.at, which)[0]


class _Chosen(NamedTuple):
    """A fit at the lambda that "auto" gives its degree."""

    model: WorkingModel
    lambda_: float
    solution: Solution


def calibrated_band(
    solved: Solved, index: int, wanted: Wanted, resamples: Resamples, sigma: float | None
) -> tuple[Floats, Floats, Floats]:
    """The lower limit, the estimate and the upper limit, on the link scale.

    A `sigma` declares the noise independent and of that size.
    """
    problem = solved.problem
    setup = Setup(*solved.setup)._replace(method=methods.resolve("auto", problem)).quietly()
    sample = Sample.of(setup.rows, setup.placement, problem)
    reference, noise = _reference_and_noise(setup, sample, sigma)
    fits = [reference, *_at_other_degrees(setup, sample, reference, wanted.deriv, sigma)]

    refits = _Refits(solved, index, reference.model, wanted)
    pilots = [_pilot(fit, refits, noise, wanted) for fit in fits]
    errors = simulate_errors(pilots, noise.draw, resamples)
    refits.warn_if_short()

    rough = None
    if wanted.simultaneous or any(_has_knots(fit.solution) for fit in fits):
        model, lambda_, start = reference
        rougher = model.unshrunk(lambda_ / ROUGHER ** (problem.k + 1), start)
        rough = wanted.of(model.setup.problem, rougher)
    estimate = wanted.of(problem, solved.solution, index)
    targets = np.array([pilot.target for pilot in pilots])
    limits = band_limits(
        estimate, targets, rough, errors, noise.df, wanted.level, wanted.simultaneous
    )
    lower, upper = within_constraints(problem.terms, estimate, limits, wanted.type, wanted.deriv)
    return lower, estimate, upper


def _reference_and_noise(
    setup: Setup, sample: Sample, sigma: float | None
) -> tuple[_Chosen, NoiseSimulator]:
    rows, problem = sample.rows, sample.problem
    lambda_, solution = automatic_fit(setup, sigma)
    if solution.status[0] == NO_OPTIMUM:
        raise ValueError(
            "these data have no finite fit, as with all-zero counts or separated classes, so "
            "there is no band around one; lower k or add data"
        )
    is_outlying = predictor.with_row_components(np.zeros(len(rows.y)), problem, solution, 0) != 0
    b = predictor.row_predictor(sample, solution)
    working = linearise(problem.family, rows.y, rows.weights, b, is_outlying)
    if sigma is None:
        df = solution.df[0] - np.count_nonzero(is_outlying)
        noise = measure_noise(working, sample.point, df, min(df, df_of_trend(problem, solution)))
    else:
        noise = declared_noise(rows.weights, sample.point, sigma)
    z = predictor.linear_predictor(problem, solution, rows.x, only(0))[0]
    z += working.score / working.weights
    model = WorkingModel.like(setup, Rows(rows.x, z, working.weights, None, None), problem.k)
    return _Chosen(model, lambda_, solution), noise


def _at_other_degrees(
    setup: Setup, sample: Sample, reference: _Chosen, deriv: int, sigma: float | None
) -> Iterator[_Chosen]:
    """A fit follows a spline of its own degree too easily. One degree lower has the corners that
    it rounds off, and one higher has the steady bending that it follows in pieces."""
    k, score = sample.problem.k, NoiseScore(sample, reference.solution)
    for degree in (k - 1, k + 1):
        if degree >= max(deriv, 1) and _can_fit(sample.problem.x, degree):
            model = WorkingModel.like(setup, reference.model.setup.rows, degree)
            if sigma is None:
                yield _Chosen(model, *automatic_working_fit(model.setup, score, k))
            else:
                yield _Chosen(model, *automatic_fit(model.setup, sigma))


def _can_fit(x: Floats, k: int) -> bool:
    with contextlib.suppress(ValueError):
        magnitudes.check_span(x, scalars.order(k))
        return len(x) >= k + 2
    return False


def _has_knots(solution: Solution, index: int = 0) -> bool:
    return len(solution.curves.knots(index)[0]) > 0


class _Refits:
    """The user's fit, repeated on drawn responses."""

    def __init__(self, solved: Solved, index: int, model: WorkingModel, wanted: Wanted) -> None:
        is_relaxed = isinstance(solved.setup, RelaxedSetup)
        self._model = WorkingModel(RelaxedSetup(*model.setup)) if is_relaxed else model
        # Every larger lambda gives a polynomial too, and a search stops at the least by accident.
        self._lambda = solved.lambdas[index] if _has_knots(solved.solution, index) else math.inf
        self._plain, self._wanted = model, wanted
        self._converged: list[bool] = []

    def near(self, typical: Floats) -> Callable[[Floats], Floats]:
        """A refit that is quickest for responses like this one."""
        start, setup = self._plain.solve(typical, self._lambda, None), self._model.setup

        def refit(y: Floats) -> Floats:
            solution = self._model.solve(y, self._lambda, start)
            self._converged.append(bool(setup.converged(solution)[0]))
            return self._wanted.of(setup.problem, solution)

        return refit

    def warn_if_short(self) -> None:
        warn_of_refits(self._model.setup.method, self._converged)


def _pilot(fit: _Chosen, refits: _Refits, noise: NoiseSimulator, wanted: Wanted) -> Pilot:
    model, lambda_, solution = fit
    if _has_knots(solution):
        solution = model.unshrunk(lambda_, solution)
    linear = model.on_the_rows(solution)
    refit = refits.near(linear + noise.draw(np.random.default_rng(0)))
    return Pilot(linear, wanted.of(model.setup.problem, solution), refit)

"""The score of one lambda: from the fit to all the rows, or from the fits without each fold."""

import functools
from collections.abc import Callable
from typing import Protocol

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._core import selection
from glmgen_py._data.rows import Rows
from glmgen_py._data.sample import Sample, take, with_offset
from glmgen_py._fitting.predictor import linear_predictor, row_predictor
from glmgen_py._fitting.setup import Setup
from glmgen_py._model.curves import only
from glmgen_py._model.families import Family, SmoothFamily
from glmgen_py._model.solution import NO_OPTIMUM, Solution
from glmgen_py._model.terms.lists import all_of, one_of
from glmgen_py._model.terms.outliers import Outliers
from glmgen_py._model.terms.seasonal import Seasonal
from glmgen_py._selection.criterion import Criterion
from glmgen_py._selection.fitter import Fitter
from glmgen_py._support.threads import map_threads
from glmgen_py._support.types import Floats, Ints


class Scorer(Protocol):
    fitters: list[Fitter]
    constant: float  # what the documented score has more than a trial's
    sigma: float | None

    @property
    def residual(self) -> Floats | None:
        """Of each row at the last lambda, if a pattern in them would mean trend."""

    def trial(self, lambda_: float) -> dict[str, float]:
        """A gg_trial of src_c/selection/criteria.h."""


def _deviance(family: Family, rows: Rows, floor: Floats, b: Floats) -> tuple[float, Floats]:
    """The total, and residuals that have mean zero if b is right."""
    if family.is_quadratic:
        b = b - rows.y
        slope = rows.weights * b
        return float(np.einsum("i,i", slope, b)), slope
    if isinstance(family, SmoothFamily):
        loss, slope, _ = family.expansion(rows.y, b)
    else:
        loss, slope = family.loss(rows.y, b), np.sign(b - rows.y)
    loss -= floor
    loss *= rows.weights
    with np.errstate(over="ignore", invalid="ignore"):
        return 2 * float(loss.sum()), rows.weights * slope


class InSample:
    """The criteria that trust the family's variance."""

    def __init__(self, setup: Setup, sample: Sample, criterion: Criterion, top: float) -> None:
        rows, family = sample.rows, sample.problem.family
        self._sample, self._criterion = sample, criterion
        self._floor = family.saturated(rows.y, rows.weights)
        self.fitters = [Fitter(setup, setup.problem)]
        self.residual = np.zeros(len(rows.y))
        self._dispersion = criterion.dispersion or self._noise_variance(top)
        has_sigma = family.is_quadratic and criterion.name != "gcv"
        self.sigma = self._dispersion**0.5 if has_sigma else None
        self.constant = 0.0
        self._stein: Callable[[Floats], float] | None = None
        if criterion.name in ("aic", "bic"):
            self.constant = 2 * float(np.sum(rows.weights * self._floor))
        elif criterion.name == "kl" and family.is_quadratic:
            self.constant = -float(np.sum(rows.weights * rows.y**2)) / (2 * self._dispersion)
        elif criterion.name == "kl":
            assert isinstance(family, SmoothFamily)
            y, w = family.kernel_y(rows.y), family.kernel_weights(rows.weights)
            self._stein = functools.partial(family.kernel.stein, y, w)
            given = setup.rows.weights
            is_light = family.kernel_weights(given) <= 1
            vectors.refuse(
                is_light if setup.rows.used is None else is_light & setup.rows.used,
                given,
                "weights",
                'criterion="kl" is unbiased only if weight times shape is above 1; use "aic"',
            )
            self.constant = -float(np.sum(1 + w * np.log(y)))

    def _noise_variance(self, top: float) -> float:
        """A season would pass for noise, so a first fit takes it out."""
        rows, problem = self._sample.rows, self._sample.problem
        y = rows.y if rows.offset is None else rows.y - rows.offset
        if seasons := all_of(Seasonal, problem.terms):
            components = self.fitters[0].solve(top or 1.0).components or {}
            y = y - sum(components[season.name][self._sample.point, 0] for season in seasons)
        return selection.noise_variance(rows.x, y, rows.weights)

    def trial(self, lambda_: float) -> dict[str, float]:
        rows, problem = self._sample.rows, self._sample.problem
        solution = self.fitters[0].solve(lambda_)
        b = row_predictor(self._sample, solution)
        deviance, self.residual = _deviance(problem.family, rows, self._floor, b)
        if self._stein:
            deviance = self._stein(b)
        has_optimum = solution.status[0] != NO_OPTIMUM
        return selection.score_fit(
            self._criterion.code, deviance, solution.df[0], has_optimum, len(b), self._dispersion
        )


class HeldOut:
    """Cross-validation."""

    constant = 0.0
    sigma: float | None = None

    def __init__(self, setup: Setup, sample: Sample, criterion: Criterion) -> None:
        rows, problem = sample.rows, sample.problem
        self._family, self._threads = problem.family, setup.control.threads
        fold = _folds(sample, criterion)[sample.point]
        self.fitters = [
            Fitter(setup, sample.pose(take(rows, fold != index)))
            for index in range(criterion.nfolds)
        ]
        self.residual = np.zeros(len(rows.y))
        self._held = [np.flatnonzero(fold == index) for index in range(criterion.nfolds)]
        self._tests = [take(rows, held) for held in self._held]
        self._weight = np.array([test.weights.sum() for test in self._tests])
        self._rows, self._compiled = rows, []
        if problem.family.is_quadratic and not problem.terms and rows.offset is None:
            self._compiled = [
                selection.HeldRows(
                    fitter.problem.x, test.x, test.y, test.weights, held, self.residual
                )
                for fitter, test, held in zip(self.fitters, self._tests, self._held, strict=True)
            ]

    @functools.cached_property
    def _floors(self) -> list[Floats]:
        floor = self._family.saturated(self._rows.y, self._rows.weights)
        return [floor[held] for held in self._held]

    def trial(self, lambda_: float) -> dict[str, float]:
        def score(index: int) -> tuple[float, float]:
            solution = self.fitters[index].solve(lambda_)
            if self._compiled and solution.curves.pieces:
                return self._compiled[index].deviance(solution.curves.pieces), solution.df[0]
            deviance, self.residual[self._held[index]] = self._test(index, solution)
            return deviance, solution.df[0]

        scores = map_threads(score, range(len(self.fitters)), self._threads)
        deviance, df = np.array(scores, float).T.copy()
        return selection.score_folds(deviance, self._weight, df)

    def _test(self, index: int, solution: Solution) -> tuple[float, Floats]:
        problem, rows, floor = self.fitters[index].problem, self._tests[index], self._floors[index]
        b = with_offset(rows, linear_predictor(problem, solution, rows.x, only(0))[0])
        outliers = one_of(Outliers, problem.terms)
        if not outliers or not self._family.is_quadratic:
            return _deviance(self._family, rows, floor, b)
        # A held-out spike is charged as the model would charge it, or it would swamp the score.
        spike = outliers.under_squares(rows.y - b, rows.weights)
        deviance, residual = _deviance(self._family, rows, floor, b + spike)
        return deviance + 2 * outliers.lambda_ * float(np.abs(spike[spike != 0]).sum()), residual


def _folds(sample: Sample, criterion: Criterion) -> Ints:
    """Each point's fold; -1 for none."""
    points, nfolds, block = len(sample.problem.x), criterion.nfolds, criterion.block
    fold = selection.folds_of(points, nfolds, block)
    if all_of(Seasonal, sample.problem.terms):
        # Strict turns can fall in step with a season, and hold out every point of a phase at once.
        round_ = np.arange(points - 2) // (nfolds * block)
        turn = np.zeros(round_[-1] + 1, np.int64)
        turn[1:] = np.cumsum(np.random.default_rng(0).integers(1, nfolds, round_[-1]))
        fold[1:-1] = (fold[1:-1] + turn[round_]) % nfolds
    return fold

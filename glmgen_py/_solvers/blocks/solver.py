"""One trend with seasons or steps, or under Huber's loss, by the block solver."""

import math

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._data.identifiability import check_lambdas
from glmgen_py._model.columns import Layout
from glmgen_py._model.curves import Curves
from glmgen_py._model.families import Huber, SmoothFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import NO_OPTIMUM, SOLVED, Solution
from glmgen_py._model.terms import Convex, Monotone, Outliers, Seasonal, Steps
from glmgen_py._model.terms.lists import components_of, one_of, penalties_of
from glmgen_py._solvers.blocks import losses
from glmgen_py._solvers.blocks.backfitting import MOST_SWEEPS, Backfitting, Outcome
from glmgen_py._solvers.blocks.backfitting import TOL as TOL
from glmgen_py._solvers.blocks.trend import Trend
from glmgen_py._solvers.exact import folding
from glmgen_py._solvers.interior import reach
from glmgen_py._support.progress import Progress
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Floats

REMEDY = "Raise control['max_steps'] if you set it; otherwise lower k, or merge nearly tied x."
_SWEEPS_BEFORE_FALLBACK = 60
#: Residuals below this share of the fit's range are too near its rounding error to be trusted.
_FAINT = 1e-7
_FEWEST_ROWS = 1000
_MARGIN = 1e-6  # of lambda_max, so that rounding puts no knot there


def refusal(problem: Problem) -> str | None:
    family = problem.family
    if not isinstance(family, SmoothFamily | Huber):
        return f"the {family.name} loss has corners"
    for term in problem.terms:
        is_slow = isinstance(term, Monotone | Convex) and problem.k and not _interior_takes(problem)
        if not is_slow and not all(folding.folds(p, problem.k) for p in term.penalties()):
            return f"with k={problem.k} it cannot take {term}"
        if isinstance(term, Seasonal) and term.l1:
            return f"it cannot take the l1 of {term}"
    for term in components_of(problem.terms):
        if not isinstance(term, Seasonal | Steps | Outliers):
            return f"it has no block for {type(term).__name__}"
    if one_of(Outliers, problem.terms) and not family.is_quadratic:
        return "it takes Outliers with Gaussian data alone"
    return None


def is_slower(problem: Problem) -> bool:
    """Than the interior-point method, which has less to set up."""
    is_small = len(problem.y) < _FEWEST_ROWS and not one_of(Seasonal, problem.terms)
    return is_small and _interior_takes(problem)


def solve(problem: Problem, lambdas: Floats, control: Control) -> Solution:
    """From the largest lambda down, each from the last. The interior-point method takes over any
    that it leaves in doubt."""
    check_lambdas(problem, lambdas)
    has_fallback = _interior_takes(problem)
    most = control.max_steps or MOST_SWEEPS
    most = min(most, _SWEEPS_BEFORE_FALLBACK) if has_fallback else most
    found: dict[int, Solution] = {}
    series: _Series | None = None
    with Progress("lambdas", len(lambdas), control.verbose) as progress:
        for index in np.argsort(-lambdas, kind="stable").tolist():
            is_sure = False
            if lambdas[index] > 0 or not has_fallback:
                series = series or _Series(problem, lambdas[index])
                outcome = series.solve(lambdas[index], most)
                found[index] = series.solution(outcome)
                is_sure = outcome.status == SOLVED and not series.is_faint()
            series = series if is_sure else None
            if has_fallback and not is_sure:
                from glmgen_py._solvers.interior import solver as interior

                quiet = control._replace(verbose=False)
                found[index] = interior.solve(problem, lambdas[index : index + 1], quiet)
            progress.advance()
    return Solution.join([found[index] for index in range(len(lambdas))])


def lambda_max(problem: Problem) -> float | None:
    """A lambda just above the least whose trend is a polynomial; None if the interior-point
    method is to find it."""
    if is_slower(problem):
        return None
    series = _Series(problem._replace(start=None), math.inf)
    outcome = series.solve(math.inf, _SWEEPS_BEFORE_FALLBACK)
    if (outcome.status != SOLVED or series.is_faint()) and _interior_takes(problem):
        return None
    if outcome.status == NO_OPTIMUM or series.is_faint(_FAINT**2):
        return 0.0
    return series.trend.curve.lambda_max() * (1 + _MARGIN)


def _interior_takes(problem: Problem) -> bool:
    return reach.refusal(problem) is None


class _Series:
    def __init__(self, problem: Problem, lambda_: float) -> None:
        x, y, weights, offset, first, k, family, terms, start = self._problem = problem
        points = np.arange(len(x), dtype=np.int32)
        layout = Layout(None if first is None else np.repeat(points, np.diff(first)))
        self._outliers = one_of(Outliers, terms)
        if self._outliers and self._outliers.lambda_ < math.inf:
            bound = np.full(len(y), self._outliers.lambda_)
            self._loss: losses.RowLoss = losses.Clipped(y, weights, bound, offset)
        else:
            self._loss = losses.loss_of(family, y, weights, offset)
        self.trend = Trend(layout, [x], k, [lambda_], [terms], weights)
        is_warm = start is not None and start.curves.pieces is not None and not penalties_of(terms)
        if start is not None and is_warm:  # a start could break a constraint
            self.trend.start_from(start, start.nearest(np.array([lambda_]))[0], self._loss.level)
        self._fit = Backfitting(self._loss, self.trend.blocks, Team(1))
        if is_warm and not self._fit.model.value < self._fit.first_objective:
            self.trend, is_warm = Trend(layout, [x], k, [lambda_], [terms], weights), False
            self._fit = Backfitting(self._loss, self.trend.blocks, Team(1))
        widened = None
        if isinstance(self._loss, losses.Clipped) and not is_warm:
            self._fit.use(widened := self._loss.widened())
        if self.trend.seasons:
            self._fit.fit_unpenalised()
        if widened:
            self._fit.tune(None)
            self._fit.use(self._loss)

    def solve(self, lambda_: float, most_sweeps: int) -> Outcome:
        self.trend.curve.lambda_, self._fit.sweeps = float(lambda_), 0
        return self._fit.solve(most_sweeps)

    def is_faint(self, share: float = _FAINT) -> bool:
        pull, eta = self._fit.model.pull, self._fit.eta
        usual = np.abs(pull).sum() / self._fit.model.curvature.sum()
        return bool(usual <= share * max(np.ptp(eta), abs(self._loss.level)))

    def solution(self, outcome: Outcome) -> Solution:
        problem = self._problem
        (pieces, components), df = self.trend.parts(0, self._loss.level), self.trend.df(0)
        if self._outliers:
            residual = self._loss.y - self._fit.eta
            spikes = self._outliers.under_squares(residual, problem.weights)
            components[self._outliers.name], df = spikes, df + int(np.count_nonzero(spikes))
        return Solution(
            Curves(problem.x, problem.k, pieces=pieces),
            np.array([outcome.objective]),
            np.array([outcome.gap]),
            np.array([outcome.scale]),
            np.array([min(df, len(problem.y))], np.int64),
            np.array([outcome.sweeps], np.int64),
            np.array([outcome.status], np.int64),
            components={name: values[:, None] for name, values in components.items()},
        )

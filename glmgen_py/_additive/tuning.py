"""Each curve's lambda, from a criterion or from the df that is wanted."""

import math
from collections.abc import Callable

import numpy as np

from glmgen_py._additive import scores
from glmgen_py._additive.clusters import Clusters, Residuals
from glmgen_py._additive.system import System
from glmgen_py._additive.timeline import long_run_variance, ticks_of, timeline
from glmgen_py._core import selection
from glmgen_py._selection.events import Events
from glmgen_py._solvers.blocks.backfitting import Backfitting
from glmgen_py._solvers.blocks.curve import LoadedCurve
from glmgen_py._solvers.blocks.shaped import ShapedCurve
from glmgen_py._support.types import Floats

CRITERIA = ("auto", "cv", "sure", "gcv", "aic", "bic")
_MOST_ROUNDS = 6
#: A round that moves the fit by less than this share of its sampling variance is the last.
_SETTLED = 0.25
_ABOVE_THE_TOP = 1.001  # at lambda_max itself, rounding decides the first knot
#: A curve that is best as a polynomial gets this many times its lambda_max while the rest settle.
_FAR_ABOVE = 1e3
_LEAST_SPARE = 1e-6
_ALIKE = 1e-10
_PROBES = range(3, 9)  # half cycles over a feature's ranks: what its first knots would fit


def dispersion_of(fit: Backfitting, df: float) -> float:
    """The pull's variance over the curvature, which is 1 if the family's variance is right. Under
    squared error it is the noise's variance, and under Huber's loss E psi^2 / E psi'."""
    weights, (_, pull, curvature) = fit.loss.weights, fit.model
    rows = len(weights)
    return float((pull / weights) @ pull / np.sum(curvature / weights)) * rows / max(rows - df, 1)


class Tuning:
    """Rounds of backfitting in which each curve, in its turn, searches for its own best lambda."""

    def __init__(
        self, system: System, fit: Backfitting, criterion: str | None, events: Events
    ) -> None:
        self._events = events
        self._system, self._fit, self._criterion = system, fit, criterion
        self._places = {
            id(curve): (smooth, trend, level)
            for smooth, trend in zip(system.design.smooths, system.trends, strict=True)
            for level, curve in enumerate(trend.block.curves)
            if smooth.curve.lambda_ is None
        }
        self._time = timeline(system.design, criterion) if criterion in (None, "auto") else None
        self._ticks = ticks_of(system.design, self._time) if self._time else None
        self._clusters = Clusters(system.design, criterion)
        self._dispersion = 1.0

    def run(self, has_known_dispersion: bool) -> None:
        fit = self._fit
        for _ in range(_MOST_ROUNDS if self._places and not fit.is_perfect() else 0):
            before = fit.eta
            if not has_known_dispersion:
                self._dispersion = dispersion_of(fit, self._system.df()) or 1.0
            fit.tune(self._choose)
            moved = float(fit.model.curvature @ (fit.eta - before) ** 2)
            if moved <= _SETTLED * self._dispersion * self._system.df():
                break

    def _choose(self, curve: LoadedCurve, target: Floats, weights: Floats) -> None:
        if id(curve) not in self._places:
            return
        before, top, wanted = curve.lambda_, curve.lambda_max(), self._wanted_df(curve)
        if wanted is None:
            found = _best_lambda(curve, top, self._score(curve, target, weights))
        else:
            found = _lambda_for_df(curve, top, wanted)
        curve.lambda_ = found if found < top else _FAR_ABOVE * top or before

    def _score(self, curve: LoadedCurve, target: Floats, weights: Floats) -> scores.Score:
        (smooth, _, level), points = self._places[id(curve)], len(target)
        feature, name = self._system.design.data.features[smooth.curve.column], self._criterion

        def can(criterion: str) -> bool:
            code = selection.CRITERIA[criterion]
            return selection.can_score(code, points, points, curve.k, scores.FOLDS, 1)

        if name == "cv" and can("cv"):
            return scores.held_out(curve, target, weights)
        is_time = feature.times or feature.name == self._time
        if (is_time if self._time else name == "auto") and can("auto"):
            return scores.under_correlation(curve, target, weights, self._events)
        residuals = Residuals(self._fit.model.pull, self._fit.model.curvature, self._dispersion)
        effect = self._clusters.design_effect(smooth, level, (target, weights), residuals)
        dispersion = self._dispersion * max(self._inflation(curve), effect.common)
        return scores.mallows(curve, target, weights, dispersion, self._charge(), effect.of_points)

    def _charge(self) -> Callable[[int, int], float]:
        rows, events = len(self._fit.eta), self._events[0]
        rarity = max(1 / events - 1 / rows, 0) if events else 0
        each = math.log(rows) if self._criterion == "bic" else 2.0

        def charge(df: int, k: int) -> float:
            """It grows as the knots use up rare events, as in `gg_noise_score`."""
            plain = (
                selection.charge_for_df(df, k) if self._criterion in (None, "auto") else each * df
            )
            return plain / max(1 - (df - k - 1) * rarity, _LEAST_SPARE)

        return charge

    def _inflation(self, curve: LoadedCurve) -> float:
        """How many times as much a df of this curve costs, where its feature and the noise both
        persist in time: the long-run variance of pull * b over its plain one, for some smooth b."""
        if self._ticks is None:
            return 1.0
        smooth, trend, level = self._places[id(curve)]
        probe, ranks = np.zeros(trend.block.points), np.linspace(0, np.pi, len(curve.x))
        long_run = plain = 0.0
        for half_cycles in _PROBES:
            probe[trend.block.spans[level]] = np.cos(half_cycles * ranks)
            terms = self._fit.model.pull * smooth.layout.spread(probe)
            long_run, plain = (
                long_run + long_run_variance(terms, self._ticks),
                plain + float(terms @ terms),
            )
        return max(long_run / plain, 1.0) if plain else 1.0

    def _wanted_df(self, curve: LoadedCurve) -> int | None:
        """For the trend alone."""
        smooth, trend, level = self._places[id(curve)]
        if smooth.curve.df is None:
            return None
        least = trend.df(level) - curve.df + curve.k + 1
        most = len(curve.x)
        if smooth.curve.df > most or (smooth.curve.df < least and not trend.steps):
            raise ValueError(
                f"df of {smooth.keys[level]} is {smooth.curve.df}; it must be from {least}, a "
                f"polynomial with its terms, to {most}, its number of distinct values"
            )
        return max(int(smooth.curve.df) - least, 0) + curve.k + 1

    def raise_those_too_rough(self, factor: float) -> bool:
        """Whether any curve had more df than was wanted, now that the others have settled."""
        rough = [
            curve
            for curve in self._system.curves()
            if id(curve) in self._places and curve.df > (self._wanted_df(curve) or math.inf)
        ]
        for curve in rough:
            curve.lambda_ *= factor
        return bool(rough)

    def name_polynomials(self) -> None:
        """A curve that has come out as a polynomial gets the least lambda that gives it."""
        for curve in self._system.curves():
            is_plain = not isinstance(curve, ShapedCurve)
            if id(curve) in self._places and is_plain and curve.df == curve.k + 1:
                curve.lambda_ = min(_ABOVE_THE_TOP * curve.lambda_max() or math.inf, curve.lambda_)


def _best_lambda(curve: LoadedCurve, top: float, score: scores.Score) -> float:
    """Of those that score alike, the first. The curve is left with its knots."""
    search, best = selection.Search(top, curve.k, len(curve.x), False), None
    for lambda_ in search:
        search.record(trial := score(lambda_))
        if best is None or trial["score"] < best[0] - _ALIKE * abs(best[0]):
            best = trial["score"], lambda_, curve.pieces
    assert best is not None
    curve.seed(best[2])
    return best[1]


def _lambda_for_df(curve: LoadedCurve, top: float, wanted: int) -> float:
    search = selection.DfSearch(top, curve.k, wanted, len(curve.x))
    found, pieces = math.inf, curve.pieces
    for lambda_ in search if wanted > curve.k + 1 else ():
        curve.lambda_ = lambda_
        curve.solve()
        if search.record(curve.df, True):
            found, pieces = lambda_, curve.pieces
    curve.seed(pieces)
    return found

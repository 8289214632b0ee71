"""The trend at each x, from the data up to that x alone.

Each point gets a fit of its own, which starts from the last one's knots. The seasons are refitted
only now and then, and meanwhile go on as they last were.
"""

import dataclasses

import numpy as np

from glmgen_py._changes.series import QUARTILE
from glmgen_py._data.identifiability import check_terms
from glmgen_py._data.rows import Rows
from glmgen_py._data.sample import take
from glmgen_py._decomposition.parts import Parts
from glmgen_py._decomposition.smoothness import posed, solved_near
from glmgen_py._decomposition.spikes import FAR
from glmgen_py._model.curves import Curves, only
from glmgen_py._support.progress import Progress
from glmgen_py._support.types import Floats

_REFIT_AFTER = 1.03  # times as many points as the seasons were last fitted to
_FEWEST_CYCLES = 2
_LONG, _KNOTS_BACK = 2000, 30  # in a longer series, what lies before so many knots is let go
_RECENT = 50  # errors of prediction, whose median says what a spike is


class _Walk:
    def __init__(self, parts: Parts) -> None:
        rows, self._parts = parts.rows, parts
        weights, used = rows.weights, np.ones(len(rows.y), bool) if rows.used is None else rows.used
        if parts.spikes is not None:  # it took the future to name them
            weights = np.where(parts.spikes, np.median(weights[used]), weights)
            used = used | parts.spikes
        order = np.flatnonzero(used)[np.argsort(rows.x[used], kind="stable")]
        self.rows = take(rows._replace(weights=weights), order)._replace(times=rows.times)
        self.x, firsts = np.unique(self.rows.x, return_index=True)
        self._bounds = np.append(firsts, len(order))
        self._offset = np.zeros(len(order)) if parts.terms else None
        self._lift, self._jumps, self._next_refit = 0.0, 0.0, 0.0
        self._has_seasons = not parts.terms
        self._last: Curves | None = None
        self._errors: list[float] = []

    def value_at(self, point: int) -> float:
        """On the link scale. The points come in order."""
        parts, x, stop = self._parts, self.x, self._bounds[point + 1]
        if x[point] - x[0] < _FEWEST_CYCLES * max(parts.periods, default=0) and point < len(x) - 1:
            return np.nan
        if parts.spikes is not None and self._last is not None:
            self._clip(slice(self._bounds[point], stop), self._last)
        if point < parts.problem.k + 1:
            return np.nan
        if parts.terms and (point >= self._next_refit or point == len(x) - 1):
            self._refit_seasons(point)
        if not self._has_seasons:
            return np.nan
        near = slice(self._first_row(), stop)
        offset = None if self._offset is None else self._offset[near]
        rows = Rows(self.rows.x[near], self.rows.y[near], self.rows.weights[near], offset, None)
        steps = tuple(parts.steps)
        setup = posed(parts.solved.setup, rows, parts.problem.k, parts.family, steps)
        solved = solved_near(setup, parts.solved.lambdas, self._last)
        if not solved.converged[0]:
            return np.nan
        self._last = solved.solution.curves
        self._jumps = (
            float(solved.solution.components["steps"][-1, 0]) if solved.solution.components else 0.0
        )
        return float(self._last.at(x[point : point + 1], only(0))[0, 0]) + self._jumps + self._lift

    def _first_row(self) -> int:
        if self._last is None:
            return 0
        x, knots = self._last.x, self._last.knots(0)[0]
        is_long = len(x) > _LONG and len(knots) > 2 * _KNOTS_BACK
        return int(np.searchsorted(self.rows.x, x[knots[-_KNOTS_BACK] if is_long else 0]))

    def _refit_seasons(self, point: int) -> None:
        parts, x, stop = self._parts, self.x, self._bounds[point + 1]
        self._next_refit, share = _REFIT_AFTER * point, (x[point] - x[0]) / (x[-1] - x[0])
        terms = tuple(dataclasses.replace(t, drift=round(share * t.drift)) for t in parts.terms)
        rows = take(self.rows, np.arange(stop))._replace(times=self.rows.times)
        try:
            setup = posed(
                parts.solved.setup, rows, parts.problem.k, parts.family, (*terms, *parts.steps)
            )
            check_terms(setup.problem)
        except ValueError:  # the data so far do not determine them
            return
        is_whole = self._last is not None and self._last.x[0] == x[0]
        solved = solved_near(setup, parts.solved.lambdas, self._last if is_whole else None)
        if solved.converged[0] and self._offset is not None:
            so_far = Parts(solved, parts.periods, None, None)
            self._offset[:] = sum(so_far.unlifted_season(t, self.rows.x) for t in so_far.terms)
            self._lift, self._has_seasons = (
                float(so_far.lift(x[point : point + 1], 0, so_far.terms)[0]),
                True,
            )

    def _clip(self, new: slice, last: Curves) -> None:
        """Pulls values in to so many sds of what the last fit expects."""
        family, y = self._parts.family, self.rows.y
        b = last.at(self.rows.x[new], only(0))[0] + (
            0 if self._offset is None else self._offset[new]
        )
        expected, recent = family.response(b + self._jumps), self._errors[-_RECENT:]
        self._errors += np.abs(y[new] - expected).tolist()
        if len(recent) >= _RECENT // 5 and family.name != "variance":
            reach: Floats | float = FAR * float(np.median(recent)) / QUARTILE
            reach = reach if family.is_location else np.maximum(reach, FAR * np.sqrt(expected) + 1)
            y[new] = np.clip(y[new], expected - reach, expected + reach)


def one_sided(parts: Parts) -> Floats:
    """At each input row, on the scale of y. A row without a value gets the latest before it."""
    walk, values = _Walk(parts), []
    with Progress("one-sided fits", len(walk.x), None) as progress:
        for point in range(len(walk.x)):
            values.append(walk.value_at(point))
            progress.advance()
    with np.errstate(invalid="ignore"):
        trend = parts.family.response(np.array(values))
    return parts.at_rows(lambda at: trend[np.searchsorted(walk.x, at, side="right") - 1])

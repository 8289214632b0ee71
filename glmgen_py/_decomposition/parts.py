"""A fit, told as a trend and seasons on the scale of y."""

import functools
from typing import Any

import numpy as np

from glmgen_py._decomposition.scales import has_log_link
from glmgen_py._fitting.predictor import component_at
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.curves import only
from glmgen_py._model.terms import Seasonal, Steps
from glmgen_py._model.terms.lists import all_of
from glmgen_py._selection.autoregression import df_of_trend
from glmgen_py._support.types import Bools, Floats

_DEEP = 0.05, 5.0  # a gap's middle is deep if beyond this share of the span, and as many steps
_MOST_IN_A_CYCLE = 400


class Parts:
    """Under a log link a season's factors have the geometric mean 1, which puts the fit's trend
    below the mean level. Here each gets the arithmetic mean 1, and the trend is lifted to match.
    """

    def __init__(
        self, solved: Solved, periods: tuple[float, ...], spikes: Bools | None, index: Any
    ) -> None:
        self.solved, self.periods, self.spikes, self.index = solved, periods, spikes, index
        self.rows, self.problem, self.family = solved.rows, solved.problem, solved.problem.family
        self.terms, self.multiplies = (
            all_of(Seasonal, self.problem.terms),
            has_log_link(self.family),
        )
        self.steps = all_of(Steps, self.problem.terms)  # jumps, which belong to the trend
        self.df = df_of_trend(self.problem, solved.solution)

    def unlifted_season(self, term: Seasonal, at: Floats | None) -> Floats:
        return component_at(term, self.problem, self.solved.solution, at, only(0))[0]

    def cycle_from(self, term: Seasonal, start: float) -> Floats:
        """Positions over one cycle, on the lattice of x if they are few enough."""
        assert term.step is not None
        first = self.problem.x[0] + np.rint((start - self.problem.x[0]) / term.step) * term.step
        count = (
            int(term.period)
            if term.period % 1 == 0 and term.period < _MOST_IN_A_CYCLE
            else _MOST_IN_A_CYCLE
        )
        return np.asarray(first + np.arange(count) / count * term.period * term.step)

    @functools.cached_property
    def _lifts(self) -> dict[str, Any]:
        """For each season, the logarithm of its mean factor as a function of x."""
        from scipy.interpolate import PchipInterpolator

        lifts, (low, high) = {}, self.problem.x[[0, -1]]
        for term, period in zip(self.terms, self.periods, strict=True):
            nodes = np.linspace(low, high, max(term.drift, 1) + 1)
            if term.l2:  # of the phases that have data
                values = self.unlifted_season(term, None)[None]
            else:
                starts = np.clip(nodes - period / 2, low, high - period)
                cycles = np.concatenate([self.cycle_from(term, start) for start in starts])
                values = self.unlifted_season(term, cycles).reshape(len(nodes), -1)
            means = np.logaddexp.reduce(values, axis=1) - np.log(values.shape[1])
            lifts[term.name] = PchipInterpolator(nodes, np.broadcast_to(means, len(nodes)))
        return lifts

    def lift(self, at: Floats, deriv: int = 0, terms: list[Seasonal] | None = None) -> Floats:
        """What the trend has beyond the fit's own: its jumps, and what the seasons give up."""
        total, inside = np.zeros(len(at)), np.clip(at, *self.problem.x[[0, -1]])
        for term in (self.terms if terms is None else terms) if self.multiplies else ():
            total += self._lifts[term.name](inside, deriv)
        return total if deriv or terms else total + self.jumps_at(at)

    def jumps_at(self, at: Floats) -> Floats:
        total = np.zeros(len(at))
        for term in self.steps:
            total += component_at(term, self.problem, self.solved.solution, at, only(0))[0]
        return total

    def linear_trend(self, at: Floats, deriv: int = 0) -> Floats:
        return self.solved.trend(at, only(0), deriv)[0] + self.lift(at, deriv)

    def season(self, term: Seasonal, at: Floats) -> Floats:
        """What it adds on the link scale, or under a log link its factor."""
        values = self.unlifted_season(term, at) - self.lift(at, 0, [term])
        return np.exp(values) if self.multiplies else values

    def is_supported(self, at: Floats) -> Bools:
        """Whether there are data near enough on both sides to say what the trend is."""
        x, known = self.problem.x, np.nan_to_num(at, nan=-np.inf)
        if self.spikes is not None:  # a spike at an end is an observation all the same
            x = np.union1d(x, self.rows.x[self.spikes])
        after = np.clip(np.searchsorted(x, known), 1, len(x) - 1)
        distance = np.minimum(known - x[after - 1], x[after] - known)
        reach = max(_DEEP[0] * (x[-1] - x[0]), _DEEP[1] * float(np.median(np.diff(x))))
        is_near = (distance >= 0) & (distance <= reach)
        if self.problem.k > 1 and len(between := np.flatnonzero(is_near & (distance > 0))):
            is_near[between] = ~self.solved.unsupported(at[between])[:, 0]
        return np.asarray(is_near)

    @functools.cached_property
    def _has_trend(self) -> Bools:
        return self.is_supported(self.rows.x)

    def at_rows(self, function: Any) -> Floats:
        result, known = np.full(len(self.rows.x), np.nan), self._has_trend
        result[known] = function(self.rows.x[known])
        return result

    def trend(self, at: Floats) -> Floats:
        return self.family.response(self.linear_trend(at))

    def fitted(self, at: Floats) -> Floats:
        return self.family.response(self.solved.linear(at, only(0))[0])

    def seasonal(self, at: Floats) -> Floats:
        if not (self.multiplies or self.family.is_location):
            return self.fitted(at) - self.trend(at)
        seasons = np.reshape([self.season(term, at) for term in self.terms], (-1, len(at)))
        return np.asarray(seasons.prod(axis=0) if self.multiplies else seasons.sum(axis=0))

"""A local search for places, under noise that is held fixed.

It lowers `squared innovations + price * count` by moving, merging, dropping and adding places.
Each is proposed from a scan between its neighbours, and kept only if the whole fit gains.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from glmgen_py._changes.pieces import Pieces, spaced
from glmgen_py._changes.pruning import costs, pruned
from glmgen_py._changes.scan import scan
from glmgen_py._changes.series import Normal, Regression, Series
from glmgen_py._support.types import Floats

_ROUNDS = 12
_NEGLIGIBLE = 0.025  # a gain for each place, in variances
_HALVINGS = 3  # of a batch of edits that fails as a whole
_WORTH_TRYING = 0.5  # of the price; a new place gains more once its neighbours have moved
_EXCHANGES = 4  # how many of the best new places are tried in turn, when the count is fixed
_LONGEST_RUN = 3  # of neighbours that may go together, as those around a spike must


class Fit(NamedTuple):
    normal: Normal
    residual: Floats
    squares: float

    @property
    def pieces(self) -> Pieces:
        return self.normal.pieces

    @property
    def places(self) -> Floats:
        return self.normal.pieces.places


class _Edit(NamedTuple):
    """Puts one place, or none, in the stead of a `run` of them, from number `first` on."""

    first: int
    run: int
    place: float | None
    gain: float  # over no place at all between the neighbours
    squares: float  # between the neighbours, afterwards


class Descent:
    def __init__(self, series: Series, k: int, penalty: float) -> None:
        self.series, self._k, self._price = series, k, penalty * series.variance
        self._regression = Regression(series)
        self._best_between = functools.cache(self._scan)

    def fit(self, places: Floats) -> Fit:
        x = self.series.x
        normal, residual = self._regression.fit(Pieces.on(x, self._k, spaced(x, self._k, places)))
        return Fit(normal, residual, self.series.squares(residual))

    def pruned(self, fit: Fit) -> Fit:
        places = pruned(fit.normal, self._price).places
        return fit if len(places) == len(fit.places) else self.fit(places)

    def best(self, fit: Fit) -> Fit:
        """With as many places as pay their price."""
        fit = self._settled(self.pruned(fit))
        for _ in range(_ROUNDS):
            new = [e for e in self._edits(fit, 0) if e.gain > _WORTH_TRYING * self._price]
            trial = self._settled(self._edited(fit, new)) if new else fit
            if not self._is_better(trial, fit):
                break
            fit = trial
        return fit

    def polished(self, fit: Fit) -> Fit:
        """For places that are about right already."""
        return self.pruned(self._moved(fit, rounds=1))

    def best_of_count(self, fit: Fit, count: int) -> Fit:
        """With that many places, unless there is no room for them."""
        while (excess := len(fit.places) - count) > 0:
            fewer = pruned(fit.normal, math.inf, count + 3 * excess // 4)
            fit = self._moved(self.fit(fewer.places))
        while (lack := count - len(fit.places)) > 0:
            more = self._moved(self._edited(fit, self._additions(fit)[: lack // 4 + 1]))
            if len(more.places) <= len(fit.places):
                return fit
            fit = more
        for _ in range(_ROUNDS if count else 0):
            trials = (self._exchanged(fit, edit) for edit in self._additions(fit)[:_EXCHANGES])
            same_count = (trial for trial in trials if len(trial.places) == count)
            if (better := next((t for t in same_count if self._is_better(t, fit)), None)) is None:
                break
            fit = better
        return fit

    def _exchanged(self, fit: Fit, addition: _Edit) -> Fit:
        """With a new place in the stead of the least useful old one."""
        more = self._moved(self._edited(fit, [addition]))
        cost = costs(more.normal)
        cost[min(addition.first, len(cost) - 1)] = math.inf
        return self._moved(self.fit(np.delete(more.places, np.argmin(cost))))

    def _additions(self, fit: Fit) -> list[_Edit]:
        return sorted(self._edits(fit, 0), key=lambda edit: -edit.gain)

    def _settled(self, fit: Fit) -> Fit:
        for _ in range(_ROUNDS):
            moved = self._moved(fit)
            fit = self._merged(self.pruned(moved))
            if fit is moved:
                break
        return fit

    def _moved(self, fit: Fit, rounds: int = _ROUNDS) -> Fit:
        """Every second place at once, as those do not get in each other's way."""
        for _ in range(rounds):
            before = fit
            for first in (0, 1):
                moves = self._edits(fit, 1, slice(first, None, 2))
                fit = self._tried(fit, [e for e in moves if e.place != fit.places[e.first]])
            if not self._is_better(fit, before):
                break
        return fit

    def _merged(self, fit: Fit) -> Fit:
        """With one place or none for a run of neighbours, where that is enough."""
        offers = (offer for run in range(1, _LONGEST_RUN + 1) for offer in self._offers(fit, run))
        is_taken, taken = np.zeros(len(fit.places) + 1, bool), []  # of each piece
        for saving, edit in sorted(offers, key=lambda offer: -offer[0]):
            if saving > 0 and not (pieces := is_taken[edit.first :][: edit.run + 1]).any():
                pieces[:] = True
                taken.append(edit)
        return self._tried(fit, sorted(taken, key=lambda edit: edit.first), self._moved)

    def _offers(self, fit: Fit, run: int) -> Iterator[tuple[float, _Edit]]:
        """Ways to thin each run of places, with what they promise to save."""
        bounds = fit.pieces.bounds(self.series.x).tolist()
        for i in range(len(bounds) - run - 1):
            first, stop = bounds[i], bounds[i + run + 1]
            is_cluster = run < 3 or 2 * (bounds[i + run] - bounds[i + 1]) < stop - first
            if not (is_cluster and (best := self._best_between(first, stop))):
                continue
            edit, near = _Edit(i, run, *best), slice(first, stop + self._k)
            now = self.series.part(near.start, near.stop).squares(fit.residual[near])
            saving = now + run * self._price - edit.squares
            if edit.gain < self._price:
                yield saving - edit.gain, edit._replace(place=None)
            elif run > 1:
                yield saving - self._price, edit

    def _tried(
        self,
        fit: Fit,
        edits: Sequence[_Edit],
        then: Callable[[Fit], Fit] = lambda fit: fit,
        halvings: int = _HALVINGS,
    ) -> Fit:
        """With the edits and `then`, if that gains; or else with such halves of them as do."""
        if not edits:
            return fit
        if self.objective(trial := then(self._edited(fit, edits))) < self.objective(fit):
            return trial
        if len(edits) > 1 and halvings:  # the later half first, so that the numbers still hold
            for half in (edits[len(edits) // 2 :], edits[: len(edits) // 2]):
                if half[-1].first + half[-1].run <= len(fit.places):
                    fit = self._tried(fit, half, then, halvings - 1)
        return fit

    def _edited(self, fit: Fit, edits: Sequence[_Edit]) -> Fit:
        gone = np.array([e.first + i for e in edits for i in range(e.run)], int)
        new = [e.place for e in edits if e.place is not None]
        return self.fit(np.sort(np.append(np.delete(fit.places, gone), new)))

    def _edits(self, fit: Fit, run: int, which: slice = slice(None)) -> list[_Edit]:
        """The best single place for each run of so many places."""
        bounds = fit.pieces.bounds(self.series.x).tolist()
        firsts = range(len(bounds) - run - 1)[which]
        found = ((i, self._best_between(bounds[i], bounds[i + run + 1])) for i in firsts)
        return [_Edit(first, run, *best) for first, best in found if best]

    def _scan(self, first: int, stop: int) -> tuple[float, float, float] | None:
        found = scan(self.series.part(first, stop + self._k), self._k)
        return found and (found.place, found.gain, found.squares - found.gain)

    def objective(self, fit: Fit) -> float:
        return fit.squares + self._price * len(fit.places)

    def _is_better(self, fit: Fit, other: Fit) -> bool:
        least_gain = _NEGLIGIBLE * self.series.variance * max(len(fit.places), 1)
        return self.objective(fit) < self.objective(other) - least_gain

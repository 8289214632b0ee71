"""From a pattern to a term that these x can determine."""

import dataclasses

import numpy as np

from glmgen_py._arguments.dates import Times
from glmgen_py._decomposition.lattice import Lattice, zone_of
from glmgen_py._decomposition.patterns import Pattern
from glmgen_py._model.terms.seasonal import Seasonal
from glmgen_py._support.types import Bools, Floats

_SLIP = 0.25  # steps by which a period that is taken as whole may slip over all the data
_MOST_PHASES, _BINS = 1500, 52
_MANY_UNSEEN = 1 / 8  # of the phases, as with weekdays only
_LEAST_SEEN = 0.02  # of what an even series would tell of any combination of the columns
_FAINT_RIDGE = 1e-3  # of a row's weight; it settles phases without data, or without events


@dataclasses.dataclass(frozen=True)
class Placer:
    lattice: Lattice
    x: Floats
    times: Times | None
    usual_weight: float

    def terms(self, patterns: list[Pattern]) -> tuple[Seasonal, ...]:
        """Only the shortest can have a value for each phase: two such would share their level."""
        if any(p.wants_more_harmonics and not p.drift and self._phases(p.period) for p in patterns):
            return self.cautious_terms(patterns)
        return tuple(self._term(pattern, not at) for at, pattern in enumerate(patterns))

    def cautious_terms(self, patterns: list[Pattern]) -> tuple[Seasonal, ...]:
        """Values for phases under a faint ridge, which any data and any loss determine."""
        return tuple(map(self._with_ridge, patterns))

    def in_dead_phases(self, periods: tuple[float, ...], y: Floats) -> Bools:
        """The rows of phases in which y is always zero, as on the days when a shop is closed."""
        is_dead = np.zeros(len(y), bool)
        for phases in filter(None, map(self._phases, periods)):
            phase = self.lattice.cell % phases
            is_dead |= (np.bincount(phase, y != 0) == 0)[phase]
        return is_dead

    @property
    def _clock(self) -> str:
        return "local" if zone_of(self.times) else "utc"

    def _phases(self, period: float) -> int | None:
        steps = period / self.lattice.step
        slip = abs(steps - round(steps)) * self.lattice.cells / steps
        is_whole = self.lattice.is_regular and slip < _SLIP and steps < _MOST_PHASES
        return round(steps) if is_whole else None

    def _with_ridge(self, pattern: Pattern) -> Seasonal:
        ridge, step = _FAINT_RIDGE * self.usual_weight, self.lattice.step
        if not (phases := self._phases(pattern.period)):
            phases = min(_BINS, max(round(pattern.period / step), 2))
            step = pattern.period / phases
        return Seasonal(phases, l2=ridge, step=step, clock=self._clock)

    def _term(self, pattern: Pattern, is_shortest: bool) -> Seasonal:
        step, phases = self.lattice.step, self._phases(pattern.period)
        if phases and len(np.unique(self.lattice.seen % phases)) <= (1 - _MANY_UNSEEN) * phases:
            return self._with_ridge(pattern)
        steps = phases or pattern.period / step
        harmonics: int | None = max(min(pattern.harmonics, int((steps - 0.02) / 2)), 1)
        if phases and (
            phases == 2
            or (is_shortest and pattern.is_complete and phases <= 2 * pattern.harmonics + 1)
        ):
            harmonics = None
        term = Seasonal(
            steps, step=step, harmonics=harmonics, drift=pattern.drift, clock=self._clock
        )
        while not self._is_determined(term):
            if term.drift:
                term = dataclasses.replace(term, drift=term.drift // 2)
            elif term.harmonics and term.harmonics > 1 and not phases:
                term = dataclasses.replace(term, harmonics=2 * term.harmonics // 3)
            else:
                return self._with_ridge(pattern)
        return term

    def _is_determined(self, term: Seasonal) -> bool:
        placed, ones = term.placed(self.x, self.times), np.ones(len(self.x))
        columns = placed.columns(self.x, self.x)
        gram = columns.gram(ones)
        if term.has_phases:
            return bool(np.diag(gram).all())
        if not term.drift:  # a season seen in part can pass for a constant
            gram = gram - np.outer(*[columns.transposed_times(ones)] * 2) / len(ones)
        even = len(ones) / (6 * term.drift or 2)
        try:
            np.linalg.cholesky(gram - _LEAST_SEEN * even * np.eye(len(gram)))
        except np.linalg.LinAlgError:
            return False
        return True

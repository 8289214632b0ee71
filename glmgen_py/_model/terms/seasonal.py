"""A repeating pattern."""

import copy
import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._arguments.clocks import wall_clock
from glmgen_py._arguments.dates import Times, as_days, is_dated
from glmgen_py._model.columns import Columns
from glmgen_py._model.terms.base import Term, strength
from glmgen_py._model.terms.component import Component
from glmgen_py._model.terms.sampling import (
    doubt_of_breaks,
    doubt_of_step,
    doubt_of_years,
    guess_step,
)
from glmgen_py._model.terms.waves import Waves
from glmgen_py._support.types import Floats, Ints

#: Of all seasons together. Each step of a solver factors a dense matrix of this size.
MOST_UNKNOWNS = 4000
_STEP_THAT_HIDES_AN_HOUR = 2 / 24  # in days: a phase is rounded to the nearest step


@dataclasses.dataclass(frozen=True)
class Seasonal(Component):
    """Adds a pattern p that repeats and sums to zero, at the cost ``l1 * |p|_1 + l2 * |p|^2 / 2``.

    Parameters
    ----------
    period : int or float
        The number of steps in a cycle. x has the phase ``round((x - x[0]) / step) % period``, so
        missing days keep their place.
    l1, l2 : float
        `l1` makes weak phases exactly zero, and `l2` shrinks them all.
    step : float, optional
        The length of a phase, in days if x holds dates. By default the spacing of the lattice that
        x lies on, with a warning if that is in doubt. A year of weekly dates is
        ``Seasonal(52, step=365.25 / 52)``.
    harmonics : int, optional
        Makes the pattern smooth: that many pairs of a sine and a cosine, in place of a value for
        each phase. The period may then be fractional, and x uneven: a year on any dates is
        ``Seasonal(365.25, step=1, harmonics=4)``. A harmonic that two seasons share goes to the
        shorter. It does not go with `l1` or `l2`.
    drift : int
        The pattern changes linearly over each of this many equal stretches of x, and stays as it is
        beyond the data. Without `harmonics` it has them all. It does not go with `l1` or `l2`.
    clock : {"utc", "local"}
        For x with a time zone. "local" follows its wall clock, as people's habits do. "utc" follows
        the sun, and warns if the clocks change during x.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([1, 0, 3, 2, 5, 4], k=1, lambda_=1, terms=[gg.Seasonal(2)])
    >>> fit.components["seasonal"][:, 0].round(6).tolist()
    [1.0, -1.0, 1.0, -1.0, 1.0, -1.0]
    """

    period: float
    l1: float = 0
    l2: float = 0
    step: float | None = None
    harmonics: int | None = dataclasses.field(default=None, kw_only=True)
    drift: int = dataclasses.field(default=0, kw_only=True)
    clock: str = dataclasses.field(default="utc", kw_only=True)

    _zone: ClassVar[str | None] = None  # once placed on a local clock, an instance has its own
    _waves: ClassVar[Waves | None] = None  # and once placed, its own of these, unless it has phases
    total_name = "seasonal"

    def __post_init__(self) -> None:
        self._keep(drift=scalars.integer(self.drift, "drift", at_least=0))
        if self.harmonics is not None:
            period = scalars.real(self.period, "period", above=0)
            harmonics = scalars.integer(self.harmonics, "harmonics", at_least=1)
            self._keep(period=period if period % 1 else int(period), harmonics=harmonics)
        elif scalars.real(self.period, "period") % 1:
            raise ValueError(
                f"period must be a whole number of phases; got {self.period!r}. For a cycle of "
                "that length in x, give harmonics, or use Seasonal(phases, step=length / phases)"
            )
        else:
            self._keep(period=scalars.integer(self.period, "period", at_least=2))
        if (days := as_days(self.step, "step")) is not None:
            self._keep(step=days)
        scalars.choice(self.clock, "clock", ("utc", "local"))
        self._keep(
            l1=strength(self.l1, "l1"),
            l2=strength(self.l2, "l2"),
            step=None if self.step is None else scalars.real(self.step, "step", above=0),
        )
        if not self.has_phases and (self.l1 or self.l2):
            raise ValueError(
                "l1 and l2 act on a value for each phase, so they do not go with harmonics or "
                "drift; for a smoother pattern, use fewer harmonics"
            )

    def arguments(self) -> dict[str, Any]:
        """Without the defaults of those that the first format of saved fits does not know."""
        unsaid = ("clock", "utc"), ("harmonics", None), ("drift", 0)
        return {key: v for key, v in super().arguments().items() if (key, v) not in unsaid}

    def __repr__(self) -> str:
        return f"Seasonal({', '.join(f'{key}={v!r}' for key, v in self.arguments().items())})"

    @property
    def name(self) -> str:
        return f"seasonal_{self.period}"

    @property
    def has_phases(self) -> bool:
        """Whether it has a value for each phase, and no waves."""
        return self.harmonics is None and not self.drift

    @property
    def size(self) -> int:
        """The number of its columns, once placed."""
        return int(self.period) if self._waves is None else self._waves.width * (self.drift + 1)

    def columns(self, x: Floats, at: Floats) -> Columns:
        """Of which its values at `at` are a combination, once placed on x."""
        if self._waves is None:
            return Columns.indicators(self.phases(at, x[0]), self.size)
        return self._waves.columns(self._cycles(at, x[0]), (at - x[0]) / (x[-1] - x[0]), self.drift)

    def at(self, x: Floats, values: Floats, x_new: Floats) -> Floats:
        if np.array_equal(x, x_new):
            return values.copy()
        known = ~np.isnan(x_new)
        columns = self.columns(x, np.where(known, x_new, x[0]))
        patterns = self._pattern(x, values) if self.has_phases else self._amplitudes(x, values)
        result = np.reshape([columns.times(each) for each in patterns], (len(values), len(x_new)))
        result[:, ~known] = np.nan
        return result

    def _amplitudes(self, x: Floats, values: Floats) -> Floats:
        """By least squares, which is exact here. The second pass restores the digits that the
        normal equations lose."""
        columns = self.columns(x, x)
        gram, found = columns.gram(np.ones(len(x))), np.zeros((len(values), columns.size))
        for _ in range(2):
            left = values - [columns.times(each) for each in found]
            found += np.linalg.solve(gram, np.transpose([*map(columns.transposed_times, left)])).T
        return found

    def _pattern(self, x: Floats, values: Floats) -> Floats:
        """Phases without data share equally what makes the sum zero, as costs least."""
        seen, first = np.unique(self.phases(x, x[0]), return_index=True)
        share = -values[:, first].sum(axis=1, keepdims=True) / max(self.size - len(seen), 1)
        pattern = np.repeat(share, self.size, axis=1)
        pattern[:, seen] = values[:, first]
        return pattern

    def degrees_of_freedom(self, free: int) -> int:
        """Of phases, one goes to the pattern's sum."""
        return max(free - self.has_phases, 0)

    def placed(self, x: Floats, times: Times | None) -> "Seasonal":
        placed = self if times is None or self.clock == "utc" else self._on_the_clock_of(times)
        if not placed.step:
            step = guess_step(placed._distinct_on_clock(x), self.period, is_dated(times)).step
            placed = placed._with(step=step)
        if placed.has_phases or placed._waves:
            return placed
        harmonics = self.harmonics or int(self.period) // 2
        if (size := 2 * harmonics * (self.drift + 1)) > MOST_UNKNOWNS + self.drift + 1:
            raise ValueError(
                f"{self} has {size} unknowns, and the limit is {MOST_UNKNOWNS}; use fewer "
                "harmonics or less drift"
            )
        return placed._with(_waves=Waves.seen_at(placed._cycles(x, x[0]), self.period, harmonics))

    def beside(self, others: Sequence[Term]) -> "Seasonal":
        waves = self._waves
        for other in others:
            if waves and isinstance(other, Seasonal) and other.length < self.length:
                every = tuple(range(1, int(other.period) // 2 + 1))
                waves = waves.without(self.length, other._waves or Waves(every, ()), other.length)
        if waves and not waves.width:
            raise ValueError(f"every harmonic of {self} belongs to a shorter season; leave it out")
        return self if waves == self._waves else self._with(_waves=waves)

    @property
    def length(self) -> float:
        """Of a cycle in x, once placed."""
        assert self.step is not None
        return self.period * self.step

    def _on_the_clock_of(self, times: Times) -> "Seasonal":
        if times.is_zone_lost:
            raise ValueError(
                'clock="local" needs x in one time zone that has a name, and x has several offsets '
                "or a zone without one; convert it first, as with pandas' tz_convert"
            )
        return self._with(_zone=times.zone)

    def _with(self, **changes: Any) -> "Seasonal":
        changed = copy.copy(self)
        changed._keep(**changes)
        return changed

    def _on_clock(self, at: Floats) -> Floats:
        return at if self._zone is None else wall_clock(at, self._zone)

    def _distinct_on_clock(self, x: Floats) -> Floats:
        """When the clocks go back, an hour comes twice."""
        if self._zone is None:
            return x
        shown = np.sort(self._on_clock(x))
        return shown[np.diff(shown, prepend=-np.inf) > np.diff(x).min() / 100]

    def _steps(self, at: Floats, origin: float) -> Floats:
        assert self.step is not None
        return (self._on_clock(at) - self._on_clock(np.array([origin]))) / self.step

    def ticks(self, at: Floats, origin: float) -> Floats:
        """The whole number of steps from the origin."""
        return np.rint(self._steps(at, origin))

    def _cycles(self, at: Floats, origin: float) -> Floats:
        steps = self._steps(at, origin) if self.harmonics else self.ticks(at, origin)
        return steps % self.period / self.period

    def phases(self, at: Floats, origin: float) -> Ints:
        return (self.ticks(at, origin) % self.period).astype(np.int64)

    def doubts(self, x: Floats, times: Times | None, all_x: Floats) -> list[str]:
        placed, found = self.placed(x, times), []
        assert placed.step is not None
        if self.step is None:
            rows = np.unique(all_x[np.isfinite(all_x)]) if len(all_x) > len(x) else x
            seen, every = placed._distinct_on_clock(x), placed._distinct_on_clock(rows)
            found.append(doubt_of_step(seen, every, self.period, is_dated(times)))
        if times is not None and is_dated(times):
            shown = wall_clock(x, times.zone) if times.zone else x
            found.append(doubt_of_breaks(shown, self.period, placed.step))
            if not self.harmonics:
                found.append(doubt_of_years(shown, self.period, placed.step))
            if times.zone and self.clock == "utc":
                found.append(placed._doubt_of_clock(x, times))
        return [doubt for doubt in found if doubt]

    def _doubt_of_clock(self, x: Floats, times: Times) -> str | None:
        assert self.step is not None
        if times.is_zone_lost:
            is_changed, remedy = self.step < _STEP_THAT_HIDES_AN_HOUR, "give x one named zone and "
        else:
            local = self._on_the_clock_of(times)
            is_changed, remedy = (local.phases(x, x[0]) != self.phases(x, x[0])).any(), ""
        if not is_changed:
            return None
        return (
            f"The clocks change during x, and Seasonal({self.period}) follows UTC, so its pattern "
            f'moves against the local time. To follow that, {remedy}pass clock="local"; to confirm '
            'UTC, convert x with tz_convert("UTC")'
        )

"""A repeating pattern."""

import copy
import dataclasses
from typing import Any, ClassVar

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._arguments.clocks import wall_clock
from glmgen_py._arguments.dates import Times, as_days
from glmgen_py._model.terms.base import strength
from glmgen_py._model.terms.component import Component
from glmgen_py._model.terms.sampling import (
    doubt_of_breaks,
    doubt_of_step,
    doubt_of_years,
    guess_step,
)
from glmgen_py._support.types import Floats, Ints

_STEP_THAT_HIDES_AN_HOUR = 2 / 24  # in days: a phase is rounded to the nearest step


@dataclasses.dataclass(frozen=True)
class Seasonal(Component):
    """Adds a pattern p that repeats and sums to zero, at the cost ``l1 * |p|_1 + l2 * |p|^2 / 2``.

    Parameters
    ----------
    period : int
        The number of phases. x has the phase ``round((x - x[0]) / step) % period``, so missing
        days keep their place.
    l1, l2 : float
        `l1` makes weak phases exactly zero, and `l2` shrinks them all.
    step : float, optional
        The length of a phase, in days if x holds dates. By default the spacing of the lattice that
        x lies on, with a warning if that is in doubt. A year of weekly dates is
        ``Seasonal(52, step=365.25 / 52)``.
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

    period: int
    l1: float = 0
    l2: float = 0
    step: float | None = None
    clock: str = dataclasses.field(default="utc", kw_only=True)

    _zone: ClassVar[str | None] = None  # once placed on a local clock, an instance has its own
    total_name = "seasonal"

    def __post_init__(self) -> None:
        if scalars.real(self.period, "period") % 1:
            raise ValueError(
                f"period must be a whole number of phases; got {self.period!r}. For a cycle of "
                "that length in x, use Seasonal(phases, step=length / phases)"
            )
        if (days := as_days(self.step, "step")) is not None:
            self._keep(step=days)
        scalars.choice(self.clock, "clock", ("utc", "local"))
        self._keep(
            period=scalars.integer(self.period, "period", at_least=2),
            l1=strength(self.l1, "l1"),
            l2=strength(self.l2, "l2"),
            step=None if self.step is None else scalars.real(self.step, "step", above=0),
        )

    def arguments(self) -> dict[str, Any]:
        """Without the default clock, which the first format of saved fits does not know."""
        return {key: v for key, v in super().arguments().items() if (key, v) != ("clock", "utc")}

    def __repr__(self) -> str:
        return f"Seasonal({', '.join(f'{key}={v!r}' for key, v in self.arguments().items())})"

    @property
    def name(self) -> str:
        return f"seasonal_{self.period}"

    def at(self, x: Floats, values: Floats, x_new: Floats) -> Floats:
        known = ~np.isnan(x_new)
        result = self._pattern(x, values)[:, self.phases(np.where(known, x_new, 0), x[0])]
        result[:, ~known] = np.nan
        return result

    def _pattern(self, x: Floats, values: Floats) -> Floats:
        """Phases without data share equally what makes the sum zero, as costs least."""
        seen, first = np.unique(self.phases(x, x[0]), return_index=True)
        share = -values[:, first].sum(axis=1, keepdims=True) / max(self.period - len(seen), 1)
        pattern = np.repeat(share, self.period, axis=1)
        pattern[:, seen] = values[:, first]
        return pattern

    def degrees_of_freedom(self, free: int) -> int:
        """One goes to the pattern's sum."""
        return max(free - 1, 0)

    def placed(self, x: Floats, times: Times | None) -> "Seasonal":
        placed = self if times is None or self.clock == "utc" else self._on_the_clock_of(times)
        if placed.step:
            return placed
        step = guess_step(placed._distinct_on_clock(x), self.period, _is_dated(times)).step
        return placed._with(step=step)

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

    def ticks(self, at: Floats, origin: float) -> Floats:
        """The number of steps from the origin."""
        assert self.step is not None
        return np.rint((self._on_clock(at) - self._on_clock(np.array([origin]))) / self.step)

    def phases(self, at: Floats, origin: float) -> Ints:
        return (self.ticks(at, origin) % self.period).astype(np.int64)

    def doubts(self, x: Floats, times: Times | None, all_x: Floats) -> list[str]:
        placed, found = self.placed(x, times), []
        assert placed.step is not None
        if self.step is None:
            rows = np.unique(all_x[np.isfinite(all_x)]) if len(all_x) > len(x) else x
            seen, every = placed._distinct_on_clock(x), placed._distinct_on_clock(rows)
            found.append(doubt_of_step(seen, every, self.period, _is_dated(times)))
        if times is not None and _is_dated(times):
            shown = wall_clock(x, times.zone) if times.zone else x
            found.append(doubt_of_breaks(shown, self.period, placed.step))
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


def _is_dated(times: Times | None) -> bool:
    return times is not None and times.kind != "durations"

"""A repeating pattern."""

import dataclasses
import datetime

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._model.terms.base import strength
from glmgen_py._model.terms.component import Component
from glmgen_py._support.types import Floats, Ints
from glmgen_py._support.warnings import warn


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
        The length of a phase, in days if x holds dates. By default the usual gap between x. A year
        of weekly dates is ``Seasonal(52, step=365.25 / 52)``.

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

    total_name = "seasonal"

    def __post_init__(self) -> None:
        if scalars.real(self.period, "period") % 1:
            raise ValueError(
                f"period must be a whole number of phases; got {self.period!r}. For a cycle of "
                "that length in x, use Seasonal(phases, step=length / phases)"
            )
        if isinstance(self.step, datetime.timedelta | np.timedelta64):
            self._keep(step=np.timedelta64(self.step) / np.timedelta64(1, "D"))
        self._keep(
            period=scalars.integer(self.period, "period", at_least=2),
            l1=strength(self.l1, "l1"),
            l2=strength(self.l2, "l2"),
            step=None if self.step is None else scalars.real(self.step, "step", above=0),
        )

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

    def placed(self, x: Floats) -> "Seasonal":
        return self if self.step else dataclasses.replace(self, step=_usual_gap(x))

    def warn_if_weekdays(self, days: Floats) -> None:
        """Weekends keep their place, which those who count in business days will not expect."""
        weekdays = (np.floor(days) + 3) % 7 < 5
        is_daily = self.step in (None, 1) and len(days) > 10 and np.median(np.diff(days)) == 1
        if is_daily and weekdays.all() and self.period % 7 and self.period not in (365, 366):
            warn(
                f"x holds weekdays only, and Seasonal({self.period}) repeats every {self.period} "
                "calendar days. For a weekly pattern use Seasonal(7, l2=1e-3); to count in "
                "business days, pass row numbers as x",
                UserWarning,
            )

    def ticks(self, at: Floats, origin: float) -> Floats:
        assert self.step is not None
        return np.rint((at - origin) / self.step)

    def phases(self, at: Floats, origin: float) -> Ints:
        return (self.ticks(at, origin) % self.period).astype(np.int64)


def _usual_gap(x: Floats) -> float:
    """The median gap; or if x is nearly a lattice, as months are, that lattice's mean spacing."""
    gaps = np.diff(x)
    median = np.quantile(gaps, 0.5, method="lower")
    counts = gaps / gaps[np.abs(gaps / median - 1) < 0.25].mean()
    if counts.min() < 0.5 or np.abs(counts - np.rint(counts)).max() > 0.25:
        return float(np.median(gaps))
    return float((x[-1] - x[0]) / np.rint(counts).sum())

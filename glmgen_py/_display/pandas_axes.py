"""Positions on an x axis that pandas has drawn on, which it does not measure in days.

| pandas drew                    | Its axis counts                              |
| regular dates or periods       | periods of the wall clock, since about 1970  |
| regular durations              | their own unit, such as microseconds         |
| other durations                | rows, each with its duration as a tick label |
"""

import sys
from typing import Any

import numpy as np

from glmgen_py._arguments import dates
from glmgen_py._support.types import Floats

_DAY = np.timedelta64(1, "D")


def positions_on(ax: Any, times: dates.Times, days: Floats) -> Floats | None:
    """Where these days lie, for a fit to those times; None if the axis is not one of pandas'."""
    for shared in ax.get_shared_x_axes().get_siblings(ax):
        if times.stamps.dtype.kind == "m":
            if (positions := _among_durations(shared, times.stamps, days)) is not None:
                return positions
        elif _counts_periods(shared):
            return _among_periods(shared.freq, times, days)
    return None


def _counts_periods(ax: Any) -> bool:
    """`freq` alone does not tell, since it outlasts `ax.clear()`."""
    axis = ax.xaxis
    converter = axis.get_converter() if hasattr(axis, "get_converter") else axis.converter
    return hasattr(ax, "freq") and type(converter).__name__ == "PeriodConverter"


def _among_periods(frequency: Any, times: dates.Times, days: Floats) -> Floats:
    """pandas draws a value at its period's number, be its date the first day or the last. So do we
    if the data have a period each. Finer data are spread from that number to the next."""
    whole, part = _periods(frequency, dates.from_days(days), times.zone)
    stamps = np.unique(times.stamps[~np.isnat(times.stamps)])
    own_whole, own_part = _periods(frequency, stamps, times.zone)
    if not np.diff(own_whole).all():
        return whole + part
    own_days = times._replace(stamps=stamps).days()
    beyond = whole + part - np.where(days < own_days[0], own_part[0], own_part[-1])
    is_inside = (days >= own_days[0]) & (days <= own_days[-1])
    return np.where(is_inside, np.interp(days, own_days, own_whole), beyond)


def _periods(frequency: Any, stamps: Any, zone: str | None) -> tuple[Any, Floats]:
    """The number of each time's period, and the share of that period that has passed."""
    import pandas as pd

    wall = pd.DatetimeIndex(dates.Times(stamps, zone).for_user()).tz_localize(None)
    if frequency == "B":  # pandas is giving up periods of business days
        day, long_ago = wall.to_numpy().astype("datetime64[D]"), "0001-01-01"
        whole = np.busday_count(long_ago, day) - np.busday_count(long_ago, "1970-01-01")
        return whole, np.is_busday(day) * (wall.to_numpy() - day) / _DAY
    periods = wall.to_period(pd.Period("2000", frequency).freq.base)  # "15min" counts minutes
    start, stop = periods.start_time, (periods + 1).start_time
    return periods.asi8, np.asarray((wall - start) / (stop - start))


def _among_durations(ax: Any, stamps: Any, days: Floats) -> Floats | None:
    for line in ax.lines:
        if (drawn := np.asarray(line.get_xdata())).dtype.kind == "m":
            ticks = days * (_DAY / np.ones((), drawn.dtype))
            # Days hold a whole number of ticks only to within rounding.
            return np.where(np.isclose(ticks, ticks.round(), 1e-15, 0), ticks.round(), ticks)
    if not _counts_rows(ax, stamps):
        return None
    own_days = stamps / _DAY
    rows = np.arange(len(stamps))
    beyond = days - np.clip(days, own_days[0], own_days[-1])
    return np.interp(days, own_days, rows) + beyond * np.ptp(rows) / np.ptp(own_days)


def _counts_rows(ax: Any, stamps: Any) -> bool:
    """Whether the ticks are row numbers, labelled with these durations."""
    from matplotlib.ticker import FuncFormatter

    label_of = ax.xaxis.get_major_formatter()
    if not isinstance(label_of, FuncFormatter) or "pandas" not in sys.modules:
        return False
    import pandas as pd

    rows = [int(tick) for tick in ax.get_xticks() if tick % 1 == 0 and 0 <= tick < len(stamps)]
    are_theirs = all(label_of(row) == str(pd.Timedelta(stamps[row])) for row in rows)
    return len(rows) > 1 and are_theirs and bool((stamps[1:] > stamps[:-1]).all())

"""Dates and durations. They are measured in days since 1970, like R's Date."""

import datetime
import importlib.util
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments.clocks import zone_name
from glmgen_py._arguments.containers import arrow_zone, is_masked, is_missing, library_of
from glmgen_py._arguments.periods import spelled_for
from glmgen_py._support.types import Floats, Vector

_DAY = np.timedelta64(1, "D")
_MICROSECONDS_IN_A_DAY = 86_400_000_000
_UNITS = ("Y", "M", "W", "D", "h", "m", "s", "ms", "us", "ns", "ps", "fs", "as")
_COARSE_UNITS, _TINY_UNITS = _UNITS[:4], _UNITS[-3:]


class Times(NamedTuple):
    """Dates or durations, exactly as they were given."""

    stamps: Any  # datetime64 or timedelta64; in UTC if there is a zone; the starts of periods
    zone: str | None = None  # an IANA name, or a fixed offset such as "UTC+05:30"
    period: str | None = None  # pandas' name for the frequency of periods
    is_zone_lost: bool = False  # they came with several zones or offsets, and UTC stands in

    @property
    def kind(self) -> str:
        """Positions of different kinds cannot be compared."""
        if self.stamps.dtype.kind == "m":
            return "durations"
        return "dates with a time zone" if self.zone else "dates without a time zone"

    def days(self) -> Floats:
        stamps = self.stamps
        unit, multiple = np.datetime_data(stamps.dtype)
        if unit in _TINY_UNITS:  # in which a day overflows
            ticks = np.where(np.isnat(stamps), np.nan, stamps.astype(np.int64))
            in_a_microsecond = 1000.0 ** (_UNITS.index(unit) - _UNITS.index("us")) / multiple
            return np.asarray(ticks / (in_a_microsecond * _MICROSECONDS_IN_A_DAY))
        if stamps.dtype.kind == "m":
            return np.asarray(stamps / _DAY)
        midnights = stamps.astype("datetime64[D]")
        whole = (midnights - np.datetime64(0, "D")) / _DAY
        is_coarse = unit in _COARSE_UNITS
        return np.asarray(whole if is_coarse else whole + (stamps - midnights) / _DAY)

    def at(self, days: Floats, own_days: Floats) -> "Times":
        """The times at these positions: our own where they match, else to the microsecond."""
        order = np.argsort(own_days, kind="stable")
        nearest = order[np.minimum(np.searchsorted(own_days[order], days), len(order) - 1)]
        if (own_days[nearest] == days).all():
            return self._replace(stamps=self.stamps[nearest])
        return Times(from_days(days, self.stamps.dtype.kind), self.zone)

    def for_user(self) -> Vector:
        """A NumPy array, or a pandas index for what NumPy cannot hold: zones and periods."""
        if not self.zone and not self.period:
            return self.stamps.copy()
        if importlib.util.find_spec("pandas") is None:
            if not self.zone:
                return self.stamps.copy()
            naive = self.stamps.astype("datetime64[us]").tolist()
            return np.array([time and time.replace(tzinfo=datetime.timezone.utc) for time in naive])
        import pandas as pd

        index = pd.DatetimeIndex(self.stamps, copy=True)
        if self.period:
            return index.to_period(spelled_for(self.period, pd.__version__))
        return index.tz_localize("UTC").tz_convert(self.zone)


def from_days(days: Floats, kind: str = "M") -> Any:
    """Dates (kind "M") or durations (kind "m") to the microsecond, with NaT for NaN."""
    whole = np.floor(days)
    rest = np.round((days - whole) * _MICROSECONDS_IN_A_DAY)
    elapsed = whole.astype("timedelta64[D]") + rest.astype("timedelta64[us]")
    return elapsed if kind == "m" else np.datetime64(0, "us") + elapsed


def read_times(values: Vector, array: Any, name: str) -> Times | None:
    """None if they are no dates or durations. `array` is the values, unwrapped."""
    if array.dtype.kind == "O":
        return _from_objects(array, name)
    if array.dtype.kind not in "Mm":
        return None
    stamps = np.ma.filled(array, array.dtype.type("NaT")) if is_masked(array) else array
    return Times(in_a_plain_unit(stamps, name), arrow_zone(values))


def from_pandas(values: Vector) -> Times | None:
    """Periods and times with a zone, which NumPy would hold as slow objects; otherwise None."""
    if library_of(values) != "pandas":
        return None
    if hasattr(values, "columns") and values.shape[1] == 1:
        values = values.iloc[:, 0]
    dtype: Any = getattr(values, "dtype", None)
    dates: Any = getattr(values, "array", values)
    if type(dtype).__name__ == "PeriodDtype":
        return Times(np.array(dates.to_timestamp()), period=dates.freqstr)
    if type(dtype).__name__ == "DatetimeTZDtype":
        return _in_zones(np.array(dates.tz_convert(None)), {zone_name(dtype.tz)})
    return None


def _in_zones(stamps: Any, zones: set[str | None]) -> Times:
    """UTC stands in for several zones, or for one without a name."""
    zone = next(iter(zones)) if len(zones) == 1 else None
    return Times(stamps, zone or "UTC", is_zone_lost=zone is None)


def in_a_plain_unit(stamps: Any, name: str) -> Any:
    """A copy whose unit is no multiple, such as "10s", which pandas and matplotlib misread."""
    unit, multiple = np.datetime_data(stamps.dtype)
    if unit == "generic" and not np.isnat(stamps).all():
        raise ValueError(f"{name} has no unit of time; give one, as in numpy.timedelta64(1, 'D')")
    if stamps.dtype.kind == "m" and unit in ("Y", "M"):
        raise ValueError(f"{name} is in months or years, which vary in length; pass numbers")
    if multiple == 1:
        return np.array(stamps)
    if (plain := _in_unit(stamps, unit)) is None:
        raise ValueError(f"{name} lies beyond the range of its unit, {unit!r}; use a coarser one")
    return plain


def _in_unit(stamps: Any, unit: str) -> Any:
    """None if that overflows, which NumPy lets pass."""
    converted = stamps.astype(f"{stamps.dtype.kind}8[{unit}]")
    before, after = Times(stamps).days(), Times(converted).days()
    return converted if np.allclose(before, after, rtol=1e-9, atol=1, equal_nan=True) else None


def as_days(duration: Any, name: str) -> float | None:
    """One duration in days; None if it is something else."""
    if isinstance(duration, np.ndarray) and duration.size == 1 and duration.dtype.kind == "m":
        duration = duration.ravel()[0]
    times = _one_time(duration)
    if times is None or times.kind != "durations":
        return None
    return float(Times(in_a_plain_unit(times.stamps, name)).days())


def is_dated(times: Times | None) -> bool:
    """Whether x holds dates, and not numbers or durations."""
    return times is not None and times.kind != "durations"


def is_time(item: Any) -> bool:
    return _one_time(item) is not None


def holds_times(values: Vector) -> bool:
    """Whether the first value of a vector that is not missing is a date or a duration."""
    return is_time(next((item for item in values if not is_missing(item)), None))


def _from_objects(array: Any, name: str) -> Times | None:
    """None if no item is a date or a duration."""
    items = (np.ma.filled(array, np.nan) if is_masked(array) else array).ravel()
    known = [at for at, item in enumerate(items) if not is_missing(item) and not _is_nat(item)]
    each = [_one_time(items[at]) for at in known]
    kinds = ["numbers or text" if times is None else times.kind for times in each]
    for at, kind in zip(known, kinds, strict=True):
        if kind != kinds[0]:
            raise TypeError(
                f"{name} mixes {kinds[0]} with {kind}: {name}[{known[0]}] is "
                f"{items[known[0]]!r} and {name}[{at}] is {items[at]!r}; convert them to one kind"
            )
    found = [times for times in each if times is not None]
    if not found:
        return None
    values = _in_one_unit([times.stamps for times in found], name)
    stamps = np.full(len(items), "NaT", values.dtype)
    stamps[known] = values
    stamps = stamps.reshape(array.shape)
    if found[0].zone:
        return _in_zones(stamps, {None if times.is_zone_lost else times.zone for times in found})
    periods = {times.period for times in found}
    return Times(stamps, period=periods.pop() if len(periods) == 1 else None)


def _is_nat(item: Any) -> bool:
    return isinstance(item, np.datetime64 | np.timedelta64) and bool(np.isnat(item))


def _in_one_unit(stamps: list[Any], name: str) -> Any:
    """The finest of their units that can hold them all: nanoseconds reach back only to 1677."""
    places: dict[Any, list[int]] = {}
    for at, stamp in enumerate(stamps):
        places.setdefault(stamp.dtype, []).append(at)
    groups = [
        in_a_plain_unit(np.array([stamps[at] for at in ats]), name) for ats in places.values()
    ]
    if len(groups) == 1:
        return groups[0]
    finest = max(_UNITS.index(np.datetime_data(group.dtype)[0]) for group in groups)
    for unit in _UNITS[max(min(finest, _UNITS.index("ns")), _UNITS.index("D")) :: -1]:
        converted = [_in_unit(group, unit) for group in groups]
        if all(group is not None for group in converted):
            break
    return np.concatenate(converted)[np.argsort(np.concatenate(list(places.values())))]


def _one_time(item: Any) -> Times | None:
    if type(item).__name__ == "Period":
        return Times(item.to_timestamp().to_numpy(), period=item.freqstr)
    if isinstance(item, np.datetime64 | np.timedelta64):
        return Times(item)
    if not isinstance(item, datetime.date | datetime.timedelta):
        return None
    if isinstance(item, datetime.datetime) and item.tzinfo is not None:
        naive: Any = _one_time(item.astimezone(datetime.timezone.utc).replace(tzinfo=None))
        return _in_zones(naive.stamps, {zone_name(item.tzinfo)})
    if hasattr(item, "to_numpy"):  # pandas' own subclasses, which hold nanoseconds
        return Times(item.to_numpy())
    return Times(
        np.timedelta64(item) if isinstance(item, datetime.timedelta) else np.datetime64(item)
    )

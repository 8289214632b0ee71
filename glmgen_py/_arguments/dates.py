"""Positions, which may be dates. Those are measured in days since 1970, like R's Date."""

import datetime
import importlib.util
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._support.types import Floats, Vector

_DAY = np.timedelta64(1, "D")
_MICROSECONDS_IN_A_DAY = 86_400_000_000
_COARSE_UNITS = ("Y", "M", "W", "D")


class Times(NamedTuple):
    """Dates or durations, exactly as they were given."""

    stamps: Any  # datetime64 or timedelta64; in UTC if there is a zone; the starts of periods
    zone: str | None = None  # an IANA name, or a fixed offset such as "UTC+05:30"
    period: str | None = None  # pandas' name for the frequency of periods

    @property
    def kind(self) -> str:
        """Positions of different kinds cannot be compared."""
        if self.stamps.dtype.kind == "m":
            return "durations"
        return "dates with a time zone" if self.zone else "dates without a time zone"

    def days(self) -> Floats:
        stamps = self.stamps
        if stamps.dtype.kind == "m":
            return np.asarray(stamps / _DAY)
        midnights = stamps.astype("datetime64[D]")
        whole = (midnights - np.datetime64(0, "D")) / _DAY
        is_coarse = np.datetime_data(stamps.dtype)[0] in _COARSE_UNITS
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
            return index.to_period(self.period)
        return index.tz_localize("UTC").tz_convert(self.zone)


def from_days(days: Floats, kind: str = "M") -> Any:
    """Dates (kind "M") or durations (kind "m") to the microsecond, with NaT for NaN."""
    whole = np.floor(days)
    rest = np.round((days - whole) * _MICROSECONDS_IN_A_DAY)
    elapsed = whole.astype("timedelta64[D]") + rest.astype("timedelta64[us]")
    return elapsed if kind == "m" else np.datetime64(0, "us") + elapsed


def read_positions(values: Vector, name: str) -> tuple[Floats, Times | None]:
    """Numbers as they are; dates and durations in days, along with what was given."""
    if vectors.is_plain(values):
        return vectors.to_floats(values, name), None
    values, zone, period = _without_library_types(values)
    array = vectors.as_array(values, name)
    if array.dtype.kind == "O":
        times = _from_objects(array, name)
    elif array.dtype.kind in "Mm":
        times = Times(np.array(np.ma.filled(array, array.dtype.type("NaT"))), zone, period)
    else:
        times = None
    if times is None:
        _refuse_text(array, name)
        return vectors.to_floats(array, name), None
    if times.stamps.dtype.kind == "m" and np.datetime_data(times.stamps.dtype)[0] in ("Y", "M"):
        raise ValueError(f"{name} is in months or years, which vary in length; pass numbers")
    return times.days(), times


def holds_times(values: Vector) -> bool:
    """Whether a vector starts with a date or a duration."""
    first = next(iter(values), None)
    return _one_time(first) is not None


def date_index(values: Vector) -> Vector | None:
    """The index of a pandas Series, if that holds dates or periods."""
    index = getattr(values, "index", None)
    holds_dates = getattr(index, "inferred_type", None) in (
        "datetime64",
        "datetime",
        "date",
        "period",
    )
    return index if holds_dates else None


def _without_library_types(values: Vector) -> tuple[Vector, str | None, str | None]:
    """Values that NumPy converts quickly, with the zone or the frequency that it would lose."""
    if type(values).__name__ == "DataFrame" and values.shape[1] == 1:
        values = values[values.columns[0]]
    dtype: Any = getattr(values, "dtype", None)
    dates: Any = getattr(values, "array", values)
    if type(dtype).__name__ == "PeriodDtype":
        return dates.to_timestamp(), None, dates.freqstr
    if type(dtype).__name__ == "DatetimeTZDtype":
        return dates.tz_convert(None), _zone_name(dtype.tz), None
    return values, getattr(dtype, "time_zone", None), None  # polars converts to UTC


def _zone_name(zone: datetime.tzinfo) -> str:
    """UTC stands in for a zone that has neither an IANA name nor a fixed offset."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    return str(datetime.timezone(zone.utcoffset(None) or datetime.timedelta()))


def _from_objects(array: Any, name: str) -> Times | None:
    """None if no item is a date or a duration."""
    items = np.ma.filled(array, np.nan).ravel()
    known = [at for at, item in enumerate(items) if not vectors.is_missing(item)]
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
    values = np.array([times.stamps for times in found])
    stamps = np.full(len(items), "NaT", values.dtype)
    stamps[known] = values
    one_zone = len({times.zone for times in found}) == 1
    one_period = len({times.period for times in found}) == 1
    return Times(
        stamps.reshape(array.shape),
        found[0].zone if one_zone else "UTC",
        found[0].period if one_period else None,
    )


def _one_time(item: Any) -> Times | None:
    if type(item).__name__ == "Period":
        return Times(item.to_timestamp().to_numpy(), period=item.freqstr)
    if isinstance(item, np.datetime64 | np.timedelta64):
        return Times(item)
    if not isinstance(item, datetime.date | datetime.timedelta):
        return None
    zone = None
    if isinstance(item, datetime.datetime) and item.tzinfo is not None:
        zone = _zone_name(item.tzinfo)
        item = item.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    if hasattr(item, "to_numpy"):  # pandas' own subclasses, which hold nanoseconds
        return Times(item.to_numpy(), zone)
    is_duration = isinstance(item, datetime.timedelta)
    return Times(np.timedelta64(item) if is_duration else np.datetime64(item), zone)


def _refuse_text(array: Any, name: str) -> None:
    if array.dtype.kind in "OUST" and array.size and isinstance(array.flat[0], str):
        raise TypeError(
            f"{name} must hold real numbers or dates, but {name}[0] is the text "
            f"{str(array.flat[0])!r}; convert it first, for example with pandas.to_datetime"
        )

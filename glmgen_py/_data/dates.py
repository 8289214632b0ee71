"""Positions, which may be dates. Those are measured in days since 1970, like R's Date."""

import datetime
from typing import Any

import numpy as np

from glmgen_py._data import vectors
from glmgen_py._typing import Floats, Vector

_DAY = np.timedelta64(1, "D")


def as_positions(values: Vector, name: str) -> Floats:
    """Numbers as they are; dates and durations in days. Times with a zone are taken in UTC."""
    if vectors.is_plain(values):
        return vectors.to_floats(values, name)
    array = vectors.as_array(_without_pandas_types(values), name)
    if array.dtype.kind == "O":
        array = _from_date_objects(array)
    if array.dtype.kind not in "Mm":
        return vectors.to_floats(array, name)
    array = np.ma.filled(array, array.dtype.type("NaT"))
    if array.dtype.kind == "m":
        return np.asarray(array / _DAY)
    days = array.astype("datetime64[D]")
    whole = (days - np.datetime64(0, "D")) / _DAY
    is_coarse = np.datetime_data(array.dtype)[0] in "YMWD"
    return np.asarray(whole if is_coarse else whole + (array - days) / _DAY)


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


def _without_pandas_types(values: Vector) -> Vector:
    dtype = getattr(values, "dtype", None)
    dates: Any = getattr(values, "array", values)
    if type(dtype).__name__ == "PeriodDtype":
        return dates.to_timestamp()
    if type(dtype).__name__ == "DatetimeTZDtype":
        return dates.tz_convert(None)
    return values


def _from_date_objects(array: Any) -> Any:
    items = [_as_datetime64(item) for item in array.ravel()]
    known = [item for item in items if not vectors.is_missing(item)]
    if not known or not all(isinstance(item, np.datetime64) for item in known):
        return array
    items = [np.datetime64("NaT") if vectors.is_missing(item) else item for item in items]
    return np.array(items).reshape(array.shape)


def _as_datetime64(item: Any) -> Any:
    if type(item).__name__ == "Period":
        item = item.to_timestamp()
    if vectors.is_missing(item) or not isinstance(item, datetime.date):
        return item
    if isinstance(item, datetime.datetime) and item.tzinfo is not None:
        item = item.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    return np.datetime64(item)

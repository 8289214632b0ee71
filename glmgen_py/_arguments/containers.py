"""The one door for other libraries' arrays. `numpy.asarray` would drop their masks and units.

No library is imported unless the user has passed one of its objects.
"""

import math
import re
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

_ARROW_LIBRARIES = ("polars", "pyarrow")
#: Units whose steps are alike though their zeros differ, as the libraries write them.
_SAME_STEPS = (
    r"(delta_|Δ)?(K|kelvin|deg_?C|°C|degree_Celsius)",
    r"(delta_|Δ)?(R|degree_Rankine|deg_?F|°F|degree_Fahrenheit)",
    r"mag(\(.*\))?",
)


class RaggedError(ValueError):
    """Nested lists make no array."""


class Contents(NamedTuple):
    array: Any  # a NumPy array in the values' own type; a masked one if the container had a mask
    unit: str | None = None  # as astropy, pint or unyt writes it


def library_of(values: Any) -> str:
    return type(values).__module__.partition(".")[0]


def is_like_pandas(values: Any) -> bool:
    """A series or a frame in memory. astropy's and Dask's tables have an `iloc` too."""
    return hasattr(values, "iloc") and hasattr(values, "axes") and not _is_lazy(values)


def _is_lazy(values: Any) -> bool:
    return library_of(values).startswith("dask") and hasattr(values, "compute")


def is_masked(array: Any) -> bool:
    return "numpy.ma" in sys.modules and isinstance(array, np.ma.MaskedArray)


def computed(values: Any) -> Any:
    """A Dask collection in memory, and anything else as it is."""
    return values.compute() if _is_lazy(values) else values


def unwrap(values: Any, name: str, unit: str | None = None) -> Contents:
    """What any container holds. If it has a unit, it is converted to `unit` where that is given."""
    if type(values) is np.ndarray:
        return Contents(values)
    if isinstance(values, list | tuple):
        return _from_list(values, name, unit)
    values, own = peel(values, name, unit)
    if (held := computed(values)) is not values:  # whose blocks may have a unit
        values, inner = peel(held, name, unit)
        own = own or inner
    return Contents(_to_numpy(values), own)


def peel(values: Any, name: str, unit: str | None = None) -> Contents:
    """The same without labels or unit, but in its own container: a Dask array stays lazy."""
    if library_of(values) == "xarray" and hasattr(values, "dims"):
        if hasattr(values, "data_vars"):
            raise TypeError(f"{name} is a Dataset; pass one of its variables")
        values = values.data
    if type(getattr(values, "dtype", None)).__name__ == "PintType":  # a pandas column
        values = getattr(values, "array", values).quantity
    if (own := _unit_of(values)) is None:
        return Contents(values)
    if unit is not None and unit != own:
        values, own = _converted(values, name, own, unit), unit
    return Contents(values.magnitude if library_of(values) == "pint" else values, own)


def unit_for_difference(values: Any, name: str, unit: str | None) -> str | None:
    """The unit to which to convert what is added to a level in `unit`; None to leave it as it is.

    Converted as a level, 1 K would become -272.15 degrees Celsius.
    """
    if unit is None or (own := unwrap(values, name).unit) is None:
        return unit
    if any(re.fullmatch(steps, own) and re.fullmatch(steps, unit) for steps in _SAME_STEPS):
        return None
    if any(re.search(r"(deg_?|°|degree_)[CF]", each) for each in (own, unit)) and own != unit:
        raise ValueError(f"{name} is a difference in {own!r}; give it in {unit!r}, as y is")
    return unit


def _unit_of(values: Any) -> str | None:
    if library_of(values) not in ("astropy", "pint", "unyt") and not hasattr(values, "to_value"):
        return None
    unit = getattr(values, "units", None) if not hasattr(values, "unit") else values.unit
    return None if unit is None else str(unit)


def _converted(values: Any, name: str, own: str, unit: str) -> Any:
    try:
        if is_masked(values):  # astropy's masked column, whose `to` drops the mask
            return np.ma.array(values.to(unit).view(np.ndarray), mask=np.ma.getmaskarray(values))
        return values.to(unit)
    except (TypeError, ValueError, AttributeError) as error:
        raise ValueError(
            f"{name} is in {own!r}, which does not convert to {unit!r}; give both in one unit"
        ) from error


def _to_numpy(values: Any) -> Any:
    if is_masked(values):
        return np.ma.array(np.asarray(values.data), mask=np.ma.getmask(values))
    if (filled := _without_null_integers(values)) is not None:
        return filled
    mask = getattr(values, "mask", None)  # astropy's; for pandas it is a method
    if isinstance(mask, np.ndarray | np.bool_) and mask.any():
        array = np.asarray(getattr(values, "unmasked", values))
        return np.ma.array(array, mask=np.broadcast_to(mask, array.shape))
    array = np.asanyarray(values)  # a netCDF variable gives a masked array
    return _to_numpy(array) if is_masked(array) else np.asarray(array)


def _without_null_integers(values: Any) -> Any:
    """A column of integers with nulls, masked. As floats, large ones would be rounded unseen."""
    if library_of(values) == "pandas" and getattr(values, "ndim", 0) == 1:
        dtype = getattr(values.dtype, "numpy_dtype", None)
        if dtype is not None and dtype.kind in "iu":
            return np.ma.array(values.to_numpy(dtype, na_value=0), mask=np.asarray(values.isna()))
    column = _arrow_column(values)
    if column is not None and column.dtype.is_integer() and column.null_count():
        return np.ma.array(column.fill_null(0).to_numpy(), mask=column.is_null().to_numpy())
    return None


def _arrow_column(values: Any) -> Any:
    """A polars or Arrow column, or the only one of a table, through narwhals; otherwise None."""
    if library_of(values) not in _ARROW_LIBRARIES:
        return None
    import narwhals

    if isinstance(values, getattr(sys.modules.get("pyarrow"), "Array", ())):
        values = sys.modules["pyarrow"].chunked_array([values])
    found = narwhals.from_native(values, allow_series=True, pass_through=True)
    if isinstance(found, narwhals.DataFrame) and found.shape[1] == 1:
        return found[found.columns[0]]
    return found if isinstance(found, narwhals.Series) else None


def arrow_zone(values: Any) -> str | None:
    """The time zone of a polars or Arrow column, whose NumPy array is in UTC."""
    column = _arrow_column(values)
    return None if column is None else getattr(column.dtype, "time_zone", None)


def _from_list(items: Sequence[Any], name: str, unit: str | None) -> Contents:
    kinds = set(map(type, items))
    if any(issubclass(kind, np.datetime64 | np.timedelta64) for kind in kinds):
        array = np.empty(len(items), object)  # NumPy's common unit could overflow
        array[:] = items
        return Contents(array)
    if not any(map(_is_container, kinds)):
        return Contents(np.asarray(items))
    parts = []
    for at, item in enumerate(items):
        parts.append(unwrap(item, f"{name}[{at}]", unit))
        unit = unit or parts[-1].unit
    units = {part.unit for part in parts if not _is_blank(part.array)}
    if len(units) > 1:
        raise TypeError(f"{name} mixes plain numbers with quantities in {unit!r}; give all a unit")
    arrays = [part.array for part in parts]
    if len({array.shape for array in arrays}) > 1:
        raise RaggedError(f"the rows of {name} differ in length")
    stacked = np.ma.stack(arrays) if any(map(is_masked, arrays)) else np.stack(arrays)
    return Contents(stacked, units.pop() if units else None)


def _is_container(kind: type) -> bool:
    is_sized = hasattr(kind, "__len__") or hasattr(kind, "shape")
    return is_sized and not issubclass(kind, str | bytes | np.generic)


def _is_blank(array: Any) -> bool:
    return array.ndim == 0 and is_missing(array[()])


def is_missing(item: Any) -> bool:
    """None, NaN, and pandas' NA and NaT."""
    if item is None or item is np.ma.masked or type(item).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(item, float) and math.isnan(item)

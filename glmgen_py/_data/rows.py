"""The user's rows, read and checked once."""

import math
from typing import NamedTuple

import numpy as np

from glmgen_py._arguments import dates, magnitudes, scalars, vectors
from glmgen_py._arguments.containers import computed, unit_for_difference
from glmgen_py._arguments.labels import paired, x_of_lone
from glmgen_py._arguments.positions import read_positions, read_x
from glmgen_py._core import base
from glmgen_py._model.families import Family
from glmgen_py._support.dask_arrays import is_dask
from glmgen_py._support.types import Bools, Floats, Vector
from glmgen_py._support.warnings import warn

_YEARS_AHEAD = 30


class Rows(NamedTuple):
    """Copies of the inputs, in input order, with NaN for what is missing."""

    x: Floats
    y: Floats
    weights: Floats
    offset: Floats | None
    used: Bools | None  # which rows enter the fit; None if all do
    times: dates.Times | None = None  # x as it was given, if it holds dates or durations
    labels: tuple[str, str] = ("x", "y")  # the names of the series, for plots
    units: tuple[str | None, str | None] = (None, None)  # of x and y, if they were quantities

    def positions(self, x_new: Vector, name: str) -> Floats:
        """New positions, measured as x is. After a fit on dates, numbers are days."""
        (at, times, unit), _ = read_positions(x_new, name, self.units[0] or self._unit_of_days())
        if unit and not (self.units[0] or self._unit_of_days()):
            warn(
                f"{name} is in {unit!r}, but x had no unit, so {name} is taken to be in x's. Give "
                f"x a unit too, or pass the plain values of {name}",
                UserWarning,
            )
        kind = "numbers" if self.times is None else self.times.kind
        if times is not None and times.kind != kind:
            both_dates = times.kind.startswith("dates") and kind.startswith("dates")
            raise TypeError(
                f"{name} holds {times.kind}, but x held {kind}; give {name} in the same way"
                + (" (see pandas' tz_localize)" if both_dates else "")
            )
        if times is None and self.times is not None and self.times.stamps.dtype.kind == "M":
            low, high = np.nanmin(self.x), np.nanmax(self.x)
            if at.size and ((at < 2 * low - high) | (at > 2 * high - low)).all():
                raise ValueError(
                    f"x held dates, so the numbers in {name} count as days since 1970, and as such "
                    f"they lie far from the data ({low:g} to {high:g}); pass dates"
                )
            if at.size and _year(low) <= at.min() and at.max() <= _year(high) + _YEARS_AHEAD:
                warn(
                    f"x held dates, so the numbers in {name} count as days since 1970, though they "
                    "look like years; pass dates",
                    UserWarning,
                )
        return at

    def _unit_of_days(self) -> str | None:
        return None if self.times is None else "day"

    def as_given(self, x: Floats) -> Vector:
        """Positions in the type in which x was given."""
        if self.times is None:
            return x
        return (self.times if x is self.x else self.times.at(x, self.x)).for_user()

    def describe(self, position: float) -> str:
        """One position, for a message."""
        if self.times is None:
            return f"{position:g}"
        return str(self.as_given(np.array([position]))[0])


def _year(days: float) -> int:
    return math.floor(1970 + days / 365.2425)


def read_rows(
    x: Vector, y: Vector, weights: Vector, offset: Vector, family: Family, missing: str
) -> Rows:
    scalars.choice(missing, "missing", ("raise", "drop"))
    if y is None:
        y = computed(x)
        x = x_of_lone(y)
    labels = _label(x, "x"), _label(y, "y")
    if type(y) is not np.ndarray:
        y = computed(y)
        x, weights, offset = _paired(y, x=x, weights=weights, offset=offset)
    y, y_unit = vectors.as_quantity(y, "y")
    if y.ndim == 0:
        raise TypeError("y must be a vector of responses, not a single value")
    positions = read_x(x, "x", len(y), "y")
    columns = {"y": y} if x is None else {"x": positions.x, "y": y}
    if weights is not None:
        columns["weights"] = vectors.as_length(weights, "weights", len(y), "y")
    if offset is not None:
        unit = unit_for_difference(offset, "offset", y_unit) if family.is_location else None
        columns["offset"] = vectors.as_length(offset, "offset", len(y), "y", unit)
    used = rows_in_use(columns, family, missing, {})
    weights = np.ones(len(y)) if weights is None else columns["weights"]
    units = positions.unit, y_unit
    return Rows(
        positions.x, y, weights, columns.get("offset"), used, positions.times, labels, units
    )


def _label(values: Vector, default: str) -> str:
    name = getattr(values, "name", None) if not is_dask(values) else None
    return name if isinstance(name, str) and name else default


def _paired(y: Vector, **others: Vector) -> list[Vector]:
    return [paired(computed(values), name, y) for name, values in others.items()]


def rows_in_use(
    columns: dict[str, Floats], family: Family, missing: str, names: dict[str, str]
) -> Bools | None:
    """None if all are. A row of weight zero may have any y and offset, such as 0 / 0 and log 0.

    Errors call a column by its entry in `names`, if it has one.
    """
    used, y = None, columns["y"]
    if "weights" in columns and not (columns["weights"] > 0).all():
        weights = columns["weights"]
        used, y = weights > 0, np.where(weights == 0, np.nan, y)
        columns = {
            name: np.where(weights == 0, 0, values) if name in ("y", "offset") else values
            for name, values in columns.items()
        }
    for role, values in columns.items():
        known = _check_column(values, role, names.get(role, role), missing)
        if known is not None:
            used = known if used is None else used & known
    family.check(y, names.get("y", "y"))
    if used is not None and "weights" in columns:
        weights = columns["weights"]
        vectors.refuse(
            weights < 0, weights, names.get("weights", "weights"), "weights must be zero or more"
        )
    return used


def _check_column(values: Floats, role: str, name: str, missing: str) -> Bools | None:
    """Which values are known; None if all are."""
    largest = base.largest(values)
    is_known = not math.isnan(largest)
    if role in ("y", "weights"):
        magnitudes.check_size(largest if is_known else np.fmax.reduce(np.abs(values)), name)
    if largest <= magnitudes.LARGEST:
        return None
    remedy = "remove it, or give its row weight 0" if role in ("y", "offset") else "remove it"
    vectors.refuse(np.isinf(values), values, name, f"infinite values cannot be fitted; {remedy}")
    too_large = np.abs(values) > magnitudes.LARGEST
    vectors.refuse(too_large, values, name, f"the limit is {magnitudes.LARGEST:g}; rescale {name}")
    unknown = np.isnan(values)
    if missing == "raise":
        vectors.refuse(unknown, values, name, 'pass missing="drop" to leave such rows out')
    return ~unknown

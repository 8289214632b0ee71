"""The user's rows, read and checked once."""

import math
from typing import NamedTuple

import numpy as np

from glmgen_py._arguments import dates, magnitudes, scalars, vectors
from glmgen_py._arguments.positions import read_x
from glmgen_py._core import base
from glmgen_py._model.families import Family
from glmgen_py._support.types import Bools, Floats, Vector
from glmgen_py._support.warnings import warn


class Rows(NamedTuple):
    """Copies of the inputs, in input order, with NaN for what is missing."""

    x: Floats
    y: Floats
    weights: Floats
    offset: Floats | None
    used: Bools | None  # which rows enter the fit; None if all do
    times: dates.Times | None = None  # x as it was given, if it holds dates or durations
    labels: tuple[str, str] = ("x", "y")  # the names of the series, for plots

    def positions(self, x_new: Vector, name: str) -> Floats:
        """New positions, measured as x is. After a fit on dates, numbers are days."""
        at, times = dates.read_positions(x_new, name)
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
        return at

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


def read_rows(
    x: Vector, y: Vector, weights: Vector, offset: Vector, family: Family, missing: str
) -> Rows:
    scalars.choice(missing, "missing", ("raise", "drop"))
    if y is None:
        x, y = dates.date_index(x), x
    labels = _label(x, "x"), _label(y, "y")
    for name, values in (("x", x), ("weights", weights), ("offset", offset)):
        if hasattr(values, "index"):
            _warn_if_misaligned(values, name, y)
    y = vectors.as_floats(y, "y")
    if y.ndim == 0:
        raise TypeError("y must be a vector of responses, not a single value")
    is_given = x is not None
    x, times = read_x(x, "x", len(y), "y")
    columns = {"x": x, "y": y} if is_given else {"y": y}
    for name, values in (("weights", weights), ("offset", offset)):
        if values is not None:
            columns[name] = vectors.as_length(values, name, len(y), "y")

    used = None
    for name, values in columns.items():
        known = _check_column(values, name, missing)
        if known is not None:
            used = known if used is None else used & known
    family.check(y)
    if weights is None:
        columns["weights"] = np.ones(len(y))
    elif not (columns["weights"] > 0).all():
        weights = columns["weights"]
        vectors.refuse(weights < 0, weights, "weights", "weights must be zero or more")
        used = weights > 0 if used is None else used & (weights > 0)
    return Rows(x, y, columns["weights"], columns.get("offset"), used, times, labels)


def _label(values: Vector, default: str) -> str:
    name = getattr(values, "name", None)
    return name if isinstance(name, str) and name else default


def _warn_if_misaligned(values: Vector, name: str, y: Vector) -> None:
    """pandas users may expect series to be matched by their labels."""
    ours, theirs = getattr(values, "index", None), getattr(y, "index", None)
    if ours is None or theirs is None or not (hasattr(ours, "isin") and hasattr(theirs, "isin")):
        return
    if len(ours) == len(theirs) and not ours.equals(theirs) and ours.isin(theirs).all():
        warn(
            f"{name} and y have the same index in different orders, and are paired by position. "
            f"Pass {name}.loc[y.index] to pair them by label, or {name}.to_numpy() to confirm",
            UserWarning,
        )


def _check_column(values: Floats, name: str, missing: str) -> Bools | None:
    """Which values are known; None if all are."""
    largest = base.largest(values)
    is_known = not math.isnan(largest)
    if name in ("y", "weights"):
        magnitudes.check_size(largest if is_known else np.fmax.reduce(np.abs(values)), name)
    if largest <= magnitudes.LARGEST:
        return None
    vectors.refuse(np.isinf(values), values, name, "infinite values cannot be fitted; remove it")
    too_large = np.abs(values) > magnitudes.LARGEST
    vectors.refuse(too_large, values, name, f"the limit is {magnitudes.LARGEST:g}; rescale {name}")
    unknown = np.isnan(values)
    if missing == "raise":
        vectors.refuse(unknown, values, name, 'pass missing="drop" to leave such rows out')
    return ~unknown

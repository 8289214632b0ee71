"""The user's rows, read and checked once."""

from typing import NamedTuple

import numpy as np

from glmgen_py._data import dates, limits, scalars, vectors
from glmgen_py._model.families import Family
from glmgen_py._typing import Bools, Floats, Vector


class Rows(NamedTuple):
    """Copies of the inputs, in input order, with NaN for what is missing."""

    x: Floats
    y: Floats
    weights: Floats
    offset: Floats | None
    used: Bools | None  # which rows enter the fit; None if all do

    def positions(self, x_new: Vector, name: str) -> Floats:
        """New positions, measured as x is."""
        return dates.as_positions(x_new, name)

    def as_given(self, x: Floats) -> Vector:
        """Positions in the type in which x was given."""
        return x


def read_rows(
    x: Vector, y: Vector, weights: Vector, offset: Vector, family: Family, missing: str
) -> Rows:
    scalars.choice(missing, "missing", ("raise", "drop"))
    if y is None:
        x, y = dates.date_index(x), x
    y = vectors.as_floats(y, "y")
    if y.ndim == 0:
        raise TypeError("y must be a vector of responses, not a single value")
    x = np.arange(1.0, len(y) + 1) if x is None else np.atleast_1d(dates.as_positions(x, "x"))
    if len(x) != len(y):
        raise ValueError(f"x has {len(x)} values and y has {len(y)}; they must match")
    columns = {"x": x, "y": y}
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
    return Rows(x, y, columns["weights"], columns.get("offset"), used)


def _check_column(values: Floats, name: str, missing: str) -> Bools | None:
    """Which values are known; None if all are."""
    if not len(values) or (values.min() >= -limits.LARGEST and values.max() <= limits.LARGEST):
        return None
    vectors.refuse(np.isinf(values), values, name, "infinite values cannot be fitted; remove it")
    too_large = np.abs(values) > limits.LARGEST
    vectors.refuse(too_large, values, name, f"the limit is {limits.LARGEST:g}; rescale {name}")
    unknown = np.isnan(values)
    if missing == "raise":
        vectors.refuse(unknown, values, name, 'pass missing="drop" to leave such rows out')
    return ~unknown

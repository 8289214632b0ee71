"""x, wherever it is given: the one reader, with every guard."""

from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import dates, magnitudes, vectors
from glmgen_py._arguments.containers import computed, unwrap
from glmgen_py._core import base
from glmgen_py._support.types import Floats, Vector

_LARGEST_EXACT_INTEGER = 2**53
_LEAST_ROUNDINGS_APART = 100  # so rounding distorts a usual gap by 1% at most


class Positions(NamedTuple):
    x: Floats  # dates and durations in days; NaN for what is missing
    times: dates.Times | None = None  # as they were given, if they are dates or durations
    unit: str | None = None  # if they are quantities


def read_positions(values: Vector, name: str, unit: str | None = None) -> tuple[Positions, Any]:
    """Also the values in their own type. Quantities are converted to `unit`, if that is given."""
    if vectors.is_plain(values):
        return Positions(vectors.as_floats(values, name)), values
    values = computed(values)
    if (times := dates.from_pandas(values)) is None:
        array, unit = unwrap(values, name, unit)
        array = vectors.as_vector(array, name)
        if (times := dates.read_times(values, array, name)) is None:
            return Positions(np.atleast_1d(vectors.to_floats(array, name)), None, unit), array
    times = times._replace(stamps=np.atleast_1d(times.stamps))
    return Positions(times.days(), times), times.stamps


def read_x(values: Vector | None, name: str, length: int, of: str, remedy: str = "") -> Positions:
    """A position for each of the `length` values of `of`: by default 1, 2, ..."""
    if values is None:
        return Positions(np.arange(1.0, length + 1))
    positions, exact = read_positions(values, name)
    if len(positions.x) != length:
        raise ValueError(
            f"{name} has {len(positions.x)} values and {of} has {length}; they must match{remedy}"
        )
    if exact.dtype.kind != "f" or exact.dtype.itemsize > 8:
        _check_resolution(positions, exact, name)
    return positions


def read_complete_x(
    values: Vector | None, name: str, length: int, of: str, remedy: str = ""
) -> Positions:
    """The same, where no position may be missing."""
    x = (positions := read_x(values, name, length, of, remedy)).x
    vectors.refuse(~np.isfinite(x), x, name, "each value needs a finite position")
    limit = f"the limit is {magnitudes.LARGEST:g}; rescale {name}"
    vectors.refuse(np.abs(x) > magnitudes.LARGEST, x, name, limit)
    return positions


def _check_resolution(positions: Positions, exact: Any, name: str) -> None:
    """Refuse values with more digits than a double, and so dense that it distorts their spacing."""
    if exact.dtype.kind in "iub" and base.largest(positions.x) <= _LARGEST_EXACT_INTEGER:
        return
    known = np.isfinite(positions.x)
    x, exact = positions.x[known], np.asarray(exact).ravel()[known]
    if len(x) < 2:
        return
    rounding = float(np.spacing(np.abs(x).max()))
    most_gaps = np.ptp(x) / (_LEAST_ROUNDINGS_APART * rounding)
    if len(x) - 1 <= most_gaps or len(np.unique(exact)) - 1 <= most_gaps:
        return
    if positions.times or _is_rounded(x, exact):
        step = f"{rounding * 86400:.1g} s" if positions.times else f"{rounding:g}"
        raise ValueError(
            f"the values of {name} are too close together for their size: a double resolves them "
            f"only to {step}. Pass {name} - {name}.min()"
        )


def _is_rounded(x: Floats, exact: Any) -> bool:
    if exact.dtype.kind in "iu":
        return bool(np.abs(x).max() > _LARGEST_EXACT_INTEGER)
    return bool((x.astype(exact.dtype) != exact).any())  # Python's numbers compare exactly

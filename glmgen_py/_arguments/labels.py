"""The labels of pandas' and xarray's axes: when they are x, and how they pair two arguments.

Where labels are known and yet not followed, there is a warning.
"""

import numbers
import re
import sys
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import dates
from glmgen_py._arguments.containers import is_like_pandas, is_missing, library_of, peel, unwrap
from glmgen_py._arguments.positions import read_positions
from glmgen_py._support.dask_arrays import is_dask
from glmgen_py._support.types import Ints
from glmgen_py._support.warnings import warn

_LOOKS_LIKE_A_DATE = re.compile(
    r"\d{4}[-/.QMW]\d|\d\d?[-/.]\d\d?[-/.]\d\d"
    r"|(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}[- ]\d\d"
)
_EVEN = 1e-2  # gaps that differ by less than this share are equal, but for rounding


class Dimension(NamedTuple):
    name: Any  # xarray's name for it, or None
    index: Any  # its labels as a pandas index, or None if it has none


def dimensions_of(values: Any) -> list[Dimension] | None:
    """None for a container without labels."""
    if hasattr(values, "coords") and hasattr(values, "dims"):
        return [Dimension(name, values.indexes.get(name)) for name in values.dims]
    if is_like_pandas(values):
        return [Dimension(None, index) for index in values.axes]
    return None


def is_chosen(name: Any) -> bool:
    """Whether a dimension has a name but xarray's default, which only tells its place."""
    return name is not None and not re.fullmatch(r"dim_\d+", str(name))


def label_kind(index: Any) -> str:
    """What they hold: "dates", "durations", "numbers", "other times" or "names"."""
    if index is None:
        return "names"
    if index.nlevels > 1:
        has_times = any(label_kind(level) not in ("names", "numbers") for level in index.levels)
        return "other times" if has_times else "names"
    first = next((label for label in index if not is_missing(label)), None)
    if dates.is_time(first):
        if index.dtype == object and any(isinstance(label, str) for label in index):  # "Total"
            return "other times"
        return "dates" if dates.as_days(first, "the index") is None else "durations"
    if isinstance(first, numbers.Real) and not isinstance(first, bool):
        return "numbers"
    is_text = isinstance(first, str) and _LOOKS_LIKE_A_DATE.match(first)
    is_other = library_of(first) == "cftime" or dates.is_time(getattr(first, "left", None))
    return "other times" if is_text or is_other else "names"


def is_timed(index: Any) -> bool:
    return label_kind(index) not in ("names", "numbers")


def is_uneven(dimension: Dimension) -> bool:
    """Whether its labels are positions that 1, 2, ... would distort."""
    index, kind = dimension.index, label_kind(dimension.index)
    if kind in ("names", "other times") or len(index) < 3:
        return kind == "other times"
    try:
        gaps = np.diff(read_positions(index, "the index")[0].x)
    except (TypeError, ValueError):
        return False
    is_sorted = (gaps >= 0).all() or (gaps <= 0).all()
    # Unnamed whole numbers out of order are the row numbers of a table that has been sorted.
    if not is_sorted and index.name is None and index.dtype.kind in "iu":
        return False
    return not np.ptp(gaps) <= _EVEN * np.abs(gaps).max()


def warn_if_ignored(dimension: Dimension, whose: str, remedy: str) -> None:
    """For an axis that is taken to be at 1, 2, ..."""
    if is_timed(dimension.index) or is_uneven(dimension) or _runs_backwards(dimension.index):
        warn_of_ignored(dimension, whose, remedy)


def _runs_backwards(index: Any) -> bool:
    """As years do, latest first. Reversed row numbers say nothing."""
    if label_kind(index) != "numbers" or len(index) < 2 or not index.is_monotonic_decreasing:
        return False
    return index.name is not None or bool(index[-1] > len(index))


def warn_of_ignored(dimension: Dimension, whose: str, remedy: str) -> None:
    named = "" if dimension.name is None else f" along {dimension.name!r}"
    if label_kind(dimension.index) == "other times":
        remedy = f"Convert them to dates or numbers, as with pandas.to_datetime. {remedy}"
    warn(
        f"The labels of {whose}{named} ({dimension.index[0]}, ...) are not used as positions: its "
        f"values are taken to be one unit apart, in the order given. {remedy}",
        UserWarning,
    )


def x_of_lone(y: Any) -> Any:
    """The x of a y that is given alone: a pandas object's dates, or else None for 1..n."""
    dimensions = dimensions_of(y)
    if not dimensions:
        return None
    first = dimensions[0]
    if first.name is None and label_kind(first.index) == "dates":
        return first.index
    if first.index is None:  # an xarray dimension whose times have another name
        timed = (c for c in y.coords.values() if c.dims == (first.name,) and c.dtype.kind in "Mm")
        first = next((Dimension(c.name, c.to_index()) for c in timed), first)
    labels = "y.index" if first.name is None else f"y[{first.name!r}]"
    warn_if_ignored(first, "y", f"Pass ({labels}, y) to use them, or y.to_numpy() to confirm")
    return None


def paired(values: Any, name: str, y: Any, of: str = "y") -> Any:
    """A vector in the order of another. pandas' are paired by position, and xarray's by label."""
    ours, theirs = dimensions_of(values), dimensions_of(y)
    if not ours or not theirs:
        return values
    if ours[0].name is not None and theirs[0].name is not None:
        return aligned_with(values, name, y, of) if len(ours) == len(theirs) == 1 else values
    own, other = ours[0].index, theirs[0].index
    if own is None or other is None or len(own) != len(other) or own.equals(other):
        return values
    if _is_among(own, other):
        warn(
            f"{name} and {of} have the same index in different orders, and are paired by position. "
            f"Pass {name}.loc[{of}.index] to pair them by label, or {name}.to_numpy() to confirm",
            UserWarning,
        )
    elif is_timed(own) and is_timed(other):
        _warn_by_position(name, of, "have different times in their indexes")
    return values


def aligned_with(values: Any, name: str, y: Any, of: str = "y") -> Any:
    """An array whose axes and labels are in y's order, so that it broadcasts by position.

    It has an axis of length 1 for each of y's that it lacks. Dask arrays stay lazy.
    """
    ours, theirs = dimensions_of(values), dimensions_of(y)
    if not ours or not theirs:
        return values
    axes = _matching_axes(ours, theirs)
    if axes is None:
        if all(dimension.name is not None for dimension in ours + theirs):
            _warn_by_position(name, of, "have different dimensions")
        return values
    for at, (own, axis) in enumerate(zip(ours, axes, strict=True)):
        places = places_of(own.index, theirs[axis].index, name, of)
        if places is not None:
            values = (
                values.take(places, axis=at)
                if own.name is None
                else values.isel({own.name: places})
            )
    if axes == list(range(len(theirs))):
        return values
    array = peel(values, name).array
    array = array if is_dask(array) else unwrap(array, name).array
    array = array.transpose(np.argsort(axes).tolist())
    return array[tuple(slice(None) if axis in axes else None for axis in range(len(theirs)))]


def _matching_axes(ours: list[Dimension], theirs: list[Dimension]) -> list[int] | None:
    """The axis of y for each of ours: by name, or else by labels. None if that is not clear."""
    axes = []
    names = [dimension.name for dimension in theirs]
    for at, own in enumerate(ours):
        found = [axis for axis, other in enumerate(theirs) if _same_labels(own.index, other.index)]
        by_position = at + len(theirs) - len(ours)
        is_telling = is_chosen(own.name) or (own.name is not None and len(ours) == len(theirs))
        if is_telling and own.name in names:
            axes.append(names.index(own.name))
        elif len(found) == 1 or by_position in found:
            axes.append(by_position if by_position in found else found[0])
        elif len(ours) == len(theirs) and own.name is None:
            axes.append(at)
        else:
            return None
    return axes if len(set(axes)) == len(axes) else None


def is_default(index: Any) -> bool:
    """Row numbers say nothing of what the rows are."""
    return index is None or (
        type(index).__name__ == "RangeIndex"
        and index.name is None
        and index.start == 0
        and index.step == 1
    )


def _same_labels(own: Any, other: Any) -> bool:
    if is_default(own) or is_default(other):
        return False
    return len(own) == len(other) and _is_among(own, other)


def _is_among(own: Any, other: Any) -> bool:
    return own.nlevels == other.nlevels and bool(own.isin(other).all())


def places_of(own: Any, wanted: Any, name: str, of: str) -> Ints | None:
    """Where each wanted label is among our own; None to leave them as they are."""
    if own is None or wanted is None:
        return None
    if isinstance(wanted, list):
        wanted = sys.modules["pandas"].Index(wanted)
    if own.equals(wanted):
        return None
    if is_default(own) or is_default(wanted):
        if len(own) == len(wanted) and _is_among(own, wanted):
            _warn_by_position(name, of, "have their row numbers in different orders")
        return None
    if own.is_unique and (places := own.get_indexer(wanted)).min(initial=0) >= 0:
        return places
    if len(own) != len(wanted):
        return None
    if own.dtype.kind in "fiu" and wanted.dtype.kind in "fiu":  # perhaps one is in single precision
        ranked, ranks = np.argsort(own.to_numpy()), np.argsort(np.argsort(wanted.to_numpy()))
        if np.allclose(own[ranked[ranks]], wanted, rtol=1e-6, atol=0):
            return ranked[ranks]
    _warn_by_position(name, of, "have different labels")
    return None


def _warn_by_position(name: str, of: str, because: str) -> None:
    warn(
        f"{name} and {of} {because}, and are paired by position. Give them the same ones, or pass "
        f"{name}.to_numpy() to confirm",
        UserWarning,
    )

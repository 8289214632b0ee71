"""Arguments of `trendfilter_grid` that name xarray's dimensions, as arguments by axis."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from glmgen_py._arguments.labels import Dimension, label_kind


class AxisArguments(NamedTuple):
    k: Any
    lambda_: Any
    coords: Any
    wrap: Any


def by_number(given: AxisArguments, ndim: int, dimensions: list[Dimension] | None) -> AxisArguments:
    """If any of them names a dimension, y's own coordinates are the positions wherever `coords`
    gives none. An axis that a mapping leaves out has k = 1, or lambda = 0."""
    names = [dimension.name for dimension in dimensions or ()]
    k, lambda_, coords, wrap = given
    path = lambda_ if isinstance(lambda_, list) else [lambda_]

    def numbered(values: Mapping[Any, Any], argument: str) -> dict[Any, Any]:
        found = {_number(key, argument, names, ndim): value for key, value in values.items()}
        if len(found) < len(values):
            raise ValueError(f"{argument} names one axis twice")
        return found

    def listed(values: Any, argument: str, default: float) -> Any:
        if not isinstance(values, Mapping):
            return values
        found = numbered(values, argument)
        return tuple(found.get(axis, default) for axis in range(ndim))

    mappings = [each for each in (k, *path, coords, wrap) if isinstance(each, Mapping)]
    is_named = any(isinstance(key, str) for each in mappings for key in each)
    rows = [listed(each, "lambda_", 0) for each in path]
    k, lambda_ = listed(k, "k", 1), rows if isinstance(lambda_, list) else rows[0]
    if not is_named:
        return AxisArguments(k, lambda_, coords, wrap)
    wrap = numbered(wrap, "wrap") if isinstance(wrap, Mapping) else wrap
    if coords is None or isinstance(coords, Mapping):
        coords = numbered(coords or {}, "coords")
        own = {at: each.index for at, each in enumerate(dimensions or ()) if _has_positions(each)}
        coords = own | coords
    return AxisArguments(k, lambda_, coords, wrap)


def _has_positions(dimension: Dimension) -> bool:
    return label_kind(dimension.index) in ("numbers", "dates", "durations")


def _number(key: Any, argument: str, names: list[Any], ndim: int) -> int:
    if hasattr(key, "__index__") and -ndim <= key < ndim:
        return int(key) % ndim
    if isinstance(key, str) and key in names:
        return names.index(key)
    has = f"the dimensions {tuple(names)}" if any(names) else f"the axes 0 to {ndim - 1}"
    raise ValueError(f"{argument} names the axis {key!r}, and y has {has}")

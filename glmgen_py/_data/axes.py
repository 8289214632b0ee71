"""The arguments of `trendfilter_grid` that concern its axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._arguments import magnitudes, scalars, vectors
from glmgen_py._arguments.containers import peel, unwrap
from glmgen_py._arguments.dates import as_days
from glmgen_py._arguments.labels import (
    Dimension,
    dimensions_of,
    is_chosen,
    is_uneven,
    paired,
    warn_of_ignored,
)
from glmgen_py._arguments.lambdas import as_lambdas
from glmgen_py._arguments.positions import Positions, read_complete_x
from glmgen_py._model.axis import Axis
from glmgen_py._support.types import Floats


def read_axes(
    shape: tuple[int, ...], k: Any, coords: Any, wrap: Any, dimensions: list[Dimension] | None
) -> list[Axis]:
    if not (wrap is None or isinstance(wrap, Mapping)):
        raise TypeError(f"wrap must map axes to their periods, as in {{1: 360}}; got {wrap!r}")
    if len(shape) == 1 and coords is not None and not isinstance(coords, Mapping):
        is_listed = isinstance(coords, list | tuple) and len(coords) == 1 and shape != (1,)
        coords = coords if is_listed else [coords]
    orders = [k] * len(shape) if np.ndim(k) == 0 else _each_axis(k, "k", len(shape))
    positions = _each_axis({} if coords is None else coords, "coords", len(shape))
    periods = _each_axis(wrap or {}, "wrap", len(shape))
    _check_names(positions, dimensions or [])
    return [
        _read_axis(number, *arguments)
        for number, arguments in enumerate(zip(shape, orders, positions, periods, strict=True))
    ]


def _check_names(positions: list[Any], dimensions: list[Dimension]) -> None:
    names = [dimension.name for dimension in dimensions]
    given = [(dimensions_of(coords) or [Dimension(None, None)])[0].name for coords in positions]
    for number, own in enumerate(given if dimensions else ()):
        if own == names[number] and (index := dimensions[number].index) is not None:
            paired(positions[number], f"coords[{number}]", index.to_series())  # for its warning
        elif is_chosen(own) and own in names and given[names.index(own)] != own:
            raise ValueError(
                f"coords[{number}] runs along {own!r}, but that axis of y is {names[number]!r}; "
                f"give coords in the order {tuple(names)}"
            )


def warn_of_ignored_labels(axes: list[Axis], dimensions: list[Dimension] | None) -> None:
    """For the penalised axes that were given no coords. Spacing plays no part at k = 0."""
    for axis in axes if dimensions else ():
        assert dimensions is not None
        own = dimensions[axis.number]
        if not axis.is_placed and is_uneven(own) and (axis.k or not _is_sorted(own.index)):
            remedy = f"Pass them as coords={{{axis.number}: ...}}, or y.to_numpy() to confirm"
            warn_of_ignored(own, "y", remedy)


def _is_sorted(index: Any) -> bool:
    return bool(index.is_monotonic_increasing or index.is_monotonic_decreasing)


def _each_axis(values: Any, name: str, ndim: int) -> list[Any]:
    """A sequence as it is, or a mapping's values by axis, with None for those left out."""
    if not isinstance(values, Mapping):
        if not hasattr(values, "__len__") or len(values) != ndim:
            raise ValueError(f"{name} must have one entry for each of y's {ndim} axes")
        return list(values)
    entries = [None] * ndim
    for axis, value in values.items():
        if not hasattr(axis, "__index__") or not -ndim <= axis < ndim:
            raise ValueError(f"{name} names the axis {axis!r}, and y has the axes 0 to {ndim - 1}")
        if entries[axis] is not None:
            raise ValueError(f"{name} names the axis {axis % ndim} twice")
        if value is None and name == "wrap":
            raise TypeError(f"wrap[{axis}] must be the period, in the units of that axis's coords")
        entries[axis] = value
    return entries


def _read_axis(number: int, length: int, k: Any, coords: Any, period: Any) -> Axis:
    axis, name = Axis.plain(number, length)._replace(k=scalars.order(k)), f"coords[{number}]"
    given = Positions(axis.x)
    if coords is not None:
        x = (given := read_complete_x(coords, name, length, "that axis of y")).x
        order = np.argsort(x, kind="stable").astype(np.int64)
        tied = np.zeros(length, bool)
        tied[order[1:]] = np.diff(x[order]) == 0
        vectors.refuse(tied, x, name, "it occurs twice. Merge those slices of y")
        axis = axis._replace(x=x[order], order=order, is_placed=True)
        if length > 1:
            magnitudes.check_span(axis.x, axis.k)
    if period is None:
        return axis
    period, span = _read_period(period, f"wrap[{number}]", given), axis.x[-1] - axis.x[0]
    if not axis.x[0] + period > axis.x[-1]:
        raise ValueError(
            f"wrap[{number}] is {period:g}, but a period must exceed the span of that axis's "
            f"coordinates, {span:g}. If the last slice repeats the first, leave it out"
        )
    return axis._replace(period=period)


def _read_period(period: Any, name: str, coords: Positions) -> float:
    if (days := as_days(period, name)) is not None:
        if coords.times is None:
            raise TypeError(
                f"{name} is a duration, but that axis's coords are numbers; pass a number"
            )
        return scalars.real(days, name)
    if (quantity := peel(period, name, "day" if coords.times else coords.unit)).unit is not None:
        period = unwrap(quantity.array, name).array
    return scalars.real(period, name)


def read_axis_lambdas(values: Any, ndim: int) -> Floats:
    """Shape (L,) where the axes share each lambda, and otherwise (L, ndim)."""
    lambdas = np.atleast_1d(_as_lambdas(values))
    if isinstance(values, tuple) and lambdas.ndim == 1:
        lambdas = lambdas[None]
    if lambdas.ndim > 1 and lambdas.shape[1:] != (ndim,):
        raise ValueError(
            f"a tuple or a row of lambda_ has one value for each of y's {ndim} axes; got shape "
            f"{lambdas.shape}. For a path that the axes share, pass a list"
        )
    return lambdas


def _as_lambdas(values: Any) -> Floats:
    array = unwrap(values, "lambda_").array
    return as_lambdas(array.ravel()).reshape(array.shape)


def by_axis(lambdas: Floats, ndim: int) -> Floats:
    return np.broadcast_to(lambdas.reshape(len(lambdas), -1), (len(lambdas), ndim))

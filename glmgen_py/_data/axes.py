"""The arguments of `trendfilter_grid` that concern its axes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._arguments import dates, scalars, vectors
from glmgen_py._solvers.consensus.sheets import Axis
from glmgen_py._support import limits
from glmgen_py._support.types import Floats


def read_axes(shape: tuple[int, ...], k: Any, coords: Any, wrap: Any) -> list[Axis]:
    if not (wrap is None or isinstance(wrap, Mapping)):
        raise TypeError(f"wrap must map axes to their periods, as in {{1: 360}}; got {wrap!r}")
    if len(shape) == 1 and coords is not None and not isinstance(coords, Mapping):
        is_listed = isinstance(coords, list | tuple) and len(coords) == 1 and shape != (1,)
        coords = coords if is_listed else [coords]
    orders = [k] * len(shape) if np.ndim(k) == 0 else _each_axis(k, "k", len(shape))
    positions = _each_axis({} if coords is None else coords, "coords", len(shape))
    periods = _each_axis(wrap or {}, "wrap", len(shape))
    return [
        _read_axis(number, *arguments)
        for number, arguments in enumerate(zip(shape, orders, positions, periods, strict=True))
    ]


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
    if coords is not None:
        x = np.atleast_1d(dates.as_positions(coords, name))
        if len(x) != length:
            raise ValueError(f"{name} has {len(x)} values and that axis of y has {length}")
        vectors.refuse(~np.isfinite(x), x, name, "coordinates must be finite")
        order = np.argsort(x, kind="stable").astype(np.int64)
        tied = np.zeros(length, bool)
        tied[order[1:]] = np.diff(x[order]) == 0
        vectors.refuse(tied, x, name, "it occurs twice. Merge those slices of y")
        axis = axis._replace(x=x[order], order=order)
        if length > 1:
            limits.check_span(axis.x, axis.k)
    if period is None:
        return axis
    period, span = scalars.real(period, f"wrap[{number}]"), axis.x[-1] - axis.x[0]
    if not axis.x[0] + period > axis.x[-1]:
        raise ValueError(
            f"wrap[{number}] is {period:g}, but a period must exceed the span of that axis's "
            f"coordinates, {span:g}. If the last slice repeats the first, leave it out"
        )
    return axis._replace(period=period)


def read_lambdas(values: Any, ndim: int) -> Floats:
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
    array = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    return vectors.as_lambdas(array.ravel()).reshape(array.shape)


def by_axis(lambdas: Floats, ndim: int) -> Floats:
    return np.broadcast_to(lambdas.reshape(len(lambdas), -1), (len(lambdas), ndim))


def penalised(axes: list[Axis], lambdas: Floats) -> list[Axis]:
    """The axes that have a penalty, with the lead first.

    The lead axis is solved together with the loss, so it should be the one that smooths most.
    A periodic axis gains least from that, since its seam remains a copy.
    """
    largest = lambdas.max(axis=0).tolist()
    kept = [axis for axis in axes if largest[axis.number] > 0 and len(axis.x) > 1]
    for axis in kept:
        if len(axis.x) < axis.k + 2:
            raise ValueError(
                f"axis {axis.number} of y has {len(axis.x)} points, and k={axis.k} needs at least "
                f"{axis.k + 2}; give that axis a lower k, or a lambda of 0"
            )

    def rank(axis: Axis) -> tuple[float, int, int, int]:
        strength = largest[axis.number] * axis.unit / (1 if axis.period is None else 10)
        return strength, axis.k, len(axis.x), axis.number

    return sorted(kept, key=rank, reverse=True)


def largest_dual(gradient: Floats, axis: Axis) -> float:
    """The least lambda at which each line along the axis, fitted alone to this, is a polynomial."""
    x, k = axis.x, axis.k
    lines = np.moveaxis(gradient, axis.number, 0)[axis.order].reshape(len(x), -1)
    basis = np.polynomial.legendre.legvander(2 * (x - x[0]) / (x[-1] - x[0]) - 1, k)
    basis = np.linalg.qr(basis)[0]
    lines -= basis @ (basis.T @ lines)
    for level in range(1, k + 1):
        lines = np.cumsum(lines[:-1], axis=0) * ((x[level:] - x[:-level]) / level)[:, None]
    largest = float(np.abs(np.cumsum(lines, axis=0)).max())
    return largest if math.isfinite(largest) else 0.0

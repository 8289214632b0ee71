"""A slice of a fit on a grid, a lattice or a graph."""

from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments.labels import is_chosen
from glmgen_py._display.canvas import axes, distinct_points, legend, outline
from glmgen_py._model.families.base import Family
from glmgen_py._support.types import Floats


class Field(NamedTuple):
    """A grid's data, and its fitted means at one lambda."""

    kind: str
    family: Family
    dims: list[str]
    coords: tuple[Floats, ...]
    y: Any
    fitted: Any  # like y, and like it perhaps a Dask array
    lambda_: Any


def plot_grid(field: Field, index: Any, ax: Any) -> Any:
    index = _full_index(index, field.y.shape)
    shown = [at for at, part in enumerate(index) if isinstance(part, slice)]
    if len(shown) not in (1, 2):
        raise ValueError(f"index must leave one or two of y's axes; it leaves {len(shown)}")
    values = np.asarray(field.fitted[index])
    coords = [field.coords[at][index[at]] for at in shown]
    label = f"fitted {field.family.response_words}"
    names = [field.dims[at] if is_chosen(field.dims[at]) else f"axis {at}" for at in shown]
    ax = axes(ax)
    if len(shown) == 1:
        _curve(ax, field, coords[0], np.asarray(field.y[index]), values)
        ax.set(xlabel="node" if field.kind == "graph" else names[0], ylabel=label)
    else:
        ax.figure.colorbar(_image(ax, field.kind, coords, values), ax=ax, label=label)
        ax.set(xlabel=names[1], ylabel=names[0])
    title = "lambda = " + ", ".join(f"{value:.4g}" for value in np.ravel(field.lambda_))
    if len(shown) < len(index):
        title += f" at [{', '.join(':' if at in shown else str(i) for at, i in enumerate(index))}]"
    ax.set_title(title)
    return ax


def _full_index(index: Any, dims: tuple[int, ...]) -> tuple[Any, ...]:
    if index is None:
        return tuple(slice(None) if at < 2 else length // 2 for at, length in enumerate(dims))
    parts = list(index) if isinstance(index, tuple) else [index]
    at = next((at for at, part in enumerate(parts) if part is ...), len(parts))
    parts[at : at + 1] = [slice(None)] * (len(dims) - len(parts) + (at < len(parts)))
    if len(parts) != len(dims) or not all(isinstance(p, slice | int | np.integer) for p in parts):
        raise ValueError(f"index must hold up to {len(dims)} integers or slices; got {index!r}")
    return tuple(parts)


def _curve(ax: Any, field: Field, x: Any, y: Any, values: Any) -> None:
    order = np.argsort(x)
    x, y, values = x[order], field.family.statistic(y[order]), values[order]
    points = distinct_points(x, y)
    ax.plot(x[points], y[points], ".", color="0.7", markersize=4, label="data")
    if field.kind == "graph":
        points = distinct_points(x, values)
        ax.plot(x[points], values[points], "_", label="fit")
    else:
        points = outline(x, values)
        ax.plot(x[points], values[points], label="fit")
    legend(ax)


def _image(ax: Any, kind: str, coords: list[Any], values: Any) -> Any:
    rows, columns = (np.argsort(x) for x in coords)
    values, down, across = values[np.ix_(rows, columns)], coords[0][rows], coords[1][columns]
    if kind == "hex":  # cut each cell in two, so that odd rows can move half a cell to the right
        halves, is_odd = np.full((len(rows), 2 * len(columns) + 1), np.nan), down % 2 == 1
        halves[~is_odd, :-1] = np.repeat(values[~is_odd], 2, axis=1)
        halves[is_odd, 1:] = np.repeat(values[is_odd], 2, axis=1)
        values, across = halves, np.linspace(across[0] - 0.25, across[-1] + 0.75, halves.shape[1])
    mesh = ax.pcolormesh(across, down, values, shading="nearest", rasterized=True)
    if np.array_equal(down, down[0] + np.arange(len(down))) and down[0] >= 0:  # rows of a matrix
        ax.yaxis.set_inverted(True)
    return mesh

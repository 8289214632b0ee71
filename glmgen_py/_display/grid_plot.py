"""A slice of a fit on a grid, a lattice or a graph."""

from typing import Any

import numpy as np

from glmgen_py._display.canvas import axes, distinct_points, outline

_RESPONSES = {"variance": "fitted variance", "logistic": "fitted probability"}


def plot_grid(fit: Any, lambda_: Any, index: Any, ax: Any) -> Any:
    if lambda_ is None:
        lambda_ = fit.lambda_[len(fit.lambda_) // 2][None]
    fitted = fit.fitted(lambda_)
    if fitted.shape[-1] != 1:
        raise ValueError(f"a plot shows one lambda; got {fitted.shape[-1]}")
    index = _full_index(index, fit.dims)
    shown = [at for at, part in enumerate(index) if isinstance(part, slice)]
    if len(shown) not in (1, 2):
        raise ValueError(f"index must leave one or two of y's axes; it leaves {len(shown)}")
    values = np.asarray(fitted[(*index, 0)])
    coords = [fit.coords[at][index[at]] for at in shown]
    label = _RESPONSES.get(fit.family, "fitted mean")
    ax = axes(ax)
    if len(shown) == 1:
        _curve(ax, fit, coords[0], np.asarray(fit.y[index]), values)
        ax.set(xlabel="node" if fit.kind == "graph" else f"axis {shown[0]}", ylabel=label)
    else:
        ax.figure.colorbar(_image(ax, fit.kind, coords, values), ax=ax, label=label)
        ax.set(xlabel=f"axis {shown[1]}", ylabel=f"axis {shown[0]}")
    title = "lambda = " + ", ".join(f"{value:.4g}" for value in np.ravel(lambda_))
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


def _curve(ax: Any, fit: Any, x: Any, y: Any, values: Any) -> None:
    order = np.argsort(x)
    x, y, values = x[order], y[order] ** (2 if fit.family == "variance" else 1), values[order]
    points = distinct_points(x, y)
    ax.plot(x[points], y[points], ".", color="0.7", markersize=4, label="data")
    if fit.kind == "graph":
        points = distinct_points(x, values)
        ax.plot(x[points], values[points], "_", label="fit")
    else:
        points = outline(x, values)
        ax.plot(x[points], values[points], label="fit")
    ax.legend()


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

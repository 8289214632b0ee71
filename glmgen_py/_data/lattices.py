"""The sheets of R's lattices, whose cells are numbered in column-major order."""

import math
from typing import Any

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._data.edges import read_edge_weights
from glmgen_py._solvers.consensus.sheets import Axis, Sheet, chain_sheet, grid_sheets
from glmgen_py._support.types import Bools, Floats, Ints

_DIMENSIONS = {"square": 2, "hex": 2, "cube": 3}


def read_lattice_type(name: Any, shape: tuple[int, ...]) -> str:
    if len(shape) not in (2, 3) or 0 in shape:
        raise ValueError(
            f"y must be a matrix or a 3-D array with at least one cell; got shape {shape}. "
            "Use trendfilter for a vector, and trendfilter_grid for more axes"
        )
    if name is None:
        return "square" if len(shape) == 2 else "cube"
    if _DIMENSIONS[scalars.choice(name, "lattice_type", _DIMENSIONS)] != len(shape):
        raise ValueError(
            f"a {name} lattice needs y with {_DIMENSIONS[name]} axes; got shape {shape}"
        )
    return str(name)


def lattice_sheets(kind: str, known: Bools, edge_weights: Any) -> list[Sheet]:
    """Cells that are not `known` lose their edges."""
    shape = known.shape
    if kind != "hex" and edge_weights is None and known.all():
        axes = [Axis.plain(at, length) for at, length in enumerate(shape[::-1])][::-1]
        return grid_sheets([axis for axis in axes if len(axis.x) > 1] or axes[:1], shape[::-1])
    sheets: list[Sheet] = []
    chains, present = _chains(kind, shape), known.ravel(order="F")
    for nodes, weights in zip(chains, _split(edge_weights, chains, shape), strict=True):
        edge = np.zeros(nodes.shape)
        edge[:, :-1] = weights * (present[nodes[:, :-1]] & present[nodes[:, 1:]])
        if sheet := chain_sheet(nodes.ravel(), edge.ravel(), None if sheets else known.size):
            sheets.append(sheet)
    return sheets


def _chains(kind: str, shape: tuple[int, ...]) -> list[Ints]:
    """For each direction, one row of nodes for each chain, in the order of R's edge weights."""
    rows, columns = shape[:2]
    nodes = np.arange(math.prod(shape), dtype=np.int64).reshape(-1, columns, rows)
    chains = [nodes.reshape(-1, rows), nodes.transpose(0, 2, 1).reshape(-1, columns)]
    if kind == "hex":
        chains.append(nodes[0, 1:] - rows * (np.arange(rows) % 2))
    if kind == "cube":
        chains.append(nodes.reshape(len(nodes), -1).T)
    return chains


def _split(edge_weights: Any, chains: list[Ints], shape: tuple[int, ...]) -> list[Floats]:
    shapes = [(len(nodes), nodes.shape[1] - 1) for nodes in chains]
    counts = [math.prod(each) for each in shapes]
    weights = read_edge_weights(1.0 if edge_weights is None else edge_weights, "edge_weights")
    if weights.ndim == 0:
        return [np.full(each, weights) for each in shapes]
    if len(shape) == 3:  # R gives every slice of a cube the weights of the first
        shared = [counts[0] // shape[2], counts[1] // shape[2], counts[2]]
        if len(weights) == sum(shared):
            down, across, depth = np.split(weights, np.cumsum(shared[:2]))
            weights = np.concatenate([np.tile(down, shape[2]), np.tile(across, shape[2]), depth])
    if len(weights) != sum(counts):
        raise ValueError(
            f"edge_weights has {len(weights)} values and the lattice has {sum(counts)} edges "
            f"({' + '.join(map(str, counts))}); give one for each"
        )
    parts = np.split(weights, np.cumsum(counts[:-1]))
    return [part.reshape(each) for part, each in zip(parts, shapes, strict=True)]


def grid_top(y: Floats) -> float:
    """R's first lambda: the largest absolute partial sum down a column, up to its first NaN."""
    return float(np.nan_to_num(np.abs(np.cumsum(y, axis=0))).max())

"""R's lattices, whose cells are numbered in column-major order."""

import math
from typing import Any

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._data.edges import read_edge_weights
from glmgen_py._support.types import Floats, Ints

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


def lattice_chains(
    kind: str, shape: tuple[int, ...], edge_weights: Any
) -> list[tuple[Ints, Floats]]:
    """For each direction, a row of nodes for each chain, and the weights of its edges."""
    chains = _chains(kind, shape)
    return list(zip(chains, _split(edge_weights, chains, shape), strict=True))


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
            down, across, depth = np.split(weights, np.cumsum(shared[:2], dtype=np.int64))
            weights = np.concatenate([np.tile(down, shape[2]), np.tile(across, shape[2]), depth])
    if len(weights) != sum(counts):
        raise ValueError(
            f"edge_weights has {len(weights)} values and the lattice has {sum(counts)} edges "
            f"({' + '.join(map(str, counts))}); give one for each"
        )
    parts = np.split(weights, np.cumsum(counts[:-1], dtype=np.int64))
    return [part.reshape(each) for part, each in zip(parts, shapes, strict=True)]


def grid_top(y: Floats) -> float:
    """R's first lambda: the largest absolute partial sum down a column, up to its first NaN."""
    return float(np.nan_to_num(np.abs(np.cumsum(y, axis=0))).max())

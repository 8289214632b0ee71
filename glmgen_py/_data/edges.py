"""A graph's edges, from chains, an edge list or an adjacency matrix."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._arguments.arrays import is_sparse, read_matrix, refuse_entries
from glmgen_py._arguments.containers import unwrap
from glmgen_py._support.types import Bools, Floats, Ints


class Edges(NamedTuple):
    ends: Ints  # (m, 2)
    weights: Floats

    def where(self, kept: Bools) -> "Edges":
        return Edges(np.ascontiguousarray(self.ends[kept]), self.weights[kept])


def read_edge_weights(values: Any, name: str, unused: Any = False) -> Floats:
    weights = vectors.as_floats(values, name)
    bad = ~((weights >= 0) & (weights < np.inf) | unused)
    vectors.refuse(bad, weights, name, "edge weights must be finite, and zero or more")
    return weights


def read_edges(edges: Any, weights: Any, known: Bools, origin: int) -> Edges:
    """The edges of positive weight between distinct known nodes, numbered from `origin`."""
    if edges is None:
        raise TypeError(
            "edges is needed: a list of chains or of pairs, or a sparse adjacency matrix"
        )
    if is_sparse(edges):
        found = _from_adjacency(edges, weights, len(known))
    else:
        _refuse_pairs_from_zero(edges, origin)
        found = _from_chains(edges, weights, len(known), origin)
    a, b = found.ends.T
    return found.where((found.weights > 0) & (a != b) & known[a] & known[b])


def read_proper_edges(edges: Any, weights: Any, size: int) -> Edges:
    """The same between all nodes, counted from 0. What R's rules would drop in silence is an
    error: a loop, and a pair with a break in it."""
    if is_sparse(edges):
        if len(loops := np.flatnonzero(edges.diagonal())):
            raise ValueError(
                f"edges[{loops[0]}, {loops[0]}] joins a node to itself; clear the diagonal, as "
                "with edges.setdiag(0)"
            )
    elif edges is not None:
        edges = edges if hasattr(edges, "shape") or isinstance(edges, Mapping) else list(edges)
        numbers, starts = _joined(edges, "edges")
        is_pair = np.diff(starts) == 2
        pairs = numbers[starts[:-1][is_pair, None] + np.arange(2)]
        faults = {
            f"y's nodes are the whole numbers from 0 to {size - 1}": ~(pairs >= 0).all(axis=1),
            "an edge may not join a node to itself": pairs[:, 0] == pairs[:, 1],
        }
        for remedy, bad in faults.items():
            if bad.any():
                at, (a, b) = np.flatnonzero(is_pair)[bad][0], pairs[bad][0]
                raise ValueError(f"edges[{at}] is ({a:g}, {b:g}); {remedy}")
        if (numbers < -1).any():
            raise ValueError(
                f"edges holds {np.nanmin(numbers):g}; nodes count from 0, and -1 is a break"
            )
    return read_edges(edges, weights, np.ones(size, bool), 0)


def _refuse_pairs_from_zero(edges: Any, origin: int) -> None:
    """Where nodes count from 1, a 0 is a break, and would silently take its pair with it."""
    if origin == 1 and isinstance(edges, list | tuple | np.ndarray):
        are_pairs = all(hasattr(chain, "__len__") and len(chain) == 2 for chain in edges)
        if are_pairs and (zeros := np.argwhere(np.asarray(edges) == 0)).size:
            raise ValueError(
                f"edges[{zeros[0, 0]}] holds node 0, and fusedGraph numbers nodes from 1; use "
                "fused_graph, which numbers them from 0"
            )


def _from_adjacency(matrix: Any, weights: Any, size: int) -> Edges:
    from scipy import sparse

    if weights is not None:
        raise TypeError(
            "the entries of an adjacency matrix are its weights; leave out edge_weights"
        )
    if matrix.shape != (size, size):
        raise ValueError(f"edges has shape {matrix.shape}; y's {size} nodes need {(size, size)}")
    matrix = read_matrix(matrix, "edges")
    refuse_entries(matrix.data < 0, matrix, "edges", "edge weights must be zero or more")
    upper, lower = sparse.triu(matrix, 1).tocsr(), sparse.tril(matrix, -1).T.tocsr()
    either = upper.maximum(lower).tocoo()
    if upper.nnz and lower.nnz:
        uneven = sparse.csr_matrix(abs(upper - lower) > 1e-9 * either)
        if uneven.nnz:
            a, b = (int(index[0]) for index in uneven.nonzero())
            raise ValueError(
                f"edges[{a}, {b}] is {matrix[a, b]:g} but edges[{b}, {a}] is {matrix[b, a]:g}. "
                "Pass a symmetric matrix, such as edges.maximum(edges.T), or one triangle"
            )
    return Edges(np.column_stack([either.row, either.col]).astype(np.int64), either.data)


def _joined(chains: Any, name: str) -> tuple[Floats, Ints]:
    """The entries of a sequence of vectors, and where each vector starts and the last ends."""
    if isinstance(chains, Mapping):  # NetworkX's edges, or a named list from R
        is_by_pair = name == "edges" and all(isinstance(key, tuple) for key in chains)
        chains = list(chains if is_by_pair else chains.values())
    try:
        table = unwrap(chains if hasattr(chains, "shape") else list(chains), name).array
    except ValueError:
        rows = [
            np.atleast_1d(vectors.as_floats(row, f"{name}[{at}]")) for at, row in enumerate(chains)
        ]
        return np.concatenate(rows), np.cumsum([0, *map(len, rows)], dtype=np.int64)
    except TypeError:
        table = np.asarray(chains)
    if table.ndim == 1 and table.dtype == object and any(map(np.ndim, table)):
        return _joined(table.tolist(), name)
    if table.ndim not in (1, 2):
        raise ValueError(f"{name} must be a list of chains or of pairs; got shape {table.shape}")
    rows_, length = np.atleast_2d(table).shape
    return vectors.to_floats(table, name).ravel(), length * np.arange(rows_ + 1, dtype=np.int64)


def _from_chains(chains: Any, weights: Any, size: int, origin: int) -> Edges:
    """A pair is a chain of two. A number below `origin`, or NaN, is a break."""
    numbers, starts = _joined(chains, "edges")
    lengths = np.diff(starts)
    chain = np.repeat(np.arange(len(lengths), dtype=np.int64), lengths)

    def refuse(bad: Bools, remedy: str) -> None:
        if bad.any():
            at = vectors.first_true(bad)
            raise ValueError(
                f"edges[{chain[at]}][{at - starts[chain[at]]}] is {numbers[at]:g}; {remedy}"
            )

    is_node = numbers >= origin
    beyond = is_node & ((numbers >= size + origin) | (numbers != np.floor(numbers)))
    refuse(beyond, f"y's nodes are the whole numbers from {origin} to {size - 1 + origin}")
    nodes = np.where(is_node, numbers - origin, -1).astype(np.int64)
    if lengths.max(initial=0) > 2:
        repeated = is_node & (lengths[chain] > 2)
        repeated[np.unique(chain * (size + 1) + nodes, return_index=True)[1]] = False
        remedy = "a chain may visit a node only once. Start another chain there; and pass an "
        refuse(repeated, remedy + "adjacency matrix as a SciPy sparse matrix")
    leaves = np.flatnonzero(is_node[:-1] & is_node[1:] & (chain[:-1] == chain[1:]))
    ends = np.column_stack([nodes[leaves], nodes[leaves + 1]])
    return Edges(ends, _weights_at(leaves, weights, chain, lengths))


def _weights_at(leaves: Ints, weights: Any, chain: Ints, lengths: Ints) -> Floats:
    """The weights of the edges that leave these places in the joined chains."""
    if weights is None or np.isscalar(weights):
        return np.full(
            len(leaves), read_edge_weights(1 if weights is None else weights, "edge_weights")
        )
    values, starts = _joined(weights, "edge_weights")
    if len(starts) == 2 and (lengths == 2).all() and len(values) == len(lengths):
        starts = np.arange(len(values) + 1)
    given = np.diff(starts)
    if len(given) != len(lengths) or ((given != lengths) & (given != lengths - 1)).any():
        raise ValueError(
            f"edge_weights must match edges, which has {len(lengths)} entries: a number for each "
            "pair, or for each chain a vector as long as the chain, or one shorter"
        )
    places = leaves + (starts[:-1] - np.cumsum(lengths) + lengths)[chain[leaves]]
    unused = np.ones(len(values), bool)
    unused[places] = False
    return read_edge_weights(values, "edge_weights", unused)[places]

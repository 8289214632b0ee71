"""The sheets of graphs and lattices."""

from typing import Any

import numpy as np

from glmgen_py._core import graph
from glmgen_py._data.edges import Edges
from glmgen_py._data.lattices import lattice_chains
from glmgen_py._model.axis import Axis
from glmgen_py._solvers.consensus.sheets import Sheet, chain_sheet, grid_sheets
from glmgen_py._support.types import Bools, Floats, Ints

_LONGEST_WALK = 2**14  # so that threads can share the walks


def graph_sheets(edges: Edges, size: int) -> list[Sheet]:
    """Paths with no node in common, and walks over the remaining edges."""
    chosen = graph.choose_paths(size, edges.ends)
    lead = chain_sheet(*_walks(edges.where(chosen), size, size + 1), size)
    rest = chain_sheet(*_walks(edges.where(~chosen), size, _LONGEST_WALK))
    return [sheet for sheet in (lead, rest) if sheet]


def _walks(edges: Edges, size: int, longest: int) -> tuple[Ints, Floats]:
    nodes, leaving = graph.walk(size, edges.ends, longest)
    return nodes, np.append(edges.weights, 0)[leaving]


def lattice_sheets(kind: str, known: Bools, edge_weights: Any) -> list[Sheet]:
    """Cells that are not `known` lose their edges."""
    shape = known.shape
    if kind != "hex" and edge_weights is None and known.all():
        axes = [Axis.plain(at, length) for at, length in enumerate(shape[::-1])][::-1]
        return grid_sheets([axis for axis in axes if len(axis.x) > 1] or axes[:1], shape[::-1])
    sheets: list[Sheet] = []
    present = known.ravel(order="F")
    for nodes, weights in lattice_chains(kind, shape, edge_weights):
        edge = np.zeros(nodes.shape)
        edge[:, :-1] = weights * (present[nodes[:, :-1]] & present[nodes[:, 1:]])
        if sheet := chain_sheet(nodes.ravel(), edge.ravel(), None if sheets else known.size):
            sheets.append(sheet)
    return sheets

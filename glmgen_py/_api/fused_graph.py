"""`fused_graph`: the fused lasso on any graph, with R's arguments."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._api.fused import fit_nodes, read_design, read_nodes, read_settings
from glmgen_py._api.grid_fit import GridFit
from glmgen_py._arguments.arrays import read_unchecked
from glmgen_py._arguments.labels import paired
from glmgen_py._arguments.lambdas import read_grid
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._core import graph
from glmgen_py._data.edges import read_edges
from glmgen_py._data.nodes import by_label, in_unit_of, known_nodes, node_values, shaped_like
from glmgen_py._solvers.consensus.chains import graph_sheets
from glmgen_py._spatial.labels import labels_of
from glmgen_py._support.types import Floats, Vector


@r_spellings()
def fused_graph(
    y: Vector,
    weights: float | Vector | None = None,
    edges: Any = None,
    edge_weights: Any = None,
    lambda_: float | Vector | None = None,
    nlambda: int = 20,
    lambda_min_ratio: float = 1e-5,
    E: Any = None,
    c: Vector | None = None,
    rho: float = 1,
    eps: float | None = None,
    max_iter: int | None = None,
    beta0: Vector | None = None,
    method: str = "prox",
    verbose: bool = False,
    *,
    criterion: str | None = None,
    control: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
) -> GridFit:
    """Fit the fused lasso on any graph, whose nodes are numbered from 0.

    The objective, and the arguments not listed here, are those of `fused_lattice`.

    Parameters
    ----------
    y : vector
        One value for each node.
    edges : list of pairs, list of chains, or SciPy sparse matrix
        A chain is a sequence of distinct nodes, each joined to the next; -1 or NaN is a break.
        An edge that is given twice counts twice. An adjacency matrix is symmetric or triangular,
        and its entries are the edge weights.
    edge_weights : float, vector or list of vectors, optional
        A number for each pair, or a vector for each chain, whose entry i weighs the edge from the
        chain's node i to the next.
    lambda_ : float or vector, optional
        By default the path starts at a value that fuses each connected part.

    Returns
    -------
    GridFit
        Its `beta` has the shape (len(y), L).

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.fused_graph([0, 0, 0, 9], edges=[(0, 1), (1, 2), (2, 0), (2, 3)], lambda_=3)
    >>> fit.beta[:, 0].round(2).tolist()
    [1.0, 1.0, 1.0, 6.0]
    """
    return _fit_graph(0, **locals())


@r_spellings()
def fusedGraph(*args: Any, **kwargs: Any) -> GridFit:
    """`fused_graph` with the nodes numbered from 1, as in R. NaN, 0 or less breaks a chain.

    y, `weights` and `beta0` may also be matrices, whose cells are numbered down the columns.
    """
    arguments = inspect.signature(fused_graph).bind(*args, **kwargs)
    arguments.apply_defaults()
    return _fit_graph(1, **arguments.arguments)


def _fit_graph(origin: int, **given: Any) -> GridFit:
    names = ("rho", "eps", "max_iter", "method", "verbose", "control", "n_jobs")
    settings = read_settings(*(given[name] for name in names))
    y, weights, beta0 = (given[name] for name in ("y", "weights", "beta0"))
    pair = by_label if getattr(y, "ndim", 1) > 1 and y.shape[1:] != (1,) else paired
    weights, beta0 = pair(weights, "weights", y), pair(beta0, "beta0", y)
    equations = given["E"], in_unit_of(y, given["c"], "c")
    labels, y = labels_of(y), read_unchecked(y, "y")
    if origin == 1 and y.ndim > 1:  # R numbers the cells of a matrix down its columns
        weights, beta0 = _flat(weights, "weights", y), _flat(beta0, "beta0", y)
        y = y.ravel(order="F")
    nodes = read_nodes(node_values(y), weights)
    y, w = nodes.seen
    known = known_nodes(nodes.y, nodes.weights)
    edges = read_edges(given["edges"], given["edge_weights"], known, origin)
    grid = read_grid(given["lambda_"], given["nlambda"], given["lambda_min_ratio"])
    design = read_design(nodes, graph_sheets(edges, len(y)), edges, equations, beta0)

    def top() -> float:
        return graph.lambda_bound(
            *edges, np.ascontiguousarray(y), np.ones(len(y)) if w is None else w
        )

    return fit_nodes("graph", design, nodes, grid, top, given["criterion"], settings, labels)


def _flat(values: Any, name: str, y: Floats) -> Floats | None:
    return None if values is None else shaped_like(y, values, name).ravel(order="F")

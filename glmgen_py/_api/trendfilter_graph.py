"""`trendfilter_graph`: trend filtering of any order over a graph."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._api.grid_fit import GridFit, fit_design
from glmgen_py._arguments import scalars
from glmgen_py._arguments.control import as_control
from glmgen_py._arguments.labels import paired
from glmgen_py._arguments.lambdas import LambdaGrid, as_lambdas
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._data.edges import read_proper_edges
from glmgen_py._data.nodes import node_values, shaped_like
from glmgen_py._model.axis import Axis
from glmgen_py._model.families import Family
from glmgen_py._solvers.consensus.sources import Source
from glmgen_py._spatial.choice import Scales, as_criterion
from glmgen_py._spatial.design import smooth_family
from glmgen_py._spatial.graph import Graph
from glmgen_py._spatial.labels import labels_of
from glmgen_py._support.types import Floats, Vector
from glmgen_py._support.warnings import warn

_HIGHEST_ORDER = 3
#: The default path starts this far above the least lambda known to give a constant.
_HEADROOM = 1.01
#: It ends where the penalty can move a node by about this share of the data's spread.
_PATH_LENGTH, _LEAST_PULL = 10, 0.03


@r_spellings()
def trendfilter_graph(
    y: Vector,
    edges: Any,
    k: int = 1,
    lambda_: float | Vector | None = None,
    *,
    weights: float | Vector | None = None,
    edge_weights: Any = None,
    family: str | Family = "gaussian",
    criterion: str | None = None,
    control: Mapping[str, Any] | None = None,
    verbose: bool = False,
) -> GridFit:
    """Fit a piecewise smooth trend over the nodes of a graph, such as the regions of a map.

    For each lambda this minimises::

        sum over nodes of w * loss(y, beta) + lambda * ||D beta||_1

    With the incidence matrix M, the edge weights E and the Laplacian L = M'EM, D is EM for k=0, L
    for k=1, EML for k=2 and LL for k=3. Large graphs are faster with the extra "cholmod".

    Parameters
    ----------
    y : vector
        One value for each node. A node that is NaN keeps its edges and is filled in. If a whole
        connected part has no data, its beta is NaN, with a warning.
    edges : list of pairs, list of chains, or SciPy sparse matrix
        As for `fused_graph`: nodes count from 0, and an edge that is given twice counts twice. An
        edge from a node to itself is an error.
    k : {0, 1, 2, 3}
        0 gives constant regions, and higher orders smoother fits.
    lambda_ : float or vector, optional
        By default 10 values, from a constant on each connected part down to nearly the data.
    weights : float or vector, optional
        For counts with exposures, pass the rates as y and the exposures here.
    edge_weights : float, vector or list of vectors, optional
        As for `fused_graph`.
    family, criterion, control, verbose
        As for `trendfilter_grid`.

    Returns
    -------
    GridFit
        Its `beta` has the shape (len(y), L).

    References
    ----------
    Wang, Sharpnack, Smola and Tibshirani (2016), Trend filtering on graphs.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> path = [(0, 1), (1, 2), (2, 3)]
    >>> fit = gg.trendfilter_graph([0, float("nan"), 0, 6], path, k=0, lambda_=1)
    >>> fit.beta[:, 0].round(3).tolist()
    [0.5, 0.5, 0.5, 5.0]
    """
    smooth, settings = smooth_family(family, "graphs"), as_control(control, None, verbose)
    criterion, labels = as_criterion(criterion, smooth), labels_of(y)
    if (k := scalars.order(k)) > _HIGHEST_ORDER:
        raise ValueError(f"on a graph k must be 0, 1, 2 or 3; got {k}")
    weights, values = paired(weights, "weights", y), node_values(y)
    weights = None if weights is None else shaped_like(values, weights, "weights")
    source, size = Source(values, weights, smooth), len(values)
    profile = source.profile  # which refuses a graph without data
    design = Graph(read_proper_edges(edges, edge_weights, size), size, k)
    lambdas: Floats | Scales
    if lambda_ is not None:
        lambdas = LambdaGrid(given := as_lambdas(lambda_), len(given), 1).values(float, size)
    elif criterion:
        lambdas = Scales(np.array(1 / design.unit))
    else:
        top = _HEADROOM * design.largest_dual(source.seen, profile)[0]
        bottom = _LEAST_PULL * profile.weight * profile.slope / design.unit
        ratio = min(bottom / top, 0.01) if top and bottom else 0.01
        lambdas = LambdaGrid(None, _PATH_LENGTH, ratio).values(lambda: top, size)
    axes = [Axis.plain(0, size)._replace(k=k)]
    fit = fit_design("graph", axes, design, source, lambdas, criterion, settings, labels)
    if len(blank := np.flatnonzero(np.isnan(fit.beta).any(axis=1))):
        warn(
            f"{len(blank)} of the {size} nodes, such as node {blank[0]}, are not joined to any "
            "node with data, so their beta is NaN",
            UserWarning,
        )
    return fit

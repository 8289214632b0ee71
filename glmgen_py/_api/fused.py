"""What lattices and graphs share: R's arguments, from the checks to the fit."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from glmgen_py._api.grid_fit import GridFit, fit_design
from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.control import Control, as_control
from glmgen_py._arguments.lambdas import LambdaGrid
from glmgen_py._data.edges import Edges
from glmgen_py._data.nodes import known_nodes, read_equations, shaped_like
from glmgen_py._model.axis import Axis
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._solvers.consensus.sheets import Sheet
from glmgen_py._solvers.consensus.sources import Source
from glmgen_py._spatial.choice import Scales, as_criterion
from glmgen_py._spatial.fused import Fused
from glmgen_py._spatial.labels import Labels
from glmgen_py._support.types import Floats

_LEAST_TOL = 1e-12
_REMEDY = "Raise max_iter or leave it out, or accept a larger eps."


def read_settings(
    rho: float,
    eps: float | None,
    max_iter: int | None,
    method: str,
    verbose: bool,
    control: Mapping[str, Any] | None,
    n_jobs: int | None,
) -> Control:
    scalars.choice(method, "method", ("prox", "dp"))
    settings = as_control(control, n_jobs, verbose)
    if eps is not None:
        eps = min(scalars.real(eps, "eps", at_least=0), 1)
        settings = settings._replace(tol=max(eps**2, _LEAST_TOL))
    if max_iter is not None:
        settings = settings._replace(max_steps=scalars.integer(max_iter, "max_iter", at_least=1))
    return settings._replace(rho=settings.rho * scalars.real(rho, "rho", above=0))


def read_nodes(y: Floats, weights: Any) -> Source:
    return Source(y, None if weights is None else shaped_like(y, weights, "weights"), Gaussian())


def read_design(
    nodes: Source, sheets: Sequence[Sheet], edges: Edges | None, equations: Any, beta0: Any
) -> Fused:
    known, start = known_nodes(nodes.y, nodes.weights).ravel(order="F"), None
    if beta0 is not None:
        start = shaped_like(nodes.y, beta0, "beta0").ravel(order="F")
        vectors.refuse(
            np.isnan(start) & known, start, "beta0", "a start is needed wherever y is known"
        )
    return Fused(sheets, known, edges, read_equations(equations[0], equations[1], known), start)


def fit_nodes(
    kind: str,
    design: Fused,
    nodes: Source,
    grid: LambdaGrid,
    top: Callable[[], float],
    criterion: Any,
    settings: Control,
    labels: Labels | None,
) -> GridFit:
    criterion = as_criterion(criterion, nodes.family)
    if criterion == "sure" and design.equations:
        raise ValueError('criterion="sure" cannot count the df that E takes away; use "cv"')
    lambdas: Floats | Scales = Scales(np.array(1 / design.sheets[0].unit))
    if criterion is None or grid.given is not None:
        lambdas = grid.values(top, nodes.y.size)
    axes = [Axis.plain(at, length) for at, length in enumerate(nodes.y.shape)]
    return fit_design(kind, axes, design, nodes, lambdas, criterion, settings, labels, _REMEDY)

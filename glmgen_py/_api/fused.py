"""What lattices and graphs share: R's arguments, from the checks to the fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from glmgen_py._api.grid_fit import GridFit
from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.control import Control, as_control
from glmgen_py._data.cells import CellData
from glmgen_py._data.nodes import Nodes, read_equations, shaped_like
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._solvers.consensus import engine
from glmgen_py._solvers.consensus.cells import Profile, tally
from glmgen_py._solvers.consensus.constraints import Constraints
from glmgen_py._solvers.consensus.sheets import Sheet
from glmgen_py._solvers.consensus.workspace import InMemory, check_room
from glmgen_py._support.threads import Team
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


def fit_nodes(
    kind: str,
    nodes: Nodes,
    sheets: Sequence[Sheet],
    lambdas: Floats,
    equations: tuple[Any, Any],
    beta0: Any,
    settings: Control,
) -> GridFit:
    """An unknown node has no edges. It is solved as if it were the mean, and then blanked."""
    known, seen, size = nodes.known.ravel(order="F"), nodes.seen, nodes.y.size
    count = int(np.count_nonzero(known))
    profile = Profile.of([tally(seen, 1.0)], Gaussian.kernel, count)
    if seen.w is not None and count < size:
        seen = CellData(
            np.where(known, seen.y, profile.centre), np.where(known, seen.w, profile.weight)
        )
    constraints = None
    if checked := read_equations(*equations, known):
        constraints = Constraints(*checked, profile.centre)
        vectors.refuse(np.isinf(lambdas), lambdas, "lambda_", "with E it must be finite")
    start = None
    if beta0 is not None:
        start = np.where(
            known, shaped_like(nodes.y, beta0, "beta0").ravel(order="F"), profile.centre
        )
        vectors.refuse(np.isnan(start), start, "beta0", "a start is needed wherever y is known")
    check_room(sheets, len(lambdas), "fit fewer lambdas at a time")
    with Team(settings.threads) as team:
        space = InMemory(seen, profile, sheets, len(lambdas), team, constraints, start)
        table = np.repeat(lambdas[:, None], nodes.y.ndim, axis=1)
        outcome = engine.solve(space, profile, table, settings, _REMEDY)
    if count < size:
        space.answers[:, ~known] = np.nan
        outcome = outcome._replace(df=outcome.df - (size - count))
    coords, k = tuple(np.arange(float(length)) for length in nodes.y.shape), (0,) * nodes.y.ndim
    return GridFit(
        kind, nodes.y, nodes.weights, k, "gaussian", coords, lambdas, space.answers.T, *outcome
    )

"""What lattices and graphs share: R's arguments, from the checks to the fit."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._api.grid_fit import GridFit
from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.control import Control, as_control
from glmgen_py._data.edges import read_matrix
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._solvers.consensus import engine
from glmgen_py._solvers.consensus.cells import CellData, Profile, observe, read_array, tally
from glmgen_py._solvers.consensus.constraints import Constraints
from glmgen_py._solvers.consensus.sheets import Sheet
from glmgen_py._solvers.consensus.workspace import InMemory, check_room
from glmgen_py._solvers.lambda_max import log_grid
from glmgen_py._support import limits
from glmgen_py._support.team import Team
from glmgen_py._support.types import Bools, Floats

_LEAST_TOL = 1e-12
_REMEDY = "Raise max_iter or leave it out, or accept a larger eps."


class Nodes(NamedTuple):
    """The data in y's shape, and flat in column-major order as the solver sees them."""

    y: Floats
    weights: Floats | None
    known: Bools  # in y's shape: neither y nor the weight is NaN
    seen: CellData


def read_nodes(y: Floats, weights: Any) -> Nodes:
    weights = None if weights is None else _like(y, weights, "weights")
    known = ~np.isnan(y if weights is None else y + weights)
    values, w = observe(y, weights, Gaussian())
    seen = CellData(values.ravel(order="F"), None if w is None else w.ravel(order="F"))
    return Nodes(y, weights, known, seen)


def _like(y: Floats, values: Any, name: str) -> Floats:
    """A number, an array of y's shape or a column-major vector, in y's shape."""
    array = read_array(values, name)
    if array.ndim == 0 or array.shape == y.shape:
        return np.broadcast_to(array, y.shape)
    if array.shape in ((y.size,), (y.size, 1)):
        return array.reshape(y.shape, order="F")
    raise ValueError(
        f"{name} has shape {array.shape}; give y's shape {y.shape}, or {y.size} values"
    )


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


def read_path(
    lambda_: Any, nlambda: int, min_ratio: float, nodes: Nodes, top: Callable[[], float]
) -> Floats:
    nlambda = scalars.integer(nlambda, "nlambda", at_least=1)
    min_ratio = scalars.real(min_ratio, "lambda_min_ratio", above=0, below=1)
    if lambda_ is not None:
        return vectors.as_lambdas(lambda_)
    limits.check_fits((nodes.y.size, nlambda), "beta", "fit fewer lambdas at a time")
    first = top()
    return log_grid(first if 0 < first < math.inf else 1.0, nlambda, min_ratio)


def _read_constraints(matrix: Any, target: Any, known: Bools, centre: float) -> Constraints | None:
    if matrix is None:
        if target is not None:
            raise TypeError("c is given without E; constraints are E beta = c")
        return None
    matrix = read_matrix(matrix, "E")
    if matrix.shape[1] != len(known):
        raise ValueError(f"E has {matrix.shape[1]} columns and y has {len(known)} values")
    target = vectors.as_length(0 if target is None else target, "c", matrix.shape[0], "E, by rows,")
    vectors.refuse(~np.isfinite(target), target, "c", "it must be finite")
    vectors.refuse(
        (np.diff(matrix.indptr) == 0) & (target != 0), target, "c", "that row of E is zero"
    )
    if not known[matrix.indices].all():
        column = matrix.indices[~known[matrix.indices]].min()
        raise ValueError(
            f"column {column} of E is not zero, but that value of y is missing and has no beta; "
            "give it any y and the weight zero"
        )
    return Constraints(matrix, target, centre) if matrix.nnz else None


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
    constraints = _read_constraints(*equations, known, profile.centre)
    if constraints:
        vectors.refuse(np.isinf(lambdas), lambdas, "lambda_", "with E it must be finite")
    start = None
    if beta0 is not None:
        start = np.where(known, _like(nodes.y, beta0, "beta0").ravel(order="F"), profile.centre)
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

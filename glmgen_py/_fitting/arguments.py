"""From the arguments of `trendfilter` to a `Setup`."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.control import as_control
from glmgen_py._data.identifiability import check_terms
from glmgen_py._data.prepare import Placement, prepare
from glmgen_py._data.rows import read_rows
from glmgen_py._data.thinning import thin
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.curves import Curves
from glmgen_py._model.families.base import Family
from glmgen_py._model.families.names import as_family
from glmgen_py._model.problem import Problem, Start
from glmgen_py._model.terms.base import Term
from glmgen_py._model.terms.lists import as_terms
from glmgen_py._solvers import methods
from glmgen_py._support.types import Vector
from glmgen_py._support.warnings import warn


def set_up(
    x: Vector,
    y: Vector | None,
    k: int,
    *,
    weights: float | Vector | None = None,
    family: str | Family = "gaussian",
    method: str = "auto",
    beta0: Vector | Solved | None = None,
    thinning: bool | None = None,
    verbose: bool = False,
    control: Mapping[str, Any] | None = None,
    offset: float | Vector | None = None,
    terms: Iterable[Term] = (),
    missing: str = "raise",
    n_jobs: int | None = None,
) -> Setup:
    """Check every argument of `trendfilter` that does not concern the lambdas."""
    k, family = scalars.order(k), as_family(family)
    scalars.choice(method, "method", ("auto", *methods.METHODS))
    if not (thinning is None or isinstance(thinning, bool | np.bool_)):
        raise TypeError(f"thinning must be True, False or None; got {thinning!r}")
    settings = as_control(control, n_jobs, verbose)
    rows = read_rows(x, y, weights, offset, family, missing)
    thins = method == "admm" if thinning is None else thinning
    move = functools.partial(thin, x_tol=settings.x_tol) if thins else None
    terms = as_terms(terms)
    problem, placement = prepare(rows, k, family, terms, move)
    if terms:
        for term in terms:
            for doubt in term.doubts(problem.x, rows.times, rows.x):
                warn(doubt, UserWarning)
        check_terms(problem)
    if beta0 is not None:
        problem = problem._replace(start=_as_start(beta0, problem, placement, len(rows.x)))
    return Setup(rows, placement, problem, methods.resolve(method, problem), settings)


def _as_start(beta0: Any, problem: Problem, placement: Placement, row_count: int) -> Start:
    x, k = problem.x, problem.k
    if isinstance(beta0, Solved):
        curves = beta0.solution.curves
        if not np.array_equal(curves.x, x):
            return Start(curves.moved_to(x, k), beta0.lambdas)
        return Start(curves if curves.k == k else Curves(x, k, values=curves.values), beta0.lambdas)
    values = np.atleast_1d(vectors.as_floats(beta0, "beta0"))
    vectors.refuse(~np.isfinite(values), values, "beta0", "a start must be finite")
    if len(values) == row_count != len(x):
        by_row, values = values, np.empty(len(x))
        values[placement.point] = by_row[placement.order]
    if len(values) != len(x):
        raise ValueError(f"beta0 has {len(values)} values; give one for each of the {len(x)} x")
    return Start(Curves(x, k, values=values[None]))

"""A fit as the arrays of the newest format."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py import __version__
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._fitting.relax import RelaxedSetup
from glmgen_py._storage import schema


def to_arrays(fit: TrendFilterFit) -> dict[str, Any]:
    rows, (order, point), solution = fit._setup.rows, fit._setup.placement, fit._solution
    row_point = np.arange(len(rows.x), dtype=np.int64)
    if order is not None and point is not None:
        row_point[:] = -1
        row_point[order] = point
    arrays = {
        "format": schema.FORMAT,
        "format_version": np.int64(schema.VERSION),
        "model": json.dumps(_model(fit), allow_nan=False),
        "row_x": rows.x,
        "row_y": rows.y,
        "row_weights": rows.weights,
        "row_offset": rows.offset,
        "row_times": None if rows.times is None else rows.times.stamps,
        "row_point": row_point,
        "x": fit.x,
        "lambda": fit.lambda_,
        "beta": fit.beta,
        "beta0": fit.beta0,
        "objective": fit.objective,
        "gap": fit.gap,
        "gap_scale": solution.scale,
        "converged": fit.converged,
        "df": np.asarray(fit.df, np.int64),
        "iter": np.asarray(fit.iter, np.int64),
        "status": np.asarray(fit.status, np.int64),
        "trace": solution.trace,
        **{schema.COMPONENT + name: values for name, values in fit.components.items()},
    }
    if (pieces := solution.curves.pieces) is not None:
        arrays.update(
            piece_span=pieces.span,
            piece_start=pieces.start,
            piece_jump=pieces.jump,
            piece_coef=pieces.coef,
        )
    return {name: np.asarray(array) for name, array in arrays.items() if array is not None}


def _model(fit: TrendFilterFit) -> dict[str, Any]:
    setup = fit._setup
    rows, family = setup.rows, setup.problem.family
    _, arguments = schema.FAMILIES_WITH_ARGUMENTS.get(family.name, (None, ()))
    return {
        "written_by": __version__,
        "k": fit.k,
        "family": _named(family.name, {name: getattr(family, name) for name in arguments}),
        "terms": [_named(type(term).__name__, term.arguments()) for term in setup.problem.terms],
        "method": fit.method,
        "control": {name: getattr(setup.control, name) for name in schema.CONTROL_ENTRIES},
        "relaxed": isinstance(setup, RelaxedSetup),
        "labels": rows.labels,
        "zone": rows.times and rows.times.zone,
        "period": rows.times and rows.times.period,
    }


def _named(name: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so that becomes text."""
    texts = {key: str(value) for key, value in arguments.items() if value in (math.inf, -math.inf)}
    return {"name": name, **arguments, **texts}

"""A fit as the arrays of the oldest format that can hold it."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from glmgen_py import __version__
from glmgen_py._arguments import magnitudes
from glmgen_py._fitting.relax import RelaxedSetup
from glmgen_py._fitting.solved import Solved, by_name
from glmgen_py._model.terms import Term
from glmgen_py._storage import schema


def to_arrays(solved: Solved) -> dict[str, Any]:
    rows, (order, point), solution = solved.setup.rows, solved.setup.placement, solved.solution
    row_point = np.arange(len(rows.x), dtype=np.int64)
    if order is not None and point is not None:
        row_point[:] = -1
        row_point[order] = point
    model = _model(solved)
    arrays = {
        "format": schema.FORMAT,
        "format_version": np.int64(2 if _has_excused_rows(solved) else schema.version_for(model)),
        "model": json.dumps(model, allow_nan=False),
        "row_x": rows.x,
        "row_y": rows.y,
        "row_weights": rows.weights,
        "row_offset": rows.offset,
        "row_times": None if rows.times is None else rows.times.stamps,
        "row_point": row_point,
        "x": solved.problem.x,
        "lambda": solved.lambdas,
        "beta": solution.curves.values.T,
        "beta0": solved.beta0,
        "objective": solution.objective,
        "gap": solution.gap,
        "gap_scale": solution.scale,
        "converged": solved.converged,
        "df": np.asarray(solution.df, np.int64),
        "iter": np.asarray(solution.steps, np.int64),
        "status": np.asarray(solution.status, np.int64),
        "trace": solution.trace,
        **{
            schema.COMPONENT + name: values for name, values in by_name(solved.components()).items()
        },
    }
    if (pieces := solution.curves.pieces) is not None:
        arrays.update(
            piece_span=pieces.span,
            piece_start=pieces.start,
            piece_jump=pieces.jump,
            piece_coef=pieces.coef,
        )
    return {name: np.asarray(array) for name, array in arrays.items() if array is not None}


def _has_excused_rows(solved: Solved) -> bool:
    """Readers of version 1 check y and the offset even in a row of weight zero."""
    rows = solved.rows
    if rows.used is None:
        return False
    values = np.append(rows.y, [] if rows.offset is None else rows.offset)
    is_vast = (np.abs(values) > magnitudes.LARGEST).any()
    return bool(is_vast or solved.problem.family.out_of_range(rows.y).any())


def _model(solved: Solved) -> dict[str, Any]:
    setup = solved.setup
    rows, family = setup.rows, setup.problem.family
    return {
        "written_by": __version__,
        "k": setup.problem.k,
        "family": named(family.name, family.arguments()),
        "terms": named_terms(setup.problem.terms),
        "method": setup.method if setup.method in schema.FIRST_METHODS else "pdip",
        "solver": setup.method,
        "control": {name: getattr(setup.control, name) for name in schema.CONTROL_ENTRIES},
        "relaxed": isinstance(setup, RelaxedSetup),
        "labels": rows.labels,
        "units": rows.units,
        "zone": rows.times and rows.times.zone,
        "period": rows.times and rows.times.period,
    }


def named_terms(terms: Iterable[Term]) -> list[dict[str, Any]]:
    return [named(type(term).__name__, term.arguments()) for term in terms]


def named(name: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so that becomes text."""
    texts = {key: str(value) for key, value in arguments.items() if value in (math.inf, -math.inf)}
    return {"name": name, **arguments, **texts}

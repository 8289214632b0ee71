"""A fit from saved arrays, checked as fully as a user's input: the kernels trust what they get."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.control import Control, as_control
from glmgen_py._arguments.dates import Times, in_a_plain_unit
from glmgen_py._arguments.lambdas import as_lambdas
from glmgen_py._data.prepare import prepare
from glmgen_py._data.rows import Rows, read_rows
from glmgen_py._fitting.relax import RelaxedSetup
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.families import Family
from glmgen_py._model.families.names import KINDS, as_family
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms import Term
from glmgen_py._model.terms.lists import TERMS, as_terms, components_of
from glmgen_py._solvers import methods
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._storage import schema
from glmgen_py._support.types import Floats

_Arrays = Mapping[str, Any]
_ZONE = re.compile(r"(?!dateutil)[\w+:-]+(/[\w+-]+)*")


def from_arrays(saved: _Arrays, source: str) -> Solved:
    with schema.blaming(source):
        arrays = checked_arrays(saved)
        setup = _setup(arrays, json.loads(str(arrays["model"])))
        lambdas = as_lambdas(arrays["lambda"], "lambda")
        solved = Solved(setup, lambdas, _solution(arrays, setup))
    solved.beta0, solved.converged = arrays.get("beta0"), arrays["converged"]
    return solved


def checked_arrays(saved: _Arrays) -> _Arrays:
    """Of the right types and shapes, and in this machine's byte order."""
    schema.check_shapes(schema.check_version(saved), saved)
    return {name: np.asarray(a, a.dtype.newbyteorder("=")) for name, a in saved.items()}


def require(holds: Any, otherwise: str) -> None:
    if not np.all(holds):
        raise ValueError(otherwise)


def _setup(arrays: _Arrays, model: Any) -> Setup:
    """Ties are merged afresh, so that the format does not depend on how solvers want them."""
    k, family = scalars.order(model["k"]), read_family(model["family"])
    terms = read_terms(model["terms"])
    rows = _rows(arrays, model, family)
    x, row_point = arrays["x"], arrays["row_point"]
    used = np.ones(len(rows.x), bool) if rows.used is None else rows.used
    require((row_point >= 0) == used, "row_point and the rows differ on which are in use")
    require(row_point < len(x), "row_point leads outside x")
    require(np.isfinite(x).all() and (x[1:] > x[:-1]).all(), "x is not finite and increasing")

    def to_saved_x(sorted_x: Floats) -> Floats:  # which differs if it was thinned
        return x[np.sort(row_point[used])]

    is_moved = not np.array_equal(x[row_point[used]], rows.x[used])
    problem, placement = prepare(rows, k, family, terms, to_saved_x if is_moved else None)
    require(len(problem.x) == len(x), "x has points that no row leads to")
    if placement.order is not None:
        require(row_point[placement.order] == placement.point, "row_point is out of order")
    method = scalars.choice(model.get("solver", model["method"]), "method", methods.METHODS)
    method = methods.resolve(method, problem)
    require(not (model["relaxed"] and exact_path.refusal(problem)), "this model cannot be relaxed")
    kind = RelaxedSetup if model["relaxed"] else Setup
    return kind(rows, placement, problem, method, _control(model["control"]))


def _arguments(named: Any) -> dict[str, Any]:
    arguments = {key: value for key, value in dict(named).items() if key != "name"}
    return {key: float(v) if v in ("inf", "-inf") else v for key, v in arguments.items()}


def read_family(named: Any) -> Family:
    kind = KINDS.get(named["name"])
    family = kind(**_arguments(named)) if kind and kind.parameters else as_family(named["name"])
    require(not family.is_to_be_estimated, "its family lacks a parameter")
    return family


def read_terms(listed: Any) -> tuple[Term, ...]:
    return as_terms([TERMS[term["name"]](**_arguments(term)) for term in listed])


def read_times(stamps: Any, name: str, about: Any, x: Floats, x_name: str) -> Times:
    """`about` has their zone and period, and x their days."""
    times = Times(in_a_plain_unit(stamps, name), about["zone"], about["period"])
    require(times.zone is None or _ZONE.fullmatch(times.zone), "its time zone is not valid")
    require(times.period is None or isinstance(times.period, str), "its period is not text")
    agree = np.allclose(times.days(), x, rtol=1e-14, atol=1e-14, equal_nan=True)
    require(agree, f"{name} and {x_name} differ")
    return times


def _control(saved: Any) -> Control:
    entries = {name: saved[name] for name in schema.CONTROL_ENTRIES if saved[name] is not None}
    control = as_control(entries)
    return control if "x_tol" in entries else control._replace(x_tol=None)


def _rows(arrays: _Arrays, model: Any, family: Family) -> Rows:
    columns = (arrays.get(f"row_{name}") for name in ("x", "y", "weights", "offset"))
    x, y, weights, offset = columns
    rows = read_rows(x, y, weights, offset, family, "drop")
    x_label, y_label = map(str, model["labels"])
    times = None
    if "row_times" in arrays:
        times = read_times(arrays["row_times"], "row_times", model, rows.x, "row_x")
    x_unit, y_unit = (unit and str(unit) for unit in model.get("units", (None, None)))
    return rows._replace(times=times, labels=(x_label, y_label), units=(x_unit, y_unit))


def _solution(arrays: _Arrays, setup: Setup) -> Solution:
    problem = setup.problem
    require(vectors.all_finite(arrays["beta"]), "beta is not finite")
    has_pieces = any(name.startswith("piece_") for name in arrays)
    pieces = (
        checked_pieces(stored_pieces(arrays), len(problem.x), problem.k) if has_pieces else None
    )
    return Solution(
        Curves(problem.x, problem.k, pieces=pieces, values=np.ascontiguousarray(arrays["beta"].T)),
        objective=arrays["objective"],
        gap=arrays["gap"],
        scale=arrays["gap_scale"],
        df=arrays["df"],
        steps=arrays["iter"],
        status=arrays["status"],
        trace=arrays.get("trace"),
        components=_components(arrays, setup) or None,
    )


def stored_pieces(arrays: _Arrays) -> Pieces:
    return Pieces(*(np.ascontiguousarray(arrays[f"piece_{name}"]) for name in Pieces._fields))


def checked_pieces(pieces: Pieces, n: int, k: int) -> Pieces:
    span, start, jump, coef = pieces
    first, stop = span.T
    require(coef.shape[1] == k + 1, "piece_coef does not have k + 1 columns")
    require((first >= 0) & (first < stop) & (stop <= len(start)), "piece_span leads outside")
    require((start >= 0) & (start < n), "piece_start leads outside x")
    setbacks = np.concatenate([[0], np.cumsum(start[1:] <= start[:-1])])
    rises = (start[first] == 0) & (setbacks[stop - 1] == setbacks[first])
    require(rises, "piece_start does not rise from 0 along each curve")
    require((jump == 0) | ((start > 0) & (start < n - k)), "piece_jump has a knot outside D")
    require(vectors.all_finite(jump) and vectors.all_finite(coef), "the pieces are not finite")
    return pieces


def _components(arrays: _Arrays, setup: Setup) -> dict[str, Floats]:
    components = {
        name.removeprefix(schema.COMPONENT): array
        for name, array in arrays.items()
        if name.startswith(schema.COMPONENT)
    }
    terms = {term.name: term for term in components_of(setup.problem.terms)}
    totals = {term.total_name for term in terms.values() if term.total_name}
    require(components.keys() == terms.keys() | totals, "its components are not those of its terms")
    require([vectors.all_finite(c) for c in components.values()], "a component is not finite")
    order = setup.placement.order
    return {
        name: values[order] if terms[name].is_on_rows and order is not None else values
        for name, values in components.items()
        if name in terms
    }

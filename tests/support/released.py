"""What has been released, as plain data, and the ways in which today's package may differ from it.

`python tests/support/released.py` records the signatures, calls and pickles that have no entry yet,
from whichever glmgen_py is installed. It never changes an entry or a pickle.
"""

import functools
import inspect
import json
import pathlib
import pickle
import warnings

import numpy as np
import released_calls as calls

import glmgen_py as gg
import glmgen_py.sklearn

RECORD = pathlib.Path(__file__).parents[1] / "project" / "released.jsonl"
PICKLED = pathlib.Path(__file__).parents[1] / "pickled"
CALLS = {**calls.SERIES, **calls.GRIDS, **calls.COMMANDS}

#: Tolerances, as a share of an array's largest value. Grids stop at a gap of 1e-6, which bounds
#: their distance from the optimum only by about its square root.
SERIES_TOL = 1e-6
GRID_TOL = 3e-3
DIGITS_KEPT = 9
#: Attributes that must be there, in the same shape, but whose values belong to the solver.
UNPROMISED = ("method", "iter", "gap")
#: These span many powers of ten, so that each value is held to its own size.
LOGARITHMIC = ("lambda_", "lambdas", "lambda")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def recorded(section):
    lines = RECORD.read_text("utf-8").splitlines() if RECORD.exists() else []
    return {name: entry for place, name, entry in map(json.loads, lines) if place == section}


@functools.cache
def public():
    """Every public function, class and method, by name."""
    found = {name: getattr(gg, name) for name in gg.__all__}
    found |= {name: getattr(gg.sklearn, name) for name in glmgen_py.sklearn.__all__}
    fit = calls.single()
    results = (calls.band(), calls.many(lambda_=1), calls.grid(), fit.knots(), fit.summary())
    classes = [gg.TrendFilterFit, gg.Selection, *map(type, results), type(gg.isotonic(calls.Y))]
    for cls in classes:
        found.pop(cls.__name__, None)  # only the package makes results: no constructor is promised
        for name, method in inspect.getmembers(cls, inspect.isfunction):
            if not name.startswith("_"):
                found[f"{cls.__name__}.{name}"] = method
    for name in ("fit", "predict"):
        found[f"TrendFilterRegressor.{name}"] = getattr(found["TrendFilterRegressor"], name)
    return {name: thing for name, thing in found.items() if not name.endswith("Warning")}


def names():
    """Each module's exports, with the bases of the warnings and of the estimator."""
    return {
        f"{module.__name__}.{name}": {
            base.__name__: True
            for base in getattr(getattr(module, name), "__mro__", ())
            if base.__name__.endswith(("Warning", "RegressorMixin", "BaseEstimator"))
        }
        for module in (gg, glmgen_py.sklearn)
        for name in module.__all__
    }


def signature(function):
    """[name, kind, default] for each parameter. The default is a repr, or None if there is none."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def signature_breaks(old, new):
    """Why a call that suited the old signature might not mean the same under the new."""
    old_names = [name for name, _, _ in old]
    if [each for each in new if each[0] in old_names] != old:
        yield f"a parameter was removed, moved or changed: {old} became {new}"
    positional = [each for each in old if each[1] in POSITIONAL]
    if new[: len(positional)] != positional:
        yield f"the positional parameters no longer begin with {positional}"
    for name, kind, default in new:
        if name not in old_names and default is None and not kind.startswith("VAR_"):
            yield f"the new parameter {name} has no default"


def describe(value, name=""):
    """Any result as JSON: a dict of its public attributes, down to arrays and strings."""
    if isinstance(value, dict):
        # The keys of ManyFit.errors are promised, and the wording of the messages is not.
        return {str(k): describe(name == "errors" or v, str(k)) for k, v in value.items()}
    if type(value).__module__.startswith("glmgen_py"):
        fields = {field: getattr(value, field) for field in dir(value) if field[0] != "_"}
        fields = {field: each for field, each in fields.items() if not callable(each)}
        unpacking = {"unpacks as": " ".join(value._fields)} if isinstance(value, tuple) else {}
        return {"class": type(value).__name__, **unpacking, **describe(fields)}
    if isinstance(value, tuple) and any(np.ndim(each) for each in value):
        return describe({"length": len(value), **dict(enumerate(value))})
    if value is None or isinstance(value, str):
        return "a string" if value and name in UNPROMISED else value
    array = np.asarray(value)
    kind = {"b": "bool", "i": "int", "u": "int", "f": "float"}.get(array.dtype.kind, "text")
    form = f"{kind} {type(value).__name__ if array.ndim else 'scalar'} {array.shape}"
    if name in UNPROMISED:
        return form
    if kind == "float":
        return [form, [float(f"{each:.{DIGITS_KEPT}g}") for each in array.flat]]
    if array.dtype.kind == "M":
        array = array.astype("datetime64[s]")
    return [form, (array.astype(str) if kind == "text" else array).ravel().tolist()]


def outcome(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = describe(call())
    kinds = (UserWarning, gg.ConvergenceWarning, gg.ExtrapolationWarning)
    raised = [kind for kind in kinds if any(issubclass(each.category, kind) for each in caught)]
    return {"result": result, "warns": {kind.__name__: True for kind in raised}}


def breaks(old, new, tol=SERIES_TOL, where=""):
    """Where a description has lost or changed something. It may have gained keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from breaks(old[key], new[key], tol, f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and old[0] == new[0] and "float" in old[0]:
        was, now = np.array(old[1]), np.array(new[1])
        scale = 0 if where.endswith(LOGARITHMIC) else np.abs(was[np.isfinite(was)]).max(initial=0)
        if where.endswith("/df"):  # NaN said that there was no count
            now = np.where(np.isnan(was), np.nan, now)
        if not np.allclose(now, was, rtol=tol, atol=tol * scale, equal_nan=True):
            yield f"{where} was {was}, and is {now}"
    elif old != new:
        yield f"{where} was {old}, and is {new}"


def pickle_outcome(name):
    _, ask = calls.PICKLES[name]
    return outcome(lambda: ask(pickle.loads((PICKLED / f"{name}.pkl").read_bytes())))


def record():
    def add(section, name, make):
        if name not in recorded(section):
            line = json.dumps([section, name, make()], separators=(",", ":"))
            with RECORD.open("a", encoding="utf-8") as file:
                print(line, file=file)
            print(f"added to the {section}: {name}")

    for name, bases in names().items():
        add("names", name, bases.copy)
    for name, function in public().items():
        add("signatures", name, functools.partial(signature, function))
    for name, call in CALLS.items():
        add("calls", name, functools.partial(outcome, call))
    for name, (make, _) in calls.PICKLES.items():
        if not (PICKLED / f"{name}.pkl").exists():
            (PICKLED / f"{name}.pkl").write_bytes(pickle.dumps(make(), protocol=4))
        add("pickles", name, functools.partial(pickle_outcome, name))


if __name__ == "__main__":
    record()

"""An additive model as arrays, and back. Its design is made afresh from the saved columns."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py import __version__
from glmgen_py._additive.curve import Curve
from glmgen_py._additive.data import Data, as_model_terms
from glmgen_py._additive.design import Design
from glmgen_py._additive.features import Feature
from glmgen_py._additive.fitted import Fitted, FittedCurve
from glmgen_py._additive.fitting import checked_criterion, checked_family
from glmgen_py._arguments import vectors
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.terms.lists import components_of
from glmgen_py._solvers.blocks.backfitting import Outcome
from glmgen_py._storage import reading, schema, writing
from glmgen_py._storage.reading import require

_OUTCOME = ("objective", "gap", "gap_scale", "iter", "status")
_Arrays = Mapping[str, Any]


def to_arrays(fitted: Fitted) -> dict[str, Any]:
    data, curves = fitted.design.data, list(fitted.curves.values())
    pieces = _padded_pieces(curves)
    arrays = {
        "format": schema.ADDITIVE,
        "format_version": np.int64(1),
        "model": json.dumps(_model(fitted), allow_nan=False),
        "row_y": data.y,
        "row_weights": data.weights,
        "row_offset": data.offset,
        "coefficient": list(fitted.coefficients.values()),
        "lambda": np.array([curve.lambda_ for curve in curves], float),
        "df": np.array([curve.df for curve in curves], np.int64),
        **{f"piece_{name}": values for name, values in pieces._asdict().items()},
        **dict(zip(_OUTCOME, map(np.float64, fitted.outcome[:3]), strict=False)),
        **dict(zip(_OUTCOME[3:], map(np.int64, fitted.outcome[3:]), strict=True)),
    }
    for at, feature in enumerate(data.features.values()):
        arrays[f"column_{at}"] = feature.values
        arrays[f"times_{at}"] = feature.times and feature.times.stamps
    for at, curve in enumerate(curves):
        for name, values in curve.components.items():
            arrays[f"{schema.COMPONENT}{at}_{name}"] = values
    return {name: np.asarray(array) for name, array in arrays.items() if array is not None}


def _padded_pieces(curves: list[FittedCurve]) -> Pieces:
    """Curves of a lower degree get zeros for the coefficients that they lack."""
    width = 1 + max((curve.trend.k for curve in curves), default=0)
    whole = np.zeros(0, np.int64)
    parts = [Pieces(whole.reshape(0, 2), whole, np.zeros(0), np.zeros((0, width)))]
    for curve in curves:
        own = curve.trend.pieces_of(0)
        parts.append(own._replace(coef=np.pad(own.coef, ((0, 0), (0, width - curve.trend.k - 1)))))
    return Pieces.join(parts)


def _model(fitted: Fitted) -> dict[str, Any]:
    data = fitted.design.data
    return {
        "written_by": __version__,
        "family": writing.named(fitted.family.name, fitted.family.arguments()),
        "terms": [t if isinstance(t, str) else _curve_entry(t) for t in fitted.design.terms],
        "criterion": fitted.criterion,
        "y": data.y_name,
        "offset": data.offset_name,
        "columns": [
            {
                "name": name,
                "levels": levels,
                "unit": unit,
                "zone": times and times.zone,
                "period": times and times.period,
            }
            for name, _, levels, times, unit in data.features.values()
        ],
    }


def _curve_entry(curve: Curve) -> dict[str, Any]:
    arguments = {"k": curve.k, "lambda_": curve.lambda_, "df": curve.df, "by": curve.by}
    return {**writing.named(curve.column, arguments), "terms": writing.named_terms(curve.terms)}


def from_arrays(saved: _Arrays, source: str) -> Fitted:
    with schema.blaming(source):
        arrays = reading.checked_arrays(saved)
        model = json.loads(str(arrays["model"]))
        family = checked_family(reading.read_family(model["family"]))
        features = [_feature(arrays, at, about) for at, about in enumerate(model["columns"])]
        columns = {
            r: arrays[f"row_{r}"] for r in ("y", "weights", "offset") if f"row_{r}" in arrays
        }
        names = {role: str(model[role]) for role in ("y", "offset") if model[role] is not None}
        data = Data.checked({each.name: each for each in features}, columns, names, family, "drop")
        terms = as_model_terms([t if isinstance(t, str) else _curve(t) for t in model["terms"]])
        design, values = Design(data, terms), arrays["coefficient"]
        require(len(values) == len(design.coefficient_keys), "its coefficients are not its terms'")
        require(vectors.all_finite(values), "a coefficient is not finite")
        return Fitted(
            design,
            family,
            checked_criterion(model["criterion"], family),
            dict(zip(design.coefficient_keys, values.tolist(), strict=True)),
            _curves(arrays, design),
            Outcome(*(arrays[name].item() for name in _OUTCOME)),
        )


def _feature(arrays: _Arrays, at: int, about: Any) -> Feature:
    name, times, levels = f"column_{at}", None, about["levels"]
    values = np.ascontiguousarray(arrays[name])
    if f"times_{at}" in arrays:
        times = reading.read_times(arrays[f"times_{at}"], f"times_{at}", about, values, name)
    if levels is not None:
        levels = tuple(map(str, levels))
        require(
            np.isin(values, range(len(levels))) | np.isnan(values), f"{name} is not of its levels"
        )
    return Feature(str(about["name"]), values, levels, times, about["unit"] and str(about["unit"]))


def _curve(entry: Any) -> Curve:
    lambda_ = float("inf") if entry["lambda_"] == "inf" else entry["lambda_"]
    terms = reading.read_terms(entry["terms"])
    return Curve(entry["name"], entry["k"], lambda_, df=entry["df"], by=entry["by"], terms=terms)


def _curves(arrays: _Arrays, design: Design) -> dict[str, FittedCurve]:
    stored = reading.stored_pieces(arrays)
    curves: dict[str, FittedCurve] = {}
    require(len(stored.span) == len(design.curve_keys), "its curves are not its terms'")
    require(arrays["lambda"] >= 0, "a lambda is negative")
    for smooth in design.smooths:
        k = smooth.curve.k
        for key, x, terms in zip(smooth.keys, smooth.xs, smooth.terms, strict=True):
            at = len(curves)
            own = slice(*stored.span[at])
            start, coef = stored.start[own], np.ascontiguousarray(stored.coef[own, : k + 1])
            pieces = Pieces(np.array([[0, len(start)]], np.int64), start, stored.jump[own], coef)
            trend = Curves(x, k, pieces=reading.checked_pieces(pieces, len(x), k))
            names = [term.name for term in components_of(terms)]
            components = {name: arrays[f"{schema.COMPONENT}{at}_{name}"] for name in names}
            for values in components.values():
                require(len(values) == len(x) and vectors.all_finite(values), "a component is off")
            lambda_, df = arrays["lambda"][at].item(), arrays["df"][at].item()
            curves[key] = FittedCurve(trend, terms, components, lambda_, df)
    return curves

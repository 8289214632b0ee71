"""A fitted model at the rows of a user's table."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from glmgen_py._additive.features import Feature, Source
from glmgen_py._additive.fitted import Fitted, FittedCurve
from glmgen_py._arguments import scalars, vectors
from glmgen_py._support.types import Floats, Vector
from glmgen_py._support.warnings import ExtrapolationWarning, warn


def predict(fitted: Fitted, new_data: Any, type: str, offset: Vector | None) -> Any:
    data, wants_offset = fitted.design.data, type in ("link", "response") and offset is None
    if new_data is None:
        columns, rows = fitted.own_columns(), len(data.y)
        offset = data.offset if wants_offset else offset
    else:
        source = Source(new_data, "new_data")
        columns = columns_of(fitted, source)
        rows = _row_count(columns, source)
        if wants_offset and data.offset_name is not None:
            offset = source[data.offset_name]
    if new_data is not None or data.used is not None:
        warn_if_outside(fitted, _positions_by_key(fitted, columns))
    if type in ("terms", "components"):
        shares: dict[str, Floats] = {}
        for key, part, values in fitted.shares(columns, rows):
            name = f"{key}.{part}" if part and type == "components" else key
            shares[name] = shares[name] + values if name in shares else values
        return shares
    linear = fitted.predictor(columns, rows)
    if offset is not None:
        linear += vectors.as_length(offset, "offset", rows, "new_data")
    return fitted.family.response(linear) if type == "response" else linear


def columns_of(fitted: Fitted, source: Source) -> dict[str, Floats]:
    """Each feature's values, coded as in the data."""
    features = fitted.design.data.features
    return {name: own.new_values(source[name]) for name, own in features.items()}


def check_has_curves(fitted: Fitted) -> None:
    if not fitted.curves:
        raise ValueError("this model has no curve; summary() has its linear terms")


def curve_named(fitted: Fitted, key: str) -> tuple[Feature, FittedCurve]:
    check_has_curves(fitted)
    scalars.choice(key, "term", fitted.curves)
    column = fitted.design.smooth_of(key).curve.column
    return fitted.design.data.features[column], fitted.curves[key]


def _row_count(columns: dict[str, Floats], source: Source) -> int:
    lengths = {name: len(values) for name, values in columns.items()}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"the columns of new_data differ in length: {listed}")
    return next(iter(lengths.values())) if lengths else source.rows()


def _positions_by_key(fitted: Fitted, columns: dict[str, Floats]) -> Iterator[tuple[str, Floats]]:
    for smooth in fitted.design.smooths:
        for key, _, read in fitted.readers(smooth, columns):
            yield key, columns[smooth.curve.column][read]


def warn_if_outside(fitted: Fitted, positions: Iterable[tuple[str, Floats]]) -> None:
    found = []
    for key, at in positions:
        feature, curve = curve_named(fitted, key)
        describe, x = feature.as_rows().describe, curve.trend.x
        if count := np.count_nonzero((at < x[0]) | (at > x[-1])):
            found.append(f"{count} of {key} ({describe(x[0])} to {describe(x[-1])})")
    if found:
        warn(
            f"Some values lie outside the range that was fitted: {', '.join(found[:5])}"
            f"{', and more' * (len(found) > 5)}. There a curve stays at its last value",
            ExtrapolationWarning,
        )

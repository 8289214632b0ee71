"""The columns that a model uses, read and checked once."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._additive.curve import Curve, column_name
from glmgen_py._additive.features import Feature, Source, is_declared_categorical
from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.containers import computed
from glmgen_py._arguments.labels import paired
from glmgen_py._data.rows import rows_in_use
from glmgen_py._model.families import Family
from glmgen_py._support.types import Bools, Floats, Vector

Terms = tuple[Curve | str, ...]


class Data(NamedTuple):
    """Copies, in input order, with NaN for what is missing."""

    features: dict[str, Feature]
    y: Floats
    weights: Floats
    offset: Floats | None
    used: Bools | None  # None if all rows are
    y_name: str
    offset_name: str | None  # if the offset is a column

    def in_use(self, values: Floats) -> Floats:
        return values if self.used is None else values[self.used]

    @classmethod
    def checked(
        cls,
        features: dict[str, Feature],
        columns: dict[str, Floats],
        names: dict[str, str],
        family: Family,
        missing: str,
    ) -> "Data":
        """`columns` has y, and may have weights and an offset. `names` has those that are named."""
        y = columns["y"]
        for name, feature in features.items():
            if len(feature.values) != len(y):
                raise ValueError(
                    f"{name} has {len(feature.values)} values and {names.get('y', 'y')} has "
                    f"{len(y)}; they must match"
                )
        positions = {f"x {name}": feature.values for name, feature in features.items()}
        shown = {**names, **{f"x {name}": name for name in features}}
        used = rows_in_use({**columns, **positions}, family, missing, shown) if len(y) else None
        if not len(y) or (used is not None and not used.any()):
            raise ValueError("no row is left to fit: each lacks a value, or has weight zero")
        for name, feature in features.items():
            if feature.levels is not None:
                seen = np.unique(feature.values if used is None else feature.values[used])
                features[name] = feature.recoded(tuple(feature.levels[int(at)] for at in seen))
        weights, offset = columns.get("weights", np.ones(len(y))), columns.get("offset")
        return cls(features, y, weights, offset, used, names.get("y", "y"), names.get("offset"))


def as_model_terms(terms: Any) -> Terms:
    """A term by itself counts as a list of one."""
    listed = list(terms) if isinstance(terms, Iterable) and not isinstance(terms, str) else [terms]
    for at, term in enumerate(listed):
        if not isinstance(term, Curve | str) and not hasattr(term, "__index__"):
            raise TypeError(
                f"terms[{at}] is {term!r}; it must be the name of a column, or a Curve. A season "
                'or a shape goes inside a curve, as in Curve("date", terms=[Seasonal(7)])'
            )
    return tuple(t if isinstance(t, Curve) else column_name(t, "a term") for t in listed)


def columns_of(terms: Terms) -> list[str]:
    pairs = ((term.column, term.by) if isinstance(term, Curve) else (term,) for term in terms)
    return list(dict.fromkeys(name for pair in pairs for name in pair if name is not None))


def read_data(
    data: Any,
    y: Vector,
    terms: Terms,
    weights: Vector,
    offset: Vector,
    family: Family,
    missing: str,
) -> Data:
    scalars.choice(missing, "missing", ("raise", "drop"))
    source = Source(data, "data")
    given = {"y": y, "weights": weights, "offset": offset}
    names = {role: value for role, value in given.items() if isinstance(value, str)}
    if not isinstance(y, str) and np.isscalar(y):
        names["y"] = column_name(y, "y")
    if names.get("y") in columns_of(terms):
        raise ValueError(f"{names['y']!r} is y, so it cannot be a term too")
    response = source[names["y"]] if "y" in names else computed(y)
    columns = {"y": np.atleast_1d(vectors.as_floats(response, names.get("y", "y")))}
    for role, value in (("weights", weights), ("offset", offset)):
        if value is not None:
            name = names.get(role, role)
            value = paired(source[name] if role in names else computed(value), name, response)
            columns[role] = vectors.as_length(value, name, len(columns["y"]), names.get("y", "y"))
    features = {}
    for name in columns_of(terms):
        features[name] = Feature.read(paired(column := source[name], name, response), name)
        if not is_declared_categorical(column) and name not in _curve_columns(terms):
            features[name].doubt_numbers_as_text()
    return Data.checked(features, columns, names, family, missing)


def _curve_columns(terms: Terms) -> list[str]:
    return [term.column for term in terms if isinstance(term, Curve)]

"""The columns of a user's table, as numbers, dates or categories."""

import difflib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments.containers import computed, is_masked, is_missing, library_of, unwrap
from glmgen_py._arguments.dates import Times
from glmgen_py._arguments.positions import read_positions, read_x
from glmgen_py._arguments.tables import Table
from glmgen_py._arguments.vectors import as_vector
from glmgen_py._data.rows import Rows
from glmgen_py._support.types import Floats, Vector
from glmgen_py._support.warnings import warn

_MANY_LEVELS = 20  # so many that numbers written as text were hardly meant as categories


class Source:
    """A table or a dict of columns."""

    def __init__(self, data: Any, name: str) -> None:
        self._name = name
        if (table := Table.of(data)) is not None:
            names, self._column = table.names, table.column
        elif isinstance(data, Mapping) or getattr(getattr(data, "dtype", None), "names", None):
            names = list(data if isinstance(data, Mapping) else data.dtype.names)
            self._column = lambda at: data[names[at]]
        else:
            raise TypeError(
                f"{name} must be a pandas, polars or Arrow table, or a dict of columns; got a "
                f"{type(data).__name__}"
            )
        self._names = [str(each) for each in names]

    def __getitem__(self, column: str) -> Vector:
        if (count := self._names.count(column)) > 1:
            raise ValueError(f"{self._name} has {count} columns named {column!r}; rename them")
        if not count:
            near = difflib.get_close_matches(column, self._names, 1)
            listed = ", ".join(map(repr, self._names[:20])) + ", ..." * (len(self._names) > 20)
            hint = f"did you mean {near[0]!r}?" if near else f"it has {listed}"
            raise ValueError(f"{self._name} has no column {column!r}; {hint}")
        return computed(self._column(self._names.index(column)))

    def rows(self) -> int:
        return len(self._column(0)) if self._names else 0


class Feature(NamedTuple):
    name: str
    values: Floats  # dates in days, and categories by their place in `levels`; NaN if missing
    levels: tuple[str, ...] | None = None
    times: Times | None = None
    unit: str | None = None

    @classmethod
    def read(cls, column: Vector, name: str) -> "Feature":
        if _holds_categories(column, name):
            codes, seen = _coded(column, name)
            order = [text for text in map(_text, _declared(column)) if text in seen]
            return cls(name, codes, seen).recoded(tuple(order) or tuple(sorted(seen)))
        if not hasattr(column, "__len__") or getattr(column, "ndim", 1) == 0:
            raise TypeError(f"{name} must be a column of values; got {column!r}")
        x, times, unit = read_x(column, name, len(column), name)
        return cls(name, x, None, times, unit)

    def recoded(self, levels: tuple[str, ...]) -> "Feature":
        """A category that is not among them becomes missing."""
        place = {text: at for at, text in enumerate(levels)}
        table = np.array([place.get(text, np.nan) for text in self.levels or ()] + [np.nan])
        codes = table[np.nan_to_num(self.values, nan=-1).astype(np.int64)]
        return self._replace(values=codes, levels=levels)

    def as_rows(self, y_label: str = "y") -> Rows:
        """For all that knows how to read, name and draw positions."""
        x = self.values
        return Rows(x, x, x, None, None, self.times, (self.name, y_label), (self.unit, None))

    def new_values(self, column: Vector) -> Floats:
        """Another table's column, measured or coded as this one is."""
        if self.levels is None:
            if self.times and not read_positions(column, self.name)[0].times:
                raise TypeError(f"{self.name} held {self.times.kind}; give it in the same way")
            values = self.as_rows().positions(column, self.name)
            if np.isinf(values).any():
                raise ValueError(f"{self.name} has infinite values, which cannot be predicted")
            return values
        codes, seen = _coded(column, self.name)
        if unseen := sorted(set(seen) - set(self.levels)):
            known = ", ".join(map(repr, self.levels[:10])) + ", ..." * (len(self.levels) > 10)
            raise ValueError(
                f"{self.name} has the category {unseen[0]!r}, which was not seen in fitting; the "
                f"model knows {known}"
            )
        return Feature(self.name, codes, seen).recoded(self.levels).values

    def doubt_numbers_as_text(self) -> None:
        levels = self.levels or ()
        numbers = sum(
            text.strip(" +-").replace(",", "").replace(".", "").isdigit() for text in levels
        )
        if numbers > max(_MANY_LEVELS, len(levels) / 2):
            warn(
                f"{self.name} holds numbers as text, and is taken for {len(levels)} categories. "
                "Convert it to numbers, or to a categorical type to confirm",
                UserWarning,
            )


def is_declared_categorical(column: Vector) -> bool:
    kind = str(getattr(column, "dtype", None) or getattr(column, "type", ""))
    return kind.lower().startswith(("categor", "enum", "dictionary"))


def _declared(column: Vector) -> list[Any]:
    """The levels in the order that the column's type gives them, if it does."""
    if library_of(column) == "pyarrow" and getattr(column.type, "ordered", False):
        return getattr(column, "combine_chunks", lambda: column)().dictionary.to_pylist()
    categories: Any = getattr(getattr(column, "dtype", None), "categories", None)
    return list(categories) if hasattr(categories, "__len__") else []


def _items(column: Vector, name: str) -> list[Any]:
    if isinstance(column, list | tuple):
        return list(column)
    for method in ("to_pylist", "to_list"):
        if hasattr(column, method):
            return getattr(column, method)()
    return np.atleast_1d(as_vector(unwrap(column, name).array, name)).tolist()


def _holds_categories(column: Vector, name: str) -> bool:
    if is_declared_categorical(column):
        return True
    if isinstance(column, str) or getattr(getattr(column, "dtype", None), "kind", "O") in "fiubMm":
        return False
    if library_of(column) in ("polars", "pyarrow"):
        return "string" in str(getattr(column, "dtype", None) or column.type).lower()
    array: Any = column if isinstance(column, list | tuple) else unwrap(column, name).array
    items = np.ravel(array.compressed() if is_masked(array) else np.array(array, object)).tolist()
    kinds = set(map(type, items))
    if not any(issubclass(kind, str | bytes) for kind in kinds):
        return False
    others = [item for item in items if not (isinstance(item, str | bytes) or is_missing(item))]
    if others:
        text = next(item for item in items if isinstance(item, str | bytes))
        raise TypeError(
            f"{name} mixes text, such as {text!r}, with values such as {others[0]!r}; make it all "
            "numbers, or all text"
        )
    return True


def _coded(column: Vector, name: str) -> tuple[Floats, tuple[str, ...]]:
    """With the levels in the order of their first rows."""
    places: dict[str, int] = {}
    known: dict[Any, float] = {}

    def code(item: Any) -> float:
        if is_missing(item):
            return np.nan
        known[item] = places.setdefault(_text(item), len(places))
        return known[item]

    codes = [known[item] if item in known else code(item) for item in _items(column, name)]
    return np.array(codes, float), tuple(places)


def _text(level: Any) -> str:
    """A whole number reads the same in a column of floats, which a missing value makes."""
    if isinstance(level, bytes):
        return level.decode(errors="backslashreplace")
    return str(int(level) if isinstance(level, float) and level.is_integer() else level)

"""Tables of named columns: pandas' directly, since its columns may have any names and hold periods;
polars', Arrow's and the rest through narwhals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from glmgen_py._arguments import dates, vectors
from glmgen_py._arguments.containers import computed, is_like_pandas, library_of
from glmgen_py._support.types import Floats, Vector


class Table:
    def __init__(self, native: Any, frame: Any) -> None:
        self.native, self._frame = native, frame
        self.names: list[Any] = list(native.columns if frame is None else frame.columns)

    @classmethod
    def of(cls, values: Any) -> "Table | None":
        """None for what is no table."""
        if not hasattr(values, "columns") or hasattr(values, "coords"):
            return None
        values = computed(values)
        if is_like_pandas(values) or library_of(values) == "astropy":
            return cls(values, None)
        import narwhals

        frame = narwhals.from_native(values, pass_through=True)
        if isinstance(frame, narwhals.LazyFrame):
            frame = frame.collect()
        return cls(frame.to_native(), frame) if isinstance(frame, narwhals.DataFrame) else None

    def snapshot(self) -> "Table":
        """The same, safe from columns that the user adds or rows that they sort later."""
        if self._frame is not None:
            frame = self._frame.select(self.names)
            return Table(frame.to_native(), frame)
        is_shared = is_like_pandas(self.native)
        return Table(self.native.copy(deep=False) if is_shared else self.native.copy(), None)

    def column(self, at: int) -> Vector:
        """In its library's own type, which keeps its zone, nulls and unit."""
        if self._frame is not None:
            return self._frame[self.names[at]].to_native()
        return self.native.iloc[:, at] if is_like_pandas(self.native) else self.native.columns[at]

    def time_columns(self) -> list[int]:
        if self._frame is not None:
            return [
                at for at, dtype in enumerate(self._frame.schema.dtypes()) if dtype.is_temporal()
            ]
        dtypes = (
            self.native.dtypes
            if is_like_pandas(self.native)
            else [c.dtype for c in self.native.itercols()]
        )
        suspects = [at for at, dtype in enumerate(dtypes) if dtype.kind not in "fiub"]
        return [at for at in suspects if dates.holds_times(self.column(at))]

    def floats(self, columns: Sequence[int], name: str) -> Floats:
        """(len(columns), rows)"""
        return np.array(
            [vectors.as_floats(self.column(at), f"{name}[{self.names[at]!r}]") for at in columns]
        )

    def with_values(self, columns: Sequence[int], values: Floats) -> Any:
        """A table of the same kind and labels, with the rows of `values` in these columns."""
        if self._frame is not None:
            import narwhals

            backend = self._frame.implementation
            new = [
                narwhals.new_series(self.names[at], row, backend=backend)
                for at, row in zip(columns, values, strict=True)
            ]
            return self._frame.with_columns(new).to_native()
        result = self.native.copy()
        if is_like_pandas(result):
            result.isetitem(list(columns), values.T)
            return result
        for at, row in zip(columns, values, strict=True):
            unit = getattr(self.column(at), "unit", None)
            result.replace_column(self.names[at], row if unit is None else row * unit)
        return result

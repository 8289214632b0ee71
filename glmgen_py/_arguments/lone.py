"""A series that is given alone, to a function that reads its labels as x."""

from typing import Any

from glmgen_py._arguments.containers import computed
from glmgen_py._arguments.labels import dimensions_of, label_kind


def index_of_lone(x: Any, y: Any) -> tuple[Any, Any]:
    """(x, y) for `read_rows`. A lone argument is y, at its labels if they are times or numbers.

    Otherwise it stays alone, so that it is read at 1..n, with a warning if its labels mattered.
    """
    if y is not None:
        return x, y
    y = computed(x)
    dimensions = dimensions_of(y)
    if not dimensions:
        return y, None
    name, index = dimensions[0]
    if index is None:  # an xarray dimension whose times have another name
        timed = (c for c in y.coords.values() if c.dims == (name,) and c.dtype.kind in "Mm")
        index = next((coordinate.to_index() for coordinate in timed), None)
    is_empty = index is not None and not len(index)
    if is_empty or label_kind(index) not in ("dates", "durations", "numbers"):
        return y, None
    return index, y

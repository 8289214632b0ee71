"""`load`: a fit from the file that it was saved to."""

from collections.abc import Callable
from typing import Any

from glmgen_py._additive.fitted import Fitted
from glmgen_py._api.additive_fit import AdditiveFit
from glmgen_py._api.change_points import ChangePoints
from glmgen_py._api.decomposition import Decomposition
from glmgen_py._api.grid_fit import GridFit
from glmgen_py._api.selection import Selection
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._changes.changes import Changes
from glmgen_py._decomposition.parts import Parts
from glmgen_py._fitting.solved import Solved
from glmgen_py._selection.search import Choice
from glmgen_py._storage import files
from glmgen_py._storage.grids import GridRecord

Loaded = TrendFilterFit | Selection | AdditiveFit | ChangePoints | Decomposition | GridFit
_CLASSES: dict[type, Callable[[Any], Loaded]] = {
    Solved: TrendFilterFit,
    Choice: Selection,
    Fitted: AdditiveFit,
    Changes: ChangePoints,
    Parts: Decomposition,
    GridRecord: lambda record: GridFit(**record.fields),
}


def load(path: files.Place) -> Loaded:
    """Read what a result's `save` wrote, as the same class. Nothing in the file is run as code.

    Parameters
    ----------
    path : path or binary file

    Raises
    ------
    ValueError
        If the file is not a saved fit, is damaged, is of a newer format, or would not fit in
        memory.

    Examples
    --------
    >>> import io
    >>> import glmgen_py as gg
    >>> file = io.BytesIO()
    >>> gg.trendfilter([1, 2, 3, 4], k=1, lambda_=1).save(file)
    >>> gg.load(file).predict([2.5]).round(6).tolist()
    [[2.5]]
    """
    result = files.load(path)
    return _CLASSES[type(result)](result)

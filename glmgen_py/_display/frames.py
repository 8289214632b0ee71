"""Fits as tidy pandas tables."""

from typing import Any

import numpy as np

from glmgen_py._fitting.solved import Solved, by_name
from glmgen_py._support import limits
from glmgen_py._support.extras import require
from glmgen_py._support.types import Floats, Ints, Vector


def to_frame(solved: Solved) -> Any:
    """The input rows in input order, once for each lambda."""
    pandas = require("pandas", "pandas", "to_frame")
    rows, count = solved.rows, len(solved.lambdas)
    shape = (len(rows.x) * count, 5 + len(solved.solution.components or ()))
    limits.check_fits(shape, "the table", "fit fewer lambdas, or use fitted(lambda_)")
    parts = {"fitted": solved.fitted(None)}
    if solved.solution.components:
        parts["trend"] = solved.at_rows(solved.trend, np.arange(count, dtype=np.int64)).T
        parts.update(by_name(solved.components_at_rows()))
    columns = {
        "x": rows.as_given(rows.x)[np.tile(np.arange(len(rows.x)), count)],
        "lambda": np.repeat(solved.lambdas, len(rows.x)),
        **{name: values.ravel(order="F") for name, values in parts.items()},
    }
    return pandas.DataFrame(columns, copy=False)


def rows_frame(solved: Solved) -> Any:
    """For one lambda, with y and the residual in its place."""
    frame, y = to_frame(solved).drop(columns="lambda"), solved.rows.y
    frame.insert(1, "y", y)
    frame.insert(3, "residual", solved.problem.family.statistic(y) - frame["fitted"])
    return frame


def series_frame(labels: Any, x: Vector, lambdas: Floats, df: Ints, fitted: Floats) -> Any:
    """One series after another. `fitted` has a row for each; without labels they are numbered."""
    pandas = require("pandas", "pandas", "to_frame")
    count, length = fitted.shape
    limits.check_fits((fitted.size, 5), "the table", "use fitted()")
    names = (
        pandas.RangeIndex(count) if labels is None else pandas.Index(labels, tupleize_cols=False)
    )
    columns = {
        "series": names.repeat(length),
        "x": x[np.tile(np.arange(length), count)],
        "lambda": np.repeat(lambdas, length),
        "df": np.repeat(df, length),
        "fitted": fitted.ravel(),
    }
    return pandas.DataFrame(columns, copy=False)

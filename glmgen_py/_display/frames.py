"""A fit as a tidy pandas table."""

from typing import Any

import numpy as np

from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._support import limits
from glmgen_py._support.extras import require


def to_frame(fit: TrendFilterFit) -> Any:
    """The input rows in input order, once for each lambda."""
    pandas = require("pandas", "pandas", "to_frame")
    rows, count = fit._setup.rows, len(fit.lambda_)
    shape = (len(rows.x) * count, 4 + len(fit.components))
    limits.check_fits(shape, "the table", "fit fewer lambdas, or use fitted(lambda_)")
    columns = {
        "x": rows.as_given(rows.x)[np.tile(np.arange(len(rows.x)), count)],
        "lambda": np.repeat(fit.lambda_, len(rows.x)),
        "fitted": fit.fitted().ravel(order="F"),
    }
    if fit.components:
        every = np.arange(count, dtype=np.int64)
        parts = {"trend": fit._at_rows(every), **fit._components_at_rows(every)}
        columns.update({name: values.ravel() for name, values in parts.items()})
    return pandas.DataFrame(columns, copy=False)

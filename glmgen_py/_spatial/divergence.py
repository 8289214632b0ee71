"""df as the fit's response to a random nudge of the data (Ramani, Blu and Unser, 2008).

It serves where no factor is at hand. A fit also solves the least squares problem for its working
response z, with weights h, so only that problem is nudged:

    df = sum s sqrt(h) (fit(z + e s / sqrt(h)) - fit(z)) / e,    for random signs s.

The standard error is at most sqrt(2 df).
"""

import functools
import math
from typing import Any

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._data.cells import observe
from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._solvers.consensus.sources import Source
from glmgen_py._spatial.design import Design, source_of
from glmgen_py._spatial.draws import uniform_like
from glmgen_py._support.dask_arrays import cellwise
from glmgen_py._support.types import Floats

#: e, as a share of the residuals' size: well above the solver's error, and small enough that few
#: knots change.
_NUDGE = 0.1


def by_nudging(
    design: Design, source: Source, lambda_: Floats, beta: Any, control: Control
) -> float:
    """`beta` has y's shape, and `lambda_` is a path of one."""
    arrays = source.y, source.weights, beta
    h, residual = (
        cellwise(functools.partial(_working, source.family, at), *arrays) for at in (0, 1)
    )
    count = float((h > 0).sum())
    nudge = _NUDGE * math.sqrt(float((h * residual**2).sum()) / count)
    if not (nudge and lambda_.any()):
        return math.nan if lambda_.any() else count
    signs = np.where(uniform_like(source.y) < 0.5, -1.0, 1.0)
    z = beta + residual + nudge * signs / np.sqrt(np.where(h > 0, h, 1))
    nudged = design.solve(source_of(z, h, Gaussian()), lambda_, control._replace(is_rough=True))
    df = float(np.nansum(signs * np.sqrt(h) * (nudged.beta[..., 0] - beta))) / nudge
    return float(round(min(max(df, 1), count))) if nudged.outcome.converged[0] else math.nan


def _working(family: SmoothFamily, which: int, y: Floats, weights: Any, beta: Floats) -> Floats:
    """h, or else z - beta. Both are 0 in a missing cell."""
    w = observe(y, weights, family).w
    seen = np.ones(y.shape, bool) if w is None else w > 0
    result = np.zeros(y.shape)
    if seen.any():
        information = family.information(y[seen], beta[seen])
        slope = family.expansion(y[seen], beta[seen])[1]
        given = 1 if weights is None else weights[seen]
        result[seen] = (given * information, -slope / information)[which]
    return result

"""A short cut for the call that users put in their loops: arrays, one lambda and nothing else.

On short series, checking the other arguments would take longer than the fit. Whatever is not
plainly in order goes the long way, which has the messages.
"""

from typing import Any

import numpy as np

from glmgen_py._arguments.control import DEFAULT_CONTROL
from glmgen_py._core.exact import solve_once
from glmgen_py._data.prepare import Placement
from glmgen_py._data.rows import Rows
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._solvers.exact.path import MAX_STEPS

_GAUSSIAN, _IN_ORDER = Gaussian(), Placement(None, None)
_HIGHEST_ORDER = 3
#: Within this and its inverse, whole numbers are exact and no power of x or y is out of range.
_LARGEST = 1e15


def solve_plainly(x: Any, y: Any, k: Any, lambda_: Any) -> Solved | None:
    if y is None:
        x, y = np.arange(1.0, x.size + 1) if type(x) is np.ndarray else None, x
    if not (
        type(x) is type(y) is np.ndarray
        and type(k) is int
        and (type(lambda_) is int or isinstance(lambda_, float))
        and x.ndim == y.ndim == 1
        and 0 <= k <= _HIGHEST_ORDER
        and k + 2 <= len(x) == len(y)
        and 0 <= lambda_ <= 1e300
        and x.dtype.char in "dfli"
        and y.dtype.char in "dfli"
    ):
        return None
    x, y = x.astype(float), y.astype(float)
    if k and not x.item(-1) - x.item(0) >= 1 / _LARGEST:
        return None
    if not (found := solve_once(_GAUSSIAN.kernel, k, x, y, lambda_, MAX_STEPS, _LARGEST)):
        return None
    weights, lambdas, pieces, values, *numbers = found
    curves = Curves(x, k, pieces=pieces and Pieces(*pieces), values=values)
    problem, method = Problem(x, y, weights, None, None, k, _GAUSSIAN), "active_set" if k else "dp"
    setup = Setup(Rows(x, y, weights, None, None), _IN_ORDER, problem, method, DEFAULT_CONTROL)
    solved = Solved(setup, lambdas, Solution(curves, *numbers))
    return solved if solved.converged[0] else None

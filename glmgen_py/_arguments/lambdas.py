"""The lambdas of a call: given, or a grid that is yet to be placed."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import scalars, vectors
from glmgen_py._support import limits
from glmgen_py._support.types import Floats, Vector


class LambdaGrid(NamedTuple):
    given: Floats | None
    length: int
    min_ratio: float

    def values(self, top: Callable[[], float], points: int) -> Floats:
        """Those given, or else evenly spaced in the logarithm from `top()` down.

        Refuses a path whose beta, of so many points, would not fit in memory.
        """
        limits.check_fits((points, self.length), "beta", "fit fewer lambdas at a time")
        if self.given is not None:
            return self.given
        first = top()
        first = first if 0 < first < math.inf else 1.0  # every lambda has the same fit
        return first * self.min_ratio ** (np.arange(self.length) / max(self.length - 1, 1))


def read_grid(lambda_: Vector | None, nlambda: Any, min_ratio: Any) -> LambdaGrid:
    given = None if lambda_ is None else as_lambdas(lambda_)
    length = scalars.integer(nlambda, "nlambda", at_least=1)
    min_ratio = scalars.real(min_ratio, "lambda_min_ratio", above=0, below=1)
    return LambdaGrid(given, length if given is None else len(given), min_ratio)


def as_lambdas(values: Vector, name: str = "lambda_") -> Floats:
    if isinstance(values, float | int) and values >= 0:
        return np.array([values], np.float64)
    lambdas = np.atleast_1d(vectors.as_floats(values, name))
    if lambdas.size == 0:
        raise ValueError(f"{name} is empty; give at least one value, or None for the default")
    if not lambdas.min() >= 0:
        vectors.refuse(~(lambdas >= 0), lambdas, name, "it must be zero or more")
    return lambdas

"""The clean problem that every solver takes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from glmgen_py._model.curves import Curves
from glmgen_py._model.families import Family
from glmgen_py._model.terms.base import Term
from glmgen_py._support.types import Floats, Ints


class Start(NamedTuple):
    """Curves on the problem's x to start from, and the lambdas that they solved, if known."""

    curves: Curves
    lambdas: Floats | None = None
    components: Mapping[str, Floats] | None = None  # as in a solution on the same x

    def nearest(self, lambdas: Floats) -> Ints:
        """The curve that best suits each lambda."""
        if self.lambdas is None:
            return np.zeros(len(lambdas), np.int64)
        return np.argmin(log_distance(lambdas[:, None], self.lambdas), axis=1).astype(np.int64)


def log_distance(a: Floats, b: Floats) -> Floats:
    """|log(a / b)|, kept finite at zero and infinity."""
    return np.abs(np.log(np.clip(a, 1e-300, 1e300)) - np.log(np.clip(b, 1e-300, 1e300)))


class Problem(NamedTuple):
    """Minimise sum w loss(y, beta[point] + offset) + lambda ||D beta||_1, plus the terms.

    There is one beta for each point of x. An observation is a row, or tied rows merged.
    """

    x: Floats  # (n) strictly increasing
    y: Floats  # (observations) sorted by x
    weights: Floats  # (observations) positive
    offset: Floats | None  # (observations)
    first: Ints | None  # (n + 1) each point's first observation; None if each has one
    k: int
    family: Family
    terms: tuple[Term, ...] = ()
    start: Start | None = None

    def merged(self) -> tuple[Floats, Floats]:
        """One y and one weight for each point."""
        if self.first is None:
            return self.y, self.weights
        return self.family.merge(self.y, self.weights, self.first)

    def spread(self, at_points: Floats) -> Floats:
        """Values at the points (last axis), repeated for each of their observations."""
        if self.first is None:
            return at_points
        return np.repeat(at_points, np.diff(self.first), axis=-1)

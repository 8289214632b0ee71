"""The origin and the unit in which the solver measures y."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from glmgen_py._model.families import RobustFamily, SmoothFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms.lists import one_of
from glmgen_py._model.terms.outliers import Outliers
from glmgen_py._support.types import Floats

_WILD = 1e3  # times the usual deviation


class Frame(NamedTuple):
    """The solver measures the trend from `centre` in `unit`s, and clips y at `reach` from there.

    Once a residual is where the loss is linear its size no longer matters. So a wild y can be moved
    in, and then neither sets the scale nor costs the other rows their digits.
    """

    centre: float
    unit: float
    reach: float = math.inf
    spread: float = 1.0  # the usual deviation, in units, where a few wild ones set the unit


def net_y(problem: Problem) -> Floats:
    return problem.y if problem.offset is None else problem.y - problem.offset


def outlier_price(problem: Problem) -> float:
    outliers = one_of(Outliers, problem.terms)
    return outliers.lambda_ if outliers else math.inf


def power_of_two(size: float) -> float:
    """A unit near this size, by which division is exact."""
    return math.ldexp(0.5, math.frexp(size)[1]) if 0 < size < math.inf else 1.0


def frames(problem: Problem) -> Iterator[Frame]:
    """Ever wider frames, the last of which clips nothing."""
    family = problem.family
    if not family.is_location:
        assert isinstance(family, SmoothFamily)
        # A log or logit has no unit. Under a barrier, b is as large as the mean's link.
        link = family.kernel.link(family.kernel_y(problem.y).mean(keepdims=True))[0]
        yield Frame(0, power_of_two(-link) if family.kernel.is_barrier else 1)
        return
    y = net_y(problem)
    centre = float(np.quantile(y, 0.5, method="lower"))
    deviation = np.abs(y - centre)
    bend = outlier_price(problem) / problem.weights.min()
    if isinstance(family, RobustFamily):
        bend = min(bend, family.slopes[1]) if family.softness else 0
    usual = max(float(np.quantile(deviation, 0.75, method="lower")), bend / 30)

    def frame(reach: float) -> Frame:
        unit = power_of_two(np.minimum(deviation, reach).mean() or abs(centre))
        return Frame(centre, unit, reach, min(usual / unit, 1) or 1)

    reach, factor = _WILD * power_of_two(usual or abs(centre)), _WILD
    while math.isfinite(bend) and reach < deviation.max():
        yield frame(reach)
        reach, factor = reach * factor, factor * factor
    yield frame(math.inf)

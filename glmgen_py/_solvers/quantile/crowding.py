"""Where knots are so many that the interior-point method is the faster.

Its steps cost the same at any lambda, while the knot solver's grow with the knots and with k.
"""

import math

import numpy as np

from glmgen_py._model.families import RobustFamily
from glmgen_py._model.problem import Problem

# The two are level at this many points for each knot, times 2^k. At k=0 that is never reached.
_LEVEL_SPACING = 4
# What a further observation at the same x costs the interior-point method, in points.
_TIED_ROW = 0.25
# A solve that has begun is given up at this many times those knots, or at the count below if more.
_PATIENCE = 2
_FEW_KNOTS = 100
# y has no noise if, at this share of the points tried, it misses the chord between its neighbours
# by less than that share of the chord's rise.
_MOST_POINTS = 0.9
_SLIGHT_BEND = 0.05
_POINTS_TRIED = 500


def _spacing(problem: Problem) -> float:
    """The points for each knot at which the two are level."""
    n = len(problem.x)
    return _LEVEL_SPACING * 2.0**problem.k * n / (n + _TIED_ROW * (len(problem.y) - n))


def most_knots(problem: Problem) -> int:
    n, k = len(problem.x), problem.k
    return max(int(_PATIENCE * n / _spacing(problem)), _FEW_KNOTS) if k else n


def least_lambda(problem: Problem) -> float:
    """About where noise alone makes the two level.

    The penalty's dual is the (k+1)-fold sum of the loss's, which have a standard deviation s at
    each point whatever the noise is. Between knots L points apart, with gaps of h, it reaches

        lambda = s h^k L^(k + 1/2) / (2^k (k + 1)!).
    """
    assert isinstance(problem.family, RobustFamily)
    x, k, (lower, upper) = problem.x, problem.k, problem.family.slopes
    if most_knots(problem) >= len(x):
        return 0.0
    heaviest = problem.weights.max()
    shares = problem.weights / heaviest
    s = heaviest * np.sqrt(-lower * upper * (shares @ shares) / len(x))
    h = (x[-1] - x[0]) / (len(x) - 1)
    with np.errstate(over="ignore"):
        return float(s * (h / 2) ** k * _spacing(problem) ** (k + 0.5) / math.factorial(k + 1))


def is_noiseless(problem: Problem) -> bool:
    """Then the fit all but passes through every point, and each step moves most of its knots."""
    if problem.first is not None:
        return False
    x, y = problem.x, problem.y
    at = np.arange(1, len(x) - 1, len(x) // _POINTS_TRIED + 1)
    rise = y[at + 1] - y[at - 1]
    bend = y[at] - y[at - 1] - rise * ((x[at] - x[at - 1]) / (x[at + 1] - x[at - 1]))
    smooth = np.count_nonzero(np.abs(bend) < _SLIGHT_BEND * np.abs(rise))
    return bool(smooth > _MOST_POINTS * np.count_nonzero(rise))

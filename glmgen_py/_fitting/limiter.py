"""Hard constraints between the data's x.

The solvers hold a constraint at the data, and for k >= 2 the polynomial p between two x can break
it. The chord through the two fitted values cannot. So p gives way to

    chord + share * (p - chord),

with the largest share in [0, 1] that keeps every constraint. This is the scaling limiter of
maximum-principle-preserving schemes, with the chord in place of the cell's mean. Each interval is
treated by itself, so where two convex pieces meet the slope may still fall.

Polynomials here are columns of coefficients, from the constant up, in t = (x - right end) / width,
which runs from -1 to 0 over an interval. Interval i is (x[i], x[i+1]].
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from glmgen_py._model.curves import Curves, only
from glmgen_py._model.terms.base import Term
from glmgen_py._model.terms.lists import allowed_range, penalties_of
from glmgen_py._support.types import Floats, Ints

# A constraint counts as broken by more than these shares of the curve's size and of its range.
_ROUNDING = 16 * np.finfo(float).eps
_SOLVER_ERROR = 1e-12
_BISECTIONS = 32  # place a peak well enough to have its height to rounding error
_MOST_CUTS = 60  # each at least halves a share's distance from the largest that is allowed


class _Intervals(NamedTuple):
    """One curve on some of its intervals, as chord + bulge."""

    width: Floats
    chord: Floats  # (2, intervals)
    bulge: Floats  # (k + 1, intervals), zero at both ends

    @classmethod
    def of(cls, curves: Curves, index: int, which: Ints) -> "_Intervals":
        right, values = curves.x[which + 1], curves.values[index]
        width = right - curves.x[which]
        bulge = np.zeros((curves.k + 1, len(which)))
        for power in range(2, curves.k + 1):
            bulge[power] = curves.at(right, only(index), power)[0] / math.factorial(power)
            bulge[power] *= width**power
        bulge[1] = polyval(-1, bulge)
        return cls(width, np.array([values[which + 1], values[which + 1] - values[which]]), bulge)


def constrained_at(
    curves: Curves, terms: tuple[Term, ...], at: Floats, which: Ints, deriv: int = 0
) -> Floats:
    """`curves.at(at, which, deriv)`, but within the terms' hard constraints inside the data."""
    result, x = curves.at(at, which, deriv), curves.x
    if not terms or curves.k < 2 or deriv > curves.k:
        return result
    penalties = penalties_of(terms)
    ranges = [allowed_range(penalties, order) for order in range(3)]
    inside = np.flatnonzero((x[0] <= at) & (at <= x[-1]))
    if not deriv:
        inside = inside[x[np.searchsorted(x, at[inside])] != at[inside]]
    if len(inside) and np.isfinite(ranges).any():
        for row, index in zip(result, which, strict=True):
            row[inside] = _limited(curves, index, ranges, at[inside], deriv, row[inside])
    return result


def _limited(
    curves: Curves,
    index: int,
    ranges: list[tuple[float, float]],
    at: Floats,
    deriv: int,
    plain: Floats,
) -> Floats:
    """`plain`, which is one curve's derivative at `at`, mended in place.

    `ranges` has what is allowed of the derivatives of order 0, 1 and 2.
    """
    x, values = curves.x, curves.values[index]
    own = np.maximum(np.searchsorted(x, at) - 1, 0)
    is_needed = np.zeros(len(x) - 1, bool)
    is_needed[own] = True
    needed = np.flatnonzero(is_needed)
    intervals = _Intervals.of(curves, index, needed)
    tolerance = _ROUNDING * np.abs(values).max() + _SOLVER_ERROR * np.ptp(values)
    share = _shares(intervals, ranges, tolerance)

    place = (np.cumsum(is_needed) - 1)[own]
    is_cut = share[place] < 1
    width, chord, bulge = (field[..., place[is_cut]] for field in intervals)
    limited = share[place[is_cut]] * bulge
    limited[:2] += chord
    t = (at[is_cut] - x[own[is_cut] + 1]) / width
    plain[is_cut] = polyval(t, _derivative(limited, deriv), tensor=False) / width**deriv
    if deriv:
        return plain
    # Not even rounding error may pass a bound, unless an unconverged fit does so at the data.
    low, high = ranges[0]
    return np.clip(plain, min(low, values.min()), max(high, values.max()))


def _shares(intervals: _Intervals, ranges: list[tuple[float, float]], tolerance: float) -> Floats:
    """How much of each bulge can stay. A floor is a ceiling on minus the curve."""
    width, chord, bulge = intervals
    share = np.ones(len(width))
    for order, (low, high) in enumerate(ranges):
        for sign, ceiling in ((-1, -low), (1, high)):
            if math.isfinite(ceiling):
                line, bend = _derivative(sign * chord, order), _derivative(sign * bulge, order)
                _keep_below(share, line, bend, ceiling * width**order, tolerance)
    return share


def _keep_below(
    share: Floats, line: Floats, bend: Floats, ceiling: Floats, tolerance: float
) -> None:
    """Lowers `share` until line + share * bend <= ceiling, or the line's own top if that is higher.

    Each cut brings the present peak down to the ceiling. That is Newton's method on the peak's
    height, which is convex in the share, and so it never cuts too much.
    """
    top = np.maximum(polyval(-1, line), line[0])
    ceiling = np.maximum(ceiling, top)
    suspects = np.flatnonzero(top + share * np.abs(bend).sum(axis=0) > ceiling + tolerance)
    for _ in range(_MOST_CUTS):
        if not len(suspects):
            return
        curve = share[suspects] * bend[:, suspects]
        curve[: len(line)] += line[:, suspects]
        peak = _highest_point(curve)
        room = ceiling[suspects] - polyval(peak, line[:, suspects], tensor=False)
        height = polyval(peak, bend[:, suspects], tensor=False)
        is_over = share[suspects] * height > np.maximum(room, 0) + tolerance
        suspects = suspects[is_over]
        share[suspects] = np.maximum(room[is_over], 0) / height[is_over]
    share[suspects] = 0


def _derivative(polynomials: Floats, order: int = 1) -> Floats:
    return np.asarray(polyder(polynomials, order), float)


def _highest_point(polynomials: Floats) -> Floats:
    points = _turning_points(polynomials)
    highest = polyval(points, polynomials, tensor=False).argmax(axis=0)
    return points[highest, np.arange(len(highest))]


def _turning_points(polynomials: Floats) -> Floats:
    """Rising t from -1 to 0, between which each polynomial is monotone.

    Its slope has at most one root between two turning points of its own, which bisection finds.
    """
    first, last = np.full((1, polynomials.shape[1]), -1.0), np.zeros((1, polynomials.shape[1]))
    if len(polynomials) <= 2:
        return np.vstack([first, last])
    slope = _derivative(polynomials)
    brackets = _turning_points(slope)
    root, step = brackets[:-1], np.diff(brackets, axis=0)
    starts_rising = polyval(root, slope, tensor=False) > 0
    for _ in range(_BISECTIONS):
        step = step / 2
        root = root + step * ((polyval(root + step, slope, tensor=False) > 0) == starts_rising)
    return np.vstack([first, root, last])

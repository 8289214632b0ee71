"""A block of rows, each of which costs a convex function of one unknown."""

import math
from typing import Any, TypeAlias

import numpy as np

from glmgen_py._core.interior import Passes
from glmgen_py._support.types import Bools, Floats, Ints

#: The softness of a row that cannot move, and the reciprocal of its weight.
RIGID = 1e-150
#: In the solver's units, a bound above this is infinite. Its products with RIGID stay negligible.
HUGE = 1e60
#: In the solver's units, a box narrower than this is the point zero.
TINY = 1e-100
EPSILON = float(np.finfo(float).eps)

# The predictor's step takes all of a slack that is going to vanish, and none of another. Where the
# slack and its multiplier both vanish it takes about half, and the row is at its target.
_VANISHING_SHARE = 0.9
_ARRAYS = 12  # in gg_rows
_CACHE_LINE = 8  # doubles

Signs: TypeAlias = np.ndarray[Any, np.dtype[np.int8]]


class CostRows:
    """A row at t above its target costs `max over lower <= u <= upper of u t - softness u^2 / 2`.

    The rows act on the unknowns `where`: one each, or row i on `where[owner[i]]`. Each bound is
    finite for all the rows or for none. src_c/interior/rows.h describes the iterate.
    """

    def __init__(
        self,
        where: slice,
        lower: Floats | float,
        upper: Floats | float,
        target: Floats | float = 0.0,
        softness: Floats | float = 0.0,
        owner: Ints | None = None,
    ) -> None:
        self.where, self.owner, self.lower, self.upper = where, owner, lower, upper
        self.count = where.stop - where.start if owner is None else len(owner)
        self.has_lower = math.isfinite(np.ravel(lower)[0])
        self.has_upper = math.isfinite(np.ravel(upper)[0])
        self.sides = self.has_lower + self.has_upper
        self.is_soft = bool(np.ravel(softness)[0])
        # An odd number of cache lines between the arrays keeps them from evicting each other.
        padding = (_CACHE_LINE - self.count) % (2 * _CACHE_LINE)
        table = np.zeros((_ARRAYS, self.count + padding))
        self.passes = Passes(table, self.count, self.has_upper, self.has_lower)
        self.target, self.softness, self.dual, self.above, self.below = table[:5, : self.count]
        self.slack_above, self.slack_below, self.weight = table[5:8, : self.count]
        self.dual_step = table[9, : self.count]
        self.target[:] = target
        if self.is_soft:
            self.softness[:] = softness
        elif not self.sides:  # an equality
            self.softness[:] = RIGID

    def take(self, unknowns: Floats) -> Floats:
        """The rows' values: a view, unless rows share an unknown."""
        own = unknowns[self.where]
        return own if self.owner is None else own[self.owner]

    def add(self, values: Floats, to: Floats) -> None:
        """Add each row's value to its unknown: the transpose of `take`."""
        to[self.where] += values if self.owner is None else np.bincount(self.owner, values)

    def accumulator(self, vector: Floats) -> Floats:
        """What a pass adds to on behalf of `vector`. Hand it to `scatter` afterwards."""
        return vector[self.where] if self.owner is None else np.zeros(self.count)

    def scatter(self, accumulator: Floats, vector: Floats) -> None:
        if self.owner is not None:
            self.add(accumulator, vector)

    def start(self, unknowns: Floats, mu: float, usual_dual: Floats | float) -> None:
        """Go inside the box, near u = 0, with each multiplier times its slack about mu."""
        if not self.sides:
            return
        t = self.take(unknowns) - self.target
        # The least slack. It keeps u in the middle half of the box.
        margin = np.minimum(usual_dual, np.subtract(self.upper, self.lower) / 4)
        if self.sides == 1:  # so that the multiplier, mu / slack, can be above |t|
            margin = mu / (mu / margin + np.abs(t))
        self.dual[:] = np.clip(0, self.lower + margin, self.upper - margin)
        if self.has_upper:
            self.slack_above[:] = np.maximum(self.upper - self.dual, margin)
            self.above[:] = mu / self.slack_above
        if self.has_lower:
            self.slack_below[:] = np.maximum(self.dual - self.lower, margin)
            self.below[:] = mu / self.slack_below
        if self.sides == 2 and not self.is_soft:  # towards t = above - below
            self.above += np.maximum(t, 0)
            self.below += np.maximum(-t, 0)

    def active_bounds(self) -> Signs:
        """1 or -1 for a dual that ends at its upper or lower bound, by the predictor's step."""
        active = np.zeros(self.count, np.int8)
        if self.has_upper:
            active += self.dual_step > _VANISHING_SHARE * self.slack_above
        if self.has_lower:
            active -= self.dual_step < -_VANISHING_SHARE * self.slack_below
        return active

    def pinned(self, active: Signs) -> Bools:
        """The rows that are exactly on their target, if these bounds are active."""
        return (active == 0) & (not self.is_soft)

    def must_pin(self, t: Floats) -> Bools:
        """The equalities, and the rows whose t breaks a constraint."""
        if self.is_soft or self.sides == 2:
            return np.zeros(self.count, bool)
        if not self.sides:
            return np.ones(self.count, bool)
        return t < 0 if self.has_upper else t > 0

    def best_dual(self, t: Floats) -> Floats:
        """The u that attains the cost; zero in place of an infinite one."""
        if self.is_soft:
            return np.clip(t / self.softness, self.lower, self.upper)
        upper = self.upper if self.has_upper else 0.0
        lower = self.lower if self.has_lower else 0.0
        return np.where(t > 0, upper, lower)

    def cost(self, t: Floats) -> float:
        best = self.best_dual(t)
        return float(best @ (t - self.softness * best / 2 if self.is_soft else t))

    def gap(self, t: Floats, dual: Floats) -> float:
        """The sum of `cost(t) - (u t - softness u^2 / 2)`, factored so that nothing cancels."""
        best = self.best_dual(t)
        slope = t - self.softness * (best + dual) / 2 if self.is_soft else t
        return float(np.abs((best - dual) * slope).sum())

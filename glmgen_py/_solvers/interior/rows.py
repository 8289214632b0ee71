"""A block of rows, each of which costs a convex function of one unknown."""

import math
from typing import Any, TypeAlias

import numpy as np

from glmgen_py._core.interior import Passes
from glmgen_py._support.types import Bools, Floats, Ints

#: The softness of a row that cannot move, and the reciprocal of its weight.
RIGID = 1e-150
#: In the solver's units a bound above the first is infinite, and a box below the second is empty.
HUGE, TINY = 1e60, 1e-100
EPSILON = float(np.finfo(float).eps)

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
        table = np.zeros((12, self.count + (8 - self.count) % 16))
        self.passes = Passes(table, self.count, self.has_upper, self.has_lower)
        self.target, self.softness, self.dual, self.above, self.below = table[:5, : self.count]
        self.slack_above, self.slack_below, self.weight = table[5:8, : self.count]
        self.miss, self.dual_step = table[8:10, : self.count]
        self.target[:] = target
        if self.is_soft or not self.sides:
            self.softness[:] = softness if self.is_soft else RIGID

    def take(self, unknowns: Floats) -> Floats:
        own = unknowns[self.where]
        return own if self.owner is None else own[self.owner]

    def add(self, values: Floats, to: Floats) -> None:
        to[self.where] += values if self.owner is None else np.bincount(self.owner, values)

    def outlet(self, vector: Floats) -> Floats:
        """What a pass adds to on behalf of `vector`. Hand it to `deliver` afterwards."""
        return vector[self.where] if self.owner is None else np.zeros(self.count)

    def deliver(self, outlet: Floats, vector: Floats) -> None:
        if self.owner is not None:
            self.add(outlet, vector)

    def start(self, unknowns: Floats, product: float, force: Floats | float) -> None:
        """Go inside the box, near u = 0, with products of about `product`. `force` is a usual u."""
        if not self.sides:
            return
        t = self.take(unknowns) - self.target
        margin = np.minimum(force, np.subtract(self.upper, self.lower) / 4)
        if self.sides == 1:
            slack = -t if self.has_lower else t
            margin = product / (product / margin + np.maximum(-slack, slack))
        self.dual[:] = np.clip(0, self.lower + margin, self.upper - margin)
        if self.has_upper:
            self.slack_above[:] = np.maximum(self.upper - self.dual, margin)
            self.above[:] = product / self.slack_above
        if self.has_lower:
            self.slack_below[:] = np.maximum(self.dual - self.lower, margin)
            self.below[:] = product / self.slack_below
        if self.sides == 2 and not self.is_soft:
            self.above += np.maximum(t, 0)
            self.below += np.maximum(-t, 0)

    def active_bounds(self) -> Signs:
        """1 or -1 for a dual that ends at its upper or lower bound, by the step that aims at zero.

        That step takes all of a room that is going to vanish, and none of another. Where the room
        and its multiplier both vanish it takes about half, and the row is at its target.
        """
        sides = np.zeros(self.count, np.int8)
        if self.has_upper:
            sides += self.dual_step > 0.9 * self.slack_above
        if self.has_lower:
            sides -= self.dual_step < -0.9 * self.slack_below
        return sides

    def best_dual(self, t: Floats) -> Floats:
        """The u that attains the cost; zero in place of an infinite one."""
        if self.is_soft:
            return np.clip(t / self.softness, self.lower, self.upper)
        upper, lower = self.upper if self.has_upper else 0.0, self.lower if self.has_lower else 0.0
        return np.where(t > 0, upper, lower)

    def forbidden(self, t: Floats) -> Bools:
        if self.is_soft or self.sides == 2:
            return np.zeros(self.count, bool)
        return t != 0 if not self.sides else t < 0 if self.has_upper else t > 0

    def cost(self, t: Floats) -> float:
        best = self.best_dual(t)
        return float(best @ (t - self.softness * best / 2 if self.is_soft else t))

    def gap(self, t: Floats, dual: Floats) -> float:
        """How far the cost exceeds what this dual shows of it."""
        best = self.best_dual(t)
        slope = t - self.softness * (best + dual) / 2 if self.is_soft else t
        return float(np.abs((best - dual) * slope).sum())

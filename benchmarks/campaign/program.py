"""Any model, in dense matrices: for the unknowns z, minimise

    sum_i w_i loss(y_i, (A z)_i + offset_i) + sum_j cost_j((G z)_j - target_j) + |R z|^2 / 2,

where a row that is t above its target costs `upper * t`, and one below it `lower * t`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

import glmgen_py as gg
from benchmarks.campaign.designs import Sample
from benchmarks.campaign.trial import EPSILON
from glmgen_py._support.types import Floats


class Block(NamedTuple):
    """Some of the unknowns: a curve, a component or linear terms."""

    A: Floats
    G: Floats
    target: Floats
    lower: Floats  # an infinite price makes a constraint
    upper: Floats
    R: Floats
    inside: Floats  # a point that meets every constraint with room to spare

    @classmethod
    def of(cls, A: Floats, G: Floats | None = None, price: float = 0.0) -> "Block":
        """With the penalty `price * |G z|_1`."""
        none = np.zeros((0, A.shape[1]))
        G = none if G is None or not price else G
        prices = np.full(len(G), price)
        return cls(A, G, 0 * prices, -prices, prices, none, np.zeros(A.shape[1]))


def joined(blocks: Sequence[Block]) -> Block:
    A, G, target, lower, upper, R, inside = zip(*blocks, strict=True)
    vectors = map(np.concatenate, (target, lower, upper))
    return Block(np.hstack(A), block_diag(*G), *vectors, block_diag(*R), np.concatenate(inside))


class Program(NamedTuple):
    data: Sample  # every weight is positive
    offset: Floats
    model: Block

    def rows(self, z: Floats, error: Floats) -> tuple[Floats, Floats]:
        """Each row's distance from its target, and the error in that if z is off by `error`."""
        G, target = self.model.G, self.model.target
        return G @ z - target, abs(G) @ error + EPSILON * abs(target)

    def objective(self, z: Floats, error: Floats) -> tuple[float, float]:
        """The least and the most that it can be within `error` of z, leaving out constraints."""
        (_, loss, y, w), model = self.data, self.model
        b = model.A @ z + self.offset
        total, slack = loss.total(y, w, b, abs(model.A) @ error + EPSILON * abs(self.offset))
        total += float(np.sum((model.R @ z) ** 2)) / 2
        t, doubt = self.rows(z, error)
        lower, upper = (np.where(np.isinf(end), 0, end) for end in (model.lower, model.upper))
        least = upper @ np.maximum(t - doubt, 0) + lower @ np.minimum(t + doubt, 0)
        most = np.maximum(upper * (t + doubt), lower * (t - doubt)).sum()
        return total - slack + least, total + slack + most

    def violations(self, z: Floats, error: Floats) -> Floats:
        """By how much each row breaks its constraint, beyond what `error` explains."""
        t, doubt = self.rows(z, error)
        over = np.where(np.isinf(self.model.upper), t, -math.inf)
        return np.maximum(over, np.where(np.isinf(self.model.lower), -t, -math.inf)) - doubt


def levels_of_values(x: Floats, top: int) -> list[Floats]:
    """The matrices from the values to Dt_l beta, for l = 0 .. top."""
    levels = [np.eye(len(x))]
    for order in range(1, top + 1):
        levels.append(np.diff(levels[-1], axis=0) * (order / (x[order:] - x[:-order]))[:, None])
    return levels


def levels_of_jumps(x: Floats, top: int) -> list[Floats]:
    """The same from the falling factorial basis: each level's first entry, and then the top level.

    These are sums of positive terms, so they are accurate however close the x are.
    """
    unit = np.eye(len(x))
    levels = [unit[top:]]
    for order in range(top, 0, -1):
        rises = levels[0] * ((x[order:] - x[:-order]) / order)[:, None]
        levels.insert(0, np.cumsum(np.vstack([unit[order - 1], rises]), axis=0))
    return levels


def curve(x: Floats, terms: Sequence, centre: float, unit: float, by_jumps: bool) -> Block:
    """A trend at the rows' x. `centre` must be further than `unit` from any bound."""
    x, point = np.unique(x, return_inverse=True)
    rows = [row for term in terms for row in _rows_of(term) if row[0] < len(x)]
    top = max(order for order, *_ in rows)
    levels = (levels_of_jumps if by_jumps else levels_of_values)(x, top)
    G, columns = [], []
    for order, is_difference, *numbers in rows:
        gaps = (x[order:] - x[:-order]) / order if is_difference else np.ones(len(x) - order)
        G.append(levels[order] * gaps[:, None])
        columns.append(np.tile(numbers, (len(gaps), 1)))

    # centre + unit * (rise * t + bend * t^2) / 4 has every shape that the terms ask for.
    rise = sum(2 * (2 * term.increasing - 1) for term in terms if isinstance(term, gg.Monotone))
    bend = sum(0.5 - term.concave for term in terms if isinstance(term, gg.Convex))
    t, span = (x - x[0]) / np.ptp(x), np.ptp(x)
    inside = centre + unit * (rise * t + bend * t * t) / 4
    if by_jumps:
        zero = np.zeros(len(x))
        slopes = unit * (rise + bend * (t[1:] + t[:-1])) / 4 / span
        exact = [inside, slopes, zero[2:] + unit * bend / 2 / span**2]
        exact += [zero[order:] for order in range(3, top + 1)]
        inside = np.concatenate([[level[0] for level in exact[:top]], exact[top]])
    empty = np.zeros((0, len(x)))
    return Block(levels[0][point], np.vstack(G), *np.vstack(columns).T, empty, inside)


def _rows_of(term: object) -> list[tuple[int, bool, float, float, float]]:
    """The level; whether the rows are plain differences of the level below; target and prices."""
    match term:
        case gg.Order(k=k, lambda_=price):
            return [(k + 1, True, 0, -price, price)]
        case gg.Sparse(lambda_=price):
            return [(0, False, 0, -price, price)]
        case gg.Slope(target=target, lambda_=price):
            return [(1, False, target, -price, price)]
        case gg.Monotone(increasing=increasing, lambda_=price):
            return [(1, True, 0, *((-price, 0) if increasing else (0, price)))]
        case gg.Convex(concave=concave, lambda_=price):
            return [(2, True, 0, *((0, price) if concave else (-price, 0)))]
        case gg.Bounds(lower=lower, upper=upper):
            sides = [(0, False, lower, -math.inf, 0), (0, False, upper, 0, math.inf)]
            return [side for side in sides if math.isfinite(side[2])]
    return []

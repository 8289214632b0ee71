"""A feasible point near a program's optimum, from Clarabel.

A loss of the residual makes one quadratic program. Any other is replaced by its quadratic
expansion, again and again, which is more accurate than exponential cones are. Nothing that Clarabel
says is trusted: its point is made feasible, and the program gives its objective.
"""

import math
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from benchmarks.campaign.program import Program
from benchmarks.campaign.trial import EPSILON
from glmgen_py._support.types import Bools, Floats

_TOLERANCE = 1e-13
_MOST_STEPS, _SHORT_STEP, _LONGEST_STEP = 6, 1e-5, 3.0
_LEAST_CURVATURE = 1e-12  # of the greatest, for a unit of weight
#: In units of the objective for a unit of a row. A higher price holds the row no more firmly.
_HIGHEST_PRICE = 1e7
#: A row is plainly on its target, or off it, if one of its distance and its dual's slack is above
#: the first of these and the other below the second.
_PLAINLY_POSITIVE, _PLAINLY_ZERO = 1e-5, 1e-9


class Reference(NamedTuple):
    objective: float  # an upper bound on that of a feasible point
    held: Bools | None  # the rows that are on their targets, if that is plain for all


class _Solution(NamedTuple):
    z: Floats
    distance: Floats  # of each row from its target
    slack: Floats  # of its dual from the nearer end of its box


def reference(program: Program, b: Floats, unit: float, scale: float) -> Reference:
    """`b` is the first linear predictor to expand about. `unit` and `scale` are the sizes of its
    changes and of the objective."""
    least, held = math.inf, None
    for _ in range(_MOST_STEPS):
        solution = _solve_expansion(program, b, unit, scale)
        if not np.isfinite(solution.z).all():
            break
        is_held = solution.distance < solution.slack
        for z in (solution.z, _on_targets(program, solution.z, is_held)):
            z = _made_feasible(program, z)
            least = min(least, program.objective(z, 4 * EPSILON * abs(z))[1])
        step = program.model.A @ solution.z + program.offset - b
        length = abs(step).max()
        if program.data.loss.is_location or length < _SHORT_STEP:
            pair = np.sort([solution.distance, solution.slack], axis=0)
            is_plain = (pair[0] < _PLAINLY_ZERO) & (pair[1] > _PLAINLY_POSITIVE)
            held = is_held if is_plain.all() else None
            break
        b = b + step * min(1, _LONGEST_STEP / length)
    return Reference(least, held)


def _solve_expansion(program: Program, b: Floats, unit: float, scale: float) -> _Solution:
    """Over the change d from the inner point, the residuals r and the rows' excesses e, minimise

    sum h r^2 / 2 + g r + |R z|^2 / 2 + sum lower t + (upper - lower) e,      e >= 0,  e >= t,

    for the rows' distances t, or the mirror image of that where `lower` is the larger price.
    """
    (_, loss, y, w), model = program.data, program.model
    columns = unit / _largest(model.A, axis=0)
    A, G, R = model.A * columns / unit, model.G * columns, model.R * columns / math.sqrt(scale)
    sizes = _largest(G, axis=1)
    G, t0 = G / sizes[:, None], (model.G @ model.inside - model.target) / sizes
    lower, upper = model.lower * sizes / scale, model.upper * sizes / scale

    centre = y if loss.is_location else b
    r0 = (model.A @ model.inside + program.offset - centre) / unit
    g, h = (0 * y, 0 * y + 1) if loss.is_location else loss.derivatives(y, b)
    g, h = w * g * unit / scale, w * np.maximum(h, _LEAST_CURVATURE * h.max()) * unit**2 / scale
    residuals = np.eye(len(y))
    links = np.hstack([A, -residuals])  # r = r0 + A d
    G = np.hstack([G, np.zeros((len(G), len(y)))])
    if loss.is_robust:  # what r leaves of the residual is charged as a row is
        G, t0 = np.vstack([G, links]), np.append(t0, r0)
        ends = [w * slope * unit / scale for slope in loss.slopes]
        lower, upper = np.append(lower, ends[0]), np.append(upper, ends[1])
        links, r0 = np.hstack([0 * A, residuals]), 0 * r0  # r = 0
        if loss.name == "huber":
            links, r0 = links[:0], r0[:0]

    side = np.where(-lower > upper, -1, 1)
    G, t0 = G * side[:, None], t0 * side
    cheap = np.minimum(np.minimum(-lower, upper), _HIGHEST_PRICE)
    dear = np.maximum(-lower, upper)
    width = cheap + np.minimum(dear, _HIGHEST_PRICE)
    excess = np.eye(len(G))[:, np.isfinite(dear)]  # a constraint has none
    count, (d, de) = excess.shape[1], (A.shape[1], G.shape[1])
    P = np.diag(np.concatenate([np.zeros(d), h, np.zeros(count)]))
    P[:d, :d] = np.triu(R.T @ R)
    ridge = R.T @ (model.R @ model.inside) / math.sqrt(scale)
    q = np.append(np.append(ridge, g) - cheap @ G, width @ excess)
    matrix = np.zeros((len(links) + len(G) + count, de + count))
    matrix[: len(links), :de] = links
    matrix[len(links) :][: len(G)] = np.hstack([G, -excess])
    matrix[len(links) + len(G) :, de:] = -np.eye(count)
    right = np.concatenate([-r0, -t0, np.zeros(count)])
    x, duals = _clarabel(P, q, matrix, right, len(links))

    rows = slice(len(model.G))
    dual, distance = duals[len(links) :][rows], abs(G @ x[:de] + t0)[rows]
    slack = np.minimum(dual, width[rows] - dual) / np.minimum(width[rows], 1)
    return _Solution(model.inside + columns * x[:d], distance, slack)


def _largest(matrix: Floats, axis: int) -> Floats:
    largest = abs(matrix).max(axis=axis, initial=0)
    return np.where(largest > 0, largest, 1)


def _clarabel(P: Floats, q: Floats, A: Floats, b: Floats, equations: int) -> tuple[Floats, Floats]:
    """The x and the duals of: minimise x'P x / 2 + q'x, with A x = b in the first rows, else <=."""
    if not all(np.isfinite(each).all() for each in (P, q, A, b)):
        return q * math.nan, b * math.nan
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.presolve_enable = False, 60, False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
    settings.static_regularization_constant = 1e-11
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(b) - equations)]
    result = clarabel.DefaultSolver(_sparse(P), q, _sparse(A), b, cones, settings).solve()
    return np.array(result.x), np.array(result.z)


def _sparse(matrix: Floats) -> sparse.csc_matrix:
    columns, rows = np.nonzero(matrix.T)
    starts = np.searchsorted(columns, np.arange(matrix.shape[1] + 1))
    return sparse.csc_matrix((matrix[rows, columns], rows, starts), matrix.shape)


def _on_targets(program: Program, z: Floats, is_held: Bools) -> Floats:
    """The nearest point with these rows on their targets, where a high price costs nothing."""
    columns = 1 / _largest(program.model.A, axis=0)
    G, target = program.model.G[is_held], program.model.target[is_held]
    sizes = _largest(G * columns, axis=1)
    z = z - columns * np.linalg.lstsq(G * columns / sizes[:, None], (G @ z - target) / sizes)[0]
    is_single = np.count_nonzero(G, axis=1) == 1
    rows, unknowns = np.nonzero(G[is_single])
    z[unknowns] = target[is_single][rows] / G[is_single][rows, unknowns]
    return z


def _made_feasible(program: Program, z: Floats) -> Floats:
    """Moved towards the inner point, until no rounding error could break a constraint."""
    inside = program.model.inside
    broken = program.violations(z, -4 * EPSILON * abs(z))
    if not (broken > 0).any():
        return z
    room = -program.violations(inside, -4 * EPSILON * abs(inside))[broken > 0]
    if not (room > 0).all():
        return z * math.nan
    share = np.max(broken[broken > 0] / (broken[broken > 0] + room))
    return z + share * (inside - z)

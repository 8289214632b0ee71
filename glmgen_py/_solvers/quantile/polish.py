"""From the end of the central path to a fit that passes exactly through its observations.

There, a residual or a jump that vanishes at the optimum is still of the order of mu. So the curve
is refitted, on its own knots, to the observations whose residuals vanish. A jump that this takes to
rounding error was no knot. Where those observations leave the curve free, it stays where it was.
"""

import math

import numpy as np

from glmgen_py._arguments.control import DEFAULT_CONTROL
from glmgen_py._model.curves import Curves, Pieces, step_pieces
from glmgen_py._model.families import Gaussian, RobustFamily
from glmgen_py._model.problem import Problem
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._solvers.quantile.iteration import End
from glmgen_py._support.types import Bools, Floats, Ints

# A residual that vanishes is about mu / slack. This is the least slack, as a share of the box.
_LEAST_SLACK = 1e-4
# The weight that holds the curve in place, where an observation to pass through has up to 1.
_HOLD = 1e-13
# A jump that moves no value by this much, relative to the spread of y, is rounding error.
_NEGLIGIBLE_JUMP = 1e-12


def polish(problem: Problem, end: End) -> Pieces:
    """For a problem in the units of `Scaled`."""
    assert isinstance(problem.family, RobustFamily)
    lower, upper = problem.family.slopes
    least_residual = end.mu / (upper - lower)
    residual = np.abs(problem.y - problem.spread(end.values))
    met = np.flatnonzero(residual * _LEAST_SLACK <= least_residual)
    points = met if problem.first is None else np.searchsorted(problem.first, met, "right") - 1
    target, weight = end.values.copy(), np.full(len(problem.x), _HOLD)
    target[points] = problem.y[met]
    # As in a Newton step, the weight is slack^2, so that a doubtful observation yields to the rest.
    weight[points] = (least_residual / np.maximum(residual[met], least_residual)) ** 2
    squares = Problem(problem.x, target, weight, None, None, problem.k, Gaussian())
    pieces = _refit(squares, points, end.pieces)
    is_kept = _is_significant(problem.x, pieces)
    if not pieces.jump[~is_kept].any():
        return pieces
    span = np.array([[0, np.count_nonzero(is_kept)]], np.int64)
    _, start, jump, coef = pieces
    return _refit(squares, points, Pieces(span, start[is_kept], jump[is_kept], coef[is_kept]))


def _refit(squares: Problem, points: Ints, pieces: Pieces) -> Pieces:
    """Least squares on these knots, at `points` and the k + 1 points that begin each piece.

    Those hold each knot's nodes, so the splines on them alone are the same polynomials.
    """
    k, n = squares.k, len(squares.x)
    is_used = np.zeros(n, bool)
    is_used[np.minimum(pieces.start[:, None] + np.arange(k + 1), n - 1)] = True
    is_used[points] = is_used[-1] = True
    used = np.flatnonzero(is_used)
    few = squares._replace(x=squares.x[used], y=squares.y[used], weights=squares.weights[used])
    seed = Curves(few.x, k, pieces=pieces._replace(start=np.searchsorted(used, pieces.start)))
    curves = exact_path.refit(few, seed, DEFAULT_CONTROL).curves
    found = curves.pieces_of(0) if k else step_pieces(curves.values[0])
    return Curves(few.x, k, pieces=found).moved_to(squares.x, k).pieces_of(0)


def _is_significant(x: Floats, pieces: Pieces) -> Bools:
    """For each piece, whether it is the first or begins at a knot that is not negligible.

    Over a length L, a jump moves the curve by about jump L^k / k!. The knots on either side can
    make up for it, and so L is the longer of its own two pieces.
    """
    k = pieces.coef.shape[1] - 1
    lengths = np.diff(x[pieces.start], append=x[-1])
    reach = np.maximum(lengths[1:], lengths[:-1])
    effect = np.abs(pieces.jump[1:]) * reach**k / math.factorial(k)
    return np.append(True, effect > _NEGLIGIBLE_JUMP)

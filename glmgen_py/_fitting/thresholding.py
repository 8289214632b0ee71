"""R's `zero_tol`, which drops small coefficients of the falling factorial basis."""

import math

import numpy as np

from glmgen_py._model.curves import Curves, Pieces, only


def without_small_jumps(curves: Curves, index: int, zero_tol: float) -> Curves:
    """One curve, rebuilt from its first polynomial and the jumps with |D beta| / k! > zero_tol."""
    x, k, n = curves.x, curves.k, len(curves.x)
    if len(curves.pieces_of(index).start) == n:  # an ADMM iterate also bends between its knots
        curves, index = Curves(x, k, values=curves.values_of(only(index))), 0
    rows, jumps = curves.knots(index)
    large = np.abs(jumps) / math.factorial(k) > zero_tol
    if large.all():
        return Curves(x, k, pieces=curves.pieces_of(index))
    jump, coef = np.zeros(n - k), np.empty((n - k, k + 1))
    jump[rows[large] + 1] = jumps[large]
    coef[:] = curves.pieces_of(index).coef[0]
    coef[:, k] += np.cumsum(jump) / math.factorial(k)
    for m in reversed(range(k)):
        coef[1:, m] += np.cumsum(
            ((x[m + 1 :] - x[: -m - 1])[: n - k] * coef[: n - m - 1, m + 1])[: n - k - 1]
        )
    span, start = np.array([[0, n - k]], np.int64), np.arange(n - k, dtype=np.int64)
    return Curves(x, k, pieces=Pieces(span, start, jump, coef))

"""The true optimum, in 150-digit arithmetic and by a method that the package does not use.

It solves the dual, min |D'u - W y|^2 / W over lower <= u <= upper, by a textbook active set with a
banded factorisation of D W^-1 D'. A guess of the knots only saves it steps.
"""

import decimal
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

CONTEXT = decimal.Context(prec=150, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
ZERO = Decimal(0)


class Optimum(NamedTuple):
    beta: np.ndarray
    objective: float
    df: int
    jumps: np.ndarray  # D beta
    largest_dual: float


def wide(values):
    return np.array([v if isinstance(v, Decimal) else Decimal(float(v)) for v in values], object)


def difference_rows(x, k):
    """Column t holds entry (j, j + t) of D."""
    rows = np.full((len(x), 1), Decimal(1), object)
    for level in range(k + 1):
        if level:
            rows = rows * (level / (x[level:] - x[:-level]))[:, None]
        pad = np.full((len(rows) - 1, 1), ZERO, object)
        rows = np.hstack([pad, rows[1:]]) - np.hstack([rows[:-1], pad])
    return rows


def times(rows, beta):
    return sum(rows[:, t] * beta[t : t + len(rows)] for t in range(rows.shape[1]))


def transpose_times(rows, u):
    out = np.full(len(rows) + rows.shape[1] - 1, ZERO, object)
    for t in range(rows.shape[1]):
        out[t : t + len(rows)] += rows[:, t] * u
    return out


def _solve_free(band, free, right):
    """Gaussian elimination on the free rows; band[d][j] is entry (j, j + d)."""
    width, m = len(band), len(free)
    upper = [
        [band[d][j] if free[j] and j + d < m and free[j + d] else ZERO for d in range(width)]
        for j in range(m)
    ]
    right = list(right)
    for j in np.flatnonzero(free).tolist():
        row = upper[j]
        for d in range(1, width):
            if row[d]:
                factor, target = row[d] / row[0], upper[j + d]
                for e in range(d, width):
                    target[e - d] -= factor * row[e]
                right[j + d] -= factor * right[j]
    u = [ZERO] * (m + width)
    for j in np.flatnonzero(free)[::-1].tolist():
        row = upper[j]
        u[j] = (right[j] - sum(row[d] * u[j + d] for d in range(1, width))) / row[0]
    return np.array(u[:m], object)


def wide_gaussian(rows, y, w, low, high, sign, noise, max_steps=2000):
    """beta, D beta and the dual, in the current context. `sign` is a guess at the signs of D beta,
    and `noise` is the largest value that is taken for rounding error."""
    m, span = rows.shape
    band = [
        sum(rows[: m - d, t] * rows[d:, t - d] / w[t : t + m - d] for t in range(d, span))
        if d < m
        else []
        for d in range(span)
    ]
    sign, feasible, sizes = np.sign(sign).astype(int), None, abs(rows).sum(axis=1)
    for _ in range(max_steps):
        u = np.where(sign > 0, high, np.where(sign < 0, low, ZERO))
        u = u + _solve_free(band, sign == 0, times(rows, y - transpose_times(rows, u) / w))
        outside = np.flatnonzero((u > high + noise) | (u < low - noise))
        if len(outside) and feasible is None:
            feasible = np.minimum(np.maximum(u, low), high)
        if len(outside):
            ends = np.where(u[outside] > 0, high, low)
            shares = (ends - feasible[outside]) / (u[outside] - feasible[outside])
            feasible = feasible + min(shares) * (u - feasible)
            hit = outside[shares == min(shares)]
            sign[hit] = np.where(u[hit] > 0, 1, -1)
            continue
        beta = y - transpose_times(rows, u) / w
        jumps, feasible = times(rows, beta), u
        jumps[(sign == 0) | (abs(jumps) <= noise * sizes)] = ZERO
        if min(sign * jumps) >= 0:
            return beta, jumps, u
        sign[np.argmin(sign * jumps)] = 0
    raise RuntimeError("the oracle ran out of steps")


def gaussian(x, y, w, k, lam, guess=None, lower=None, max_steps=2000):
    """`guess` has the sign of each row of D beta. The dual's box is [lower or -lam, lam]."""
    with decimal.localcontext(CONTEXT):
        x, y, w = wide(x), wide(y), wide(w)
        high, low = Decimal(float(lam)), Decimal(float(-lam if lower is None else lower))
        rows = difference_rows(x, k)
        sign = np.zeros(len(rows)) if guess is None else guess
        noise = Decimal("1e-60") * max(abs(y))
        beta, jumps, u = wide_gaussian(rows, y, w, low, high, sign, noise, max_steps)
        objective = sum(w * (y - beta) ** 2) / 2 + sum(u * jumps)
        df = int(np.count_nonzero(jumps)) + k + 1
        return Optimum(
            beta.astype(float), float(objective), df, jumps.astype(float), float(max(abs(u)))
        )


def signs_of(fit, index):
    signs = np.zeros(fit.m)
    knots = fit.knots(fit.lambda_[index])
    signs[np.searchsorted(fit.x, knots.x) - fit.k] = knots.jump
    return np.sign(signs)


def _derivatives(family, y, b):
    if family == "poisson":
        return b.exp() - y, b.exp()
    if family == "logistic":
        mean = 1 / (1 + (-b).exp())
        return mean - y, mean * (1 - mean)
    if family == "gamma":
        return 1 - y * (-b).exp(), y * (-b).exp()
    assert family == "variance"
    return (1 - y * y * (-b).exp()) / 2, y * y * (-b).exp() / 2


def of_fit(fit, index=0):
    """The optimum for one of a fit's lambdas.

    For other families than the Gaussian this is one exact Newton step from the fit, which squares
    its error: so its distance from the fit is the fit's error. Only `beta` and `df` then apply.
    """
    y, w = fit.y, fit.weights
    if fit.family != "gaussian":
        with decimal.localcontext(CONTEXT):
            beta = wide(fit.beta[:, index])
            pairs = [_derivatives(fit.family, *pair) for pair in zip(wide(y), beta, strict=True)]
            slope, bend = np.array(pairs, object).T
            bend = bend + Decimal("1e-30")
            y, w = beta - slope / bend, wide(w) * bend
    return gaussian(fit.x, y, w, fit.k, fit.lambda_[index], signs_of(fit, index))


def share_above_optimum(fit, index=0):
    """What `gap` must bound, for a Poisson or logistic fit that is near its optimum."""
    best, y, w = of_fit(fit, index), fit.y, fit.weights
    if fit.family == "poisson":
        losses, saturated = np.exp(best.beta) - y * best.beta, y - xlogy(y, y)
    else:
        losses = y * np.logaddexp(0, -best.beta) + (1 - y) * np.logaddexp(0, best.beta)
        saturated = -xlogy(y, y) - xlogy(1 - y, 1 - y)
    least = w @ losses + fit.lambda_[index] * np.abs(best.jumps).sum()
    return (fit.objective[index] - least) / (fit.objective[index] - w @ saturated)


def objective(x, y, w, k, lam, beta):
    """The Gaussian objective of the stored values, with no rounding."""
    with decimal.localcontext(CONTEXT):
        beta = wide(beta)
        penalty = sum(abs(times(difference_rows(wide(x), k), beta)))
        return float(sum(wide(w) * (wide(y) - beta) ** 2) / 2 + Decimal(float(lam)) * penalty)

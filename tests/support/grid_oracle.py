"""Grid and graph problems stated directly in cvxpy, and data for them."""

import math

import cvxpy as cp
import numpy as np
from scipy import sparse

LOSSES = {
    "gaussian": lambda y, b: cp.square(y - b) / 2,
    "poisson": lambda y, b: cp.exp(b) - cp.multiply(y, b),
    "logistic": lambda y, b: cp.logistic(b) - cp.multiply(y, b),
    "variance": lambda y, b: (b + cp.multiply(y**2, cp.exp(-b))) / 2,
    "gamma": lambda y, b: b + cp.multiply(y, cp.exp(-b)),
}


def line_operator(x, k, period=None):
    """D^(x,k+1) for x in any order. A cycle is unrolled, so that it has one row for each point."""
    order = np.argsort(x)
    x, rows = np.asarray(x, float)[order], np.eye(len(x))[order]
    if period is not None:
        x, rows = np.append(x, x[: k + 1] + period), np.vstack([rows, rows[: k + 1]])
    for m in range(1, k + 1):
        rows = np.diff(rows, axis=0) * (m / (x[m:] - x[:-m]))[:, None]
    return np.diff(rows, axis=0)


def grid_penalty(shape, k, lambdas, coords=None, wrap=None):
    """The stacked operators of all axes, each times its lambda, for cells in C order."""
    blocks = []
    for axis, n in enumerate(shape):
        x = (coords or {}).get(axis, np.arange(n))
        line = line_operator(x, np.broadcast_to(k, len(shape))[axis], (wrap or {}).get(axis))
        before, after = (sparse.identity(math.prod(s)) for s in (shape[:axis], shape[axis + 1 :]))
        scale = np.broadcast_to(lambdas, len(shape))[axis]
        blocks.append(scale * sparse.kron(sparse.kron(before, line), after))
    return sparse.vstack(blocks).tocsr()


def edge_penalty(size, pairs, weights):
    a, b = np.asarray(pairs).T
    nodes = sparse.identity(size, format="csr")
    return sparse.diags(np.broadcast_to(weights, len(a)).astype(float)) @ (nodes[a] - nodes[b])


def lattice_pairs(shape, kind="square"):
    """The edges in the order of `edge_weights`, between cells numbered in column-major order."""
    rows, columns, depth = (*shape, 1)[:3]

    def cell(i, j, s=0):
        return i + rows * (j + columns * s)

    down, across, slices = range(rows), range(columns), range(depth)
    pairs = [(cell(i, j, s), cell(i + 1, j, s)) for s in slices for j in across for i in down[:-1]]
    pairs += [(cell(i, j, s), cell(i, j + 1, s)) for s in slices for i in down for j in across[:-1]]
    pairs += [(cell(i, j, s), cell(i, j, s + 1)) for j in across for i in down for s in slices[:-1]]
    if kind == "hex":
        pairs += [
            (cell(i, j - i % 2), cell(i + 1, j - (i + 1) % 2))
            for j in across[1:]
            for i in down[:-1]
        ]
    return np.array(pairs)


def optimum(y, penalty, weights=1.0, family="gaussian", E=None, c=None):
    """beta for flat y, the least objective, and the objective as a function. NaN is missing."""
    weights = np.broadcast_to(weights, y.shape)
    seen = np.flatnonzero(~np.isnan(y) & (weights > 0))
    b = cp.Variable(len(y))
    objective = weights[seen] @ LOSSES[family](y[seen], b[seen]) + cp.norm1(penalty @ b)
    problem = cp.Problem(cp.Minimize(objective), [] if E is None else [E @ b == c])
    problem.solve(solver="CLARABEL", tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    best = b.value.copy()

    def value(beta):
        b.value = np.ravel(beta)
        return objective.value

    return best, value(best), value


def sample(shape, family="gaussian", seed=0):
    """A wave along the first axis and a step along the last, as the family's linear predictor."""
    rng = np.random.default_rng(seed)
    t = np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij")
    b = np.sin(5 * t[0]) + (t[-1] > 0.5) - 0.5
    draw = {
        "gaussian": lambda: b + 0.5 * rng.normal(size=shape),
        "poisson": lambda: rng.poisson(np.exp(1 + b)),
        "logistic": lambda: rng.random(shape) < 1 / (1 + np.exp(-b)),
        "variance": lambda: rng.normal(0, np.exp(b / 2)),
        "gamma": lambda: rng.exponential(np.exp(b)),
    }
    return draw[family]().astype(float)


def graph_penalty(size, pairs, weights, k):
    """EM, L, EML or LL."""
    weighted = edge_penalty(size, pairs, weights)
    laplacian = edge_penalty(size, pairs, 1).T @ weighted
    return [weighted, laplacian, weighted @ laplacian, laplacian @ laplacian][k]

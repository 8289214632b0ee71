"""The direct solver, on grids and graphs.

Errors are weighted RMS distances, in units of sd(y), from Clarabel at tolerances of 1e-12; on the
large graph they are relative excesses of the objective over the better of the two.
"""

import functools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

import glmgen_py as gg
from benchmarks.harness import Row, optional, timed
from benchmarks.maps import heights, planar_graph, regions
from tests.support import grid_oracle

_WITHIN = 1e-4


def _clarabel(y: Any, w: Any, penalty: Any, **settings: float) -> tuple[Any, float]:
    """beta, and Clarabel's own time."""
    seen = ~np.isnan(y)
    b = cp.Variable(len(y))
    problem = cp.Problem(
        cp.Minimize(w[seen] @ cp.square(y[seen] - b[seen]) / 2 + cp.norm1(penalty @ b))
    )
    problem.solve(solver="CLARABEL", **settings)
    return b.value, problem.solver_stats.solve_time


def _objective(y: Any, w: Any, penalty: Any, beta: Any) -> float:
    return float(np.nansum(w * (y - beta) ** 2) / 2 + np.abs(penalty @ beta).sum())


def random_case(seed: int) -> tuple[Any, Any, Any, gg.GridFit]:
    """Flat y and weights, the penalty and our fit: a graph for odd seeds, and otherwise a grid."""
    rng = np.random.default_rng(seed)
    k, lambda_ = int(rng.integers(4)), 10 ** rng.uniform(-3, 3)
    shape = (rng.integers(10, 200),) if seed % 2 else tuple(rng.integers(5, 15, 2))
    shape = tuple(rng.integers(5, 7, 3)) if seed % 8 == 0 else shape
    y, w = grid_oracle.sample(shape, seed=seed), 10 ** rng.uniform(-3, 3, shape)
    y[rng.random(shape) < rng.choice([0, 0.1, 0.3])] = np.nan
    if seed % 2:
        edges = planar_graph(y.size)[1]
        strengths = 10 ** rng.uniform(-1, 1, len(edges))
        fit = gg.trendfilter_graph(y, edges, k, lambda_, weights=w, edge_weights=strengths)
        return y, w, lambda_ * grid_oracle.graph_penalty(y.size, edges, strengths, k), fit
    coords = {0: np.cumsum(rng.uniform(0.3, 1.7, shape[0]))}
    wrap = {1: shape[1]} if rng.random() < 0.3 else None
    fit = gg.trendfilter_grid(y, k, lambda_, coords=coords, wrap=wrap, weights=w)
    return y.ravel(), w.ravel(), grid_oracle.grid_penalty(shape, k, lambda_, coords, wrap), fit


def _random_cases(count: int) -> Row:
    errors, short, lower = [], 0, 0
    tight = dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], 1e-12)
    for seed in range(count):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            y, w, penalty, fit = random_case(seed)
            best = _clarabel(y, w, sparse.csr_matrix(penalty), **tight)[0]
        if not fit.converged[0]:
            short += 1
            continue
        beta, seen = fit.beta.ravel(), ~np.isnan(y)
        errors.append(
            math.sqrt(np.average((beta - best)[seen] ** 2, weights=w[seen])) / np.nanstd(y)
        )
        is_lower = _objective(y, w, penalty, beta) < _objective(y, w, penalty, best)
        lower += errors[-1] > _WITHIN and is_lower
    far = sum(error > _WITHIN for error in errors)
    note = f"{short} not converged; {far} beyond {_WITHIN:g}, {lower} of them lower"
    return Row(f"{count} small grids and graphs, the worst", math.nan, max(errors), note=note)


def _large_graph(size: int) -> Iterator[Row]:
    points, edges = planar_graph(size)
    y, w = regions(points) + 0.5 * np.random.default_rng(1).normal(size=size), np.ones(size)
    for lambda_ in (0.1, 1.0, 10.0):
        penalty = lambda_ * grid_oracle.graph_penalty(size, edges, 1, 1)
        seconds, fit = timed(functools.partial(gg.trendfilter_graph, y, edges, 1, lambda_), 3)
        theirs, their_seconds = _clarabel(y, w, penalty)
        values = np.array([_objective(y, w, penalty, b) for b in (fit.beta[:, 0], theirs)])
        ours, other = values / values.min() - 1
        note = f"{fit.iter[0]} steps, {'with' if optional('cvxopt') else 'without'} CHOLMOD"
        name = f"planar graph of {size:,}, k=1, lambda={lambda_:g}"
        yield Row(name, seconds, ours, "Clarabel's solve", their_seconds, other, note)


def rows(quick: bool) -> Iterator[Row]:
    truth = heights((30, 20) if quick else (87, 61))
    y = truth + 0.5 * np.random.default_rng(0).normal(size=truth.shape)
    for k in (1, 2):
        seconds, path = timed(functools.partial(gg.trendfilter_grid, y, k))
        each = [timed(functools.partial(gg.trendfilter_grid, y, k, at))[0] for at in path.lambda_]
        note = f"gap {path.gap.max():.0e}; a lambda takes {min(each):.2f} to {max(each):.2f} s"
        yield Row(
            f"{y.shape[0]} x {y.shape[1]} grid, k={k}, default path", seconds, math.nan, note=note
        )
    yield from _large_graph(2000 if quick else 30_000)
    yield _random_cases(20 if quick else 500)

"""Graphs and small grids."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

import glmgen_py as gg
from benchmarks.campaign import comparison, designs, program, terms
from benchmarks.campaign.designs import Sample, decades, pick
from benchmarks.campaign.program import Block, Program
from benchmarks.campaign.trial import Claim, Trial
from glmgen_py._support.types import Floats

_FAMILIES = ("gaussian", "gaussian", *designs.SMOOTH)
#: The tolerance, which stands in for a gap of NaN.
_TOL = 1e-6
#: The gap is relative to this share of the data's scale, if the objective is less.
_NEGLIGIBLE = 1e-8
_MAX_STEPS = 2000  # of the consensus, whose default would take a second to stop short

_EDGES: dict[str, Callable[[Generator, int], list[tuple[int, int]]]] = {
    "path": lambda rng, n: [(i, i + 1) for i in range(n - 1)],
    "cycle": lambda rng, n: [(i, (i + 1) % n) for i in range(n)],
    "star": lambda rng, n: [(0, i) for i in range(1, n)],
    "tree": lambda rng, n: [(rng.integers(i), i) for i in range(1, n)],
    "ladder": lambda rng, n: [(i, j) for i in range(n) for j in (i + 1, i + 2) if j < n],
    "scattered": lambda rng, n: [tuple(rng.choice(n, 2, False)) for _ in range(n)],
    "dense": lambda rng, n: [tuple(rng.choice(n, 2, False)) for _ in range(2 * n)],
}


def graph(rng: Generator) -> Trial:
    n, shape, is_fused = int(rng.integers(3, 20)), pick(rng, list(_EDGES)), rng.random() < 0.2
    family, k = ("gaussian", 0) if is_fused else (pick(rng, _FAMILIES), int(rng.integers(4)))
    data, edges = designs.sample(rng, family, np.linspace(0, 1, n)), np.array(_EDGES[shape](rng, n))
    reach = pick(rng, [0, 0, 1, 3])
    strengths = 10 ** rng.uniform(-reach, reach, len(edges))
    lambda_ = designs.pull(data) * decades(rng, pick(rng, [-2, -2, -8]), 2)
    incidence = np.eye(n)[edges[:, 0]] - np.eye(n)[edges[:, 1]]
    weighted = strengths[:, None] * incidence
    laplacian = incidence.T @ weighted
    D = [weighted, laplacian, weighted @ laplacian, laplacian @ laplacian][k]

    def fit() -> gg.GridFit:
        options = {"weights": data.weights, "edge_weights": strengths, "lambda_": lambda_}
        if is_fused:
            return gg.fused_graph(data.y, edges=edges, max_iter=_MAX_STEPS, **options)
        return gg.trendfilter_graph(data.y, edges, k, family=data.loss.family, **options)

    name = f"{'fused ' * is_fused}{shape}, n={n}, k={k}, edges over {2 * reach} decades"
    return _trial(name, data, lambda_ * D[D.any(axis=1)], fit)


def grid(rng: Generator) -> Trial:
    k = tuple(int(each) for each in rng.integers(0, 3, 2))
    shape = tuple(degree + 2 + int(rng.integers(3)) for degree in k)
    kinds = [name for name in designs.POSITIONS if name != "tied"]
    names = [pick(rng, ["even"] * len(kinds) + kinds) for _ in shape]
    coords = [designs.POSITIONS[name](rng, n) for name, n in zip(names, shape, strict=True)]
    data = designs.sample(rng, pick(rng, _FAMILIES), np.linspace(0, 1, math.prod(shape)))
    lambdas = tuple(terms.draw_lambda(rng, x, data, own) for x, own in zip(coords, k, strict=True))
    rows = []
    for axis, x in enumerate(coords):
        factors = [np.eye(n) for n in shape]
        factors[axis] = np.diff(program.levels_of_values(x, k[axis])[-1], axis=0)
        rows.append(lambdas[axis] * functools.reduce(np.kron, factors))

    def fit() -> gg.GridFit:
        y, weights = data.y.reshape(shape), data.weights.reshape(shape)
        options = {"family": data.loss.family, "control": {"max_steps": _MAX_STEPS}}
        return gg.trendfilter_grid(y, k, lambdas, coords=coords, weights=weights, **options)

    return _trial(f"shape {shape}, k={k}, {names}", data, np.vstack(rows), fit)


def _trial(name: str, data: Sample, penalty: Floats, fit_of: Callable[[], gg.GridFit]) -> Trial:
    used, (centre, _) = data.weights > 0, terms.centre_and_unit(data)
    rows = data._replace(y=data.y[used], weights=data.weights[used])

    def solve() -> Claim:
        fit = fit_of()
        converged, beta = bool(fit.converged[0]), fit.beta.ravel()
        gap = fit.gap[0] if np.isfinite(fit.gap[0]) else _TOL if converged else 1.0
        df = int(fit.df[0]) if fit.df_is_exact[0] else None
        # A connected part without data is NaN, and any constant does as well there.
        return Claim(
            np.where(np.isnan(beta) & ~used, 0, beta), fit.objective[0], gap, df, converged, fit
        )

    def judge(claim: Claim) -> bool:
        block = Block.of(np.eye(len(used))[used], penalty, 1.0)
        stated = Program(rows, 0 * rows.y, block._replace(inside=np.full(len(used), centre)))
        _, loss, y, w = rows
        if loss.is_location:
            size = w @ (y - np.average(y, weights=w)) ** 2
        else:
            size = w @ loss.derivatives(y, 0 * y + centre)[1]
        return comparison.judge(stated, [], claim, _NEGLIGIBLE * size)

    return Trial(f"{data.name}, {name}", solve, judge)

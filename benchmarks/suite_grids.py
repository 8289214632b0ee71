"""Lattices, graphs and grids.

Errors are RMS distances from the optimum in units of sd(y). Each peer is cut off by an
iteration limit, and ours at the least one that is as close to the optimum as the peer's result.
scikit-image's total variation is isotropic, which is another objective, so its optimum is its own.
"""

import functools
import itertools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, optional, timed
from benchmarks.maps import shapes
from benchmarks.r_peer import timed_r


def image(n: int) -> Any:
    """A disc and a rectangle under noise of unit variance."""
    return shapes(n) + np.random.default_rng(0).normal(size=(n, n))


def anomalies(shape: tuple[int, int, int]) -> Any:
    """Latitude by longitude by day. The log variance has seasons, a trend and a continent."""
    latitude, longitude, day = np.ogrid[-1 : 1 : shape[0] * 1j, 0 : shape[1], 0 : shape[2]]
    land = np.cos(2 * np.pi * longitude / shape[1]) > 0.3
    log_variance = (latitude * np.cos(2 * np.pi * day / 365) + day / 7300) + 0.5 * land
    return np.exp(log_variance / 2) * np.random.default_rng(0).normal(size=shape)


def fit_variance(y: Any, threads: int) -> Any:
    return gg.trendfilter_grid(
        y,
        k=(0, 0, 1),
        lambda_=(0.2, 0.2, 50.0),
        wrap={1: y.shape[1]},
        family="variance",
        control={"tol": 1e-4},
        n_jobs=threads,
    )


def _cut_short(y: Any, limit: int) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gg.ConvergenceWarning)
        return gg.fused_lattice(y, lambda_=1, max_iter=limit)


def _peers(y: Any, limits: tuple[int, ...]) -> Iterator[tuple[str, float, Any, Any]]:
    """Each one's name, time and result, and its own optimum if it has another objective."""
    for limit in limits:
        call = f'fusedLattice(y, lambda = 1, method = "dp", eps = 1e-12, maxIter = {limit})'
        if peer := timed_r(call, y=y):
            yield f"R glmgen, {limit} iterations", *peer, None
    if prox_tv := optional("prox_tv"):
        for method, limit in itertools.product(("dr", "yang", "kolmogorov"), (10, 35, 150)):
            seconds, beta = timed(functools.partial(prox_tv.tv1_2d, y, 1, 1, limit, method))
            yield f"prox_tv, {method}, {limit} iterations", seconds, beta.ravel("F"), None
    if restoration := optional("skimage.restoration"):
        run = functools.partial(restoration.denoise_tv_chambolle, y, 1, 0)
        best = run(max_num_iter=10_000)
        for limit in (20, 200):
            yield f"scikit-image, {limit} iterations", *timed(functools.partial(run, limit)), best


def _against_peers(y: Any, limits: tuple[int, ...]) -> Iterator[Row]:
    best, name = gg.fused_lattice(y, lambda_=1, eps=1e-5).beta, f"{len(y)} x {len(y)} lattice"

    def error(beta: Any, optimum: Any = None) -> float:
        distances = np.ravel(beta) - np.ravel(best if optimum is None else optimum)
        return math.sqrt(np.mean(distances**2)) / y.std()

    @functools.cache
    def error_after(limit: int) -> float:
        return error(_cut_short(y, limit).beta)

    seconds, fit = timed(lambda: gg.fused_lattice(y, lambda_=1))
    yield Row(f"{name}, defaults", seconds, error(fit.beta), note=f"{fit.iter[0]} iterations")
    for peer, their_seconds, beta, optimum in _peers(y, limits):
        ours, theirs = 1, error(beta, optimum)
        while error_after(ours) > theirs and ours < fit.iter[0]:
            ours += 1 + ours // 12
        seconds = timed(functools.partial(_cut_short, y, ours))[0]
        yield Row(
            f"{name}, {ours} iterations", seconds, error_after(ours), peer, their_seconds, theirs
        )


def _two_threads(name: str, work: Any) -> Row:
    (one, _), (two, fit) = (timed(functools.partial(work, n), budget=3, most=5) for n in (1, 2))
    note = f"{fit.iter[0]} iterations, gap {fit.gap[0]:.0e}"
    return Row(f"{name}, two threads", two, math.nan, "one thread", one, note=note)


def rows(quick: bool) -> Iterator[Row]:
    n = 96 if quick else 512
    y = image(n)
    yield from _against_peers(y, (20, 100) if quick else (20, 100, 500))
    yield _two_threads(f"{n} x {n} lattice", lambda t: gg.fused_lattice(y, lambda_=1, n_jobs=t))
    shape = (4, 8, 365) if quick else (8, 16, 3650)
    name = f"{' x '.join(map(str, shape))} variance grid"
    yield _two_threads(name, functools.partial(fit_variance, anomalies(shape)))

    ends = np.random.default_rng(0).integers(y.size, size=(2 * y.size, 2))
    for name, work in {
        f"{n} x {n} hex lattice": lambda: gg.fused_lattice(y, lambda_=1, lattice_type="hex"),
        f"random graph, {len(ends):,} edges": lambda: gg.fused_graph(
            y.ravel(), None, ends, None, 0.3
        ),
    }.items():
        seconds, fit = timed(work, most=3)
        yield Row(name, seconds, math.nan, note=f"{fit.iter[0]} iterations, gap {fit.gap[0]:.0e}")

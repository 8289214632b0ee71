"""Terms and robust losses, against Clarabel.

The error is the objective's relative distance from the optimum: our certified gap, and the peer's
difference from our objective. Its time is its own solve, without cvxpy's building of the problem.
"""

import functools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row, optional, timed
from tests.support import convex
from tests.support.signals import sample

MODELS: dict[str, dict[str, Any]] = {
    "Monotone": {"terms": [gg.Monotone()]},
    "Outliers": {"terms": [gg.Outliers(0.4)]},
    "Seasonal(7)": {"terms": [gg.Seasonal(7)]},
    "Sparse": {"terms": [gg.Sparse(0.1)]},
    "Order(0)": {"terms": [gg.Order(0, 10)]},
    "Convex": {"terms": [gg.Convex(lambda_=1e3)]},
    "Bounds": {"terms": [gg.Bounds(1, 4)]},
    "Slope": {"terms": [gg.Slope(1e-4, 10)]},
    "Steps": {"terms": [gg.Steps(5)]},
    "Huber": {"family": gg.Huber(0.3)},
    "Quantile(0.9)": {"family": gg.Quantile(0.9)},
}
_PEER_AT_SIZE = 3  # how many of them the peer is given at n = 100,000, where it is slow


def _model(name: str, n: int) -> dict[str, Any]:
    x, y = sample("sine", n)
    return {"x": x, "y": y + 6 * x / n, "k": 1, "lambda_": n / 10, **MODELS[name]}


def _solve_with_clarabel(model: dict[str, Any]) -> tuple[float, float]:
    """The seconds and the objective."""
    import cvxpy

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            posed = convex.Model(**model)
            objective = float(posed.solve())
        except cvxpy.SolverError:
            return math.nan, math.nan
    return posed.problem.solver_stats.solve_time, objective


def _row(work: str, model: dict[str, Any], with_peer: bool = False) -> Row:
    seconds, fit = timed(functools.partial(gg.trendfilter, **model), budget=0.3)
    each = seconds / fit.n / max(fit.iter[0], 1) * 1e9
    note = (
        f"{fit.iter[0]} steps, {each:.0f} ns a point each" if fit.method == "pdip" else fit.method
    )
    row = Row(f"{work}, n={fit.n:,}", seconds, fit.gap[0], note=note)
    if not (with_peer and optional("cvxpy")):
        return row
    peer_seconds, objective = _solve_with_clarabel(model)
    error = abs(objective / fit.objective[0] - 1)
    return row._replace(peer="Clarabel", peer_seconds=peer_seconds, peer_error=error)


def _against_the_knot_solver(n: int) -> Row:
    x, y = sample("doppler", n)
    lambda_ = 1e-5 * gg.trendfilter(x, y, 3, nlambda=1).lambda_[0]
    seconds, fit = timed(lambda: gg.trendfilter(x, y, 3, lambda_, method="pdip"), budget=0.3)
    distance = np.abs(fit.beta - gg.trendfilter(x, y, 3, lambda_).beta).max() / y.std()
    note = f"{distance:.0e} of sd(y) from the knot solver"
    return Row(f"No terms, k=3, pdip, n={n:,}", seconds, fit.gap[0], note=note)


def rows(quick: bool) -> Iterator[Row]:
    for n in [1000] if quick else [10_000, 100_000]:
        for place, name in enumerate(MODELS):
            yield _row(name, _model(name, n), with_peer=n < 100_000 or place < _PEER_AT_SIZE)
        yield _against_the_knot_solver(n)
    if not quick:
        yield _row("Monotone", _model("Monotone", 1_000_000))

    years = 5 if quick else 50
    x, y = sample("sine", round(365.25 * years))
    y += np.sin(2 * np.pi * x / 365)
    model = {"x": x, "y": y, "k": 1, "lambda_": len(x) / 10, "terms": [gg.Seasonal(365)]}
    yield _row(f"Seasonal(365), {years} years of days", model)

    x = np.arange(10_000.0 if quick else 330_000.0)
    y = np.random.default_rng(0).uniform(0, 10, len(x))
    for k, one_sided in enumerate([gg.Monotone(lambda_=10), gg.Convex(True, 10)]):
        model, work = {"x": x, "y": y, "k": k}, f"Han and Curtis's Table 2, k={k}"
        yield _row(f"{work}, two-sided", {**model, "lambda_": 10})
        yield _row(f"{work}, one-sided", {**model, "lambda_": 0, "terms": [one_sided]})

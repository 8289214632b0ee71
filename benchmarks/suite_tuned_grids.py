"""Lambda chosen on grids and graphs.

The error is the chosen fit's mean squared error on the link scale, over the least that any lambda
has on a fine path: the mean of seeded draws, with the worst in the note. On the space-time grid the
path gives space and time their own lambdas.
The hills have 87 by 61 cells, the shapes 128 by 128, the graph 2,000 nodes, and the variances 4 by
6 by 120 cells.
"""

import itertools
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import glmgen_py as gg
from benchmarks.harness import Row
from benchmarks.maps import heights, planar_graph, regions, shapes


class Case(NamedTuple):
    name: str
    truth: Any
    draw: Callable[[Any, Any], Any]  # from a generator and the truth
    fit: Callable[..., gg.GridFit]  # from y, and lambda_ or criterion
    criteria: tuple[str, ...] = ("sure", "cv")


def _noisy(rng: Any, truth: Any) -> Any:
    return truth + 0.5 * rng.normal(size=truth.shape)


def _cases(quick: bool) -> Iterator[Case]:
    for k in (0, 1, 2):
        hills = heights((30, 20) if quick else (87, 61))
        yield Case(
            f"hills, k={k}", hills, _noisy, lambda y, k=k, **how: gg.trendfilter_grid(y, k, **how)
        )
    image = shapes(32 if quick else 128)
    yield Case("shapes, k=0", image, _noisy, lambda y, **how: gg.trendfilter_grid(y, 0, **how))
    points, edges = planar_graph(300 if quick else 2000)
    for k, family in itertools.product((0, 1, 2), ("gaussian", "poisson")):

        def fit(y: Any, k: int = k, family: str = family, **how: Any) -> gg.GridFit:
            return gg.trendfilter_graph(y, edges, k, family=family, **how)

        name, truth = f"planar graph, {family}, k={k}", regions(points)
        if family == "gaussian":
            yield Case(name, truth, _noisy, fit)
        else:
            yield Case(name, 1 + truth, lambda rng, b: rng.poisson(np.exp(b)), fit, ("cv",))
    row, column, day = np.ogrid[:4, :6, : 30 if quick else 120]
    yield Case(
        "variances in space and time",
        np.sin(day / 15) + (column > 2) + 0.2 * row,
        lambda rng, b: rng.normal(0, np.exp(b / 2)),
        lambda y, **how: gg.trendfilter_grid(y, (0, 0, 1), family="variance", **how),
        ("cv",),
    )


def _errors(fit: gg.GridFit, truth: Any) -> Any:
    return np.mean((fit.beta - truth[..., None]).reshape(truth.size, -1) ** 2, axis=0)


def _least_error(case: Case, y: Any, near: Any) -> float:
    """On a path that is moved until its best lambda lies inside it."""
    factors = 1.3 ** np.arange(-3, 4)
    if near.ndim:
        factors = np.array([(a, a, b) for a in factors[::2] for b in factors[::2] ** 2])
    least = np.inf
    while True:
        fit = case.fit(y, lambda_=np.multiply(factors, near))
        errors = _errors(fit, case.truth)
        if errors.min() > 0.995 * least:
            return float(min(least, errors.min()))
        least, near = errors.min(), fit.lambda_[errors.argmin()]


def rows(quick: bool) -> Iterator[Row]:
    for case in _cases(quick):
        ratios, seconds = np.zeros((2, 1 if quick else 5, len(case.criteria)))
        for seed, (own, times) in enumerate(zip(ratios, seconds, strict=True)):
            y = case.draw(np.random.default_rng(seed), case.truth)
            for at, criterion in enumerate(case.criteria):
                started = time.perf_counter()
                fit = case.fit(y, criterion=criterion)
                times[at], own[at] = time.perf_counter() - started, _errors(fit, case.truth)[0]
            own /= min(_least_error(case, y, fit.lambda_[0]), own.min())
        for criterion, own, times in zip(case.criteria, ratios.T, seconds.T, strict=True):
            note = f"error {own.mean():.2f} of the best lambda's; at worst {own.max():.2f}"
            yield Row(f'{case.name}, "{criterion}"', times.mean(), np.nan, note=note)

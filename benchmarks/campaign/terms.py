"""Series with terms or a robust loss."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

import glmgen_py as gg
from benchmarks.campaign import comparison, designs, program
from benchmarks.campaign.designs import Sample, Series, decades, pick
from benchmarks.campaign.program import Block, Program
from benchmarks.campaign.series import scatter
from benchmarks.campaign.trial import Claim, Trial, check_pieces
from glmgen_py._support.types import Floats

_ROBUST = ("huber", "laplace", "quantile")
_FAMILIES = ("gaussian",) * 4 + designs.SMOOTH + _ROBUST
_MOST_POINTS = 20


def robust(rng: Generator) -> Trial:
    series = designs.series(rng, pick(rng, _ROBUST), int(rng.integers(5)), _MOST_POINTS)
    own = "blocks" if series.data.loss.name == "huber" else "quantile"
    return _trial(rng, series, [], pick(rng, ["auto", own]))


def on_the_trend(rng: Generator) -> Trial:
    series = designs.series(rng, pick(rng, _FAMILIES), int(rng.integers(4)), _MOST_POINTS)
    menu = trend_terms(rng, series.x, series.data)
    return _trial(rng, series, [menu[i] for i in rng.permutation(len(menu))[: rng.integers(1, 4)]])


def components(rng: Generator) -> Trial:
    series = designs.series(rng, pick(rng, _FAMILIES), int(rng.integers(4)), _MOST_POINTS)
    pull, (_, unit) = designs.pull(series.data), centre_and_unit(series.data)
    l1, l2 = (pick(rng, [0, 0, decades(rng, -3, 1)]) * pull for _ in range(2))
    step = np.ptp(series.x) / max(len(np.unique(series.x)) - 1, 1) or 1.0
    menu = [
        gg.Seasonal(int(rng.integers(2, 5)), l1, l2 / unit, step=step),
        gg.Steps(pull * decades(rng, -2, 1)),
        gg.Outliers(pull * decades(rng, -2, 1)),
    ]
    terms = [menu[i] for i in rng.permutation(len(menu))[: pick(rng, [1, 1, 2, 3])]]
    if rng.random() < 0.25:
        terms.append(pick(rng, trend_terms(rng, series.x, series.data)))
    return _trial(rng, series, terms, pick(rng, ["auto", "auto", "auto", "blocks"]))


def centre_and_unit(data: Sample) -> tuple[float, float]:
    """A typical linear predictor, and a typical change in it."""
    _, loss, y, _ = data
    if loss.is_location:
        return float(np.median(y)), designs.spread(y)
    mean = float(np.mean(y**2 if loss.name == "variance" else y)) or 1.0
    return 0.0 if loss.name == "logistic" else math.log(mean), 1.0


def draw_lambda(rng: Generator, x: Floats, data: Sample, k: int) -> float:
    """From where nearly every point is a knot to beyond where none is."""
    spacing = (np.ptp(x) or 1) / len(x)
    return designs.pull(data) * spacing**k * decades(rng, pick(rng, [-2, -2, -8]), 1 + k / 2)


def trend_terms(rng: Generator, x: Floats, data: Sample) -> list[Any]:
    """One of each. The first two are shapes."""
    (centre, unit), order = centre_and_unit(data), int(rng.integers(3))
    lower, upper = centre + unit * rng.uniform(0.1, 1, 2) * [-1, 1]
    return [
        gg.Monotone(pick(rng, [True, False]), pick(rng, [math.inf, draw_lambda(rng, x, data, 0)])),
        gg.Convex(pick(rng, [True, False]), pick(rng, [math.inf, draw_lambda(rng, x, data, 1)])),
        gg.Bounds(*pick(rng, [(lower, upper), (lower, math.inf), (-math.inf, upper)])),
        gg.Sparse(designs.pull(data) * decades(rng, -3, 0.5)),
        gg.Order(order, draw_lambda(rng, x, data, order)),
        gg.Slope(rng.normal() * unit / (np.ptp(x) or 1), draw_lambda(rng, x, data, 1)),
    ]


def _phases(term: Any, x: Floats) -> np.ndarray:
    return np.rint((x - x.min()) / term.step).astype(int) % term.period


def component_blocks(x: Floats, terms: Sequence[Any]) -> list[Block]:
    blocks = []
    for term in terms:
        if isinstance(term, gg.Outliers):
            blocks.append(Block.of(np.eye(len(x)), np.eye(len(x)), term.lambda_))
        elif isinstance(term, gg.Steps):  # the unknowns are the rises
            A = 1.0 * (x[:, None] >= np.unique(x)[1:])
            blocks.append(Block.of(A, np.eye(A.shape[1]), term.lambda_))
        elif isinstance(term, gg.Seasonal):  # the last phase is minus the sum of the others
            pattern = np.vstack([np.eye(term.period - 1), -np.ones(term.period - 1)])
            block = Block.of(pattern[_phases(term, x)], pattern, term.l1)
            blocks.append(block._replace(R=math.sqrt(term.l2) * pattern))
    return blocks


def _unknowns(fit: gg.TrendFilterFit, terms: Sequence[Any], used: np.ndarray) -> Floats:
    parts = [fit.beta[:, 0]]
    for term in terms:
        if isinstance(term, gg.Outliers):
            parts.append(fit.components["outliers"][used, 0])
        elif isinstance(term, gg.Steps):
            parts.append(np.diff(fit.components["steps"][:, 0]))
        elif isinstance(term, gg.Seasonal):
            seen, first = np.unique(_phases(term, fit.x), return_index=True)
            values = fit.components["seasonal"][first, 0]
            # The phases without data share the rest of the sum, as cheaply as they can.
            pattern = np.full(term.period, -values.sum() / max(term.period - len(seen), 1))
            pattern[seen] = values
            parts.append(pattern[:-1])
    return np.concatenate(parts)


def _trial(rng: Generator, series: Series, terms: list[Any], method: str = "auto") -> Trial:
    _, x, k, data, offset = series
    lambda_, used = draw_lambda(rng, x, data, k), data.weights > 0
    has_outliers = any(isinstance(term, gg.Outliers) for term in terms)

    def solve() -> Claim:
        options = {"weights": data.weights, "offset": offset, "family": data.loss.family}
        fit = gg.trendfilter(x, data.y, k, lambda_, terms=terms, method=method, **options)
        objective = fit.objective[0] + (0 if has_outliers else scatter(series))
        numbers = (fit.gap[0].item(), fit.df[0].item(), fit.converged[0].item())
        return Claim(_unknowns(fit, terms, used), objective, *numbers, fit)

    def stated(by_jumps: bool) -> Program:
        centre, unit = centre_and_unit(data)
        trend = program.curve(x[used], [gg.Order(k, lambda_), *terms], centre, unit / 10, by_jumps)
        model = program.joined([trend, *component_blocks(x[used], terms)])
        rows = data._replace(y=data.y[used], weights=data.weights[used])
        return Program(rows, np.zeros(used.sum()) if offset is None else offset[used], model)

    def judge(claim: Claim) -> bool:
        if claim.converged:
            check_pieces(claim.fit, 0, centre_and_unit(data)[1])
        return comparison.judge(stated(False), [stated(True)], claim)

    return Trial(f"{series.name}, {terms}, {method}", solve, judge)

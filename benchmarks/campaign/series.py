"""Series without terms under a smooth loss, which the exact judge takes."""

from typing import Any

import numpy as np
from numpy.random import Generator

import glmgen_py as gg
from benchmarks.campaign import designs, exact
from benchmarks.campaign.designs import Series, decades, pick
from benchmarks.campaign.losses import FAINT
from benchmarks.campaign.trial import Claim, Trial, check_pieces
from tests.support import oracle

_DEGREES = [0, 1, 2, 3] * 8 + [4, 5, 6, 7, 8, 9, 10]
#: Above it, hundreds of Newton steps in wide arithmetic can take a minute, so they are capped.
_HIGHEST_CHEAP_DEGREE, _MOST_DEAR_STEPS = 5, 150
_PATH = {"nlambda": 8, "lambda_min_ratio": 1e-7}
#: As a multiple of the data's size, a bound on the dual that stands for none.
_NO_BOUND = 1e60


def gaussian(rng: Generator) -> Trial:
    return _trial(rng, "gaussian", most=pick(rng, [40] * 9 + [300]))


def logistic(rng: Generator) -> Trial:
    return _trial(rng, "logistic")


def poisson(rng: Generator) -> Trial:
    return _trial(rng, "poisson")


def negative_binomial(rng: Generator) -> Trial:
    return _trial(rng, "negative_binomial")


def gamma(rng: Generator) -> Trial:
    return _trial(rng, pick(rng, ["gamma", "canonical_gamma", "variance"]))


def stopped_early(rng: Generator) -> Trial:
    """The gap must hold wherever `max_steps` stops a solver."""
    family = pick(rng, [*designs.SMOOTH, "logistic", "poisson"])
    return _trial(rng, family, control={"max_steps": int(decades(rng, 0, 1.5))})


def other_methods(rng: Generator) -> Trial:
    """The solvers for terms, on the problems for which there is an exact judge."""
    family = pick(rng, ["gaussian", *designs.SMOOTH])
    return _trial(rng, family, method=pick(rng, ["pdip", "pdip", "blocks"]))


def scatter(series: Series) -> float:
    """What a Gaussian fit's objective leaves out: the loss within the ties."""
    _, loss, y, w = series.data
    if loss.name != "gaussian" or series.offset is not None:
        return 0.0
    _, first, point = np.unique(series.x[w > 0], True, True)
    y, w = y[w > 0] - y[w > 0][first][point], w[w > 0]
    return float(w @ (y - (np.bincount(point, w * y) / np.bincount(point, w))[point]) ** 2) / 2


def _trial(rng: Generator, family: str, most: int = 40, **options: Any) -> Trial:
    """One lambda, from a cold start, a warm one, or as part of a path."""
    k = pick(rng, _DEGREES)
    is_dear = k > _HIGHEST_CHEAP_DEGREE and family != "gaussian"
    series = designs.series(rng, family, k, most // 4 if is_dear else most)
    _, x, k, (_, loss, y, weights), offset = series
    start = "cold" if "method" in options else pick(rng, ["cold", "path", "path", "fit", "vector"])
    share, earlier_share = decades(rng, pick(rng, [-4, -4, -14]), 0.5), decades(rng, -6, 0)
    index = int(rng.integers(_PATH["nlambda"])) if start == "path" else 0
    is_estimated = family == "negative_binomial" and rng.random() < 0.1
    common = {"weights": weights, "offset": offset, "family": loss.family}
    if is_dear and "control" not in options:
        common["control"] = {"max_steps": _MOST_DEAR_STEPS}
    if k == 0 and rng.random() < 0.3:
        options = {"method": "active_set"} | options
    noise = rng.normal(size=len(np.unique(x[weights > 0])))

    def solve() -> Claim:
        if start == "path":
            fit = gg.trendfilter(x, y, k, **_PATH, **common, **options)
        else:
            top = gg.trendfilter(x, y, k, nlambda=1, **common)
            own = common | options | ({"family": family} if is_estimated else {})
            if start == "fit":
                own["beta0"] = gg.trendfilter(x, y[::-1], k, earlier_share * top.lambda_, **common)
            elif start == "vector":
                own["beta0"] = top.beta[:, 0] * np.exp(noise)
            fit = gg.trendfilter(x, y, k, share * top.lambda_, **own)
        numbers = (fit.objective, fit.gap, fit.df, fit.converged)
        return Claim(fit.beta[:, index], *(each[index].item() for each in numbers), fit)

    def judge(claim: Claim) -> bool:
        fit, fitted = claim.fit, series
        if is_estimated:
            data = series.data._replace(loss=loss._replace(parameter=fit.family.size))
            fitted = series._replace(data=data)
        problem = exact.Problem(fitted, -fit.lambda_[index], fit.lambda_[index])
        if claim.converged:
            is_faint = problem.margin(claim.values) < FAINT
            check_pieces(fit, index, np.where(is_faint, np.inf, problem.unit(claim.values)))
        is_exact = fit.method in ("dp", "active_set") and "control" not in options
        return exact.judge(problem, claim, oracle.signs_of(fit, index), is_exact, scatter(series))

    return Trial(f"{series.name}, {start} start, {options or 'defaults'}", solve, judge)


def _sequence(rng: Generator) -> Series:
    data = designs.sample(rng, "gaussian", np.linspace(0, 1, 1 + int(decades(rng, 0, 2.3))))
    return Series(f"{data.name}, n={len(data.y)}", np.arange(len(data.y)), 0, data, None)


def _judge_levels(series: Series, claim: Claim, lower: float, upper: float) -> bool:
    claim = claim._replace(values=claim.values[series.data.weights > 0])
    return exact.judge(exact.Problem(series, lower, upper), claim, np.diff(claim.values), True, 0)


def tf_dp(rng: Generator) -> Trial:
    series = _sequence(rng)
    series.data.weights[series.data.weights == 0] = 1
    _, _, y, weights = series.data
    lambda_ = designs.pull(series.data) * pick(rng, [0.5, 1, decades(rng, -12, 12), rng.random()])

    def solve() -> Claim:
        beta = gg.tf_dp(y, lambda_, None if (weights == 1).all() else weights)
        return Claim(beta, None, 0.0, None, True, None)

    return Trial(series.name, solve, lambda claim: _judge_levels(series, claim, -lambda_, lambda_))


def isotonic(rng: Generator) -> Trial:
    series = _sequence(rng)
    _, _, y, weights = series.data
    increasing, earlier = pick(rng, [True, False]), rng.permutation(y)[: rng.integers(len(y) + 1)]
    is_warm, bound = len(earlier) > 0 and rng.random() < 0.5, _NO_BOUND * designs.pull(series.data)

    def solve() -> Claim:
        start = gg.isotonic(earlier, increasing=increasing) if is_warm else None
        fit = gg.isotonic(y, weights, increasing=increasing, warm_start=start)
        return Claim(fit.beta, None, 0.0, len(fit.blocks) - 1, True, fit)

    box = (-bound, 0.0) if increasing else (0.0, bound)
    return Trial(series.name, solve, lambda claim: _judge_levels(series, claim, *box))

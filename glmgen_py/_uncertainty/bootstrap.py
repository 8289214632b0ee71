"""A band from refits to resampled rows."""

import math

import numpy as np

from glmgen_py._core import base
from glmgen_py._data.sample import Sample, with_offset
from glmgen_py._fitting.limiter import constrained_at
from glmgen_py._fitting.predictor import linear_predictor, with_components, with_row_components
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.curves import only
from glmgen_py._model.families.smooth import SmoothFamily
from glmgen_py._model.problem import Problem, Start
from glmgen_py._model.solution import Solution
from glmgen_py._solvers.shortfall import warn_of_shortfall
from glmgen_py._support.progress import Progress
from glmgen_py._support.threads import map_threads
from glmgen_py._support.types import Bools, Floats, Ints
from glmgen_py._uncertainty import resampling
from glmgen_py._uncertainty.constraints import within_constraints
from glmgen_py._uncertainty.resampling import Resamples
from glmgen_py._uncertainty.vanished import mend_where_means_vanish

_VALUES_AT_ONCE = 2**20
_TAIL = 0.1  # a mean has vanished if it has in this share of the refits


def bootstrap_band(
    solved: Solved, index: int, at: Floats, type: str, level: float, resamples: Resamples
) -> tuple[Floats, Floats, Floats]:
    """The lower limit, the estimate and the upper limit, on the link scale."""
    problem = solved.problem
    sample = Sample.of(solved.rows, solved.setup.placement, problem)
    between = ~np.isin(at, problem.x)
    estimate = _curve(problem, solved.solution, at, between, only(index), type)
    curves = _resampled(solved, sample, index, at, between, type, resamples)
    shares = [0.5, (1 - level) / 2, (1 + level) / 2, _TAIL, 1 - _TAIL]
    median, ends, tails = np.split(_quantiles(curves, shares), [1, 3])
    limits = estimate + (ends - median)
    mend_where_means_vanish(limits, sample, at, estimate, ends, tails)
    lower, upper = within_constraints(problem.terms, estimate, limits, type, 0)
    return lower, estimate, upper


def _curve(
    problem: Problem, solution: Solution, at: Floats, between: Bools, which: Ints, type: str
) -> Floats:
    """`between` marks where `at` is not an x of the data.

    At one that it has left out, a refit predicts with its plain piece, as a fold does.
    """
    trend = solution.curves.at(at, which)
    if problem.terms:
        trend[:, between] = constrained_at(solution.curves, problem.terms, at[between], which)
    return (trend if type == "trend" else with_components(trend, problem, solution, at, which))[0]


def _resampled(
    solved: Solved,
    sample: Sample,
    index: int,
    at: Floats,
    between: Bools,
    type: str,
    resamples: Resamples,
) -> Floats:
    """(resamples, len(at))"""
    setup, solution, which = solved.setup.quietly(), solved.solution, only(index)
    family = setup.problem.family
    linear = linear_predictor(setup.problem, solution, sample.rows.x, which)[0]
    if resamples.scheme == "parametric" and isinstance(family, SmoothFamily):
        family.check_draws(setup.rows.weights, setup.rows.used)
        # Outliers would otherwise pass for noise.
        linear = with_row_components(linear, setup.problem, solution, index)
    scheme = resampling.SCHEMES[resamples.scheme]
    draw = scheme(sample, with_offset(sample.rows, linear), solution.df[index])
    start = Start(solution.curves, solved.lambdas) if setup.method == "active_set" else None
    curves = np.empty((resamples.number, len(at)))

    def refit(row: int) -> bool:
        problem = sample.pose(draw(np.random.default_rng([resamples.entropy, row])))
        if len(problem.x) == len(setup.problem.x):
            problem = problem._replace(start=start)
        again = setup._replace(problem=problem).solve(solved.lambdas[which])
        curves[row] = _curve(problem, again, at, between, only(0), type)
        progress.advance()
        return bool(setup.converged(again)[0])

    with Progress("resamples", len(curves), None) as progress:
        converged = map_threads(refit, range(len(curves)), resamples.threads)
    warn_of_shortfall(
        setup.method,
        f"the {len(curves)} refits",
        short=converged.count(False),
        detail="they may have no finite one, and the band may be off",
        remedy="Raise lambda_, or check the fit's own gap.",
    )
    return curves


def _quantiles(curves: Floats, shares: list[float]) -> Floats:
    """Of each column: (len(shares), columns)."""
    quantiles = np.empty((len(shares), curves.shape[1]))
    width = math.ceil(_VALUES_AT_ONCE / len(curves))
    for start in range(0, curves.shape[1], width):
        ranked = np.sort(curves[:, start : start + width].T.copy(), axis=1)
        # At these ranks a further resample falls below with just the probability of the share.
        quantiles[:, start : start + width] = np.quantile(
            ranked, shares, axis=1, method="weibull", overwrite_input=True
        )
        base.check_interrupt()
    return quantiles

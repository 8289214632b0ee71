"""`confidence_band`: refits to resampled rows, and their spread."""

import math
from typing import Any

import numpy as np

from glmgen_py._api.band import Band
from glmgen_py._api.selection import Selection
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._arguments import scalars
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._core import base
from glmgen_py._data.sample import Sample, with_offset
from glmgen_py._fitting.solved import linear_predictor
from glmgen_py._model.problem import Problem, Start
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms import Bounds
from glmgen_py._solvers import methods
from glmgen_py._support import limits
from glmgen_py._support.progress import Progress
from glmgen_py._support.threads import map_threads, thread_count
from glmgen_py._support.types import Floats, Ints, Vector
from glmgen_py._support.warnings import ConvergenceWarning, warn
from glmgen_py._uncertainty import resampling

_VALUES_AT_ONCE = 2**20


@r_spellings()
def confidence_band(
    fit: TrendFilterFit | Selection,
    x_new: Vector | None = None,
    *,
    level: float = 0.95,
    bootstrap: str = "wild",
    n_boot: int = 200,
    seed: Any = None,
    n_jobs: int | None = None,
    lambda_: float | None = None,
    type: str = "link",
) -> Band:
    """A pointwise band that shows how much a fit varies with the noise.

    The model is refitted at the same lambda to `n_boot` resamples, and their quantiles, measured
    from their median, are put around the fit. The band leaves out smoothing bias, so it covers the
    true curve less often than `level` at peaks and jumps. It takes the rows to be independent.

    Parameters
    ----------
    fit : TrendFilterFit or Selection
    x_new : vector, optional
        Positions, in any order. By default the fit's own `x`.
    level : float
        Between 0 and 1.
    bootstrap : {"wild", "parametric", "pairs"}
        "wild" gives each residual a random sign, or for non-Gaussian likelihoods each row a random
        weight, and so allows noise of any spread. "parametric" draws from the fitted family.
        "pairs" draws rows with replacement, for x that are themselves random.
    n_boot : int
        The number of resamples.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same band, whatever `n_jobs`.
    n_jobs : int, optional
        Threads; -1 for one on each core.
    lambda_ : float, optional
        Needed if the fit has several.
    type : {"link", "response", "trend"}
        The scale, as for `TrendFilterFit.predict`. No offset is added.

    Returns
    -------
    Band
        With `x`, `lower`, `estimate` and `upper`, each of shape (len(x_new),), and `plot()`.

    Examples
    --------
    >>> import numpy as np
    >>> import glmgen_py as gg
    >>> x = np.linspace(0, 1, 400)
    >>> y = np.sin(6 * x) + np.random.default_rng(0).normal(0, 0.3, 400)
    >>> band = gg.confidence_band(gg.select_trendfilter(x, y), [0.5], seed=0)
    >>> bool(band.lower[0] < np.sin(3) < band.upper[0])
    True
    """
    if isinstance(fit, Selection):
        fit = fit.fit
    if not isinstance(fit, TrendFilterFit):
        raise TypeError(
            "fit must come from trendfilter or select_trendfilter; got " + fit.__class__.__name__
        )
    level = scalars.real(level, "level", above=0, below=1)
    scalars.choice(bootstrap, "bootstrap", resampling.SCHEMES)
    scalars.choice(type, "type", ("link", "response", "trend"))
    n_boot, threads = scalars.integer(n_boot, "n_boot", at_least=2), thread_count(n_jobs)
    entropy = _entropy(seed)
    if bootstrap == "parametric" and fit.family == "logistic":
        resampling.check_trials(fit._setup.rows)
    at = fit.x.copy() if x_new is None else fit._as_x_new(x_new)
    remedy = "ask for fewer points with x_new, or lower n_boot"
    limits.check_fits((n_boot, len(at) + 16), "the resampled curves", remedy)
    fit, index = fit._one(lambda_)
    problem, which = fit._setup.problem, np.array([index], np.int64)

    estimate = _curve(problem, fit._solution, at, which, type)
    curves = _resampled(fit, which, at, type, bootstrap, n_boot, entropy, threads)
    lower, upper = _within_bounds(problem, estimate, estimate + _spread(curves, level), type)
    if type == "response":
        lower, estimate, upper = map(problem.family.response, (lower, estimate, upper))
    how = float(fit.lambda_[index]), level, bootstrap, n_boot, type
    return Band(fit._setup.rows.as_given(at), lower, estimate, upper, *how, fit, at)


def _entropy(seed: Any) -> int:
    try:
        return int(np.random.default_rng(seed).integers(2**63))
    except (TypeError, ValueError) as error:
        raise error.__class__(
            f"seed must be a whole number from 0 up, or a numpy.random.Generator; got {seed!r}"
        ) from error


def _curve(problem: Problem, solution: Solution, at: Floats, which: Ints, type: str) -> Floats:
    if type == "trend":
        return solution.curves.at(at, which)[0]
    return linear_predictor(problem, solution, at, which)[0]


def _resampled(
    fit: TrendFilterFit,
    which: Ints,
    at: Floats,
    type: str,
    bootstrap: str,
    n_boot: int,
    entropy: int,
    threads: int,
) -> Floats:
    """(n_boot, len(at))"""
    setup, lambdas = fit._setup, fit.lambda_[which]
    setup = setup._replace(control=setup.control._replace(threads=1, verbose=False))
    sample = Sample.of(setup.rows, setup.placement, setup.problem)
    linear = _curve(setup.problem, fit._solution, sample.rows.x, which, "link")
    outliers = (fit._solution.components or {}).get("outliers")
    if outliers is not None and bootstrap == "parametric":  # or they would pass for noise
        linear += outliers[:, which[0]]
    scheme = resampling.SCHEMES[bootstrap]
    draw = scheme(sample, with_offset(sample.rows, linear), fit.df[which[0]])
    is_warm = setup.method == "active_set"
    start = Start(fit._solution.curves, fit.lambda_) if is_warm else None
    curves, only = np.empty((n_boot, len(at))), np.zeros(1, np.int64)

    def refit(index: int) -> bool:
        problem = sample.pose(draw(np.random.default_rng([entropy, index])))
        if len(problem.x) == fit.n:
            problem = problem._replace(start=start)
        solution = setup._replace(problem=problem).solve(lambdas)
        curves[index] = _curve(problem, solution, at, only, type)
        progress.advance()
        return bool(methods.converged(setup.method, solution, setup.control)[0])

    with Progress("resamples", n_boot, None) as progress:
        short = n_boot - sum(map_threads(refit, range(n_boot), threads))
    if short:
        warn(
            f"{short} of the {n_boot} refits stopped short of the optimum or have no finite one, "
            "so the band may be off; raise lambda_, or check the fit's own gap",
            ConvergenceWarning,
        )
    return curves


def _spread(curves: Floats, level: float) -> Floats:
    """The lower and upper quantile of each column, less its median."""
    spread, width = np.empty((2, curves.shape[1])), math.ceil(_VALUES_AT_ONCE / len(curves))
    shares = [0.5, (1 - level) / 2, (1 + level) / 2]
    for start in range(0, curves.shape[1], width):
        ranked = np.sort(curves[:, start : start + width].T.copy(), axis=1)
        # At these ranks a further resample falls inside with probability `level` exactly.
        quantiles = np.quantile(ranked, shares, axis=1, method="weibull", overwrite_input=True)
        spread[:, start : start + width] = quantiles[1:] - quantiles[0]
        base.check_interrupt()
    return spread


def _within_bounds(problem: Problem, estimate: Floats, ends: Floats, type: str) -> Floats:
    """Bounds hold the trend alone, and only at the data."""
    has_components = any(p.on != "trend" for term in problem.terms for p in term.penalties())
    for term in problem.terms:
        if isinstance(term, Bounds) and (type == "trend" or not has_components):
            ends = np.clip(ends, np.minimum(term.lower, estimate), np.maximum(term.upper, estimate))
    return ends

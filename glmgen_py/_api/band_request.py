"""From the arguments of `confidence_band` or `Selection.band` to a `Band`."""

from typing import Any

import numpy as np

from glmgen_py._api.band import Band
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._arguments import scalars
from glmgen_py._model.curves import only
from glmgen_py._model.problem import Problem
from glmgen_py._support import limits
from glmgen_py._support.threads import thread_count
from glmgen_py._support.types import Vector
from glmgen_py._uncertainty.bootstrap import bootstrap_band
from glmgen_py._uncertainty.calibrated import Wanted, calibrated_band
from glmgen_py._uncertainty.calibration import check_enough_draws
from glmgen_py._uncertainty.resampling import SCHEMES, Resamples, entropy_of


def band_around(
    fit: TrendFilterFit,
    x_new: Vector | None,
    *,
    level: float,
    bootstrap: str,
    n_boot: int,
    seed: Any,
    n_jobs: int | None,
    lambda_: float | None,
    type: str,
    deriv: int,
    simultaneous: bool,
    sigma: float | None,
) -> Band:
    """`sigma` is the sd of the noise, if the user has declared it independent and of that size."""
    problem = fit._solved.problem
    level = scalars.real(level, "level", above=0, below=1)
    scalars.choice(bootstrap, "bootstrap", (*SCHEMES, "calibrated"))
    scalars.choice(type, "type", ("link", "response", "trend"))
    if not isinstance(simultaneous, bool | np.bool_):
        raise TypeError(f"simultaneous must be True or False; got {simultaneous!r}")
    deriv, simultaneous = scalars.integer(deriv, "deriv"), bool(simultaneous)
    if bootstrap != "calibrated" and (deriv or simultaneous):
        raise ValueError(
            f'{"deriv" if deriv else "simultaneous"} needs bootstrap="calibrated": '
            f"bootstrap={bootstrap!r} leaves out smoothing bias, and would cover far too seldom"
        )
    _check_deriv(problem, deriv, type)
    n_boot, threads = scalars.integer(n_boot, "n_boot", at_least=2), thread_count(n_jobs)
    if simultaneous:
        check_enough_draws(n_boot, level)
    resamples = Resamples(bootstrap, n_boot, entropy_of(seed), threads)
    at = fit.x.copy() if x_new is None else fit._solved.new_positions(x_new)
    remedy = "ask for fewer points with x_new, or lower n_boot"
    limits.check_fits((n_boot, len(at) + 16), "the resampled curves", remedy)
    solved, index = fit._solved.one(lambda_)
    if x_new is not None:
        solved.warn_if_wild(at, solved.linear(at, only(index)).T, "values of x_new")

    if bootstrap == "calibrated":
        wanted = Wanted(at, type, deriv, level, simultaneous)
        curves = calibrated_band(solved, index, wanted, resamples, sigma)
    else:
        curves = bootstrap_band(solved, index, at, type, level, resamples)
    lower, estimate, upper = map(problem.family.response, curves) if type == "response" else curves
    how = float(solved.lambdas[index]), level, bootstrap, n_boot, type
    fit = fit if solved is fit._solved else TrendFilterFit(solved)
    x = solved.rows.as_given(at)
    return Band(x, lower, estimate, upper, *how, fit, at, deriv, simultaneous)


def _check_deriv(problem: Problem, deriv: int, type: str) -> None:
    if deriv > problem.k:
        raise ValueError(
            f"deriv={deriv} needs a fit with k of at least {deriv}: with k={problem.k} that "
            "derivative is zero between the knots, whatever the data"
        )
    if deriv and type == "response" and not problem.family.is_location:
        raise ValueError('deriv applies to the link scale; use type="link"')

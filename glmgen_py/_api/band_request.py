"""From the arguments of `confidence_band`, or of a result's `band`, to a `Band`."""

import math
from typing import Any

import numpy as np

from glmgen_py._additive import prediction
from glmgen_py._additive.features import Source
from glmgen_py._additive.fitted import Fitted
from glmgen_py._api.band import Band
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._arguments import scalars
from glmgen_py._model.curves import only
from glmgen_py._support import limits
from glmgen_py._support.threads import thread_count
from glmgen_py._support.types import Floats, Vector
from glmgen_py._uncertainty.bootstrap import bootstrap_band
from glmgen_py._uncertainty.calibrated import Wanted, calibrated_band
from glmgen_py._uncertainty.calibration import check_enough_draws
from glmgen_py._uncertainty.of_a_curve import band_of_curve, band_of_rows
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
    scalars.choice(bootstrap, "bootstrap", (*SCHEMES, "calibrated"))
    scalars.choice(type, "type", ("link", "response", "trend"))
    at = fit.x.copy() if x_new is None else fit._solved.new_positions(x_new)
    wanted = _wanted(at, type, deriv, level, simultaneous)
    if bootstrap != "calibrated" and (wanted.deriv or simultaneous):
        raise ValueError(
            f'{"deriv" if deriv else "simultaneous"} needs bootstrap="calibrated": '
            f"bootstrap={bootstrap!r} leaves out smoothing bias, and would cover far too seldom"
        )
    _check_degree(problem.k, wanted.deriv)
    if deriv and type == "response" and not problem.family.is_location:
        raise ValueError('deriv applies to the link scale; use type="link"')
    resamples = _resamples(wanted, bootstrap, n_boot, seed, n_jobs)
    solved, index = fit._solved.one(lambda_)
    if x_new is not None:
        solved.warn_if_wild(at, solved.linear(at, only(index)).T, "values of x_new")

    if bootstrap == "calibrated":
        curves = calibrated_band(solved, index, wanted, resamples, sigma)
    else:
        curves = bootstrap_band(solved, index, at, type, wanted.level, resamples)
    lower, estimate, upper = map(problem.family.response, curves) if type == "response" else curves
    how = float(solved.lambdas[index]), wanted.level, bootstrap, resamples.number, type
    fit = fit if solved is fit._solved else TrendFilterFit(solved)
    x = solved.rows.as_given(at)
    return Band(x, lower, estimate, upper, *how, fit, at, wanted.deriv, wanted.simultaneous)


def band_of_term(
    model: Any,
    term: str,
    x_new: Vector | None,
    *,
    level: float,
    deriv: int,
    simultaneous: bool,
    type: str,
    n_boot: int,
    seed: Any,
    n_jobs: int | None,
) -> Band:
    """`model` is an `AdditiveFit`."""
    fitted: Fitted = model._fitted
    feature, curve = prediction.curve_named(fitted, term)
    if type == "response":
        raise ValueError(
            'one curve has no response scale; for means, pass a table: band(rows, type="response")'
        )
    scalars.choice(type, "type", ("link", "trend"))
    at = curve.trend.x.copy() if x_new is None else feature.new_values(x_new)
    if np.isnan(at).any():
        raise ValueError("x_new has missing values; leave them out")
    wanted = _wanted(at, type, deriv, level, simultaneous)
    _check_degree(curve.trend.k, wanted.deriv)
    resamples = _resamples(wanted, "calibrated", n_boot, seed, n_jobs)
    prediction.warn_if_outside(fitted, [(term, at)])
    lower, estimate, upper = band_of_curve(fitted, term, wanted, resamples)
    how = curve.lambda_, wanted.level, "calibrated", resamples.number, type
    x = feature.as_rows().as_given(at)
    return Band(x, lower, estimate, upper, *how, model, at, wanted.deriv, wanted.simultaneous, term)


def band_of_table(
    model: Any,
    table: Any,
    x_new: Vector | None,
    *,
    level: float,
    deriv: int,
    simultaneous: bool,
    type: str,
    n_boot: int,
    seed: Any,
    n_jobs: int | None,
) -> Band:
    """`model` is an `AdditiveFit`."""
    fitted: Fitted = model._fitted
    prediction.check_has_curves(fitted)
    if x_new is not None or deriv:
        raise ValueError("x_new and deriv are for one curve; give its name in place of the table")
    scalars.choice(type, "type", ("link", "response"))
    columns = prediction.columns_of(fitted, Source(table, "term, if it is no curve's name,"))
    link = prediction.predict(fitted, table, "link", None)
    if np.isnan(link).any():
        raise ValueError(f"row {np.isnan(link).argmax()} of the table lacks a value; leave it out")
    wanted = _wanted(np.arange(len(link), dtype=float), type, 0, level, simultaneous)
    resamples = _resamples(wanted, "calibrated", n_boot, seed, n_jobs)
    lower, estimate, upper = band_of_rows(fitted, columns, wanted, resamples)
    curves = link + (lower - estimate), link, link + (upper - estimate)  # with the offset
    lower, estimate, upper = map(fitted.family.response, curves) if type == "response" else curves
    how = math.nan, wanted.level, "calibrated", resamples.number, type
    x = np.arange(len(link))
    return Band(x, lower, estimate, upper, *how, model, wanted.at, 0, wanted.simultaneous)


def _wanted(at: Floats, type: str, deriv: int, level: float, simultaneous: bool) -> Wanted:
    if not isinstance(simultaneous, bool | np.bool_):
        raise TypeError(f"simultaneous must be True or False; got {simultaneous!r}")
    level = scalars.real(level, "level", above=0, below=1)
    return Wanted(at, type, scalars.integer(deriv, "deriv"), level, bool(simultaneous))


def _resamples(
    wanted: Wanted, scheme: str, n_boot: int, seed: Any, n_jobs: int | None
) -> Resamples:
    n_boot = scalars.integer(n_boot, "n_boot", at_least=2)
    if wanted.simultaneous:
        check_enough_draws(n_boot, wanted.level)
    remedy = "ask for fewer points with x_new, or lower n_boot"
    limits.check_fits((n_boot, len(wanted.at) + 16), "the resampled curves", remedy)
    return Resamples(scheme, n_boot, entropy_of(seed), thread_count(n_jobs))


def _check_degree(k: int, deriv: int) -> None:
    if deriv > k:
        raise ValueError(
            f"deriv={deriv} needs a fit with k of at least {deriv}: with k={k} that "
            "derivative is zero between the knots, whatever the data"
        )

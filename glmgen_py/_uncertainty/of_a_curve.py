"""The calibrated band of one curve in an additive model.

It is made as a lone trend's is. Each refit is of the whole model, so the band also holds the doubt
as to which of several correlated features an effect belongs to.
"""

import contextlib
import dataclasses

import numpy as np

from glmgen_py._additive.collinearity import check_independent
from glmgen_py._additive.design import Design
from glmgen_py._additive.fitted import Fitted
from glmgen_py._additive.fitting import fit_quietly
from glmgen_py._additive.system import System
from glmgen_py._additive.timeline import ticks_of, timeline
from glmgen_py._model.solution import NO_OPTIMUM, SOLVED
from glmgen_py._selection.events import events_in
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Floats, Ints
from glmgen_py._uncertainty import calibration
from glmgen_py._uncertainty.calibrated import Wanted
from glmgen_py._uncertainty.constraints import within_constraints
from glmgen_py._uncertainty.local_level import local_level
from glmgen_py._uncertainty.noise import NoiseSimulator, measure_noise
from glmgen_py._uncertainty.resampling import Resamples
from glmgen_py._uncertainty.working import Working, linearise
from glmgen_py._uncertainty.working_table import WorkingTable, lambdas_of, on_the_rows


def band_of_curve(
    fitted: Fitted, key: str, wanted: Wanted, resamples: Resamples
) -> tuple[Floats, Floats, Floats]:
    """The lower limit, the estimate and the upper limit."""

    def wanted_of(fit: Fitted) -> Floats:
        return fit.curves[key].at(wanted.at, wanted.type, wanted.deriv)

    data, reference = fitted.design.data, _reference(fitted, resamples.threads)
    b, k = on_the_rows(reference), fitted.curves[key].trend.k
    working, noise = _noise_about(reference, key, b)
    z, own_lambdas = b + working.score / working.weights, lambdas_of(fitted)
    events = events_in(fitted.family, data.in_use(data.y), fitted.design.weights)
    converged: list[bool] = []

    def refit(y: Floats) -> Floats:
        fit = table.solve(y, own_lambdas)
        converged.append(fit.outcome.status == SOLVED)
        return wanted_of(fit)

    with Team(resamples.threads) as team:
        table, lambdas = (
            WorkingTable(fitted.design, z, working.weights, team),
            lambdas_of(reference),
        )
        fits = [table.unshrunk(lambdas)]
        for design in _at_other_degrees(reference.design, key, wanted.deriv, team):
            other = WorkingTable(design, z, working.weights, team)
            fits.append(other.unshrunk(lambdas_of(other.tuned(reference.criterion, events))))
        rough = None
        if wanted.simultaneous or any(fit.curves[key].has_knots for fit in fits):
            lower = reference.curves[key].lambda_ / calibration.ROUGHER ** (k + 1)
            rough = wanted_of(table.unshrunk(lambdas | {key: lower}))
        pilots = [calibration.Pilot(on_the_rows(fit), wanted_of(fit), refit) for fit in fits]
        errors = calibration.simulate_errors(pilots, noise.draw, resamples._replace(threads=1))
    calibration.warn_of_refits("backfitting", converged)

    estimate, targets = wanted_of(fitted), np.array([pilot.target for pilot in pilots])
    limits = calibration.band_limits(
        estimate, targets, rough, errors, noise.df, wanted.level, wanted.simultaneous
    )
    terms = fitted.curves[key].terms
    lower_limit, upper_limit = within_constraints(
        terms, estimate, limits, wanted.type, wanted.deriv
    )
    return lower_limit, estimate, upper_limit


def _reference(fitted: Fitted, threads: int) -> Fitted:
    """With every lambda chosen, and for correlated noise if any curve's column may be time."""
    design, time = fitted.design, timeline(fitted.design, "auto")
    criterion = "auto" if time else None
    is_chosen = all(s.curve.lambda_ is None and s.curve.df is None for s in design.smooths)
    is_alike = fitted.criterion in (None, criterion) and timeline(design, fitted.criterion) == time
    if is_chosen and is_alike:
        reference = fitted._replace(criterion=criterion)
    else:
        free = design.with_curves(lambda c: dataclasses.replace(c, lambda_=None, df=None), threads)
        reference = fit_quietly(free, fitted.family, criterion, threads, False)
    if NO_OPTIMUM in (fitted.outcome.status, reference.outcome.status):
        raise ValueError(
            "this model has no finite fit, as with separated classes or a level whose counts are "
            "all zero, so there is no band around one; lower k, or merge or leave out such levels"
        )
    return reference


def _noise_about(reference: Fitted, key: str, b: Floats) -> tuple[Working, NoiseSimulator]:
    """Its size may change along the curve's column and along time. It is correlated along time, or
    failing that along the curve's column."""
    design, column = reference.design, reference.design.smooth_of(key).curve.column
    along = timeline(design, reference.criterion) or column
    ticks = ticks_of(design, along)
    order, y = np.argsort(ticks, kind="stable"), design.data.in_use(design.data.y)
    *arrays, is_discrete = linearise(reference.family, y[order], design.weights[order], b[order])
    back = np.argsort(order)
    working = Working._make([*(np.asarray(each)[back] for each in arrays), is_discrete])
    if along != column:
        working = _with_level_along(working, ticks_of(design, column))
    in_order = (k for smooth in design.smooths if smooth.curve.column == along for k in smooth.keys)
    trend_df = sum(
        len(trend.knots(0)[0]) + trend.k + 1
        for trend in (reference.curves[k].trend for k in in_order)
    )
    return working, measure_noise(working, ticks, reference.df, min(trend_df, reference.df))


def _with_level_along(working: Working, point: Ints) -> Working:
    counts = np.bincount(point).astype(float)
    squares = np.bincount(point, working.score**2 / working.variance) / counts
    if not squares.any():
        return working
    level = local_level(squares / squares.max(), counts)[0][point]
    level = np.maximum(level / level.mean(), 1 if working.is_discrete else 1e-8)
    return working._replace(variance=working.variance * level)


def _at_other_degrees(design: Design, key: str, deriv: int, team: Team) -> list[Design]:
    """Those of the curve's neighbouring degrees that the data and its terms allow."""
    curve = design.smooth_of(key).curve

    def at_degree(k: int) -> Design:
        other = design.with_curves(lambda c: dataclasses.replace(c, k=k) if c is curve else c)
        check_independent(System(other), team)
        return other

    others = []
    for degree in (k for k in (curve.k - 1, curve.k + 1) if k >= max(deriv, 1)):
        with contextlib.suppress(ValueError):
            others.append(at_degree(degree))
    return others

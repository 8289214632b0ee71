"""The calibrated band of one curve in an additive model, or of its predictions.

It is made as a lone trend's is. Each refit is of the whole model, so the band also holds the doubt
as to which of several correlated features an effect belongs to.
"""

import contextlib
import dataclasses
from collections.abc import Callable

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

    estimate, limits = wanted_of(fitted), _limits(fitted, [key], wanted_of, wanted, resamples)
    terms = fitted.curves[key].terms
    lower, upper = within_constraints(terms, estimate, limits, wanted.type, wanted.deriv)
    return lower, estimate, upper


def band_of_rows(
    fitted: Fitted, columns: dict[str, Floats], wanted: Wanted, resamples: Resamples
) -> tuple[Floats, Floats, Floats]:
    """The same for the linear predictor at these columns, without the offset."""

    def wanted_of(fit: Fitted) -> Floats:
        return fit.predictor(columns, len(wanted.at))

    lower, upper = _limits(fitted, list(fitted.curves), wanted_of, wanted, resamples)
    return lower, wanted_of(fitted), upper


def _limits(
    fitted: Fitted,
    keys: list[str],
    wanted_of: Callable[[Fitted], Floats],
    wanted: Wanted,
    resamples: Resamples,
) -> Floats:
    """`keys` are the curves that what is wanted depends on."""
    data, reference = fitted.design.data, _reference(fitted, resamples.threads)
    b = on_the_rows(reference)
    working, noise = _noise_about(reference, keys, b)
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
        for design in _at_other_degrees(reference.design, keys, wanted.deriv, team):
            other = WorkingTable(design, z, working.weights, team)
            fits.append(other.unshrunk(lambdas_of(other.tuned(reference.criterion, events))))
        rough = None
        if wanted.simultaneous or any(fit.curves[key].has_knots for fit in fits for key in keys):
            curves = {key: reference.curves[key] for key in keys}
            lower = {
                key: c.lambda_ / calibration.ROUGHER ** (c.trend.k + 1) for key, c in curves.items()
            }
            rough = wanted_of(table.unshrunk(lambdas | lower))
        pilots = [calibration.Pilot(on_the_rows(fit), wanted_of(fit), refit) for fit in fits]
        errors = calibration.simulate_errors(pilots, noise.draw, resamples._replace(threads=1))
    calibration.warn_of_refits("backfitting", converged)

    estimate, targets = wanted_of(fitted), np.array([pilot.target for pilot in pilots])
    return calibration.band_limits(
        estimate, targets, rough, errors, noise.df, wanted.level, wanted.simultaneous
    )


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


def _noise_about(reference: Fitted, keys: list[str], b: Floats) -> tuple[Working, NoiseSimulator]:
    """Its size may change along the curves' columns and along time. It is correlated along time, or
    failing that along the first curve's column."""
    design = reference.design
    columns = list(dict.fromkeys(design.smooth_of(key).curve.column for key in keys))
    along = timeline(design, reference.criterion) or columns[0]
    ticks = ticks_of(design, along)
    order, y = np.argsort(ticks, kind="stable"), design.data.in_use(design.data.y)
    *arrays, is_discrete = linearise(reference.family, y[order], design.weights[order], b[order])
    back = np.argsort(order)
    working = Working._make([*(np.asarray(each)[back] for each in arrays), is_discrete])
    for column in columns:
        if column != along:
            working = _with_level_along(working, ticks_of(design, column))
    trend_df, between_df = _df_between_points(reference, along, int(ticks.max()) + 1)
    within_df = reference.df - between_df
    return working, measure_noise(working, ticks, reference.df, trend_df, within_df)


def _df_between_points(fitted: Fitted, column: str, points: int) -> tuple[float, float]:
    """The df that the column's trends, and that all the terms, take from the sums at its values.

    A df that is spread over m values takes points / m from these sums. So a curve on the column
    takes all of its own, curves by level take their mean, and any other term takes points / rows.
    """
    own_df, trend_df, between_df = 0, 0.0, 0.0
    for smooth in fitted.design.smooths:
        if smooth.curve.column == column:
            share = min(points / sum(map(len, smooth.xs)), 1)
            for curve in (fitted.curves[key] for key in smooth.keys):
                own_df += curve.df
                between_df += share * curve.df
                trend_df += share * (len(curve.trend.knots(0)[0]) + curve.trend.k + 1)
    between_df += max(fitted.df - own_df, 0) * points / len(fitted.design.weights)
    between_df = min(between_df, fitted.df)
    return min(trend_df, between_df), between_df


def _with_level_along(working: Working, point: Ints) -> Working:
    counts = np.bincount(point).astype(float)
    squares = np.bincount(point, working.score**2 / working.variance) / counts
    if not squares.any():
        return working
    level = local_level(squares / squares.max(), counts)[0][point]
    level = np.maximum(level / level.mean(), 1 if working.is_discrete else 1e-8)
    return working._replace(variance=working.variance * level)


def _at_other_degrees(design: Design, keys: list[str], deriv: int, team: Team) -> list[Design]:
    """With the curves a degree lower, and a degree higher, if the data and their terms allow."""
    curves = [design.smooth_of(key).curve for key in keys]

    def shifted(step: int) -> Design | None:
        moved = {id(curve) for curve in curves if curve.k + step >= max(deriv, 1)}
        if moved:
            with contextlib.suppress(ValueError):
                other = design.with_curves(
                    lambda c: dataclasses.replace(c, k=c.k + step) if id(c) in moved else c
                )
                check_independent(System(other), team)
                return other
        return None

    return [other for step in (-1, 1) if (other := shifted(step)) is not None]

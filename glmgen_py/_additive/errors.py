"""Standard errors of the linear terms, with the knots taken as given."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from glmgen_py._additive.clusters import Clusters, Residuals
from glmgen_py._additive.design import INTERCEPT, keys_of
from glmgen_py._additive.fitted import Fitted
from glmgen_py._additive.reporting import shares_of_points
from glmgen_py._additive.system import System
from glmgen_py._additive.timeline import long_run_variance, ticks_of, timeline
from glmgen_py._model.curves import only, step_pieces
from glmgen_py._model.families import Huber, SmoothFamily
from glmgen_py._model.solution import NO_OPTIMUM
from glmgen_py._solvers.blocks.gram import Gram
from glmgen_py._solvers.blocks.subspace import Subspace
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Floats, Ints

_CLEARLY_OFF = 3.0  # standard errors, of a dispersion from the family's own
_LEAST_SPARE = 0.5  # the share of the clusters' variance that a curve is taken to leave


class Errors(NamedTuple):
    by_key: dict[str, float]
    dispersion: float
    time: str | None  # the column along which they allow for correlation
    is_clustered: bool = False


def standard_errors(fitted: Fitted) -> Errors:
    """A coefficient is c'theta, for the unknowns theta on the knots' B-splines. With K = X'HX, its
    variance is dispersion * c'K^-1 c, or over time the long-run variance of pull * X K^-1 c. Among
    clusters it is the sum of the squares of their totals of that (Liang and Zeger 1986)."""
    design, system = fitted.design, _at_its_knots(fitted)
    pull, curvature, dispersion = _expansion(fitted)
    space, time = Subspace(system.blocks), timeline(design, fitted.criterion)
    if fitted.outcome.status == NO_OPTIMUM or math.isnan(dispersion):
        return Errors(dict.fromkeys(fitted.coefficients, math.nan), dispersion, time)
    contrasts = np.column_stack([*design.reported(*_functionals(system, space)).values()])
    solved = Gram(space, curvature, Team(1)).solve(contrasts)
    variances = dispersion * np.sum(contrasts * solved, axis=0)
    if time is not None:
        ticks, rows = ticks_of(design, time), len(pull)
        for at, direction in enumerate(np.ascontiguousarray(solved.T)):
            long_run = long_run_variance(pull * space.at_rows(direction), ticks)
            variances[at] = max(variances[at], long_run * rows / (rows - fitted.df))
    clusterings = list(_clusterings(fitted, Residuals(pull, curvature, dispersion), time))
    for cluster, df in clusterings:
        for at, direction in enumerate(np.ascontiguousarray(solved.T)):
            totals = np.bincount(cluster, pull * space.at_rows(direction))
            spare = max(1 - df / len(totals), _LEAST_SPARE)
            variances[at] = max(variances[at], totals @ totals / spare)
    by_key = dict(zip(fitted.coefficients, np.sqrt(variances).tolist(), strict=True))
    if time is not None:
        by_key[INTERCEPT] = math.nan  # the trend has taken the slow noise, which sets its error
    for smooth in design.smooths:
        if smooth.curve.by is not None and design.main_curve_of(smooth):  # a convention sets these
            levels = keys_of(design.data.features[smooth.curve.by])
            by_key.update(dict.fromkeys([INTERCEPT, *levels], math.nan))
    return Errors(by_key, dispersion, time, bool(clusterings))


def _clusterings(
    fitted: Fitted, residuals: Residuals, time: str | None
) -> Iterator[tuple[Ints, int]]:
    """For each term with a design effect: the rows' clusters, and the df of its curve."""
    clusters = Clusters(fitted.design, fitted.criterion)
    for smooth in filter(clusters.may_be_in, fitted.design.smooths):
        ends = np.cumsum([len(x) for x in smooth.xs])
        pulls, weights = (
            np.split(smooth.layout.sums(by_row, int(ends[-1]), power), ends[:-1])
            for by_row, power in ((residuals.pull, 1), (residuals.curvature, 2))
        )
        for level, key in enumerate(smooth.keys if smooth.curve.column != time else ()):
            trend = fitted.curves[key].trend.values_of(only(0))[0]
            means = trend + pulls[level] / weights[level], weights[level]
            if clusters.design_effect(smooth, level, means, residuals).common > 1:
                yield clusters.of_rows(smooth, level), fitted.curves[key].df
                break


def _at_its_knots(fitted: Fitted) -> System:
    system = System(fitted.design)
    for smooth, trend in zip(fitted.design.smooths, system.trends, strict=True):
        for level, key in enumerate(smooth.keys):
            curve = fitted.curves[key]
            trend.block.curves[level].seed(curve.trend.pieces_of(0))
            if trend.steps:
                trend.steps.curves[level].seed(step_pieces(curve.components["steps"]))
    return system


def _expansion(fitted: Fitted) -> tuple[Floats, Floats, float]:
    """Each row's pull and expected curvature, and Pearson's dispersion. A family with a variance
    of its own keeps that, unless the data clearly differ."""
    data, family, weights = fitted.design.data, fitted.family, fitted.design.weights
    y, eta = data.in_use(data.y), data.in_use(fitted.linear_predictor())
    if isinstance(family, Huber):
        pull = np.clip(y - eta, -family.delta, family.delta)
        curvature = np.full(len(y), max(np.mean(np.abs(y - eta) < family.delta), 1 / len(y)))
    else:
        assert isinstance(family, SmoothFamily)
        pull, curvature = -family.expansion(y, eta)[1], family.information(y, eta)
        curvature = np.maximum(curvature, 1e-13 * curvature.max() + 1e-300)
    left = len(y) - fitted.df
    dispersion = float(np.sum(weights * pull**2 / curvature)) / left if left > 0 else math.nan
    if not family.is_location:
        is_binary = family.y_range[1] == 1 and not (y % 1).any()
        if is_binary or not abs(dispersion - 1) > _CLEARLY_OFF * math.sqrt(2 / max(left, 1)):
            dispersion = 1.0
    return weights * pull, weights * curvature, dispersion


def _functionals(system: System, space: Subspace) -> tuple[Floats, Floats]:
    """The linear terms' unknowns, and the curves' means, as rows that act on all the unknowns."""
    where = {
        id(b): (c, s) for b, c, s in zip(space.blocks, space.columns, space.spans, strict=True)
    }
    places = np.concatenate([np.arange(space.size)[where[id(b)][1]] for b in system.linear])
    unknowns = np.zeros((len(places), space.size))
    unknowns[np.arange(len(places)), places] = 1
    means = []
    for smooth, trend in zip(system.design.smooths, system.trends, strict=True):
        for span, share in zip(
            trend.block.spans, shares_of_points(system.design, smooth), strict=True
        ):
            at_points, mean = np.zeros(trend.block.points), np.zeros(space.size)
            at_points[span] = share
            for columns, own in (where[id(block)] for block in trend.blocks):
                mean[own] = columns.transposed_times(at_points)
            means.append(mean)
    return unknowns, np.reshape(means, (-1, space.size))

"""The pieces and the seasons that best fit the rows, once the places are known.

It is the family's own loss that is minimised, with no penalty on the pieces: so a level is its
rows' mean, or median, or rate.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from glmgen_py._changes.pieces import Pieces
from glmgen_py._changes.series import solve_banded
from glmgen_py._data.sample import Sample
from glmgen_py._fitting.setup import Setup
from glmgen_py._model.families.robust import RobustFamily
from glmgen_py._support.types import Floats
from glmgen_py._uncertainty.working import linearise
from glmgen_py._uncertainty.working_model import WorkingModel

_MOST_STEPS, _MOST_HALVINGS = 300, 30
_SETTLED = 1e-13  # a step's gain, as a share of the deviance
_SMOOTHED = 1e-7  # of the mean residual: within it, the corner of a quantile's loss is rounded


class Estimate(NamedTuple):
    pieces: Pieces
    coefficients: Floats
    seasons: Mapping[str, Floats]  # by name, at the points

    def at_points(self, x: Floats) -> Floats:
        return np.asarray(self.pieces.at(self.coefficients, x) + sum(self.seasons.values()))

    def towards(self, other: "Estimate", share: float) -> "Estimate":
        seasons = {key: v + share * (other.seasons[key] - v) for key, v in self.seasons.items()}
        step = other.coefficients - self.coefficients
        return Estimate(self.pieces, self.coefficients + share * step, seasons)


def estimate(setup: Setup | None, sample: Sample, start: Estimate) -> Estimate:
    """By reweighted least squares, with the steps halved while they do harm.

    Without a setup, the seasons stay as they are.
    """
    rows, x, family = sample.rows, sample.problem.x, sample.problem.family
    saturated = float(np.sum(rows.weights * family.saturated(rows.y, rows.weights)))

    def deviance(fit: Estimate) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(
                rows.weights @ family.loss(rows.y, fit.at_points(x)[sample.point]) - saturated
            )

    best, least = start, deviance(start)
    for _ in range(_MOST_STEPS):
        b = best.at_points(x)[sample.point]
        score, weights = _expansion(sample, b)
        target = least_squares(setup, sample, b + score / weights, weights, best)
        if family.is_quadratic and not (setup and best.seasons):
            return target
        trials = (best.towards(target, 0.5**halvings) for halvings in range(_MOST_HALVINGS))
        trial, value = next(((t, d) for t in trials if (d := deviance(t)) <= least), (best, least))
        best, least, gain = trial, value, least - value
        if gain <= _SETTLED * abs(least):
            break
    return best


def _expansion(sample: Sample, b: Floats) -> tuple[Floats, Floats]:
    """Each row's score and weight. A robust loss lies under its parabola (Hunter and Lange)."""
    rows, family = sample.rows, sample.problem.family
    if not isinstance(family, RobustFamily):
        return linearise(family, rows.y, rows.weights, b)[:2]
    (lower, upper), residual = family.slopes, rows.y - b
    corner = family.softness * upper or _SMOOTHED * np.abs(residual).mean() or 1.0
    weights = rows.weights * (upper - lower) / 2 / np.maximum(np.abs(residual), corner)
    return weights * residual - rows.weights * (upper + lower) / 2, weights


def least_squares(
    setup: Setup | None, sample: Sample, z: Floats, weights: Floats, start: Estimate
) -> Estimate:
    """One sweep of backfitting to z on the rows: the seasons, and then the pieces."""
    x, point, (pieces, coefficients, seasons) = sample.problem.x, sample.point, start
    if seasons and setup:
        rest = z - pieces.at(coefficients, x)[point]
        model = WorkingModel.like(setup, sample.rows._replace(y=rest, weights=weights), pieces.k)
        components = model.solve(rest, math.inf, None).components or {}
        seasons = {name: values[:, 0] for name, values in components.items()}
    if seasons:
        z = z - np.sum([*seasons.values()], axis=0)[point]
    basis, totals = pieces.basis(x), np.bincount(point, weights)
    moments = np.bincount(point, weights * (z - (basis @ coefficients)[point]))
    step = solve_banded(basis.T @ basis.multiply(totals[:, None]).tocsr(), basis.T @ moments)
    return Estimate(pieces, coefficients + step, seasons)

"""How good a lambda is on a grid, a lattice or a graph. Lower is better."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._model.families import SmoothFamily
from glmgen_py._solvers.consensus.sources import Source
from glmgen_py._spatial import noise
from glmgen_py._spatial.design import Design, source_of
from glmgen_py._spatial.divergence import by_nudging
from glmgen_py._spatial.draws import uniform_like
from glmgen_py._support.dask_arrays import cellwise
from glmgen_py._support.types import Floats

#: Of a path of one lambda.
Score = Callable[[Floats], float]

_FOLDS = 5
#: Further folds add little once so many cells have been held out.
_ENOUGH_CELLS = 40_000
_FEWEST_CELLS = 10
_FOLD_TOL = 1e-4
#: In standard deviations of the loss's gradient at a cell.
_LEAST_PULL = 2.0


def stein(design: Design, source: Source, control: Control) -> tuple[Score, float]:
    """Stein's unbiased risk estimate, sum w (y - beta)^2 + 2 sigma^2 df; and sigma."""
    w = _known_weights(source)
    sigma = noise.sigma_of(design.contrasts(source.y, 1 / w))

    def score(lambda_: Floats) -> float:
        beta, outcome = design.solve(source, lambda_, control)
        if math.isnan(df := outcome.df[0]):
            df = by_nudging(design, source, lambda_, beta[..., 0], control)
        unit = sigma or 1.0
        return float(np.nansum(w * ((source.y - beta[..., 0]) / unit) ** 2)) + 2 * df * (sigma > 0)

    return score, sigma


def held_out(design: Design, source: Source, control: Control, least: float) -> Score:
    """The loss at cells that the fit did not see, in random folds. The noise that a penalty
    holds back grows as the root of the number of cells, and so a fold's lambda is cut by that.

    Below the `least` pull a fit is also charged for the noise that it keeps: at a pull of 0 all of
    it, which is var(gradient) / (2 curvature) at each cell that is scored.
    """
    w, family = _known_weights(source), source.family
    fold = np.floor(_FOLDS * uniform_like(source.y))
    count = int((w > 0).sum())
    if count < _FEWEST_CELLS:
        raise ValueError(
            f'criterion="cv" needs at least {_FEWEST_CELLS} cells with data, and y has {count}; '
            "give lambda_"
        )
    used = range(min(_FOLDS, math.ceil(_FOLDS * _ENOUGH_CELLS / count)))
    control = control._replace(tol=max(control.tol or 0, _FOLD_TOL), is_rough=True)

    def on_fold(lambda_: Floats, number: int) -> float:
        training = source_of(source.y, np.where(fold == number, 0, w), family)
        beta, _ = design.solve(training, lambda_ * math.sqrt(1 - 1 / _FOLDS), control)
        held = np.where(fold == number, w, 0)
        return float(cellwise(functools.partial(_loss, family), source.y, held, beta[..., 0]).sum())

    noise_kept = (least / _LEAST_PULL) ** 2 / (2 * source.profile.weight * source.profile.curvature)
    noise_kept *= count * len(used) / _FOLDS

    def score(lambda_: Floats) -> float:
        pull = design.pull(lambda_[0])
        charge = noise_kept * (1 - pull / least) if pull < least else 0.0
        return charge + sum(on_fold(lambda_, number) for number in used)

    return score


def least_pull(design: Design, source: Source) -> float:
    """Held-out cells cannot judge a lambda whose `Design.pull` is below this. Such a fit is nearly
    the data, and yet it predicts a held-out cell well, since that is filled in from its neighbours.
    """
    family, profile = source.family, source.profile
    contrasts = design.contrasts(family.statistic(source.y), 1 / _known_weights(source))
    if not noise.are_enough(contrasts):
        return 0.0
    per_weight = abs(profile.sensitivity) * noise.sigma_of(contrasts)
    return _LEAST_PULL * per_weight * math.sqrt(profile.weight * family.factor)


def _known_weights(source: Source) -> Any:
    """In y's shape, with NaN in each missing cell."""
    given = 1.0 if source.weights is None else source.weights
    return np.where(~np.isnan(source.y) & (given > 0), given, np.nan)


def _loss(family: SmoothFamily, y: Floats, w: Floats, beta: Floats) -> Floats:
    """A node whose whole part is held out has no fit at any lambda, and is not scored."""
    scored, losses = (w > 0) & ~np.isnan(beta), np.zeros(y.shape)
    if scored.any():
        losses[scored] = w[scored] * family.loss(y[scored], beta[scored])
    return losses

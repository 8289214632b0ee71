"""The changes that pay their price by the family's own likelihood.

The search sees a parabola in its place. Where y is skewed, as rare counts are, a few events side by
side then look like a change. So runs of places are dropped where

    2 (loss without them - loss with them) / dispersion < penalty * their number.
"""

from collections.abc import Iterator

import numpy as np

from glmgen_py._changes.estimation import Estimate
from glmgen_py._changes.pieces import Pieces
from glmgen_py._data.sample import Sample
from glmgen_py._model.families import SmoothFamily
from glmgen_py._support.types import Floats

_MOST_STEPS, _MOST_HALVINGS = 30, 20
_LONGEST_STEP = 4.0  # on the link scale, or that share of the start if it is larger than 1
_SETTLED = 1e-3  # a gain, as a share of the dispersion


def confirmed(
    sample: Sample, fit: Estimate, trend: Floats, dispersion: Floats, penalty: float
) -> Floats:
    """The places, less such runs as can go at once. `trend` is a flexible one, at the points."""
    places = fit.pieces.places
    is_taken, is_kept = np.zeros(len(places) + 1, bool), np.ones(len(places), bool)
    offers = [
        (run * penalty - cost, first, run)
        for first, run, cost in _costs(sample, fit, trend, dispersion)
    ]
    for saving, first, run in sorted(offers, reverse=True):
        if saving > 0 and not (pieces := is_taken[first : first + run + 1]).any():
            pieces[:], is_kept[first : first + run] = True, False
    return places[is_kept]


def _costs(
    sample: Sample, fit: Estimate, trend: Floats, dispersion: Floats
) -> Iterator[tuple[int, int, float]]:
    """Of each short run, and of all places. Only the piece that takes a run's place is refitted."""
    x, rows, family = sample.problem.x, sample.rows, sample.problem.family
    assert isinstance(family, SmoothFamily)
    (k, edges), count, b = fit.pieces, len(fit.pieces.places), fit.at_points(x)
    seasons, bounds = b - fit.pieces.at(fit.coefficients, x), fit.pieces.bounds(x)
    losses = rows.weights * family.loss(rows.y, b[sample.point])
    for run in {*range(1, min(k + 2, count) + 1), count} - {0}:
        for first in range(count - run + 1):
            points = slice(bounds[max(first - k, 0)], bounds[min(first + run + 1 + k, count + 1)])
            near = slice(*np.searchsorted(sample.point, [points.start, points.stop]))
            gone, free = slice(first + 1, first + run + 1), slice(first, first + k + 1)
            fewer, kept = Pieces(k, np.delete(edges, gone)), np.delete(fit.coefficients, gone)
            basis, own = fewer.basis(x[points]), sample.point[near] - points.start
            kept[free] = 0
            least = _least_loss(
                family,
                rows.y[near],
                rows.weights[near],
                (basis @ kept + seasons[points])[own],
                basis[:, free].toarray()[own],
                np.interp(fewer.nodes[free], x, trend),
                scale := float(dispersion[points].mean()),
            )
            yield first, run, 2 * (least - losses[near].sum()) / scale


def _least_loss(
    family: SmoothFamily,
    y: Floats,
    weights: Floats,
    offset: Floats,
    columns: Floats,
    start: Floats,
    scale: float,
) -> float:
    """By Fisher scoring."""

    def loss(at: Floats) -> float:
        return float(weights @ family.loss(y, offset + columns @ at))

    with np.errstate(all="ignore"):
        at, least, longest = start, loss(start), _LONGEST_STEP * max(np.abs(start).max(), 1)
        for _ in range(_MOST_STEPS if np.isfinite(least) else 0):
            b = offset + columns @ at
            gram = columns.T * (weights * family.information(y, b)) @ columns
            step = np.linalg.lstsq(gram, -(weights * family.expansion(y, b)[1]) @ columns, None)[0]
            step /= max(np.abs(step).max() / longest, 1)
            trials = (at + step / 2**halvings for halvings in range(_MOST_HALVINGS))
            at, value = next(((t, v) for t in trials if (v := loss(t)) < least), (at, least))
            least, gain = value, least - value
            if gain < _SETTLED * scale:
                break
    return least if np.isfinite(least) else np.inf

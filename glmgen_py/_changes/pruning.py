"""Backward elimination of places, on the normal equations alone."""

import numpy as np

from glmgen_py._changes.pieces import Pieces
from glmgen_py._changes.series import Normal
from glmgen_py._support.types import Floats

#: Changes this many places apart are as good as uncorrelated, so one solve serves all of them.
_UNRELATED = 32
_SHARE_AT_ONCE = 0.4  # only so many of the cheapest may go in one pass


def costs(normal: Normal) -> Floats:
    """What the squared innovations would rise by without each place: change^2 / its variance."""
    pieces, count = normal.pieces, len(normal.pieces.places)
    each, comb = np.arange(count), np.arange(count) % _UNRELATED
    contrasts = np.zeros((count + 1, min(count, _UNRELATED)))
    contrasts[each + 1, comb], contrasts[each, comb] = 1, -1
    if pieces.k:  # the transpose of `sizes`
        contrasts /= np.diff(pieces.edges)[:, None]
        contrasts = -np.diff(contrasts, axis=0, prepend=0, append=0)
    solutions = normal.solve(np.column_stack([contrasts, normal.moments]))
    changes = np.diff(pieces.sizes(solutions), axis=0)
    return np.asarray(changes[:, -1] ** 2 / np.maximum(changes[each, comb], 1e-300))


def pruned(normal: Normal, threshold: float, fewest: int = 0) -> Pieces:
    """Without the places that cost less than the threshold to drop, the cheapest first.

    Dropping a place makes its neighbours dearer, so those wait for the next pass.
    """
    from scipy.ndimage import minimum_filter1d

    while (count := len(normal.pieces.places)) > fewest:
        cost, (k, edges) = costs(normal), normal.pieces
        order = np.argsort(cost, kind="stable")
        rank = np.argsort(order)
        is_least = rank == minimum_filter1d(rank, 2 * k + 3, mode="nearest")
        goes = is_least & (cost < threshold) & (rank < _SHARE_AT_ONCE * (count - fewest))
        if not goes.any():
            break
        normal = normal.coarsened(Pieces(k, np.delete(edges, np.flatnonzero(goes) + 1)))
    return normal.pieces

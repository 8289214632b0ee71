"""Isotonic regression."""

from typing import NamedTuple

import numpy as np

from glmgen_py._arguments import magnitudes, vectors
from glmgen_py._arguments.labels import paired
from glmgen_py._core import base
from glmgen_py._core.fused import pool
from glmgen_py._support.types import Floats, Ints, Vector


class IsotonicFit(NamedTuple):
    """The result of `isotonic`.

    Attributes
    ----------
    beta : ndarray, shape (n,)
        The fitted values.
    blocks : ndarray
        Where each run of equal values begins, and then n: run j is ``blocks[j]:blocks[j + 1]``.
    merges, splits : int
        How many times two blocks were joined, and a block of the warm start was cut.
    """

    beta: Floats
    blocks: Ints
    merges: int
    splits: int


def isotonic(
    y: Vector,
    weights: float | Vector | None = None,
    *,
    increasing: bool = True,
    warm_start: IsotonicFit | None = None,
) -> IsotonicFit:
    """The monotone sequence nearest to y, which minimises ``sum w * (y - beta) ** 2``, in O(n).

    Parameters
    ----------
    y : vector
        Responses, in the order along which the fit is monotone.
    weights : float or vector, optional
        A value of weight zero is left out, and takes the level before it (the first level, if
        there is none before).
    increasing : bool
        False for a fit that never rises.
    warm_start : IsotonicFit, optional
        An earlier result, for as many values or for the first of them. The answer is the same; if
        y has changed little, few blocks are split and merged.

    Returns
    -------
    IsotonicFit
        With `beta`, `blocks`, `merges` and `splits`.

    References
    ----------
    Han and Curtis (2015), Primal-dual active-set methods for isotonic regression and trend
    filtering.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.isotonic([6, 4, 2, 9, 11, 4])
    >>> fit.beta.tolist(), fit.blocks.tolist(), fit.merges
    ([4.0, 4.0, 4.0, 8.0, 8.0, 8.0], [0, 3, 6], 4)
    >>> gg.isotonic([6, 4, 2, 9, 11, 5], warm_start=fit).merges
    0
    """
    if not isinstance(increasing, bool | np.bool_):
        raise TypeError(f"increasing must be True or False; got {increasing!r}")
    weights, y = paired(weights, "weights", y), vectors.as_floats(y, "y")
    if y.ndim == 0 or len(y) == 0:
        raise ValueError("y must be a vector with at least one value")
    if weights is not None:
        weights = vectors.as_length(weights, "weights", len(y), "y")
    if not base.largest(y) <= magnitudes.LARGEST:  # one quick pass clears most input
        if weights is not None:
            y[weights == 0] = 0
        _check_range(y, "y", -magnitudes.LARGEST)
    guess = None if warm_start is None else _edges(warm_start, len(y))
    sign = 1.0 if increasing else -1.0
    if weights is None:
        return IsotonicFit(y, *pool(y, None, sign, guess))
    least, most = _check_range(weights, "weights", 0)
    if most == 0:
        raise ValueError("every weight is zero; at least one must be positive")
    if most < 1 / magnitudes.LARGEST:  # their products with y could vanish
        weights /= most
    if least > 0:
        return IsotonicFit(y, *pool(y, weights, sign, guess))

    used = np.flatnonzero(weights)
    values = y[used]
    guess = None if guess is None else np.unique(np.searchsorted(used, guess)).astype(np.int64)
    edges, merges, splits = pool(values, weights[used], sign, guess)
    blocks = np.concatenate([[0], used[edges[1:-1]], [len(y)]]).astype(np.int64)
    return IsotonicFit(np.repeat(values[edges[:-1]], np.diff(blocks)), blocks, merges, splits)


def _check_range(values: Floats, name: str, lowest: float) -> tuple[float, float]:
    least, most = values.item(values.argmin()), values.item(values.argmax())  # quicker than min
    if not lowest <= least <= most <= magnitudes.LARGEST:
        vectors.refuse(np.isnan(values), values, name, "remove it, or give its row weight 0")
        inside = (values >= lowest) & (values <= magnitudes.LARGEST)
        remedy = f"it must be from {lowest:g} to {magnitudes.LARGEST:g}. Remove or rescale it"
        vectors.refuse(~inside, values, name, remedy)
    return least, most


def _edges(earlier: IsotonicFit, n: int) -> Ints:
    if not isinstance(earlier, IsotonicFit):
        raise TypeError(f"warm_start must be a result of isotonic; got {type(earlier).__name__}")
    if (known := len(earlier.beta)) > n:
        raise ValueError(
            f"warm_start has {known} values and y has {n}; it must be a fit to y's first values"
        )
    edges = np.array(earlier.blocks, np.int64).ravel()
    if len(edges) < 2 or edges[0] != 0 or edges[-1] != known or (edges[1:] <= edges[:-1]).any():
        raise ValueError(f"warm_start.blocks has been changed; it must rise from 0 to {known}")
    return np.append(edges, np.arange(known + 1, n + 1, dtype=np.int64))

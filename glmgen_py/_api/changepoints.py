"""`changepoints`: where a level or a slope changed."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

from glmgen_py._api.change_points import ChangePoints
from glmgen_py._arguments import scalars
from glmgen_py._arguments.lone import index_of_lone
from glmgen_py._changes.analysis import find_changes
from glmgen_py._fitting.arguments import set_up
from glmgen_py._fitting.setup import Setup
from glmgen_py._model.families import Family
from glmgen_py._model.terms.base import Term
from glmgen_py._support.types import Vector
from glmgen_py._uncertainty.resampling import entropy_of


def changepoints(
    x: Vector,
    y: Vector | None = None,
    k: int = 1,
    *,
    weights: float | Vector | None = None,
    family: str | Family = "gaussian",
    terms: Iterable[Term] = (),
    count: int | None = None,
    level: float = 0.95,
    seed: Any = None,
) -> ChangePoints:
    """Find where the level or the slope of a series changed, allowing for correlated noise.

    Parameters
    ----------
    x, y : vector
        As in `trendfilter`. A lone argument is y, and its index is x if that holds dates,
        durations or numbers. Rows with a missing value are left out.
    k : {0, 1}
        0 for jumps of the level, and 1 for bends of a continuous line.
    weights, family
        As in `trendfilter`. The line is straight on the link scale, so for counts a change is one
        of the growth rate.
    terms : sequence of Seasonal
        Seasons, which are fitted along with the pieces.
    count : int, optional
        Give the best so many changes, whether or not the data support them. By default the number
        is chosen by Schwarz's criterion.
    level : float
        Of the intervals for the places.
    seed : int or numpy.random.Generator, optional
        Only the standard errors involve chance, and only beside a season with few cycles.

    Examples
    --------
    >>> import numpy as np
    >>> import glmgen_py as gg
    >>> y = np.repeat([10.0, 13.0], 50) + np.random.default_rng(1).normal(size=100)
    >>> changes = gg.changepoints(np.arange(1901, 2001), y, k=0)
    >>> changes.x, changes.before.round(1), changes.after.round(1)
    (array([1951.]), array([10.]), array([12.9]))
    """
    x, y = index_of_lone(x, y)
    pose = functools.partial(
        set_up, x, y, weights=weights, family=family, terms=terms, missing="drop"
    )
    return changes_in(pose, k, count, level, seed)


def changes_in(
    pose: Callable[[int], Setup], k: int, count: int | None, level: float, seed: Any
) -> ChangePoints:
    if scalars.order(k) > 1:
        raise ValueError(f"k must be 0, for changes of level, or 1, for changes of slope; got {k}")
    count = None if count is None else scalars.integer(count, "count")
    level, entropy = scalars.real(level, "level", above=0, below=1), entropy_of(seed)
    return ChangePoints(find_changes(pose(scalars.order(k)), count, level, entropy))

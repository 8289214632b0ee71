"""Noise that is correlated in time, as it bears on terms other than time itself."""

import math

import numpy as np

from glmgen_py._additive.design import Design
from glmgen_py._support.types import Floats, Ints


def timeline(design: Design, criterion: str | None) -> str | None:
    """The column along which the noise may be correlated: the first curve's that holds dates, or
    under "auto", failing that, the first that is in order."""
    features = [design.data.features[smooth.curve.column] for smooth in design.smooths]
    found = [feature for feature in features if feature.times]
    if criterion == "auto" and not found:
        steps = [np.diff(design.data.in_use(feature.values)) for feature in features]
        found = [f for f, d in zip(features, steps, strict=True) if d.min() >= 0 or d.max() <= 0]
    return found[0].name if found else None


def ticks_of(design: Design, column: str) -> Ints:
    """Each row's place among the distinct times."""
    return np.unique(design.data.in_use(design.data.features[column].values), return_inverse=True)[
        1
    ]


def long_run_variance(terms: Floats, ticks: Ints) -> float:
    """The variance of the sum of these terms, one for each row: the mean of their squared moving
    sums. That is Bartlett's kernel (Newey and West 1987) over the square root of the number of
    times, with rows at one time taken together (Driscoll and Kraay 1998)."""
    by_time = np.bincount(ticks, terms)
    window = math.isqrt(len(by_time))
    running = np.cumsum(np.pad(by_time - by_time.mean(), (window, window - 1)))
    moving = running[window:] - running[:-window]
    return float(moving @ moving) / window / max(1 - window / len(by_time), 0.5)

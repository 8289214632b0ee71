"""The size of independent Gaussian noise, from contrasts between neighbouring cells."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from glmgen_py._data.edges import Edges
from glmgen_py._model.axis import Axis
from glmgen_py._support.types import Floats

_SAMPLE = 2**19  # contrasts, at most about
_FEWEST = 5
_MEDIAN_SIZE = 0.6745  # of a standard normal variable
#: Contrasts beyond so many standard deviations are taken for edges. A standard normal variable
#: that is within them has this variance.
_CLIP, _CLIPPED_VARIANCE = 3.0, 0.9733


def along(axis: Axis, y: Any, variances: Any) -> Floats:
    """Each cell less the line through its two neighbours; on an axis of two, less the other."""
    x, count = axis.x, max(len(axis.x) - 2, 1)
    coefficients = [np.ones(1), -np.ones(1)]
    if len(x) > 2:
        share = (x[2:] - x[1:-1]) / (x[2:] - x[:-2])
        coefficients = [share, -np.ones(count), 1 - share]
    y, variances = (np.moveaxis(array, axis.number, -1) for array in (y, variances))
    contrast = variance = 0
    for at, coefficient in enumerate(coefficients):
        cells = axis.order[at : at + count]
        contrast = contrast + coefficient * y[..., cells]
        variance = variance + coefficient**2 * variances[..., cells]
    stride = math.ceil((y.size / _SAMPLE) ** (1 / y.ndim))
    return np.asarray((contrast / np.sqrt(variance))[(slice(None, None, stride),) * y.ndim]).ravel()


def beside_neighbours(edges: Edges, y: Floats, variances: Floats) -> Floats:
    """Each node less the weighted mean of its observed neighbours."""
    is_seen = ~np.isnan(y + variances)
    seen = edges.where(is_seen[edges.ends[:, 0]] & is_seen[edges.ends[:, 1]])
    own, other, weights = seen.ends.ravel(), seen.ends[:, ::-1].ravel(), np.repeat(seen.weights, 2)
    share = weights / np.bincount(own, weights, len(y))[own]
    contrast = np.bincount(own, share * (y[own] - y[other]), len(y))
    variance = variances + np.bincount(own, share**2 * variances[other], len(y))
    return (contrast / np.sqrt(variance))[np.unique(own)]


def are_enough(samples: Sequence[Floats]) -> bool:
    return any(np.count_nonzero(~np.isnan(sample)) >= _FEWEST for sample in samples)


def sigma_of(samples: Sequence[Floats]) -> float:
    """At weight 1. A trend only adds to contrasts, so the least of the estimates is best."""
    if not are_enough(samples):
        raise ValueError(
            'criterion="sure" measures the noise between neighbouring cells, and too few of those '
            'have data; use criterion="cv", or give lambda_'
        )
    samples = [np.abs(sample[~np.isnan(sample)]) for sample in samples]
    most = max(map(len, samples))
    return min(_robust_size(sample) for sample in samples if 2 * len(sample) >= most)


def _robust_size(sizes: Floats) -> float:
    sigma = float(np.median(sizes)) / _MEDIAN_SIZE or float(sizes.max())  # data may be mostly ties
    for _ in range(5 if sigma else 0):
        within = sizes[sizes <= _CLIP * sigma] / sigma
        sigma *= math.sqrt(np.mean(within**2) / _CLIPPED_VARIANCE) or 1.0
    return sigma

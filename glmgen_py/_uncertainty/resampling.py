"""The ways to draw new rows from a fit."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._data.rows import Rows
from glmgen_py._data.sample import Sample, take
from glmgen_py._model.families import SmoothFamily
from glmgen_py._support.types import Floats

Draw = Callable[[np.random.Generator], Rows]


class Resamples(NamedTuple):
    scheme: str
    number: int
    entropy: int  # with a resample's index, this seeds it
    threads: int


def entropy_of(seed: Any) -> int:
    try:
        return int(np.random.default_rng(seed).integers(2**63))
    except (TypeError, ValueError) as error:
        raise error.__class__(
            f"seed must be a whole number from 0 up, or a numpy.random.Generator; got {seed!r}"
        ) from error


def _spare_share(sample: Sample, df: float) -> float:
    """The share of the noise's variance that the residuals keep."""
    count = len(sample.rows.y)
    if df >= count:
        raise ValueError(
            f"the fit has df {df:g} on {count} rows, so its residuals say nothing of the noise; "
            "use a larger lambda_"
        )
    return 1 - df / count


def wild(sample: Sample, linear: Floats, df: float) -> Draw:
    """Each row keeps its own residual's size, so the noise may be of any spread."""
    rows, family, count = sample.rows, sample.problem.family, len(linear)
    spare = _spare_share(sample, df)
    if not family.has_symmetric_residuals:
        # A flipped residual could leave the range of y, and a quantile fit has df residuals of
        # zero. A random weight of mean and variance 1 multiplies the row's gradient instead.
        return lambda rng: rows._replace(
            weights=rows.weights * np.maximum(rng.standard_exponential(count), 1e-9)
        )
    size = np.abs(rows.y - linear) / np.sqrt(spare)
    return lambda rng: rows._replace(y=linear + np.where(rng.random(count) < 0.5, -size, size))


def parametric(sample: Sample, linear: Floats, df: float) -> Draw:
    rows, family = sample.rows, sample.problem.family
    if not isinstance(family, SmoothFamily):
        raise ValueError(
            f'the {family.name} loss has no distribution to draw from; use bootstrap="wild" or '
            '"pairs"'
        )
    mean, weights = family.response(linear), rows.weights
    if family.is_quadratic:
        variance = np.mean(weights * (rows.y - mean) ** 2) / _spare_share(sample, df)
        if variance == 0:
            return lambda rng: rows
        weights = weights / variance
    return lambda rng: rows._replace(y=family.draw(rng, mean, weights))


def pairs(sample: Sample, linear: Floats, df: float) -> Draw:
    """The first and last rows are always in, so that no resample has to extrapolate."""
    count, k = len(linear), sample.problem.k
    if len(sample.problem.x) < 2 * (k + 2):
        raise ValueError(
            f'bootstrap="pairs" leaves out a third of the rows, so for k={k} it needs '
            f'{2 * (k + 2)} distinct x, and there are {len(sample.problem.x)}; use "wild"'
        )

    def draw(rng: np.random.Generator) -> Rows:
        while True:
            times = np.bincount(rng.integers(count, size=count), minlength=count)
            times[[0, -1]] = np.maximum(times[[0, -1]], 1)
            drawn = np.flatnonzero(times)
            if np.count_nonzero(np.diff(sample.point[drawn])) > k:
                return take(sample.rows, np.repeat(drawn, times[drawn]))

    return draw


SCHEMES = {"wild": wild, "parametric": parametric, "pairs": pairs}

"""Hard positions, weights and responses."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator

from benchmarks.campaign.losses import Loss
from glmgen_py._support.types import Floats

T = TypeVar("T")
SMOOTH = ("gaussian", "logistic", "poisson", "negative_binomial", "gamma", "variance")


def pick(rng: Generator, options: Sequence[T]) -> T:
    return options[rng.integers(len(options))]


def decades(rng: Generator, low: float, high: float) -> float:
    return float(10 ** rng.uniform(low, high))


def _with_near_ties(rng: Generator, n: int, gap: Callable[[float], float]) -> Floats:
    x = np.sort(rng.uniform(1, 2, n))
    for i in np.flatnonzero(rng.random(n - 1) < 0.3):
        x[i + 1] = x[i] + gap(x[i])
    return np.sort(x)


def _ulps(rng: Generator, n: int) -> Floats:
    return _with_near_ties(rng, n, lambda x: rng.integers(1, 4) * np.spacing(x))


POSITIONS: dict[str, Callable[[Generator, int], Floats]] = {
    "even": lambda rng, n: np.arange(1.0, n + 1),
    "random": lambda rng, n: np.sort(rng.random(n)) * decades(rng, -6, 6),
    "tied": lambda rng, n: np.sort(rng.integers(0, n, n + n // 2 + 2)).astype(float),
    "nearly tied": lambda rng, n: _with_near_ties(rng, n, lambda x: decades(rng, -13, -4)),
    "ulps": _ulps,
    "clustered": lambda rng, n: np.sort(rng.random(n) + decades(rng, 1, 7) * rng.integers(0, 3, n)),
    "geometric": lambda rng, n: np.logspace(0, pick(rng, [3, 6, 9]), n),
    "shifted": lambda rng, n: pick(rng, [1e9, 1e15]) + np.cumsum(rng.integers(1, 5, n)),
}
WEIGHTS: dict[str, Callable[[Generator, int], Floats]] = {
    "unit": lambda rng, n: np.ones(n),
    "scaled": lambda rng, n: rng.uniform(0.5, 2, n) * decades(rng, -9, 9),
    "uneven": lambda rng, n: 10 ** rng.uniform(-2, 2, n),
    "wild": lambda rng, n: 10 ** rng.uniform(-6, 6, n),
    "graded": lambda rng, n: np.logspace(-6, 6, n),
    "some zero": lambda rng, n: rng.integers(1, 4, n) * (rng.permutation(n) >= n // 5) * 1.0,
}

# Responses, at t from 0 to 1.
Response = Callable[[Generator, Floats], Floats]
_REAL: dict[str, Response] = {
    "noise": lambda rng, t: rng.normal(size=len(t)),
    "wave": lambda rng, t: np.sin(7 * t) + decades(rng, -3, 0) * rng.normal(size=len(t)),
    "smooth": lambda rng, t: np.sin(7 * t),
    "tied": lambda rng, t: rng.poisson(1 + np.sin(9 * t)),
    "steps": lambda rng, t: np.floor(4 * t),
    "constant": lambda rng, t: np.full(len(t), pick(rng, [0, 0.1, 3])),
    "polynomial": lambda rng, t: np.polyval(rng.normal(size=rng.integers(2, 6)), t),
    "spiky": lambda rng, t: rng.normal(size=len(t)) + decades(rng, 1, 9) * (t == rng.choice(t)),
    "tiny": lambda rng, t: rng.normal(size=len(t)) * decades(rng, -40, -6),
    "huge": lambda rng, t: rng.normal(size=len(t)) * decades(rng, 6, 40),
    "far from zero": lambda rng, t: rng.normal(size=len(t)) + decades(rng, 3, 9),
}
_COUNTS: dict[str, Response] = {
    "counts": lambda rng, t: rng.poisson(np.exp(rng.uniform(0, 3) * np.sin(9 * t))),
    "runs of zeros": lambda rng, t: rng.poisson(20 * (np.sin(9 * t) > 0.5)),
    "huge": lambda rng, t: rng.poisson(10 ** (4.5 + 4.5 * np.sin(9 * t))),
    "overdispersed": lambda rng, t: rng.poisson(rng.gamma(0.5, 20, len(t))),
    "tiny": lambda rng, t: rng.poisson(3, len(t)) * decades(rng, -12, -2),
}
_PROPORTIONS: dict[str, Response] = {
    "binary": lambda rng, t: rng.random(len(t)) < 1 / (1 + np.exp(-3 * np.sin(9 * t))),
    "runs": lambda rng, t: np.sin(20 * t) > 0,
    "rare": lambda rng, t: rng.random(len(t)) < 0.2,
    "proportions": lambda rng, t: rng.binomial(5, 1 / (1 + np.exp(-3 * np.sin(9 * t)))) / 5,
}
_POSITIVE: dict[str, Response] = {
    "skewed": lambda rng, t: rng.exponential(np.exp(3 * np.sin(9 * t))),
    "tied": lambda rng, t: 1 + rng.poisson(1, len(t)),
    "rescaled": lambda rng, t: rng.exponential(decades(rng, -20, 20), len(t)),
    "spread": lambda rng, t: 10 ** rng.uniform(-4, 4, len(t)),
}


class Sample(NamedTuple):
    name: str
    loss: Loss
    y: Floats
    weights: Floats


def sample(rng: Generator, family: str, t: Floats) -> Sample:
    """Responses and weights for one family, and its parameter."""
    loss = Loss(family)
    menus = {"logistic": _PROPORTIONS, "poisson": _COUNTS, "negative_binomial": _COUNTS}
    menu = _REAL if loss.is_location else menus.get(family, _POSITIVE)
    response, weights = pick(rng, list(menu)), pick(rng, ["unit", "unit", *WEIGHTS])
    y = menu[response](rng, t).astype(float)
    parameters = {
        "negative_binomial": decades(rng, -2, 6),
        "gamma": decades(rng, -1, 2),
        "canonical_gamma": decades(rng, -1, 2),
        "huber": decades(rng, -3, 1) * spread(y),
        "quantile": pick(rng, [0.01, 0.25, 0.5, 0.9]),
    }
    loss = Loss(family, parameters.get(family, 1.0))
    name = f"{loss.family}, {response} y, {weights} weights"
    return Sample(name, loss, y, WEIGHTS[weights](rng, len(t)))


def spread(y: Floats) -> float:
    return float(y.std()) if np.ptp(y) else 1.0


def pull(data: Sample) -> float:
    """About the size of one row's weighted slope, which is the unit of every lambda at k=0."""
    loss, y = data.loss, data.y
    slopes = {
        "gaussian": spread(y),
        "huber": min(loss.parameter, spread(y)),
        "poisson": spread(y),
        "negative_binomial": min(loss.parameter, spread(y)),
        "gamma": loss.parameter,
        "canonical_gamma": spread(y),
    }
    return slopes.get(loss.name, 0.5) * float(np.median(data.weights[data.weights > 0]))


class Series(NamedTuple):
    name: str
    x: Floats
    k: int
    data: Sample
    offset: Floats | None


def series(rng: Generator, family: str, k: int, most: int) -> Series:
    """With up to `most` points more than k needs, and more often few than many."""
    positions = pick(rng, list(POSITIONS))
    x = POSITIONS[positions](rng, k + 2 + int(most ** np.sqrt(rng.random())) - 1)
    t = (x - x[0]) / (np.ptp(x) or 1) if rng.random() < 0.25 else np.linspace(0, 1, len(x))
    data = sample(rng, family, t)
    offset = None
    if rng.random() < 0.15 and family != "canonical_gamma":
        offset = rng.normal(size=len(x)) * (spread(data.y) if data.loss.is_location else 1)
    name = f"{data.name}, {positions} x, n={len(x)}, k={k}{', offset' * (offset is not None)}"
    return Series(name, x, k, data, offset)

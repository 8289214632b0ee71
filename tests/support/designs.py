"""Random problems that are hard on purpose, each from one seed."""

from typing import NamedTuple

import numpy as np
from signals import truth


def _ulps(rng, n):
    x = np.sort(rng.uniform(1, 2, n))
    for i in np.flatnonzero(rng.random(n - 1) < 0.3):
        x[i + 1] = x[i] + rng.integers(1, 4) * np.spacing(x[i])
    return x


POSITIONS = {
    "even": lambda rng, n: np.arange(1.0, n + 1),
    "random": lambda rng, n: np.sort(rng.random(n)),
    "ulps": _ulps,
    "clusters": lambda rng, n: np.sort(rng.random(n)) + 1e7 * (np.arange(n) >= n // 2),
    "even clusters": lambda rng, n: np.arange(n) + 1e7 * (np.arange(n) >= n // 2),
    "log": lambda rng, n: np.logspace(0, 9, n),
    "shifted": lambda rng, n: 1e9 + np.cumsum(rng.integers(1, 5, n)).astype(float),
}
WEIGHTS = {
    "unit": lambda rng, n: np.ones(n),
    "mild": lambda rng, n: rng.uniform(0.5, 2, n),
    "wild": lambda rng, n: 10 ** rng.uniform(-6, 6, n),
    "graded": lambda rng, n: np.logspace(-6, 6, n),
}
RESPONSES = {
    "noise": lambda rng, t, k: rng.normal(size=len(t)),
    "doppler": lambda rng, t, k: truth("doppler", t) + 0.2 * rng.normal(size=len(t)),
    "binary": lambda rng, t, k: (rng.random(len(t)) < 0.3).astype(float),
    "integer": lambda rng, t, k: rng.poisson(2 + 2 * np.sin(9 * t)).astype(float),
    "smooth": lambda rng, t, k: np.sin(7 * t),
    "steps": lambda rng, t, k: np.floor(4 * t),
    "higher polynomial": lambda rng, t, k: (len(t) * t) ** (k + 1),
    "spike": lambda rng, t, k: rng.normal(size=len(t)) + 1e6 * (t == rng.choice(t)),
}
FAMILIES = {
    "poisson": lambda rng, t: rng.poisson(np.exp(rng.uniform(0, 3) * np.sin(9 * t))),
    "poisson zeros": lambda rng, t: rng.poisson(20 * (np.sin(9 * t) > 0.5)),
    "poisson huge": lambda rng, t: rng.poisson(10 ** (4.5 + 4.5 * np.sin(9 * t))),
    "logistic": lambda rng, t: rng.random(len(t)) < 1 / (1 + np.exp(-3 * np.sin(9 * t))),
    "logistic runs": lambda rng, t: np.sin(20 * t) > 0,
    "gamma": lambda rng, t: rng.exponential(np.exp(3 * np.sin(9 * t))),
    "variance": lambda rng, t: rng.normal(0, np.exp(2 * np.sin(9 * t))),
}


class Design(NamedTuple):
    name: str
    x: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    k: int
    family: str


def build(positions, weights, response, n, k, seed=0):
    rng = np.random.default_rng(seed)
    x, t = POSITIONS[positions](rng, n), np.arange(n) / (n - 1)
    name = f"{positions} x, {weights} weights, {response} y, n={n}, k={k}"
    if response in RESPONSES:
        y, family = RESPONSES[response](rng, t, k), "gaussian"
    else:
        y, family = FAMILIES[response](rng, t).astype(float), response.split()[0]
    return Design(name, x, y, WEIGHTS[weights](rng, n), k, family)


def draw(seed, most=120):
    """One problem in four has a family other than the Gaussian."""
    rng = np.random.default_rng(seed)
    k = int(rng.integers(0, 4))
    n = k + 2 + int(most ** rng.random()) - 1
    responses = list(RESPONSES if seed % 4 else FAMILIES)
    weights = rng.choice(list(WEIGHTS), p=[0.5, 0.2, 0.15, 0.15])
    return build(rng.choice(list(POSITIONS)), weights, rng.choice(responses), n, k, seed)

"""Signals and noises on which the choice of lambda is judged. x runs from 0 to 1."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from glmgen_py._support.types import Floats

Signal = Callable[[Floats], Floats]
Noise = Callable[[np.random.Generator, int], Floats]

SD = 0.3
SIGNALS: dict[str, Signal] = {
    "sine": lambda x: np.sin(4 * np.pi * x),
    "doppler": lambda x: 2.4 * np.sqrt(x * (1 - x)) * np.sin(2.1 * np.pi / (x + 0.15)),
    "kinks": lambda x: np.interp(x, [0, 0.2, 0.35, 0.6, 0.7, 1], [0, 1.5, 0.2, 0.4, 2, 1]),
    "bump": lambda x: x + 2 * np.exp(-(((x - 0.6) / 0.03) ** 2)),
    "line": lambda x: 2 * x,
}
STEPS: dict[str, Signal] = {
    "steps": lambda x: np.array([0, 1.5, 0.5, 2, 1])[np.minimum(5 * x, 4).astype(int)]
}
OTHER_SIGNALS: dict[str, Signal] = {
    "heavisine": lambda x: np.sin(4 * np.pi * x) - (np.sign(x - 0.3) + np.sign(0.72 - x)) / 2,
    "logistic": lambda x: 3 / (1 + np.exp(-30 * (x - 0.4))),
    "peaks": lambda x: sum(3 / (1 + ((x - at) / 0.01) ** 2) for at in (0.1, 0.25, 0.65, 0.8)) + x,
    "ten waves": lambda x: np.sin(20 * np.pi * x),
    "tall sine": lambda x: 30 * np.sin(6 * np.pi * x),
}


def arma(ar: list[float], ma: list[float] | None = None) -> Noise:
    """Of variance 1. `ma` starts with the weight of the latest innovation."""
    coefficients = ma or [1.0], [1, *(-phi for phi in ar)]
    size = np.linalg.norm(lfilter(*coefficients, np.eye(1, 1000)[0]))
    return lambda rng, n: lfilter(*coefficients, rng.normal(size=n + 300))[300:] / size


def _with_as_much_white(noise: Noise) -> Noise:
    return lambda rng, n: (noise(rng, n) + rng.normal(size=n)) / 2**0.5


def _means(noise: Noise, readings: int) -> Noise:
    return lambda rng, n: noise(rng, n * readings).reshape(n, readings).mean(axis=1)


NOISES: dict[str, Noise] = {
    "white": arma([]),
    **{f"AR({phi})": arma([phi]) for phi in (0.3, 0.6, 0.8, 0.9, -0.5)},
    "MA(2)": arma([], [1, 0.8, 0.5]),
    "AR(2)": arma([1.2, -0.45]),
    "AR(0.8) and white": _with_as_much_white(arma([0.8])),
}
OTHER_NOISES: dict[str, Noise] = {
    "ARMA(1, 1)": arma([0.7], [1, 0.5]),
    "running means of 7": arma([], [1] * 7),
    "means of 7 readings": _means(arma([0.95]), 7),
    "a cycle": arma([1.3, -0.8]),
    "Student's t, 3 df": lambda rng, n: rng.standard_t(3, n) / 3**0.5,
}

"""The papers' test signals, on several designs."""

import numpy as np

SIGNALS = {
    "constant": lambda t: 0 * t,
    "sine": lambda t: np.sin(4 * np.pi * t),
    "doppler": lambda t: 2 * np.sqrt(t * (1 - t)) * np.sin(2.1 * np.pi / (t + 0.05)),
}
DESIGNS = {
    "even": lambda rng, n: np.arange(1.0, n + 1),
    "random": lambda rng, n: np.sort(rng.uniform(0, 1, n)),
    "clustered": lambda rng, n: np.sort(
        rng.normal(rng.choice([0, 3, 9], n), rng.choice([0.1, 1], n))
    ),
}


def truth(signal, x):
    return SIGNALS[signal]((x - x[0]) / (x[-1] - x[0]))


def sample(signal, n, design="even", seed=0, noise=0.2, family="gaussian"):
    """x and y. Other families take the signal as their linear predictor."""
    rng = np.random.default_rng(seed)
    x = DESIGNS[design](rng, n)
    b = truth(signal, x)
    draw = {
        "gaussian": lambda: b + noise * rng.normal(size=n),
        "poisson": lambda: rng.poisson(np.exp(1 + b)),
        "logistic": lambda: rng.random(n) < 1 / (1 + np.exp(-2 * b)),
        "gamma": lambda: rng.exponential(np.exp(b)),
        "variance": lambda: rng.normal(0, np.exp(b / 2)),
    }
    return x, draw[family]().astype(float)

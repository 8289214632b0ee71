"""The calls of `trendfilter` that both sides make.

Arguments are spelt as in R, and Python takes the same dict. `ITERATES` holds the cases in which
``method="admm"`` must repeat R's very steps. In `CONVERGED`, R runs until it no longer moves, and
both the default method and ADMM must end where it does.
"""

from typing import Any

import numpy as np

from compat.recording import RCall
from glmgen_py._support.types import Floats

Arguments = dict[str, Any]
# With its default alpha_ls, R's line search often stalls on counts.
TIGHT = {"obj_tol": 1e-13, "max_iter": 5000, "max_iter_newton": 30, "alpha_ls": 0.01}
ZERO_TOL = 0.003

_CODE = """
if (!is.null(args$control)) args$control <- do.call(trendfilter.control.list, args$control)
fit <- do.call(trendfilter, args)
ends <- range(fit$x)
x_new <- c(ends[1] + diff(ends) * c(0.713, -0.02, 0.004, 0.31, 0.998, 1.03), fit$x[c(1, 4)])
asked <- c(fit$lambda[length(fit$lambda)], sum(range(fit$lambda) * c(0.75, 0.25)))
if (length(fit$lambda) == 1) asked <- fit$lambda
c(unclass(fit)[fields], list(
  x_new = x_new, asked = asked, coef = coef(fit, asked), summary = unclass(summary(fit)),
  link = predict(fit, x.new = x_new, zero_tol = 0),
  response = predict(fit, "response", asked, x_new, 0),
  thresholded = if (fit$family == "gaussian") predict(fit, x.new = x_new, zero_tol = zero_tol)))
"""
FIELDS = ("x", "y", "weights", "k", "family", "n", "p", "m", "lambda", "beta", "df", "status")


def data(design: str, n: int = 40, family: str = "gaussian", weighted: bool = False) -> Arguments:
    """From the legacy generator, whose stream is frozen, and rounded: the same everywhere."""
    rng = np.random.RandomState(n)
    uneven = np.round(np.cumsum(rng.uniform(0.3, 1.7, n)) / 4, 4)
    x: Floats = {
        "even": np.arange(1.0, n + 1),
        "uneven": uneven,
        "random": np.round(np.sort(rng.uniform(0, 10, n)), 6),
        "unsorted": rng.permutation(uneven),
        "tied": rng.permutation(uneven[np.arange(n) // 3 * 3]),
        "nearly tied": uneven[np.arange(n) // 2 * 2] + 1e-9 * (np.arange(n) % 2),
    }[design]
    t = (x - x.min()) / np.ptp(x)
    truth = np.round(np.sin(7 * t) + 2 * np.abs(t - 0.6), 6)
    y = {
        "gaussian": np.round(truth + 0.3 * rng.standard_normal(n), 6),
        "poisson": rng.poisson(np.exp(1.5 + truth)),
        "logistic": rng.uniform(size=n) < 1 / (1 + np.exp(0.5 - truth)),
    }[family]
    arguments = {"x": x, "y": y.astype(float)}
    if weighted:
        arguments["weights"] = np.round(rng.uniform(0.2, 3, n), 3)
    return arguments if family == "gaussian" else {**arguments, "family": family}


_PATH = {**data("uneven"), "k": 2, "nlambda": 3, "lambda.min.ratio": 1e-3}
_WAVE = np.round(np.cos(np.arange(40) / 5), 6)
_DESIGNS = ("even", "uneven", "unsorted", "tied", "nearly tied")

ITERATES: dict[str, Arguments] = {
    **{
        f"{design}, k={k}": {**data(design, weighted=k % 2 == i % 2), "k": k, "nlambda": 4}
        for i, design in enumerate(_DESIGNS)
        for k in range(4)
    },
    "every default": data("even", 20),
    "y alone": {"x": data("even")["y"], "k": 1, "nlambda": 3},
    "lambda.min.ratio": _PATH,
    "one default lambda": {**_PATH, "nlambda": 1},
    "one lambda": {**data("uneven"), "k": 1, "lambda": 0.7},
    "ascending lambdas": {**data("even"), "k": 2, "lambda": [1, 4, 20]},
    "unordered lambdas": {**data("uneven"), "k": 1, "lambda": [1, 0.1, 3, 0.5]},
    "above lambda_max": {**data("even"), "k": 1, "lambda": [5000, 2000, 3]},
    "beta0 that is used": {**_PATH, "k": 1, "beta0": np.round(1 - data("uneven")["x"] / 9, 9)},
    "beta0 that loses to the mean": {**_PATH, "beta0": _WAVE},
    "beta0 that loses to the mean, weights, k=3": {
        **data("even", weighted=True),
        **{"k": 3, "nlambda": 3, "beta0": _WAVE},
    },
    "thinning on, ties": {**data("tied"), "k": 1, "nlambda": 3, "thinning": True},
    "thinning on, no ties": {**_PATH, "thinning": True},
    "thinning off": {**_PATH, "thinning": False, "control": {"x_tol": 0.2}},
    "verbose": {**_PATH, "verbose": True},
    "rho": {**_PATH, "control": {"rho": 3}},
    "obj_tol": {**_PATH, "control": {"obj_tol": 1e-3}},
    "max_iter": {**_PATH, "control": {"max_iter": 25}},
    "max_iter under ten": {**_PATH, "control": {"max_iter": 4}},
    "x_tol": {**_PATH, "control": {"x_tol": 0.45}},
    "x_tol of an explicit list": {**data("tied"), "k": 1, "nlambda": 3, "control": {"rho": 1}},
    **{
        f"{design}, k={k}, n={n}": {**data(design, n), "k": k, "nlambda": 3}
        for design, k, n in (("random", 1, 1000), ("even", 2, 1000), ("even", 3, 100))
    },
    "even, k=1, n=5000": {**data("even", 5000), "k": 1, "lambda": 3000},
    "random, k=2, n=100": {**data("random", 100), "k": 2, "nlambda": 4},
}


def _tight(arguments: Arguments, k: int, lambdas: list[float], **control: float) -> Arguments:
    return {**arguments, "k": k, "lambda": lambdas, "control": {**TIGHT, **control}}


_COUNTS = data("even", family="poisson")
_BIN = 0.0013  # no edge of these bins parts a nearly tied pair, on which ADMM would crawl

CONVERGED: dict[str, Arguments] = {
    **{
        f"{design}, k={k}": _tight(data(design, weighted=k % 2 != i % 2), k, [1, 0.1], x_tol=_BIN)
        for i, design in enumerate(_DESIGNS)
        for k in range(4)
    },
    **{
        f"{family}, {design}, k={k}": _tight(
            data(design, 60, family), k, [12, 6] if family == "poisson" else [2, 0.7]
        )
        for family in ("poisson", "logistic")
        for design in ("even", "unsorted")
        for k in range(4)
    },
    "tridiag": _tight(data("uneven"), 2, [1, 0.1], tridiag=1),
    "poisson, default lambdas": {
        **{**_COUNTS, "k": 1, "nlambda": 3, "lambda.min.ratio": 0.01},
        "control": TIGHT,
    },
    "logistic, default lambdas": {
        **{**data("even", 60, "logistic"), "k": 1, "nlambda": 3, "lambda.min.ratio": 0.05},
        "control": TIGHT,
    },
    "poisson, ascending lambdas": _tight(_COUNTS, 1, [7, 10, 30]),
    "poisson, beta0": _tight({**_COUNTS, "beta0": 2 + _WAVE}, 1, [10]),
    "obj_tol_newton": _tight(_COUNTS, 1, [10], obj_tol_newton=1e-11),
    "line search": _tight(_COUNTS, 2, [10], alpha_ls=0.1, gamma_ls=0.5, max_iter_ls=10),
}


def _call(arguments: Arguments, fields: tuple[str, ...]) -> RCall:
    code = f"fields <- c{fields}{_CODE}"
    return RCall(code, {"args": arguments, "zero_tol": ZERO_TOL})


CALLS = {
    **{
        f"iterates: {name}": _call(arguments, (*FIELDS, "method", "iter", "obj"))
        for name, arguments in ITERATES.items()
    },
    **{f"converged: {name}": _call(arguments, FIELDS) for name, arguments in CONVERGED.items()},
}

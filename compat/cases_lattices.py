"""Calls of fusedLattice and fusedGraph. Each has its arguments in R's own spellings."""

from typing import Any

import numpy as np

from compat.recording import RCall

_CONVERGED = "eps = 1e-12, maxIter = 5000"
_random = np.random.RandomState(7)


def _image(*shape: int) -> Any:
    return np.round(_random.normal(size=shape) + 3 + 2 * (np.indices(shape).sum(0) > 5), 3)


def _amounts(*shape: int) -> Any:
    return np.round(_random.uniform(0.3, 2, shape), 2)


_y, _holed, _vector = _image(9, 7), _image(9, 7), _image(12)
_holed[[2, 0, 8], [3, 0, 5]] = np.nan
_equations = np.array([np.arange(63) < 9, np.arange(63) == 31, np.arange(63) % 9 == 8], float)
_chains = {"a": np.arange(1.0, 13), "b": _random.permutation(12) + 1.0}
_path = np.array([2.0, 0.5, 0.05])

#: Where R, run to convergence, is right.
AGREED: dict[str, tuple[str, dict[str, Any]]] = {
    "square": ("fusedLattice", {"y": _y, "lambda": _path}),
    "default path": ("fusedLattice", {"y": _y, "nlambda": 6}),
    "default path with NA": ("fusedLattice", {"y": _holed, "nlambda": 3}),
    "weights": ("fusedLattice", {"y": _y, "weights": _amounts(9, 7), "lambda": _path}),
    "edge weights": ("fusedLattice", {"y": _y, "edgeWeights": _amounts(110), "lambda": _path}),
    "NA cells": ("fusedLattice", {"y": _holed, "lambda": _path}),
    "constraints": (
        "fusedLattice",
        {"y": _y, "E": _equations, "c": np.array([30.0, 4.5, 33.0]), "lambda": _path},
    ),
    "graph": ("fusedGraph", {"y": _vector, "edges": _chains, "lambda": _path}),
    "graph with weights": (
        "fusedGraph",
        {
            "y": _vector,
            "weights": _amounts(12),
            "edges": _chains,
            "edgeWeights": {"a": _amounts(12), "b": _amounts(12)},
            "lambda": _path,
        },
    ),
}

#: Where it is not: at so small a lambda the fit must be y.
WRONG: dict[str, tuple[str, dict[str, Any]]] = {
    "hex": ("fusedLattice", {"y": _y, "latticeType": "hex", "lambda": 1e-6}),
    "cube": ("fusedLattice", {"y": _image(3, 6, 2), "latticeType": "cube", "lambda": 1e-6}),
    "partial chain": (
        "fusedGraph",
        {"y": _vector, "edges": {"a": _chains["a"], "b": np.array([2.0, 9, 5])}, "lambda": 1e-6},
    ),
}


def _call(function: str, arguments: dict[str, Any]) -> RCall:
    given = {name: name for name in arguments}
    if "E" in given:
        given["E"] = "Matrix::Matrix(E, sparse = TRUE)"
    listed = ", ".join(f"{name} = {value}" for name, value in given.items())
    fit = f"suppressWarnings({function}({listed}, {_CONVERGED}))"
    return RCall(f'unclass({fit})[c("lambda", "beta")]', arguments)


CALLS = {name: _call(*case) for name, case in (AGREED | WRONG).items()}

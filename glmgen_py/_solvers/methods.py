"""The solvers: one module for each method, loaded when first used."""

import functools
import importlib
from collections.abc import Sequence
from typing import Protocol, cast

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import NO_OPTIMUM, Solution
from glmgen_py._solvers.shortfall import warn_of_shortfall
from glmgen_py._support.types import Bools, Floats

#: Each method's module.
METHODS = {
    "dp": "exact.dp",
    "active_set": "exact.active_set",
    "blocks": "blocks.solver",
    "plain_first": "plain_first",
    "quantile": "quantile.solver",
    "pdip": "interior.solver",
    "admm": "admm.solver",
}
#: "auto" picks the first of these that takes the problem.
_AUTOMATIC = ("dp", "active_set", "blocks", "plain_first", "quantile", "pdip")
#: These have an `is_slower(problem)`, which says where "auto" is to prefer "pdip".
_SOMETIMES_SLOWER = ("blocks", "quantile")


class Solver(Protocol):
    """What a method's module provides."""

    TOL: float  # the gap up to which a fit has converged, unless the control list says otherwise
    REMEDY: str  # for a fit that has not

    def refusal(self, problem: Problem) -> str | None:
        """Why it cannot take the problem; None if it can."""

    def solve(self, problem: Problem, lambdas: Floats, control: Control) -> Solution: ...


class _Rival(Protocol):
    def is_slower(self, problem: Problem) -> bool: ...


@functools.cache
def solver(method: str) -> Solver:
    return cast(Solver, importlib.import_module(f"{__package__}.{METHODS[method]}"))


def _first_to_take(names: Sequence[str], problem: Problem) -> tuple[str, str | None]:
    """The first method that takes the problem, and None; or else the last, and why it does not."""
    for name in names:
        if (reason := solver(name).refusal(problem)) is None:
            break
    return name, reason


def refusal_of_all(problem: Problem) -> str | None:
    """Why "auto" cannot take the problem; None if it can."""
    return _first_to_take(_AUTOMATIC, problem)[1]


def resolve(method: str, problem: Problem) -> str:
    """The method that will run."""
    name, reason = _first_to_take(_AUTOMATIC if method == "auto" else [method], problem)
    if reason is None and method == "auto" and name in _SOMETIMES_SLOWER:
        return "pdip" if cast(_Rival, solver(name)).is_slower(problem) else name
    if reason is None:
        return name
    remedy = "" if refusal_of_all(problem) else '; use method="auto"'
    raise ValueError(f"method={method!r} cannot fit this model: {reason}{remedy}")


def tolerance(method: str, control: Control) -> float:
    return solver(method).TOL if control.tol is None else control.tol


def converged(method: str, solution: Solution, control: Control) -> Bools:
    return solution.gap <= tolerance(method, control)


def warn_if_short(method: str, solution: Solution, lambdas: Floats, control: Control) -> None:
    """One warning for all the lambdas that have not converged."""
    endless = solution.status == NO_OPTIMUM
    short = ~converged(method, solution, control) & ~endless
    worst = np.argmax(np.where(short, solution.gap, -1))
    among = f"{len(lambdas)} lambdas"
    if endless.any():
        among += f" (the largest with no optimum is {lambdas[endless].max():g})"
    warn_of_shortfall(
        method,
        among,
        short=int(short.sum()),
        endless=int(endless.sum()),
        detail=f"the largest gap is {solution.gap[worst]:.2g}, at lambda={lambdas[worst]:g}",
        remedy=solver(method).REMEDY,
    )

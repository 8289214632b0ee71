"""One problem, solved at one lambda after another."""

import math

import numpy as np

from glmgen_py._fitting.setup import Setup
from glmgen_py._model.curves import Curves
from glmgen_py._model.problem import Problem, Start
from glmgen_py._model.solution import NO_OPTIMUM, Solution
from glmgen_py._solvers import methods
from glmgen_py._solvers.exact.path import Loaded


def _ratio(a: float, b: float) -> float:
    """Of the larger to the smaller."""
    return float(max(a, b)) / float(min(a, b)) if min(a, b) > 0 else math.inf


class Fitter:
    """Starts each solve from the nearer of its last solution and the one it was told to keep."""

    def __init__(self, setup: Setup, problem: Problem) -> None:
        self.problem = problem
        self._setup = setup._replace(problem=problem).quietly()
        self._last: tuple[float, Start] | None = None
        self._kept: tuple[float, Start] | None = None
        self.stopped_short = 0
        self._tol = methods.tolerance(setup.method, setup.control)
        is_plain = problem.family.is_quadratic and not problem.terms and problem.start is None
        self._stays_loaded = is_plain and problem.k > 0 and setup.method == "active_set"
        self._loaded: Loaded | None = None

    def start_for(self, lambda_: float) -> Start | None:
        known = [pair for pair in (self._kept, self._last) if pair]
        if not known or self._setup.method == "admm":  # whose result depends on its start
            return self.problem.start
        if len(known) == 1 or known[0] is known[1]:
            return known[0][1]
        return min(known, key=lambda pair: _ratio(pair[0], lambda_))[1]

    def start_among(self, whole: Problem, lambda_: float) -> Start | None:
        """A start for the problem of which this one is all or part."""
        start = self.start_for(lambda_)
        if whole is self.problem:
            return start
        pieces = start and start.curves.pieces
        is_least_squares = whole.family.is_quadratic and whole.first is None
        if not pieces or not is_least_squares or self._setup.method != "active_set":
            return whole.start
        # That solver needs only the knots' places and signs.
        moved = pieces._replace(start=np.searchsorted(whole.x, self.problem.x[pieces.start]))
        return Start(Curves(whole.x, whole.k, pieces=moved))

    def solve(self, lambda_: float) -> Solution:
        start = self.start_for(lambda_)
        if self._stays_loaded:
            self._loaded = self._loaded or Loaded(self.problem, self._setup.control)
            is_in_place = self._last is not None and start is self._last[1]
            seed = None if is_in_place or start is None else start.curves.pieces
            solution = self._loaded.solve(lambda_, seed)
        else:
            solution = self._setup.starting_from(start).solve(np.array([lambda_]))
        self._last = lambda_, Start(solution.curves, components=solution.components)
        if solution.status[0] != NO_OPTIMUM and not solution.gap[0] <= self._tol:
            self.stopped_short += 1
        return solution

    def unload(self) -> None:
        self._loaded, self._stays_loaded = None, False

    def keep_last(self) -> None:
        self._kept = self._last

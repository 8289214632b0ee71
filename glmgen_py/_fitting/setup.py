"""A call without its lambdas, which can be solved again."""

from typing import NamedTuple

from glmgen_py._arguments.control import Control
from glmgen_py._data.prepare import Placement
from glmgen_py._data.rows import Rows
from glmgen_py._model.problem import Problem, Start
from glmgen_py._model.solution import Solution
from glmgen_py._solvers import methods
from glmgen_py._support.types import Bools, Floats


class Setup(NamedTuple):
    """Everything about a call but its lambdas."""

    rows: Rows
    placement: Placement
    problem: Problem
    method: str
    control: Control

    def solve(self, lambdas: Floats) -> Solution:
        return methods.solver(self.method).solve(self.problem, lambdas, self.control)

    def starting_from(self, start: Start | None) -> "Setup":
        return self._replace(problem=self.problem._replace(start=start))

    def quietly(self) -> "Setup":
        """For the many solves inside a search or a bootstrap, which has its own threads and bar."""
        return self._replace(control=self.control._replace(threads=1, verbose=False))

    def converged(self, solution: Solution) -> Bools:
        return methods.converged(self.method, solution, self.control)

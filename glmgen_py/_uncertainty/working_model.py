"""A model's trend and terms, fitted by least squares to a working response."""

from typing import NamedTuple

import numpy as np

from glmgen_py._data.prepare import prepare
from glmgen_py._data.rows import Rows
from glmgen_py._fitting.predictor import linear_predictor
from glmgen_py._fitting.setup import Setup
from glmgen_py._model.curves import only
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._model.problem import Start
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms.component import Component
from glmgen_py._solvers import methods
from glmgen_py._support.types import Floats


class WorkingModel(NamedTuple):
    setup: Setup  # its rows are sorted by x, and its problem has one observation at each x

    @classmethod
    def like(cls, setup: Setup, rows: Rows, k: int) -> "WorkingModel":
        """Components on the rows are left out: the working response already allows for them."""
        problem, placement = prepare(rows, k, Gaussian())
        terms = (t for t in setup.problem.terms if not (isinstance(t, Component) and t.is_on_rows))
        problem = problem._replace(terms=tuple(terms))
        return cls(Setup(rows, placement, problem, methods.resolve("auto", problem), setup.control))

    def solve(self, y: Floats, lambda_: float, start: Solution | None) -> Solution:
        """For another response on the rows."""
        rows, (_, point), problem, *_ = self.setup
        if point is not None:
            y = np.bincount(point, rows.weights * y) / problem.weights
        problem = problem._replace(y=y, start=start and Start(start.curves))
        return self.setup._replace(problem=problem).solve(np.array([lambda_]))

    def on_the_rows(self, solution: Solution) -> Floats:
        return linear_predictor(self.setup.problem, solution, self.setup.rows.x, only(0))[0]

    def unshrunk(self, lambda_: float, start: Solution) -> Solution:
        """The fit to the response plus a first fit's residuals, which puts back what the penalty
        took (one Bregman iteration). Unlike a refit on the knots, it keeps every term."""
        y = self.setup.rows.y
        first = self.solve(y, lambda_, start)
        return self.solve(y + (y - self.on_the_rows(first)), lambda_, first)

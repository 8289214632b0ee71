"""Johnson's dynamic program, for k = 0."""

from glmgen_py._arguments.control import Control
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._solvers.exact import folding
from glmgen_py._support.types import Floats

TOL = 1e-8
REMEDY = "Raise control['max_steps'], or check the data for extreme weights."


def refusal(problem: Problem) -> str | None:
    return "it needs k=0" if problem.k else folding.refusal(problem)


def solve(problem: Problem, lambdas: Floats, control: Control) -> Solution:
    return folding.solve(problem, lambdas, control, use_dp=True)

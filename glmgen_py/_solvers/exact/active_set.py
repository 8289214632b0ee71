"""The knot solver."""

from glmgen_py._arguments.control import Control
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._solvers.exact import folding
from glmgen_py._support.types import Floats

TOL = 1e-8
REMEDY = "Raise control['max_steps'] if you set it; otherwise lower k, or merge nearly tied x."

refusal = folding.refusal


def solve(problem: Problem, lambdas: Floats, control: Control) -> Solution:
    return folding.solve(problem, lambdas, control, use_dp=False)

"""Every breakpoint of the least squares path. src_c/exact/breakpoints.h has the method."""

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._core import exact
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._support.types import Floats
from glmgen_py._support.warnings import ConvergenceWarning, warn


def follow(
    problem: Problem, control: Control, max_df: int, max_steps: int
) -> tuple[Floats, Solution]:
    """The lambdas, largest first, and their fits. The problem is Gaussian, with its ties merged."""
    x, y, weights, _, _, k, *_ = problem
    top = exact_path.lambda_max(problem)
    if top > 0:
        pieces, rows, next_df = exact.breakpoints(x, y, weights, k, 2 * top, max_df, max_steps)
    if top > 0 and len(rows):
        lambdas, objective, gap, scale = rows[:, :4].T.copy()
        df, steps = rows[:, 4:].T.astype(np.int64, order="C")
        curves = Curves(x, k, pieces=Pieces(*pieces))
        solution = Solution(curves, objective, gap, scale, df, steps, np.zeros_like(df))
    else:
        lambdas, next_df = np.array([top if top > 0 else 0.0]), -1
        solution = exact_path.solve_boxes(problem, -lambdas, lambdas, control, use_dp=False)
    reached = f"at lambda={lambdas[-1]:.6g} and df {solution.df[-1]}"
    if lambdas[-1] > 0 and next_df < 0:
        warn(
            f"Rounding error ends the path {reached}; lower k, or merge nearly tied x",
            ConvergenceWarning,
        )
    elif lambdas[-1] > 0 and next_df <= max_df:
        warn(
            f"The path stops at max_steps={max_steps} breakpoints, {reached}. Raise max_steps to "
            "go on, or set max_df; trendfilter solves any lambda directly",
            UserWarning,
        )
    return lambdas, solution

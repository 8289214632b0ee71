"""Constraints that hold nothing, on x that are nearly tied.

Moving a knot among such x changes the objective by less than rounding, so the central path ends
with a share of the knot on each of them, and df would count them all. But where no constraint is
active, the optimum is that of the plain problem, whose knots the exact solver finds.
"""

import math

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms.lists import components_of, penalties_of
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._solvers.interior.finish import Answer
from glmgen_py._support.types import Floats

_NEAR_TIE = 1e-9  # a gap in x, as a share of the range


def with_plain_knots(
    problem: Problem, lambdas: Floats, answers: list[Answer], control: Control, tol: float
) -> list[Answer]:
    """The answers, with the exact solver's in place of those whose constraints are all idle."""
    plain, x = problem._replace(terms=(), start=None), problem.x
    idle = [at for at, answer in enumerate(answers) if answer.is_idle and answer.gap <= tol]
    if not idle or not _has_only_constraints(problem) or exact_path.refusal(plain):
        return answers
    if np.diff(x).min() > _NEAR_TIE * (x[-1] - x[0]):
        return answers
    control = control._replace(max_steps=None, verbose=False)
    exact = exact_path.solve_boxes(plain, -lambdas[idle], lambdas[idle], control, problem.k == 0)
    answers = answers.copy()
    # A plain fit that is any better than the constrained one breaks a constraint after all.
    floor = [answers[at].objective - 2 * tol * answers[at].scale for at in idle]
    for index in np.flatnonzero((exact.gap <= tol) & (exact.objective >= floor)).tolist():
        answers[idle[index]] = answers[idle[index]]._replace(
            beta=exact.curves.values[index],
            pieces=exact.curves.pieces_of(index),
            objective=exact.objective[index],
            gap=exact.gap[index],
            scale=exact.scale[index],
            df=exact.df[index],
        )
    return answers


def _has_only_constraints(problem: Problem) -> bool:
    boxes = {(penalty.lower, penalty.upper) for penalty in penalties_of(problem.terms)}
    one_sided = {(-math.inf, 0), (0, math.inf)}
    return bool(boxes) and boxes <= one_sided and not components_of(problem.terms)

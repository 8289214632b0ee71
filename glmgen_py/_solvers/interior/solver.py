"""The primal-dual interior-point method, which takes every loss and every term.

`program` restates a problem as blocks of `rows` over the unknowns of one banded `system`, with the
loss as `loss_rows` or a `likelihood`. `iteration` follows the central path,
`polish` makes its end exact, `certificate` bounds the gap, and `finish` restores the units.
"""

import math

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._data.identifiability import check_lambdas
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import NO_OPTIMUM, SOLVED, STOPPED_SHORT, Solution
from glmgen_py._model.terms import Penalty
from glmgen_py._solvers.interior.finish import Answer, finish
from glmgen_py._solvers.interior.frames import frames
from glmgen_py._solvers.interior.idle import with_plain_knots
from glmgen_py._solvers.interior.iteration import iterate
from glmgen_py._solvers.interior.program import Program
from glmgen_py._solvers.interior.reach import REMEDY as REMEDY
from glmgen_py._solvers.interior.reach import refusal as refusal
from glmgen_py._support import limits
from glmgen_py._support.progress import Progress
from glmgen_py._support.threads import map_threads
from glmgen_py._support.types import Bools, Floats

TOL = 1e-8
_MAX_STEPS = 300


def solve(problem: Problem, lambdas: Floats, control: Control) -> Solution:
    check_lambdas(problem, lambdas)
    width = 40 + 8 * problem.k + 16 * len(problem.terms)
    shape = (len(problem.y), width * min(control.threads, len(lambdas)))
    limits.check_fits(shape, "the solver's workspace", "use fewer points or fewer threads")
    max_steps = control.max_steps or _MAX_STEPS
    with Progress("lambdas", len(lambdas), control.verbose) as progress:

        def solve_and_count(lambda_: float) -> Answer:
            _, answer = _solve_one(problem, lambda_, max_steps)
            if answer.is_saturated and 0 < lambda_ < math.inf:  # its knots may be rounding errors
                _, polynomial = _solve_one(problem, math.inf, max_steps)
                answer = polynomial if polynomial.is_saturated else answer
            progress.advance()
            return answer

        answers = map_threads(solve_and_count, lambdas.tolist(), control.threads)
    tol = TOL if control.tol is None else control.tol
    answers = with_plain_knots(problem, lambdas, answers, control, min(tol, TOL))

    def gather(name: str) -> np.ndarray:
        return np.array([getattr(answer, name) for answer in answers])

    pieces = Pieces.join([answer.pieces for answer in answers])
    curves = Curves(problem.x, problem.k, pieces=pieces, values=gather("beta"))
    components = {
        name: np.array([answer.components[name] for answer in answers]).T
        for name in answers[0].components
    }
    gap, endless = gather("gap"), gather("endless")
    gap[_may_lie_further_out(problem, curves.values)] = 1
    status = np.where(endless, NO_OPTIMUM, np.where(gap > tol, STOPPED_SHORT, SOLVED))
    objective, scale, df, steps = map(gather, ("objective", "scale", "df", "steps"))
    return Solution(curves, objective, gap, scale, df, steps, status, components=components)


def _may_lie_further_out(problem: Problem, beta: Floats) -> Bools:
    """For each row of beta, whether rounding in the dual may hide a far better point.

    Classes that are separated but for x a few ulps apart have their optimum at a beta near 1e15.
    Over that distance, a dual that is feasible only to rounding error proves nothing.
    """
    x = problem.x
    if problem.family.y_range[0] > -math.inf and np.diff(x).min() < 1e-13 * (x[-1] - x[0]):
        return np.abs(beta).max(axis=1) > 1e3
    return np.zeros(len(beta), bool)


def lambda_max(problem: Problem) -> float:
    """A lambda just above the least whose trend is a polynomial, for a problem with no terms on it.

    It is the largest dual of the polynomial fit; where that is not unique, it may be too high.
    """
    program, answer = _solve_one(problem, math.inf, _MAX_STEPS)
    if answer.endless or answer.is_saturated:
        return 0.0
    dual = program.trend_rows[0].rows.dual / program.row_size(Penalty(problem.k + 1, 0, 0))
    return float(np.abs(dual).max()) * (1 + 1e-6)


def _solve_one(problem: Problem, lambda_: float, max_steps: int) -> tuple[Program, Answer]:
    """Tries the narrowest frame first, and widens it while the fit reaches what was clipped."""
    with np.errstate(all="ignore"):
        for frame in frames(problem):
            program = Program(problem, lambda_, frame)
            answer = finish(program, end := iterate(program, max_steps))
            if answer.gap == 1 and not answer.endless and end.best_step < end.steps < max_steps:
                program = Program(problem, lambda_, frame)  # the later steps went astray
                answer = finish(program, iterate(program, end.best_step))
            if answer.is_final:
                break
    return program, answer

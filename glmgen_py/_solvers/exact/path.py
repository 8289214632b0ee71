"""The compiled exact path, which the DP and the knot solver share."""

from typing import Any

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._core.exact import Path
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.problem import Problem, Start, log_distance
from glmgen_py._model.solution import Solution
from glmgen_py._solvers.exact import writing
from glmgen_py._support.progress import Progress
from glmgen_py._support.types import Floats, Ints

MAX_STEPS = 10_000


def refusal(problem: Problem) -> str | None:
    if not isinstance(problem.family, SmoothFamily):
        return f"the {problem.family.name} loss is not smooth"
    return "it takes no terms" if problem.terms else None


def _as_plain_squares(problem: Problem) -> tuple[Problem, float]:
    """A Gaussian problem without its offset and ties, and the constant that its objective loses."""
    if not problem.family.is_quadratic or (problem.offset is None and problem.first is None):
        return problem, 0.0
    if problem.offset is not None:
        problem = problem._replace(y=problem.y - problem.offset, offset=None)
    y, weights = problem.merged()
    scatter = float(problem.weights @ (problem.y - problem.spread(y)) ** 2) / 2
    return problem._replace(y=y, weights=weights, first=None), scatter


def _load(problem: Problem, use_dp: bool) -> Path:
    x, y, weights, offset, first, k, family, *_ = problem
    assert isinstance(family, SmoothFamily)
    y, weights = family.kernel_y(y), family.kernel_weights(weights)
    return Path(family.kernel, k, use_dp, x, y, weights, offset, first)


def lambda_max(problem: Problem) -> float:
    """The least lambda whose solution, without terms, is a polynomial; 0 if every lambda's is."""
    return _load(_as_plain_squares(problem)[0], use_dp=False).lambda_max()


class Loaded:
    """A problem without terms that stays in the knot solver, so that a solve near the last one
    costs no pass over the data. Not to be shared between threads."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._max_steps = problem, control.max_steps or MAX_STEPS
        plain, self._scatter = _as_plain_squares(problem)
        self._path = _load(plain, use_dp=False)

    def lambda_max(self) -> float:
        """The next solve starts from the polynomial."""
        return self._path.lambda_max()

    def solve(self, lambda_: float, seed: Pieces | None = None) -> Solution:
        """From the first curve of `seed`, or else from the last solution."""
        pieces, numbers = self._path.solve_one(lambda_, self._max_steps, seed, self._scatter)
        return Solution(Curves(self._problem.x, self._problem.k, pieces=Pieces(*pieces)), *numbers)


def solve_boxes(
    problem: Problem, lower: Floats, upper: Floats, control: Control, use_dp: bool
) -> Solution:
    """Solve with the penalty `upper * t` on each row t > 0 of D beta, and `lower * t` on t < 0."""
    if len(upper) == 1 and problem.start is None:
        return _run(problem, lower, upper, np.zeros(1, np.int64), control, use_dp, None, None)
    half_width = upper / 2 - lower / 2
    # The DP shrinks its data as lambda rises. Knots are cheapest to find as it falls.
    rising = use_dp and problem.family.is_quadratic
    order = np.argsort(half_width if rising else -half_width, kind="stable").astype(np.int64)
    seeds = seed_of = None
    if problem.start is not None and not rising:
        seeds, seed_of = _seeds(problem.start, half_width, order)
    return _run(problem, lower, upper, order, control, use_dp, seeds, seed_of)


def refit(problem: Problem, curves: Curves, control: Control) -> Solution:
    """The unpenalised fit on each curve's knots."""
    each, zero = np.arange(len(curves), dtype=np.int64), np.zeros(len(curves))
    seeds = Pieces.join([curves.pieces_of(index) for index in range(len(curves))])
    return _run(problem, zero, zero, each, control, False, seeds, each, is_refit=True)


def _seeds(start: Start, lambdas: Floats, order: Ints) -> tuple[Pieces, Ints]:
    """A lambda starts from an earlier curve if that is nearer than the lambda solved before it."""
    seed_of = start.nearest(lambdas)
    if start.lambdas is None:
        seed_of[order[1:]] = -1
    elif len(order) > 1:
        now = order[1:]
        from_seed = log_distance(lambdas[now], start.lambdas[seed_of[now]])
        seed_of[now[from_seed >= log_distance(lambdas[now], lambdas[order[:-1]])]] = -1
    used, pieces = np.unique(seed_of[seed_of >= 0]), start.curves.pieces
    if pieces is None:
        pieces = Pieces.join([start.curves.pieces_of(index) for index in used])
        seed_of[seed_of >= 0] = np.searchsorted(used, seed_of[seed_of >= 0])
    # Shedding a knot at nearly every point, as y itself has, takes far longer than a cold start.
    crowd = len(start.curves.x) // 2 + 100
    if start.curves.k and len(pieces.jump) > crowd:
        for at in np.flatnonzero(seed_of >= 0):
            is_near = (
                start.lambdas is not None and log_distance(start.lambdas, lambdas[at]).min() < 3
            )
            if (
                not is_near
                and np.count_nonzero(pieces.jump[slice(*pieces.span[seed_of[at]])]) > crowd
            ):
                seed_of[at] = -1
    return pieces, seed_of


def _run(
    problem: Problem,
    lower: Floats,
    upper: Floats,
    order: Ints,
    control: Control,
    use_dp: bool,
    seeds: Pieces | None,
    seed_of: Ints | None,
    is_refit: bool = False,
) -> Solution:
    problem, scatter = _as_plain_squares(problem)
    # A step function's values are as good as its pieces, and can be a third of their size.
    levels = np.empty((len(order), len(problem.x))) if problem.k == 0 else None
    with Progress("lambdas", len(order), control.verbose) as progress:

        def solve() -> Any:
            return _load(problem, use_dp).solve(
                lower,
                upper,
                order,
                control.max_steps or MAX_STEPS,
                seeds=seeds,
                seed_of=seed_of,
                refit=is_refit,
                values=levels,
                progress=progress.advance if progress.active else None,
            )

        x, k, count = problem.x, problem.k, len(order)
        values: Floats | None
        if k and control.threads > 1 and count * len(x) >= writing.LEAST_VALUES:
            result, values = writing.solved_and_written(solve, x, k, count, control.threads)
        else:
            result, values = solve(), levels
    pieces, (objective, gap, scale), (df, steps, status) = result
    curves = Curves(problem.x, problem.k, pieces=Pieces(*pieces) if pieces else None, values=values)
    return Solution(curves, objective + scatter, gap, scale, df, steps, status)

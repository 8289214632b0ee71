"""Lambda from the degrees of freedom that are wanted."""

import math

import numpy as np

from glmgen_py._arguments import vectors
from glmgen_py._core import selection
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved, solve
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.problem import Problem, Start
from glmgen_py._model.solution import NO_OPTIMUM, Solution
from glmgen_py._model.terms.lists import components_of
from glmgen_py._selection.fitter import Fitter
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._solvers.lambda_max import search_top
from glmgen_py._support import limits
from glmgen_py._support.progress import Progress
from glmgen_py._support.types import Floats, Ints, Vector

_RAISE, _MOST_RAISES = 10.0, 12


def read_df(df: Vector, k: int, most: int) -> Ints:
    """A fraction is rounded down, since df counts knots."""
    wanted = np.atleast_1d(vectors.as_floats(df, "df"))
    if not wanted.size:
        raise ValueError("df is empty; give at least one value")
    remedy = f"it must be from k + 1 = {k + 1}, a polynomial, to {most}, which interpolates"
    shown = wanted if np.ndim(df) else wanted.reshape(())
    vectors.refuse(~((shown >= k + 1) & (shown <= most)), shown, "df", remedy)
    return wanted.astype(np.int64)


def solve_for_df(setup: Setup, df: Vector) -> Solved:
    """Each value has its own search, so that its lambda does not depend on the others."""
    if setup.method == "admm":
        raise ValueError(
            'df needs the optimum, whose knots method="admm" does not reach; leave out method, or '
            "give lambda_"
        )
    lambdas, solution = solutions_for_df(setup, df)
    return solve(setup._replace(control=setup.control._replace(verbose=False)), lambdas, solution)


def solutions_for_df(setup: Setup, df: Vector) -> tuple[Floats, Solution]:
    problem = setup.problem._replace(start=None)
    has_row_components = any(term.is_on_rows for term in components_of(problem.terms))
    most = len(problem.y if has_row_components else problem.x)
    targets = read_df(df, problem.k, most).tolist()
    limits.check_fits((len(problem.x), len(targets)), "beta", "fit fewer df at a time")
    is_plain = setup.method in ("dp", "active_set") and not problem.terms
    fits = exact_path.Loaded(problem, setup.control) if is_plain else _AnyModel(setup, problem)
    found = []
    with Progress("df", len(targets), setup.control.verbose) as progress:
        for target in targets:
            found.append(_find(fits, problem.k, target, most))
            progress.advance()
    lambdas = np.array([lambda_ for lambda_, _ in found])
    pieces = Pieces.join([curves.pieces_of(0) for _, curves in found])
    start = Start(Curves(problem.x, problem.k, pieces=pieces), lambdas)
    setup = setup._replace(control=setup.control._replace(verbose=False))
    return lambdas, setup.starting_from(start).solve(lambdas)


class _AnyModel:
    """What `Loaded` does, for a model with terms or a robust loss."""

    def __init__(self, setup: Setup, problem: Problem) -> None:
        self._fitter, self._top = Fitter(setup, problem), search_top(problem)

    def lambda_max(self) -> float:
        return self._top

    def solve(self, lambda_: float) -> Solution:
        return self._fitter.solve(lambda_)


def _find(
    fits: exact_path.Loaded | _AnyModel, k: int, target: int, most: int
) -> tuple[float, Curves]:
    top = fits.lambda_max()
    for _ in range(_MOST_RAISES):
        search, found = selection.DfSearch(top, k, target, most), None
        for lambda_ in search:
            solution = fits.solve(lambda_)
            if search.record(solution.df[0], solution.status[0] != NO_OPTIMUM):
                found = lambda_, solution.curves
        if found:
            return found
        # Under a term on the trend, the polynomial can begin above the plain problem's top.
        if (least := fits.solve(math.inf).df[0]) > target:
            raise ValueError(
                f"df is {target}, but with its terms this model has df {least} even where the "
                "trend is a polynomial; ask for more, or raise the terms' penalties"
            )
        top = _RAISE * (top or 1)
    return math.inf, fits.solve(math.inf).curves

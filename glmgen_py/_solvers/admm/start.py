"""Where ADMM starts. As in R, no lambda starts from another's result."""

from typing import NamedTuple

import numpy as np

from glmgen_py._arguments.control import DEFAULT_CONTROL
from glmgen_py._core import admm
from glmgen_py._core.splines import divided_differences
from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms.lists import one_of
from glmgen_py._model.terms.outliers import Outliers
from glmgen_py._solvers.admm.splitting import SplitBlock, blocks_of, compile_model
from glmgen_py._solvers.exact import path as exact_path
from glmgen_py._support.types import Floats

# Measured on R's first objective: within a quarter of this for even x, k = 1 to 4.
_ROUNDING_IN_R = 0.17 * np.finfo(float).eps


class Origin(NamedTuple):
    """One lambda's run."""

    model: admm.Splitting
    point: Floats  # beta less `base`, and then z if there are outliers
    gradient: Floats | None  # from which the trend's dual starts
    base: Floats | float  # what has been taken out of y
    is_polynomial: bool


def _polynomial(problem: Problem, degree: int) -> Floats:
    """The fit of that degree, without terms."""
    plain, endless = problem._replace(k=degree, terms=(), start=None), np.array([np.inf])
    return exact_path.solve_boxes(plain, -endless, endless, DEFAULT_CONTROL, False).curves.values[0]


def _roughness_in_r(residual: Problem) -> float:
    """The size of ||D p||_1 for R's polynomial fit p, which would be zero but for rounding.

    R starts from the constant when that has the lower objective at lambda_max. Exact arithmetic
    never finds so, but at large n this noise does, and from the constant R's steps can be repeated.
    The noise is that of p = y - D'u / w with u rounded to doubles.
    """
    x, k, weights = residual.x, residual.k, residual.weights
    zigzag = np.resize([1.0, -1.0], len(x))
    with np.errstate(all="ignore"):
        dual = np.cumsum(weights * residual.y)[:-1]
        for lag in range(1, k + 1):
            dual = np.cumsum(dual * (x[lag:] - x[:-lag]) / lag)[:-1]
        row_sizes = np.abs(np.diff(divided_differences(x, k, zigzag)))
        middle = weights[(k + 1) // 2 :][: len(dual)]
        return _ROUNDING_IN_R * float(np.abs(dual) * row_sizes @ (row_sizes / middle))


class Starts:
    """What the lambdas of one call share. `first_lambda` scales the dual, as R's first does."""

    def __init__(self, problem: Problem, rho: float, first_lambda: float) -> None:
        assert isinstance(problem.family, SmoothFamily)
        self._problem, self._rho, self._first_lambda = problem, rho, first_lambda
        self._polynomial, self._constant = _polynomial(problem, problem.k), _polynomial(problem, 0)
        linear = self._constant[0] + (0 if problem.offset is None else problem.offset)
        bends = problem.family.expansion(problem.y, linear)[2]
        self._curvature = float(problem.weights @ bends) / len(problem.x) or 1.0
        self.outliers = one_of(Outliers, problem.terms)
        self._follows_r = problem.family.is_quadratic and not problem.terms
        if self._follows_r:
            # The iterates shift with y by any polynomial, and keep more digits without it.
            y = problem.y - problem.spread(self._polynomial)
            rest = problem._replace(y=y if problem.offset is None else y - problem.offset)
            y, weights = rest.merged()
            self._rest = rest._replace(y=y, weights=weights, offset=None, first=None)
            self._lambda_max = exact_path.lambda_max(problem)
            gain = float(weights @ (self._polynomial - self._constant) ** 2) / 2
            self._prefers_constant = self._lambda_max * _roughness_in_r(self._rest) > gain

    def blocks(self, lambda_: float) -> list[SplitBlock]:
        return blocks_of(self._problem, lambda_, self._rho, self._curvature)

    def at(self, lambda_: float) -> Origin:
        start, given = self._problem.start, None
        if start is not None:
            given = start.curves.values_of(start.nearest(np.array([lambda_])))[0]
        return self._as_in_r(lambda_, given) if self._follows_r else self._best(lambda_, given)

    def _as_in_r(self, lambda_: float, given: Floats | None) -> Origin:
        rest, start = self._rest, self._problem.start
        constant, is_polynomial = self._constant - self._polynomial, True
        if start is None or given is None:
            point, dual_lambda = constant * self._prefers_constant, self._first_lambda
        else:
            is_fit = start.lambdas is not None  # whose dual suits the lambda at hand
            dual_lambda = lambda_ if is_fit else self._first_lambda
            judge = compile_model(rest, self.blocks(lambda_ if is_fit else self._lambda_max))
            point = given - self._polynomial
            is_polynomial = judge.objective(constant)[0] < judge.objective(point)[0]
            point = constant if is_polynomial else point
        gradient = rest.weights * (point - rest.y)
        if point.any():  # least squares; the polynomial's residual needs no projection
            unweighted = rest._replace(y=gradient, weights=np.ones(len(rest.x)))
            gradient = gradient - _polynomial(unweighted, rest.k - 1)
        with np.errstate(all="ignore"):  # at an extreme lambda the kernel then keeps the start
            gradient /= self.blocks(dual_lambda)[0].rho
        model = compile_model(rest, self.blocks(lambda_))
        return Origin(model, point, gradient, self._polynomial, is_polynomial)

    def _best(self, lambda_: float, given: Floats | None) -> Origin:
        """The candidate with the lowest objective. A constant breaks no shape constraint."""
        problem, blocks = self._problem, self.blocks(lambda_)
        model = compile_model(problem, blocks)
        candidates = [self._polynomial, self._constant]
        candidates += [np.zeros(len(problem.x))] if problem.terms else []
        candidates += [] if given is None else [given]
        z = np.zeros(len(problem.y) if self.outliers else 0)
        points = [np.concatenate([beta, z]) for beta in candidates]
        if self.outliers and problem.family.is_quadratic:
            # A wild value drags the other candidates further than ADMM's steps can walk back.
            y = problem.y if problem.offset is None else problem.y - problem.offset
            candidates.append(np.full(len(problem.x), np.median(y)))
            points = []
            for beta in candidates:
                z = self.outliers.under_squares(y - problem.spread(beta), problem.weights)
                points.append(np.concatenate([beta, z]))
        objectives = np.array([model.objective(point)[0] for point in points])
        best = int(np.argmin(np.where(np.isnan(objectives), np.inf, objectives)))
        return Origin(model, points[best], None, 0.0, candidates[best] is not given)

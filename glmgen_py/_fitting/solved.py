"""What was solved, and all that can be read from it. Results wrap one; features take one."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.lambdas import as_lambdas
from glmgen_py._fitting import gaps, predictor
from glmgen_py._fitting.blend import SAME_LAMBDA, blend
from glmgen_py._fitting.limiter import constrained_at
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.thresholding import without_small_jumps
from glmgen_py._model.curves import only
from glmgen_py._model.families.smooth import SmoothFamily
from glmgen_py._model.problem import Start
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms.component import Component
from glmgen_py._model.terms.lists import components_of
from glmgen_py._solvers import methods
from glmgen_py._support.types import Bools, Floats, Ints, Vector
from glmgen_py._support.warnings import ExtrapolationWarning, warn

_LEFT_OUT = "rows, which were left out of the fit,"


def solve(setup: Setup, lambdas: Floats, solution: Solution | None = None) -> "Solved":
    """Solve, unless that has been done, and warn of any lambda that has not converged."""
    solved = Solved(setup, lambdas, solution or setup.solve(lambdas))
    if np.count_nonzero(solved.converged) < len(lambdas):
        methods.warn_if_short(setup.method, solved.solution, lambdas, setup.control)
    return solved


class Solved:
    """A setup's solution at some lambdas.

    Methods that take `which`, the indices of some lambdas, return a fresh row for each. Their `at`
    holds positions as numbers, or is None for the problem's own x.
    """

    def __init__(self, setup: Setup, lambdas: Floats, solution: Solution) -> None:
        start = setup.problem.start
        self.setup = setup.starting_from(None) if start else setup
        self.lambdas, self.solution = lambdas, solution
        self.rows, self.problem = setup.rows, self.setup.problem
        self.converged = setup.converged(solution)
        #: The values that the first lambda started from, if any were given.
        self.beta0 = start.curves.values_of(start.nearest(lambdas[:1]))[0] if start else None

    def title(self) -> str:
        family, k, n = self.problem.family.name, self.problem.k, len(self.problem.x)
        return f"Trend filter: {family}, k={k}, n={n}, solved by {self.setup.method}"

    def covering(self, lambda_: Any, exact: bool) -> tuple["Solved", Floats | None]:
        """One from which the wanted lambdas can be read, and those lambdas (None for all)."""
        if lambda_ is None:
            return self, None
        lambdas = as_lambdas(lambda_)
        if not exact or np.isin(lambdas, self.lambdas).all():
            return self, lambdas
        if self.setup.method == "admm":  # whose result depends on its start
            return solve(self.setup, lambdas), None
        start = Start(self.solution.curves, self.lambdas)
        return solve(self.setup.starting_from(start), lambdas), None

    def one(self, lambda_: float | None) -> tuple["Solved", int]:
        """One that holds this lambda, and its place there."""
        if lambda_ is None and len(self.lambdas) > 1:
            raise ValueError(f"this fit has {len(self.lambdas)} lambdas; choose one with lambda_")
        if lambda_ is None:
            return self, 0
        wanted = scalars.real(lambda_, "lambda_", at_least=0, finite=False)
        matches = np.flatnonzero(np.isclose(self.lambdas, wanted, rtol=SAME_LAMBDA, atol=0))
        return (self, int(matches[0])) if len(matches) else (self.covering(wanted, True)[0], 0)

    def new_positions(self, x_new: Vector) -> Floats:
        """The user's `x_new` as numbers, with a warning if it leaves the data."""
        at, x = self.rows.positions(x_new, "x_new"), self.problem.x
        if len(at) and not (x[0] <= at.min() and at.max() <= x[-1]):
            vectors.refuse(~np.isfinite(at), at, "x_new", "predictions need finite positions")
            self._warn_if_outside(at, "values of x_new")
        return at

    def _warn_if_outside(self, at: Floats, what: str) -> None:
        x, order = self.rows.x, self.setup.placement.order  # before any thinning
        low, high = (x[0], x[-1]) if order is None else (x[order[0]], x[order[-1]])
        if outside := np.count_nonzero((at < low) | (at > high)):
            warn(
                f"{outside} of {len(at)} {what} lie outside the data's range, "
                f"{' to '.join(map(self.rows.describe, (low, high)))}; the end pieces "
                "are extrapolated",
                ExtrapolationWarning,
            )

    def warn_if_wild(self, at: Floats, linear: Floats, what: str) -> None:
        """`linear` is (len(at), lambdas), without the offset. Ends have their own warning."""
        problem, response = self.problem, self.problem.family.response
        if problem.k < 2 or not linear.size:
            return
        extremes = response(np.array([np.fmin.reduce(linear, None), np.fmax.reduce(linear, None)]))
        if not gaps.is_wild(extremes, *self._range_of_y).any():  # the usual case, and quick
            return
        gap, values = gaps.gap_of(problem.x, at), response(linear)
        is_inner = (gap > 0) & (gap < len(problem.x))
        if (
            is_inner.any()
            and (wild := is_inner[:, None] & gaps.is_wild(values, *self._range)).any()
        ):
            first = gap[np.argmax(wild.any(axis=1))]
            ends = " and ".join(map(self.rows.describe, problem.x[first - 1 : first + 1]))
            where = (
                f"{np.count_nonzero(wild.any(axis=1))} of {len(at)} {what} lie, as between {ends},"
            )
            gaps.warn_of_wild(
                where, values[wild], "the data's {:.4g} to {:.4g}".format(*self._range)
            )

    def unsupported(self, at: Floats) -> Bools:
        """(len(at), L) Whether each position lies in a stretch without data where the fit is not
        to be trusted: a gap in which it is wild at any of them, or more than a step past an end."""
        x, every = self.problem.x, np.arange(len(self.lambdas), dtype=np.int64)
        gap = gaps.gap_of(x, at)
        rows, result = np.flatnonzero(gap >= 0), np.zeros((len(at), len(every)), bool)
        if len(rows):
            values = self.problem.family.response(self.linear(at[rows], every).T)
            is_bad = gaps.is_wild(values, *self._range) | gaps.is_far_outside(x, at[rows])[:, None]
            for index in every:
                result[rows, index] = np.isin(gap[rows], gap[rows][is_bad[:, index]])
        return result

    @functools.cached_property
    def _range_of_y(self) -> tuple[float, float]:
        """On the scale of a prediction without offset."""
        problem, family = self.problem, self.problem.family
        y = family.statistic(problem.y)
        if problem.offset is not None and family.is_location:
            y = y - problem.offset
        elif problem.offset is not None:
            assert isinstance(family, SmoothFamily)
            y = family.response(family.kernel.link(family.kernel_y(problem.y)) - problem.offset)
        return float(y.min()), float(y.max())

    @functools.cached_property
    def _range(self) -> tuple[float, float]:
        """Of y, and of the fit to it with and without its components."""
        ends = []
        for which in map(only, range(len(self.lambdas))):
            for values in (self.trend(None, which), self.linear(None, which)):
                ends += [values.min(), values.max()]
        reached = np.append(self.problem.family.response(np.array(ends)), self._range_of_y)
        return float(reached.min()), float(reached.max())

    def trend(
        self, at: Floats | None, which: Ints, deriv: int = 0, zero_tol: float | None = None
    ) -> Floats:
        curves, terms = self.solution.curves, self.problem.terms
        if at is None and not deriv and not zero_tol:
            return curves.values_of(which)
        at = self.problem.x if at is None else at
        if not zero_tol:
            return constrained_at(curves, terms, at, which, deriv)
        pruned = (without_small_jumps(curves, index, zero_tol) for index in which)
        return np.vstack([constrained_at(curve, terms, at, only(0), deriv) for curve in pruned])

    def linear(self, at: Floats | None, which: Ints, zero_tol: float | None = None) -> Floats:
        """The trend with the components that are functions of x, but no offset."""
        trend = self.trend(at, which, zero_tol=zero_tol)
        return predictor.with_components(trend, self.problem, self.solution, at, which)

    def fitted(self, lambda_: float | Vector | None, warns: bool = True) -> Floats:
        """(input rows, lambdas) means, with the offset. Warns of those that rest on no data."""
        lambdas = None if lambda_ is None else as_lambdas(lambda_)
        linear = blend(self.lambdas, lambdas, functools.partial(self.at_rows, self.linear))
        if warns and self.rows.used is not None:
            self._warn_if_outside(self.rows.x, _LEFT_OUT)
            self.warn_if_wild(self.rows.x, linear, _LEFT_OUT)
        if self.rows.offset is not None:
            linear += self.rows.offset[:, None]
        return self.problem.family.response(linear)

    def at_rows(self, evaluate: Callable[[Floats | None, Ints], Floats], which: Ints) -> Floats:
        """A function of x, such as `trend` or `linear`, at the input rows."""
        at_points, (order, point) = evaluate(None, which), self.setup.placement
        if order is None:
            return at_points
        result = np.empty((len(which), len(self.rows.x)))
        result[:, order] = at_points[:, point]
        if self.rows.used is not None:
            result[:, ~self.rows.used] = evaluate(self.rows.x[~self.rows.used], which)
        return result

    def components(self) -> list[tuple[Component, Floats]]:
        """Each with its values: (n, L), or (input rows, L) if it is on rows."""
        terms, order = (
            {t.name: t for t in components_of(self.problem.terms)},
            self.setup.placement.order,
        )
        found = []
        for name, values in (self.solution.components or {}).items():
            if terms[name].is_on_rows and order is not None:
                by_observation, values = values, np.zeros((len(self.rows.x), values.shape[1]))
                values[order] = by_observation
            found.append((terms[name], values))
        return found

    def components_at_rows(self) -> list[tuple[Component, Floats]]:
        """Each with its values: (input rows, L)."""
        every, found = np.arange(len(self.lambdas), dtype=np.int64), []
        for term, values in self.components():
            at = functools.partial(predictor.component_at, term, self.problem, self.solution)
            found.append((term, values if term.is_on_rows else self.at_rows(at, every).T))
        return found

    def rss(self) -> Floats:
        """The unweighted sum of squared residuals over the observations, for each lambda."""
        problem = self.problem
        observed, rss = problem.family.statistic(problem.y), np.empty(len(self.lambdas))
        for index in range(len(rss)):
            linear = problem.spread(self.linear(None, only(index))[0])
            linear += 0 if problem.offset is None else problem.offset
            with np.errstate(over="ignore"):
                rss[index] = np.sum((observed - problem.family.response(linear)) ** 2)
        return rss


def by_name(components: list[tuple[Component, Floats]]) -> dict[str, Floats]:
    """As users see them: the total of a kind that has one comes before its parts."""
    named: dict[str, Floats] = {}
    for term, values in components:
        if term.total_name:
            named[term.total_name] = named.get(term.total_name, 0) + values
        named[term.name] = values
    return named

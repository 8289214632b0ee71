"""The result of `trendfilter`."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.control import Control
from glmgen_py._arguments.spellings import predict_order, r_spellings
from glmgen_py._data.prepare import Placement
from glmgen_py._data.rows import Rows
from glmgen_py._display.summary import Summary
from glmgen_py._fitting import solved as predictor
from glmgen_py._fitting.blend import blend
from glmgen_py._fitting.thresholding import without_small_jumps
from glmgen_py._model.problem import Problem, Start
from glmgen_py._model.solution import Solution
from glmgen_py._solvers import methods
from glmgen_py._support import limits
from glmgen_py._support.types import Bools, Floats, Ints, Vector
from glmgen_py._support.warnings import ExtrapolationWarning, warn


class Setup(NamedTuple):
    """Everything about a call but its lambdas."""

    rows: Rows
    placement: Placement
    problem: Problem
    method: str
    control: Control

    def solve(self, lambdas: Floats) -> Solution:
        return methods.solver(self.method).solve(self.problem, lambdas, self.control)

    def fit(self, lambdas: Floats, solution: Solution | None = None) -> "TrendFilterFit":
        """Solve, unless that has been done, and warn of any lambda that has not converged."""
        solution = solution or self.solve(lambdas)
        fit = TrendFilterFit(self, lambdas, solution)
        if np.count_nonzero(fit.converged) < len(lambdas):
            methods.warn_if_short(self.method, solution, lambdas, self.control)
        return fit


class Knots(NamedTuple):
    """Where the k-th derivative jumps, and by how much."""

    x: Any
    jump: Floats


class TrendFilterFit:
    """Trend filtering fits at L values of lambda, as `trendfilter` returns them.

    Attributes
    ----------
    x, y, weights : ndarray, shape (n,)
        The data, sorted by x, with ties merged and unused rows left out.
    k, family, method : int, str, str
        The degree, the family's name and the solver that ran.
    n, p, m : int
        The number of distinct x (twice, as in R), and of rows of D.
    lambda_ : ndarray, shape (L,)
        In the order given.
    beta : ndarray, shape (n, L)
        The trend at x, on the link scale, without offset or components.
    beta0 : ndarray or None
        The start, if one was given.
    df : ndarray, shape (L,)
        Degrees of freedom: the number of knots plus k + 1. With terms, the number of values that
        are free once the fit's zeros and active constraints are held.
    objective : ndarray, shape (L,)
        The minimised function, over the merged data.
    gap : ndarray, shape (L,)
        An upper bound on the objective's distance from the optimum, relative to the objective
        measured from the saturated fit.
    converged : ndarray, shape (L,)
        Whether `gap` is at most ``control["tol"]``.
    iter, status : ndarray, shape (L,)
        The solver's steps. Status is 0, or 1 if an exact solver stopped short, or 2 if there is no
        finite optimum.
    obj : ndarray
        Under ADMM, R's zero-padded trace of the objective. Otherwise one row: `objective`.
    components : dict of ndarray
        What the terms add to the trend, on the link scale: "seasonal" (the sum of "seasonal_7" and
        so on) and "steps", of shape (n, L), and "outliers", with one row for each input row.
    """

    def __init__(self, setup: Setup, lambdas: Floats, solution: Solution) -> None:
        problem, start = setup.problem, setup.problem.start
        self._setup = setup._replace(problem=problem._replace(start=None)) if start else setup
        self._solution = solution
        self.x: Floats = problem.x
        self.y, self.weights = problem.merged()
        self.k, self.family, self.method = problem.k, problem.family.name, setup.method
        self.n = self.p = len(problem.x)
        self.m = self.n - self.k - 1
        self.lambda_ = lambdas
        self.beta: Floats = solution.curves.values.T
        self.beta0 = start.curves.values_of(start.nearest(lambdas[:1]))[0] if start else None
        self.df, self.iter, self.status = solution.df, solution.steps, solution.status
        self.objective, self.gap = solution.objective, solution.gap
        self.converged: Bools = methods.converged(setup.method, solution, setup.control)
        self.obj: Floats = solution.objective[None] if solution.trace is None else solution.trace
        self.components: dict[str, Floats] = dict(solution.components or {})
        if "outliers" in self.components:
            self.components["outliers"] = predictor.outliers_at_rows(
                setup.rows, setup.placement, self.components["outliers"]
            )

    __iter__ = None  # or Python would try fit[0], fit[1], ...

    def __getitem__(self, name: str) -> Any:
        """R's ``fit$lambda``, as ``fit["lambda"]``."""
        name = "lambda_" if name == "lambda" else name
        if name not in vars(self) or name.startswith("_"):
            raise KeyError(name)
        return getattr(self, name)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the arrays of a saved fit, and so outlives changes to the classes."""
        from glmgen_py._storage import restore
        from glmgen_py._storage.writing import to_arrays

        return restore, (to_arrays(self),)

    def _title(self) -> str:
        return f"Trend filter: {self.family}, k={self.k}, n={self.n}, solved by {self.method}"

    def __repr__(self) -> str:
        count, short = len(self.lambda_), int((~self.converged).sum())
        if count == 1:
            path = f"lambda {self.lambda_[0]:.6g}, df {self.df[0]}"
        else:
            path = (
                f"{count} lambdas from {self.lambda_[0]:.4g} to {self.lambda_[-1]:.4g}, "
                f"df {self.df[0]} to {self.df[-1]}"
            )
        verdict = f"{short} NOT converged" if short else "converged"
        return f"{self._title()}\n{path}; {verdict} (largest gap {self.gap.max():.1e})"

    @r_spellings()
    def coef(self, lambda_: float | Vector | None = None, *, exact: bool = False) -> Floats:
        """beta at the given lambdas, shape (n, L).

        Between fitted lambdas this is R's linear interpolation, and outside them an error.
        With ``exact=True`` the problem is solved at each, wherever it lies.
        """
        fit, lambdas = self._covering(lambda_, exact)
        return blend(fit.lambda_, lambdas, fit._solution.curves.values_of)

    @r_spellings(predict_order)
    def predict(
        self,
        x_new: Vector | None = None,
        lambda_: float | Vector | None = None,
        *,
        type: str = "link",
        deriv: int = 0,
        offset: float | Vector | None = None,
        exact: bool = False,
        zero_tol: float | None = None,
    ) -> Floats:
        """The fitted function at new points, shape (len(x_new), L).

        Between two x it is the polynomial through the k + 1 fitted values that end at the right
        one. Outside the data the end pieces continue, with an `ExtrapolationWarning`.

        Parameters
        ----------
        x_new : vector, optional
            In any order. By default the fit's own `x`.
        lambda_, exact
            As for `coef`.
        type : {"link", "response", "trend"}
            "response" applies the inverse link. "trend" is "link" without seasons and steps.
        deriv : int
            Order of the derivative in x, of the trend on the link scale.
        offset : float or vector, optional
            Added on the link scale. The offset that was fitted is not added by itself.
        zero_tol : float, optional
            Drop the knots with ``|jump| / k!`` up to this, as R does with 1e-6.
        """
        scalars.choice(type, "type", ("link", "response", "trend"))
        deriv = scalars.integer(deriv, "deriv")
        if (
            deriv
            and type == "response"
            and self._setup.problem.family.response(self.x) is not self.x
        ):
            raise ValueError('deriv applies to the link scale; use type="link"')
        if deriv and offset is not None:
            raise ValueError("an offset has no known derivative; leave out offset or deriv")
        if zero_tol is not None:
            zero_tol = scalars.real(zero_tol, "zero_tol", at_least=0)
        at = None if x_new is None else self._as_x_new(x_new)
        count = self.n if at is None else len(at)
        if offset is not None:
            offset = vectors.as_length(offset, "offset", count, "x_new")
            vectors.refuse(~np.isfinite(offset), offset, "offset", "it must be finite")
        fit, lambdas = self._covering(lambda_, exact)
        shape = (count, len(fit.lambda_ if lambdas is None else lambdas))
        limits.check_fits(shape, "the prediction", "ask for fewer points or lambdas at a time")
        if deriv or type == "trend":
            result = blend(fit.lambda_, lambdas, functools.partial(fit._trend, at, deriv, zero_tol))
        else:
            result = blend(fit.lambda_, lambdas, functools.partial(fit._linear, at, zero_tol))
        if offset is not None:
            result += offset[:, None]
        return self._setup.problem.family.response(result) if type == "response" else result

    @r_spellings()
    def fitted(self, lambda_: float | Vector | None = None) -> Floats:
        """Fitted means, with the offset: one row for each input row, in input order.

        Seasons and steps are included. Outliers are not, so they stand out in `residuals`.

        Rows that were left out of the fit are predicted, and are NaN only if their x or their
        offset is missing. If any lies outside the rows in use, there is an `ExtrapolationWarning`.
        """
        if self._setup.rows.used is not None:
            self._warn_if_outside(self._setup.rows.x, "rows, which were left out of the fit,")
        return self._fitted(lambda_)

    def _fitted(self, lambda_: float | Vector | None) -> Floats:
        fit, lambdas = self._covering(lambda_, exact=False)
        linear = blend(fit.lambda_, lambdas, fit._linear_at_rows)
        if self._setup.rows.offset is not None:
            linear += self._setup.rows.offset[:, None]
        return self._setup.problem.family.response(linear)

    @r_spellings()
    def residuals(self, lambda_: float | Vector | None = None) -> Floats:
        """y less `fitted`; for the variance family, y squared less `fitted`."""
        observed = self._setup.problem.family.statistic(self._setup.rows.y)
        return observed[:, None] - self.fitted(lambda_)

    @r_spellings()
    def knots(self, lambda_: float | None = None) -> Knots:
        """The knots at one lambda: `.x` (x[j + k] for row j of D) and `.jump` (that row of D beta).

        `lambda_` may be left out if the fit has only one. A lambda that was not fitted is solved.
        """
        fit, index = self._one(lambda_)
        rows, jumps = fit._solution.curves.knots(index)
        return Knots(self._setup.rows.as_given(self.x[rows + self.k]), jumps)

    def summary(self) -> Summary:
        """df, lambda, rss, gap and convergence for each lambda."""
        problem = self._setup.problem
        observed, rss = problem.family.statistic(problem.y), np.empty(len(self.lambda_))
        for index in range(len(rss)):
            linear = problem.spread(self._linear(None, None, np.array([index], np.int64))[0])
            linear += 0 if problem.offset is None else problem.offset
            with np.errstate(over="ignore"):
                rss[index] = np.sum((observed - problem.family.response(linear)) ** 2)
        return Summary(self._title(), self.df, self.lambda_, rss, self.gap, self.converged)

    def relax(self) -> "TrendFilterFit":
        """The unpenalised refit on each lambda's knots, which undoes the penalty's shrinkage."""
        from glmgen_py._fitting.relax import relax

        return relax(self)

    def plot(self, lambda_: float | None = None, *, kind: str = "fit", ax: Any = None) -> Any:
        """Draw with matplotlib, and return the axes.

        `kind` is "fit" (the curve over the data, with its knots), "path" (every lambda) or
        "components" (the trend and each component). With several lambdas and none chosen, "fit"
        draws the path. "components" takes one axes or one for each panel, and returns an array.
        """
        from glmgen_py._display.fit_plot import plot_fit

        return plot_fit(self, lambda_, kind, ax)

    def to_frame(self) -> Any:
        """A tidy pandas table: x, lambda, fitted and the components, for each row and lambda."""
        from glmgen_py._display.frames import to_frame

        return to_frame(self)

    def save(self, path: Any) -> None:
        """Write the fit to a versioned ``.npz`` file, which `load` reads."""
        from glmgen_py._storage.files import save

        save(self, path)

    def _repr_html_(self) -> str:
        from glmgen_py._display.notebook import fit_html

        return fit_html(self)

    def _as_x_new(self, x_new: Vector) -> Floats:
        at = np.atleast_1d(self._setup.rows.positions(x_new, "x_new"))
        if len(at) and not (self.x[0] <= at.min() and at.max() <= self.x[-1]):
            vectors.refuse(~np.isfinite(at), at, "x_new", "predictions need finite positions")
            self._warn_if_outside(at, "values of x_new")
        return at

    def _warn_if_outside(self, at: Floats, what: str) -> None:
        low, high = self._range()
        if outside := np.count_nonzero((at < low) | (at > high)):
            warn(
                f"{outside} of {len(at)} {what} lie outside the data's range, "
                f"{' to '.join(map(self._setup.rows.describe, (low, high)))}; the end pieces "
                "are extrapolated",
                ExtrapolationWarning,
            )

    def _range(self) -> tuple[float, float]:
        """Of the rows in use, before any thinning."""
        x, order = self._setup.rows.x, self._setup.placement.order
        return (x[0], x[-1]) if order is None else (x[order[0]], x[order[-1]])

    def _covering(self, lambda_: Any, exact: bool) -> tuple["TrendFilterFit", Floats | None]:
        """A fit from which the wanted lambdas can be read, and those lambdas (None for all)."""
        if lambda_ is None:
            return self, None
        lambdas = vectors.as_lambdas(lambda_)
        if not exact or np.isin(lambdas, self.lambda_).all():
            return self, lambdas
        setup = self._setup
        if setup.method != "admm":  # whose result depends on its start
            start = Start(self._solution.curves, self.lambda_)
            setup = setup._replace(problem=setup.problem._replace(start=start))
        return setup.fit(lambdas), None

    def _one(self, lambda_: float | None) -> tuple["TrendFilterFit", int]:
        """A fit that holds this lambda, and its place there."""
        if lambda_ is None and len(self.lambda_) > 1:
            raise ValueError(f"this fit has {len(self.lambda_)} lambdas; choose one with lambda_")
        if lambda_ is None:
            return self, 0
        wanted = scalars.real(lambda_, "lambda_", at_least=0, finite=False)
        matches = np.flatnonzero(np.isclose(self.lambda_, wanted, rtol=1e-12, atol=0))
        return (self, int(matches[0])) if len(matches) else (self._covering(wanted, True)[0], 0)

    def _trend(self, at: Floats | None, deriv: int, zero_tol: float | None, which: Ints) -> Floats:
        curves = self._solution.curves
        if at is None and not deriv and not zero_tol:
            return curves.values_of(which)
        at = self.x if at is None else at
        if not zero_tol:
            return curves.at(at, which, deriv)
        only = np.zeros(1, np.int64)
        return np.vstack(
            [without_small_jumps(curves, i, zero_tol).at(at, only, deriv) for i in which]
        )

    def _linear(self, at: Floats | None, zero_tol: float | None, which: Ints) -> Floats:
        trend = self._trend(at, 0, zero_tol, which)
        return predictor.with_components(trend, self._setup.problem, self._solution, at, which)

    def _at_rows(self, which: Ints) -> Floats:
        """The trend alone: (len(which), input rows)."""
        return self._to_rows(lambda at: self._trend(at, 0, None, which))

    def _linear_at_rows(self, which: Ints) -> Floats:
        return self._to_rows(lambda at: self._linear(at, None, which))

    def _components_at_rows(self, which: Ints) -> dict[str, Floats]:
        """Each component: (len(which), input rows)."""
        at = functools.partial(predictor.component_at, self._setup.problem, self._solution)
        return {
            name: values.T[which]
            if name == "outliers"
            else self._to_rows(functools.partial(at, name, which=which))
            for name, values in self.components.items()
        }

    def _to_rows(self, evaluate: Callable[[Floats | None], Floats]) -> Floats:
        return predictor.to_rows(self._setup.rows, self._setup.placement, evaluate)

"""The result of `trendfilter`."""

import functools
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.containers import library_of
from glmgen_py._arguments.labels import paired
from glmgen_py._arguments.spellings import predict_order, r_spellings
from glmgen_py._display.summary import Summary
from glmgen_py._fitting.blend import blend
from glmgen_py._fitting.solved import Solved, by_name
from glmgen_py._support import limits
from glmgen_py._support.types import Floats, Vector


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
        measured from the saturated fit; 1 if none is known. Where a fitted mean is at the very end
        of its range, as in a run of zero counts, it rests on an assumption, which the manual's page
        on convergence states.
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

    def __init__(self, solved: Solved) -> None:
        problem, solution = solved.problem, solved.solution
        self._solved = solved
        self.x: Floats = problem.x
        self.y, self.weights = problem.merged()
        self.k, self.family, self.method = problem.k, problem.family.label, solved.setup.method
        self.n = self.p = len(problem.x)
        self.m = self.n - self.k - 1
        self.lambda_ = solved.lambdas
        self.beta: Floats = solution.curves.values.T
        self.beta0 = solved.beta0
        self.df, self.iter, self.status = solution.df, solution.steps, solution.status
        self.objective, self.gap, self.converged = (
            solution.objective,
            solution.gap,
            solved.converged,
        )
        self.obj: Floats = solution.objective[None] if solution.trace is None else solution.trace
        self.components = by_name(solved.components()) if solution.components else {}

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

        return restore, (to_arrays(self._solved),)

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
        return f"{self._solved.title()}\n{path}; {verdict} (largest gap {self.gap.max():.1e})"

    @r_spellings()
    def coef(self, lambda_: float | Vector | None = None, *, exact: bool = False) -> Floats:
        """beta at the given lambdas, shape (n, L).

        Between fitted lambdas this is R's linear interpolation, and outside them an error.
        With ``exact=True`` the problem is solved at each, wherever it lies.
        """
        solved, lambdas = self._solved.covering(lambda_, exact)
        return blend(solved.lambdas, lambdas, solved.solution.curves.values_of)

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
        one, drawn towards their chord if it would break a hard constraint. Outside the data the end
        pieces continue, with an `ExtrapolationWarning`; there is one too if the fit swings beyond
        the range of the data inside a gap.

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
        if deriv and type == "response" and not self._solved.problem.family.is_location:
            raise ValueError('deriv applies to the link scale; use type="link"')
        if deriv and offset is not None:
            raise ValueError("an offset has no known derivative; leave out offset or deriv")
        if zero_tol is not None:
            zero_tol = scalars.real(zero_tol, "zero_tol", at_least=0)
        at = None if x_new is None else self._solved.new_positions(x_new)
        count = self.n if at is None else len(at)
        if offset is not None:
            unit = self._solved.rows.units[1] if self._solved.problem.family.is_location else None
            offset = paired(offset, "offset", x_new, "x_new")
            offset = vectors.as_length(offset, "offset", count, "x_new", unit)
            vectors.refuse(~np.isfinite(offset), offset, "offset", "it must be finite")
        solved, lambdas = self._solved.covering(lambda_, exact)
        shape = (count, len(solved.lambdas if lambdas is None else lambdas))
        limits.check_fits(shape, "the prediction", "ask for fewer points or lambdas at a time")
        if deriv or type == "trend":
            rows_of = functools.partial(solved.trend, at, deriv=deriv, zero_tol=zero_tol)
        else:
            rows_of = functools.partial(solved.linear, at, zero_tol=zero_tol)
        result = blend(solved.lambdas, lambdas, rows_of)
        if at is not None and self.k > 1:
            level = (
                blend(solved.lambdas, lambdas, functools.partial(solved.trend, at))
                if deriv
                else result
            )
            solved.warn_if_wild(at, level, "values of x_new")
        if offset is not None:
            result += offset[:, None]
        return self._solved.problem.family.response(result) if type == "response" else result

    @r_spellings()
    def fitted(self, lambda_: float | Vector | None = None) -> Floats:
        """Fitted means, with the offset: one row for each input row, in input order.

        Seasons and steps are included. Outliers are not, so they stand out in `residuals`.

        Rows that were left out of the fit are predicted, and are NaN only if their x or their
        offset is missing. There is an `ExtrapolationWarning` if any lies outside the rows in use,
        or in a gap where the fit swings beyond the range of the data.
        """
        return self._solved.fitted(lambda_)

    @r_spellings()
    def residuals(self, lambda_: float | Vector | None = None) -> Floats:
        """y less `fitted`; for the variance family, y squared less `fitted`."""
        observed = self._solved.problem.family.statistic(self._solved.rows.y)
        return observed[:, None] - self.fitted(lambda_)

    @r_spellings()
    def knots(self, lambda_: float | None = None) -> Knots:
        """The knots at one lambda: `.x` (x[j + k] for row j of D) and `.jump` (that row of D beta).

        `lambda_` may be left out if the fit has only one. A lambda that was not fitted is solved.
        """
        solved, index = self._solved.one(lambda_)
        rows, jumps = solved.solution.curves.knots(index)
        return Knots(self._solved.rows.as_given(self.x[rows + self.k]), jumps)

    def summary(self) -> Summary:
        """df, lambda, rss, gap and convergence for each lambda."""
        solved = self._solved
        return Summary(
            solved.title(), self.df, self.lambda_, solved.rss(), self.gap, self.converged
        )

    def relax(self) -> "TrendFilterFit":
        """The unpenalised refit on each lambda's knots, which undoes the penalty's shrinkage."""
        from glmgen_py._fitting.relax import relax

        return TrendFilterFit(relax(self._solved))

    def plot(self, lambda_: float | None = None, *, kind: str = "fit", ax: Any = None) -> Any:
        """Draw with matplotlib, and return the axes.

        `kind` is "fit" (the curve over the data, with its knots), "path" (every lambda) or
        "components" (the trend and each component). With several lambdas and none chosen, "fit"
        draws the path. "components" takes one axes or one for each panel, and returns an array.
        """
        from glmgen_py._display.fit_plot import plot_fit

        return plot_fit(self._solved, lambda_, kind, ax)

    def to_frame(self) -> Any:
        """A tidy pandas table: x, lambda, fitted and the components, for each row and lambda."""
        from glmgen_py._display.frames import to_frame

        return to_frame(self._solved)

    def save(self, path: Any) -> None:
        """Write the fit to a versioned ``.npz`` file, which `load` reads."""
        from glmgen_py._storage.files import save

        save(self._solved, path)

    def _repr_html_(self) -> str:
        from glmgen_py._display.notebook import fit_html

        return fit_html(self._solved)


def unwrapped(beta0: Vector | TrendFilterFit | None) -> Vector | Solved | None:
    """A warm start, which may be a fit or a result that has one, as the layers below take it."""
    fit = getattr(beta0, "fit", beta0) if library_of(beta0) == "glmgen_py" else beta0
    return fit._solved if isinstance(fit, TrendFilterFit) else beta0

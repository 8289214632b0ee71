"""The result of `additive`."""

import functools
from typing import Any

import numpy as np

from glmgen_py._additive import prediction
from glmgen_py._additive.errors import standard_errors
from glmgen_py._additive.fitted import Fitted
from glmgen_py._api.band import Band
from glmgen_py._api.trendfilter_fit import Knots
from glmgen_py._arguments import scalars
from glmgen_py._display.additive_summary import AdditiveSummary, describe
from glmgen_py._model.solution import SOLVED
from glmgen_py._support.types import Floats, Vector


class AdditiveFit:
    """A fitted additive model.

    Its terms have the keys "intercept", "x" for a curve or a linear term, "g[level]" for a level of
    a category, and "x:z" and "x:g[level]" for a curve with `by`. Each curve has weighted mean zero
    over its rows.

    Attributes
    ----------
    coef : dict
        The intercept and the linear terms' coefficients.
    lambda_, df : dict
        Each curve's. As in `trendfilter`, df is the knots plus k + 1, and what its terms add.
    objective, gap : float
        The objective, and a bound on its relative distance from the optimum at these lambdas. As in
        `TrendFilterFit`, the bound rests on an assumption where a mean is at the end of its range.
    converged : bool
        Whether `gap` is at most 1e-8.
    iter : int
        The sweeps over the curves, with those that chose the lambdas.
    family : str
        With its parameters as attributes, such as a negative binomial's estimated `size`.
    n : int
        The rows in use.
    """

    def __init__(self, fitted: Fitted) -> None:
        self._fitted, outcome = fitted, fitted.outcome
        self.coef = dict(fitted.coefficients)
        self.lambda_ = {key: curve.lambda_ for key, curve in fitted.curves.items()}
        self.df = {key: curve.df for key, curve in fitted.curves.items()}
        self.objective, self.gap, self.iter = outcome.objective, outcome.gap, outcome.sweeps
        self.converged = outcome.status == SOLVED
        self.family, self.n = fitted.family.label, len(fitted.design.weights)

    def __repr__(self) -> str:
        return describe(self._fitted)

    def __reduce__(self) -> tuple[Any, ...]:
        from glmgen_py._storage import additive

        return _restore, (additive.to_arrays(self._fitted),)

    def predict(
        self, new_data: Any = None, type: str = "link", *, offset: float | Vector | None = None
    ) -> Any:
        """The model at the rows of another table. Beyond its column's range a curve stays at its
        last value, with a warning. A row that lacks a value gets NaN.

        Parameters
        ----------
        new_data : table, optional
            With the columns that the terms use. By default the rows that were fitted.
        type : {"link", "response", "terms", "components"}
            "terms" gives a dict of each term's share, which with the offset add up to "link".
            "components" splits each curve further, as "x.trend" and "x.seasonal_7".
        offset : float or vector, optional
            By default the column that the model's offset came from, if it was given by name.
        """
        scalars.choice(type, "type", ("link", "response", "terms", "components"))
        return prediction.predict(self._fitted, new_data, type, offset)

    def fitted(self) -> Floats:
        """The fitted mean of each input row, in input order, with its offset."""
        return self.predict(type="response")

    def residuals(self) -> Floats:
        """y less `fitted`; for the variance family, y squared less `fitted`."""
        return self._fitted.family.statistic(self._fitted.design.data.y) - self.fitted()

    def knots(self, term: str) -> Knots:
        """Where one curve's k-th derivative jumps, as `.x`, and by how much, as `.jump`."""
        feature, curve = prediction.curve_named(self._fitted, term)
        rows, jump = curve.trend.knots(0)
        return Knots(
            feature.as_rows().as_given(curve.trend.x[rows + curve.trend.k]), np.array(jump)
        )

    def band(
        self,
        term: Any,
        x_new: Vector | None = None,
        *,
        level: float = 0.95,
        deriv: int = 0,
        simultaneous: bool = False,
        type: str = "link",
        n_boot: int = 200,
        seed: Any = None,
        n_jobs: int | None = None,
    ) -> Band:
        """A calibrated band for the curve named `term`, or for the predictions at a table's rows.

        A curve is on the link scale, with mean zero over its rows. ``deriv=1`` gives its slope, and
        ``type="trend"`` leaves out its seasons and steps. For a table, the band is for the mean of
        each row and not for a new y; ``type="response"`` puts it on the scale of y.
        Each resample refits the whole model. The rest is as in `confidence_band`.
        """
        from glmgen_py._api.band_request import band_of_table, band_of_term

        return (band_of_term if isinstance(term, str) else band_of_table)(
            self,
            term,
            x_new,
            level=level,
            deriv=deriv,
            simultaneous=simultaneous,
            type=type,
            n_boot=n_boot,
            seed=seed,
            n_jobs=n_jobs,
        )

    @functools.cached_property
    def _summary(self) -> AdditiveSummary:
        return AdditiveSummary(self._fitted, standard_errors(self._fitted))

    def summary(self) -> AdditiveSummary:
        """Each curve's df and lambda, and the coefficients with their standard errors.

        It prints as a table, and has the dicts `coef`, `se`, `df` and `lambda_`, and `to_frame()`.
        The errors take the knots as given, and allow for correlation in time where lambdas do.
        """
        return self._summary

    def to_frame(self) -> Any:
        """A pandas table of the input rows: y, fitted, residual, and each term's share."""
        from glmgen_py._support.extras import require

        pandas = require("pandas", "pandas", "to_frame")
        own = {
            "y": self._fitted.design.data.y,
            "fitted": self.fitted(),
            "residual": self.residuals(),
        }
        shares = self.predict(type="terms")
        return pandas.DataFrame(
            {**own, **{k + " share" * (k in own): v for k, v in shares.items()}}
        )

    def plot(self, axes: Any = None) -> Any:
        """Draw a panel for each term, on the link scale, and return the axes as a flat array.

        A curve is drawn among its partial residuals, or for binary data over a rug, and each of its
        seasons has a panel too. A curve's doubt is not drawn: `band` gives that.
        """
        from glmgen_py._display.additive_plot import plot_additive

        return plot_additive(self._fitted, self._summary.se, axes)

    def save(self, path: Any) -> None:
        """Write the model and its columns to a versioned ``.npz`` file, which `load` reads."""
        from glmgen_py._storage.files import save

        save(self._fitted, path)


def _restore(arrays: dict[str, Any]) -> AdditiveFit:
    """Every pickled model names this function, so it keeps its name and its module for good."""
    from glmgen_py._storage import additive

    return AdditiveFit(additive.from_arrays(arrays, "the pickled model"))

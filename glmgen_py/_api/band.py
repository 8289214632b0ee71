"""The result of `confidence_band` and of the other results' `band`."""

import dataclasses
from typing import Any

from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._support.extras import require
from glmgen_py._support.types import Floats, Vector


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Band:
    """A band around a fit, or around a derivative of its trend.

    A "calibrated" band counts smoothing bias and correlated noise. The others show variability
    under independent noise, and nothing more.

    Attributes
    ----------
    x : vector, shape (m,)
        The positions, in the order given; or the numbers of a table's rows, from 0.
    lower, estimate, upper : ndarray, shape (m,)
        The band, and the fit's own prediction.
    lambda_, level, bootstrap, n_boot, type, deriv, simultaneous
        How it was made.
    """

    x: Vector
    lower: Floats
    estimate: Floats
    upper: Floats
    lambda_: float
    level: float
    bootstrap: str
    n_boot: int
    type: str
    _fit: Any  # a TrendFilterFit, or an AdditiveFit
    _at: Floats  # x as numbers
    deriv: int = 0
    simultaneous: bool = False
    _term: str = ""  # of an additive model

    @property
    def _label(self) -> str:
        return f"{100 * self.level:g}% {'simultaneous' if self.simultaneous else 'pointwise'} band"

    @property
    def _is_of_rows(self) -> bool:
        return not isinstance(self._fit, TrendFilterFit) and not self._term

    def __repr__(self) -> str:
        of = {0: "", 1: " for the slope"}.get(self.deriv, f" for derivative {self.deriv}")
        of += f" of {self._term}" * bool(self._term)
        where = "" if self._is_of_rows else f" at lambda {self.lambda_:.6g}"
        return (
            f"{self._label}{of} at {len(self.lower)} points on the {self.type} scale, from "
            f"{self.n_boot} {self.bootstrap} resamples{where}"
        )

    def to_frame(self) -> Any:
        """A pandas table of x, lower, estimate and upper, on the band's own scale."""
        pandas = require("pandas", "pandas", "to_frame")
        columns = ("x", "lower", "estimate", "upper")
        return pandas.DataFrame({name: getattr(self, name) for name in columns})

    def plot(self, ax: Any = None) -> Any:
        """Draw the band, and return the axes.

        A level is drawn over the data, on the response scale. A derivative is drawn on the link
        scale, with a line at zero, and an additive model's curve among its partial residuals.
        """
        from glmgen_py._display.band_plot import Backdrop, plot_band, plot_intervals

        curves = [self.lower, self.estimate, self.upper]
        if self._is_of_rows:
            return plot_intervals(self._fit._fitted, curves, self.type, self._label, ax)
        if isinstance(self._fit, TrendFilterFit):
            backdrop = Backdrop.of_trend(self._fit._solved)
            if self.type != "response" and not self.deriv:
                curves = list(map(backdrop.family.response, curves))
        else:
            backdrop = Backdrop.of_term(self._fit._fitted, self._term, self.type)
        title = f"λ = {self.lambda_:.4g}, {self.n_boot} {self.bootstrap} resamples"
        return plot_band(backdrop, self._at, curves, self.deriv, title, self._label, ax)

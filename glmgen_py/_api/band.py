"""The result of `confidence_band`."""

import dataclasses
from typing import Any

from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._support.types import Floats, Vector


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Band:
    """A pointwise band around a fit. It shows variability, and leaves out smoothing bias.

    Attributes
    ----------
    x : vector, shape (m,)
        The positions, in the order given.
    lower, estimate, upper : ndarray, shape (m,)
        The band, and the fit's own prediction.
    lambda_, level, bootstrap, n_boot, type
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
    _fit: TrendFilterFit
    _at: Floats  # x as numbers

    def __repr__(self) -> str:
        return (
            f"{100 * self.level:g}% pointwise band at {len(self.lower)} points on the {self.type} "
            f"scale, from {self.n_boot} {self.bootstrap} resamples at lambda {self.lambda_:.6g}"
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the band over the data, on the response scale, and return the axes."""
        from glmgen_py._display.band_plot import plot_band

        curves = [self.lower, self.estimate, self.upper]
        if self.type != "response":
            curves = list(map(self._fit._solved.problem.family.response, curves))
        title = f"λ = {self.lambda_:.4g}, {self.n_boot} {self.bootstrap} resamples"
        label = f"{100 * self.level:g}% pointwise band"
        return plot_band(self._fit._solved, self._at, curves, title, label, ax)

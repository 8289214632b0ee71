"""The result of `decompose`."""

import dataclasses
import functools
from typing import Any, cast

import numpy as np

from glmgen_py._api.band import Band
from glmgen_py._api.band_request import band_around
from glmgen_py._api.change_points import ChangePoints
from glmgen_py._api.noise import Noise
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._arguments import scalars
from glmgen_py._decomposition.holding import with_seasons_held
from glmgen_py._decomposition.parts import Parts
from glmgen_py._decomposition.periods import DAYS_IN, name_of
from glmgen_py._support.extras import require
from glmgen_py._support.types import Floats, Vector

_MOST_BANDED = 2000  # positions; the band of a table or a figure is interpolated between them


class _Seasons(dict[float, Any]):
    def __missing__(self, word: Any) -> Any:
        if DAYS_IN.get(word) in self:
            return self[DAYS_IN[word]]
        raise KeyError(f"there is no season {word!r}; the periods are {tuple(self)}")


class Decomposition:
    """A series' trend, seasons and residuals. Printing it says what was found.

    Each part has a value for each input row, as a Series on y's index if y was one. It is NaN
    outside the data and deep in a gap.

    Attributes
    ----------
    trend : vector
        On the scale of y, with any jumps.
    seasonal : vector
        It is added to the trend, or under a log link multiplies it, and then has mean 1.
    residual : vector
        y less the fitted mean.
    slope : vector
        The trend's, per unit of x or per day. Under a log link it is the growth rate.
    seasons : dict
        Each season by its period, or by a word such as "week". Under a link other than the
        logarithm they are on its scale.
    periods, k, df, lambda_, family
        What was chosen. `df` counts the trend alone.
    noise : Noise
    spikes : vector of bool
        The rows that ``robust=True`` left out.
    fit : TrendFilterFit
        The fit behind it all.
    """

    def __init__(self, parts: Parts) -> None:
        self._parts, self.fit = parts, TrendFilterFit(parts.solved)
        self.periods, self.k, self.df = parts.periods, parts.problem.k, parts.df
        self.lambda_, self.family = float(parts.solved.lambdas[0]), parts.family.label

    def _shown(self, values: Any, name: str) -> Any:
        if (index := self._parts.index) is None:
            return values
        return require("pandas", "pandas", "A Series").Series(values, index, name=name)

    @functools.cached_property
    def trend(self) -> Any:
        return self._shown(self._parts.at_rows(self._parts.trend), "trend")

    @functools.cached_property
    def seasonal(self) -> Any:
        return self._shown(self._parts.at_rows(self._parts.seasonal), "seasonal")

    @functools.cached_property
    def residual(self) -> Any:
        return self._shown(self.residuals(), "residual")

    @functools.cached_property
    def slope(self) -> Any:
        return self._shown(self._parts.at_rows(lambda at: self._parts.linear_trend(at, 1)), "slope")

    @functools.cached_property
    def seasons(self) -> dict[float, Any]:
        parts, seasons = self._parts, _Seasons()
        for period, term in zip(parts.periods, parts.terms, strict=True):
            values = parts.at_rows(functools.partial(parts.season, term))
            seasons[period] = self._shown(values, f"season_{name_of(period, parts.rows.times)}")
        return seasons

    @functools.cached_property
    def spikes(self) -> Any:
        spikes = self._parts.spikes
        return self._shown(
            np.zeros(len(self._parts.rows.y), bool) if spikes is None else spikes.copy(), "spike"
        )

    @functools.cached_property
    def noise(self) -> Noise:
        from glmgen_py._selection.autoregression import describe_noise

        return Noise(*describe_noise(self._parts.solved, is_independent=False))

    def fitted(self) -> Floats:
        """The fitted mean of each input row, in input order."""
        return self._parts.at_rows(self._parts.fitted)

    def residuals(self) -> Floats:
        """y less `fitted`; for the variance family, y squared less `fitted`."""
        return self._parts.family.statistic(self._parts.rows.y) - self.fitted()

    def band(
        self,
        x_new: Vector | None = None,
        *,
        level: float = 0.95,
        deriv: int = 0,
        simultaneous: bool = False,
        type: str = "response",
        n_boot: int = 200,
        seed: Any = None,
        n_jobs: int | None = None,
    ) -> Band:
        """A calibrated band for `trend`, or with ``deriv=1`` for `slope`.

        `type` is "response" or "trend" for the scale of y, or "link"; the seasons are never in it.
        The rest is as in `confidence_band`.
        """
        scalars.choice(type, "type", ("response", "trend", "link"))
        band = band_around(
            self._held,
            x_new,
            level=level,
            bootstrap="calibrated",
            n_boot=n_boot,
            seed=seed,
            n_jobs=n_jobs,
            lambda_=None,
            type="trend",
            deriv=deriv,
            simultaneous=simultaneous,
            sigma=None,
        )
        lift = self._parts.lift(band._at, band.deriv)
        curves = {name: getattr(band, name) + lift for name in ("lower", "estimate", "upper")}
        if is_response := type != "link" and not deriv:
            with np.errstate(over="ignore"):
                curves = {name: self._parts.family.response(v) for name, v in curves.items()}
        scale = "response" if is_response else "link"
        return dataclasses.replace(band, **curves, type=scale, _fit=self.fit)

    @functools.cached_property
    def _held(self) -> TrendFilterFit:
        return TrendFilterFit(with_seasons_held(self._parts))

    def _limits(self, deriv: int) -> tuple[Floats, Floats, Floats] | None:
        """Positions, and a repeatable 95% band's distances from the estimate on the link scale.
        None if there is no slope, or nothing to measure the noise by."""
        x = self._parts.problem.x
        at = x[np.unique(np.linspace(0, len(x) - 1, _MOST_BANDED).round().astype(int))]
        if not self.fit.converged[0]:
            return None
        try:
            band = self.band(self._parts.rows.as_given(at), deriv=deriv, type="link", seed=0)
        except ValueError:
            return None
        return at, band.lower - band.estimate, band.upper - band.estimate

    @functools.cached_property
    def _level_limits(self) -> tuple[Floats, Floats, Floats] | None:
        return self._limits(0)

    @functools.cached_property
    def _slope_limits(self) -> tuple[Floats, Floats, Floats] | None:
        return self._limits(1)

    def changepoints(
        self,
        k: int | None = None,
        *,
        count: int | None = None,
        level: float = 0.95,
        seed: Any = None,
    ) -> ChangePoints:
        """`changepoints` with this family and these seasons, and without the spikes.

        By default they are changes of slope, or of level if the trend has k=0.
        """
        from glmgen_py._api.changepoints import changes_in
        from glmgen_py._decomposition.smoothness import posed

        parts = self._parts

        def set_up(k: int) -> Any:
            return posed(parts.solved.setup, parts.rows, k, parts.family, tuple(parts.terms))

        return changes_in(set_up, min(self.k, 1) if k is None else k, count, level, seed)

    def one_sided(self) -> Any:
        """The trend at each x from the data up to that x alone, at the chosen settings.

        The settings themselves were chosen on all the data. It is NaN until the seasons have had
        two cycles.
        """
        from glmgen_py._decomposition.one_sided import one_sided

        return self._shown(one_sided(self._parts), "one_sided")

    def _columns(self) -> dict[str, Any]:
        parts, limits = self._parts, self._level_limits

        def limit(side: int) -> Floats:
            if limits is None:
                return np.full(len(parts.rows.y), np.nan)
            with np.errstate(over="ignore"):
                linear = parts.at_rows(parts.linear_trend)
                return parts.family.response(
                    linear + np.interp(parts.rows.x, limits[0], limits[side])
                )

        columns = {"x": parts.rows.as_given(parts.rows.x), "y": parts.rows.y, "trend": self.trend}
        columns |= {"lower": limit(1), "upper": limit(2), "slope": self.slope}
        columns["seasonal"] = self.seasonal
        for period, values in self.seasons.items():
            columns[f"season_{name_of(period, parts.rows.times)}"] = values
        columns["residual"] = self.residual
        if parts.spikes is not None:
            columns["spike"] = parts.spikes
        return {name: v if name == "x" else np.asarray(v) for name, v in columns.items()}

    def to_frame(self) -> Any:
        """A pandas table of the input rows: x, y, trend, its 95% limits, and the other parts."""
        table = require("pandas", "pandas", "to_frame").DataFrame(self._columns(), copy=True)
        return table if self._parts.index is None else table.set_axis(self._parts.index)

    def plot(self, figure: Any = None) -> Any:
        """Draw the trend, its slope, the residuals and each season, and return their axes.

        `figure` is an empty one to draw on, and is resized.
        """
        from glmgen_py._display.decomposition_plot import plot_parts

        return plot_parts(self._parts, self._level_limits, self._slope_limits, figure)

    def __repr__(self) -> str:
        from glmgen_py._display.decomposition_summary import describe_parts

        limits = self._slope_limits if self.k else self._level_limits
        return describe_parts(self._parts, *self.noise, limits)

    def save(self, path: Any) -> None:
        """Write it and its data to a versioned ``.npz`` file, which `load` reads."""
        from glmgen_py._storage.files import save

        save(self._parts, path)

    def __reduce__(self) -> tuple[Any, ...]:
        from glmgen_py._storage.results import to_arrays

        return _restore, (to_arrays(self._parts),)


def _restore(arrays: dict[str, Any]) -> Decomposition:
    """Pickles name this function, so it keeps its name and its module for good."""
    from glmgen_py._storage.results import from_arrays

    return Decomposition(cast(Parts, from_arrays(arrays, "the pickle")))

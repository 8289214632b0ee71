"""The result of `select_trendfilter`."""

import functools
from typing import Any

from glmgen_py._api.band import Band
from glmgen_py._api.noise import Noise
from glmgen_py._api.trendfilter_fit import Knots, TrendFilterFit
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._fitting.solved import solve
from glmgen_py._selection.criterion import Criterion, follows_closely
from glmgen_py._selection.search import Choice
from glmgen_py._support.types import Floats, Vector


class Selection:
    """A chosen lambda, its fit, and the scores behind the choice.

    Attributes
    ----------
    lambda_ : float
        The choice.
    fit : TrendFilterFit
        The fit to all the data at `lambda_`.
    lambdas, score, score_se : ndarray, shape (L,)
        The lambdas that were scored, largest first; their scores, of which lower is better; and
        under "cv" the scores' standard errors, which are otherwise NaN.
    path : TrendFilterFit
        The fits to all the data at `lambdas`, solved when first asked for.
    criterion, rule : str
        As they were given.
    sigma : float or None
        The noise's standard deviation at weight 1, given or estimated, if the criterion took it
        to be independent and of one size.
    noise : Noise or None
        Under "auto", the noise's autoregression `.phi` and standard deviation `.sigma`.
    """

    _nfolds, _block = 5, 1

    def __init__(self, choice: Choice) -> None:
        self.lambda_ = float(choice.solved.lambdas[0])
        self.fit = TrendFilterFit(choice.solved)
        self.lambdas, self.score, self.score_se = choice.lambdas, choice.score, choice.score_se
        self.criterion, self.rule = choice.criterion.name, choice.criterion.rule
        self.sigma = choice.sigma
        self._nfolds, self._block = choice.criterion.nfolds, choice.criterion.block

    @property
    def _criterion(self) -> Criterion:
        unless_given = None if self.criterion == "auto" else 1.0
        dispersion = unless_given if self.sigma is None else self.sigma**2
        return Criterion(self.criterion, self._nfolds, self._block, self.rule, dispersion)

    @property
    def _declared_sigma(self) -> float | None:
        """Under "auto" there is a sigma only if the user gave one."""
        return self.sigma if self.criterion == "auto" else None

    @property
    def df(self) -> int:
        """The degrees of freedom of the chosen fit."""
        return int(self.fit.df[0])

    @functools.cached_property
    def path(self) -> TrendFilterFit:
        return TrendFilterFit(solve(self.fit._solved.setup, self.lambdas.copy()))

    @functools.cached_property
    def noise(self) -> Noise | None:
        if self.criterion != "auto":
            return None
        from glmgen_py._selection.autoregression import describe_noise

        phi, sigma = describe_noise(self.fit._solved, is_independent=self.sigma is not None)
        return Noise(phi, self.sigma or sigma)

    def __repr__(self) -> str:
        rule = " (one-standard-error rule)" if self.rule == "1se" else ""
        text = (
            f"Chosen by {self.criterion}{rule} among {len(self.lambdas)} lambdas from "
            f"{self.lambdas[0]:.4g} to {self.lambdas[-1]:.4g}\n{self.fit!r}"
        )
        if self.criterion != "auto" and follows_closely(self.df, self.fit.n):
            advice = self._criterion.against_correlation()
            text += f"\nThis fit follows the data closely. If the noise is correlated, {advice}."
        return text

    @r_spellings()
    def predict(
        self,
        x_new: Vector | None = None,
        *,
        type: str = "link",
        deriv: int = 0,
        offset: float | Vector | None = None,
    ) -> Floats:
        """The chosen fit at new points, shape (len(x_new),). See `TrendFilterFit.predict`."""
        return self.fit.predict(x_new=x_new, type=type, deriv=deriv, offset=offset)[:, 0]

    @r_spellings()
    def band(
        self,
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
        """A band for the true curve, or with ``deriv=1`` for its slope.

        It counts smoothing bias, and noise that is correlated, uneven or overdispersed. It is
        `confidence_band` with ``bootstrap="calibrated"``, where the arguments are described.
        """
        from glmgen_py._api.band_request import band_around

        return band_around(
            self.fit,
            x_new,
            level=level,
            bootstrap="calibrated",
            n_boot=n_boot,
            seed=seed,
            n_jobs=n_jobs,
            lambda_=None,
            type=type,
            deriv=deriv,
            simultaneous=simultaneous,
            sigma=self._declared_sigma,
        )

    def fitted(self) -> Floats:
        """The fitted mean of each input row, in input order. See `TrendFilterFit.fitted`."""
        return self.fit.fitted()[:, 0]

    def residuals(self) -> Floats:
        """y less `fitted`; for the variance family, y squared less `fitted`."""
        return self.fit.residuals()[:, 0]

    def knots(self) -> Knots:
        """Where the chosen fit's k-th derivative jumps, as `.x`, and by how much, as `.jump`."""
        return self.fit.knots()

    def to_frame(self) -> Any:
        """A pandas table of the input rows: x, y, fitted, residual, and any components."""
        from glmgen_py._display.frames import rows_frame

        return rows_frame(self.fit._solved)

    def save(self, path: Any) -> None:
        """Write the fit and the scores to a versioned ``.npz`` file, which `load` reads."""
        from glmgen_py._storage.files import save

        scores = self.lambdas, self.score, self.score_se
        save(Choice(self.fit._solved, *scores, self._criterion, self.sigma), path)

    def plot(self, ax: Any = None) -> Any:
        """Draw the score against lambda, and return the axes. ``.fit.plot()`` draws the curve."""
        from glmgen_py._display.selection_plot import plot_selection

        return plot_selection(
            self.fit._solved, self.criterion, self.lambdas, self.score, self.score_se, ax
        )

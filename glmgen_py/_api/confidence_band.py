"""`confidence_band`: how far a fit may be from the truth."""

from typing import Any

from glmgen_py._api.band import Band
from glmgen_py._api.band_request import band_around
from glmgen_py._api.selection import Selection
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._support.types import Vector


@r_spellings()
def confidence_band(
    fit: TrendFilterFit | Selection,
    x_new: Vector | None = None,
    *,
    level: float = 0.95,
    bootstrap: str = "wild",
    n_boot: int = 200,
    seed: Any = None,
    n_jobs: int | None = None,
    lambda_: float | None = None,
    type: str = "link",
    deriv: int = 0,
    simultaneous: bool = False,
) -> Band:
    """A band around a fit, from `n_boot` refits at the same lambda.

    Use ``bootstrap="calibrated"`` for a band that is meant to hold the true curve: it counts
    smoothing bias, and noise that is correlated, uneven or overdispersed. The other schemes,
    among them the default, show how much the fit varies if the rows are independent. They leave
    out bias, and so cover less often than `level`, above all at peaks and jumps.

    Parameters
    ----------
    fit : TrendFilterFit or Selection
    x_new : vector, optional
        Positions, in any order. By default the fit's own `x`.
    level : float
        Between 0 and 1.
    bootstrap : {"wild", "parametric", "pairs", "calibrated"}
        "wild" gives each residual a random sign, or for non-Gaussian likelihoods each row a random
        weight, and so allows noise of any spread. "parametric" draws from the fitted family.
        "pairs" draws rows with replacement, for x that are themselves random. "calibrated"
        adds noise like the data's to less smoothed fits, and measures how far refits miss them.
    n_boot : int
        The number of resamples.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same band, whatever `n_jobs`.
    n_jobs : int, optional
        Threads; -1 for one on each core.
    lambda_ : float, optional
        Needed if the fit has several.
    type : {"link", "response", "trend"}
        The scale, as for `TrendFilterFit.predict`. No offset is added.
    deriv : int
        The order of a derivative of the trend, on the link scale; at most k. For "calibrated".
    simultaneous : bool
        Whether the band is to hold at all of `x_new` at once. For "calibrated".

    Returns
    -------
    Band
        With `x`, `lower`, `estimate` and `upper`, each of shape (len(x_new),).

    Examples
    --------
    >>> import numpy as np
    >>> import glmgen_py as gg
    >>> x = np.linspace(0, 1, 400)
    >>> y = np.sin(6 * x) + np.random.default_rng(0).normal(0, 0.3, 400)
    >>> band = gg.confidence_band(gg.select_trendfilter(x, y), [0.5], seed=0)
    >>> bool(band.lower[0] < np.sin(3) < band.upper[0])
    True
    """
    sigma = None
    if isinstance(fit, Selection):
        sigma, fit = fit._declared_sigma, fit.fit
    if not isinstance(fit, TrendFilterFit):
        raise TypeError(
            "fit must come from trendfilter or select_trendfilter; got " + fit.__class__.__name__
        )
    return band_around(
        fit,
        x_new,
        level=level,
        bootstrap=bootstrap,
        n_boot=n_boot,
        seed=seed,
        n_jobs=n_jobs,
        lambda_=lambda_,
        type=type,
        deriv=deriv,
        simultaneous=simultaneous,
        sigma=sigma,
    )

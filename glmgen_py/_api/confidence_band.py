"""`confidence_band`: how much a fit varies with the noise."""

from typing import Any

from glmgen_py._api.band import Band
from glmgen_py._api.selection import Selection
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._arguments import scalars
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._model.curves import only
from glmgen_py._support import limits
from glmgen_py._support.threads import thread_count
from glmgen_py._support.types import Vector
from glmgen_py._uncertainty import resampling
from glmgen_py._uncertainty.bootstrap import Resamples, bootstrap_band, entropy_of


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
) -> Band:
    """A pointwise band that shows how much a fit varies with the noise.

    The model is refitted at the same lambda to `n_boot` resamples, and their quantiles, measured
    from their median, are put around the fit. The band leaves out smoothing bias, so it covers the
    true curve less often than `level` at peaks and jumps. It takes the rows to be independent.

    Parameters
    ----------
    fit : TrendFilterFit or Selection
    x_new : vector, optional
        Positions, in any order. By default the fit's own `x`.
    level : float
        Between 0 and 1.
    bootstrap : {"wild", "parametric", "pairs"}
        "wild" gives each residual a random sign, or for non-Gaussian likelihoods each row a random
        weight, and so allows noise of any spread. "parametric" draws from the fitted family.
        "pairs" draws rows with replacement, for x that are themselves random.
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

    Returns
    -------
    Band
        With `x`, `lower`, `estimate` and `upper`, each of shape (len(x_new),), and `plot()`.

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
    if isinstance(fit, Selection):
        fit = fit.fit
    if not isinstance(fit, TrendFilterFit):
        raise TypeError(
            "fit must come from trendfilter or select_trendfilter; got " + fit.__class__.__name__
        )
    level = scalars.real(level, "level", above=0, below=1)
    scalars.choice(bootstrap, "bootstrap", resampling.SCHEMES)
    scalars.choice(type, "type", ("link", "response", "trend"))
    n_boot, threads = scalars.integer(n_boot, "n_boot", at_least=2), thread_count(n_jobs)
    resamples = Resamples(bootstrap, n_boot, entropy_of(seed), threads)
    at = fit.x.copy() if x_new is None else fit._solved.new_positions(x_new)
    remedy = "ask for fewer points with x_new, or lower n_boot"
    limits.check_fits((n_boot, len(at) + 16), "the resampled curves", remedy)
    solved, index = fit._solved.one(lambda_)
    if x_new is not None:
        solved.warn_if_wild(at, solved.linear(at, only(index)).T, "values of x_new")
    lower, estimate, upper = bootstrap_band(solved, index, at, type, level, resamples)
    how = float(solved.lambdas[index]), level, bootstrap, n_boot, type
    fit = fit if solved is fit._solved else TrendFilterFit(solved)
    return Band(solved.rows.as_given(at), lower, estimate, upper, *how, fit, at)

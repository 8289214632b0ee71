"""`additive`: trend filtering in several columns of a table."""

from collections.abc import Iterable
from typing import Any

from glmgen_py._additive.curve import Curve
from glmgen_py._additive.data import as_model_terms, read_data
from glmgen_py._additive.design import Design
from glmgen_py._additive.fitting import checked_criterion, checked_family, fit_design
from glmgen_py._api.additive_fit import AdditiveFit
from glmgen_py._model.families import Family
from glmgen_py._support.threads import thread_count
from glmgen_py._support.types import Vector


def additive(
    data: Any,
    y: str | Vector,
    terms: Iterable[Curve | str],
    family: str | Family = "gaussian",
    *,
    weights: str | Vector | None = None,
    offset: str | Vector | None = None,
    criterion: str | None = None,
    missing: str = "raise",
    n_jobs: int | None = None,
    verbose: bool | None = None,
) -> AdditiveFit:
    """Fit a sum of curves and linear terms, each curve with knots and a lambda of its own.

    This minimises::

        sum_i w_i * loss(y_i, intercept + sum_j f_j(x_ij) + offset_i) + sum_j lambda_j * ||D f_j||_1

    with each curve scaled as in `trendfilter`.

    Parameters
    ----------
    data : table
        A pandas, polars or Arrow table, or a dict of columns.
    y : str or vector
        The response: a column's name, or its values.
    terms : iterable of Curve or str
        A bare name is an unpenalised linear term. If its column holds text or categories, each
        level is coded against the first: that of a categorical type, or else the first in order.
    family : str or family
        As for `trendfilter`, but for "laplace" and `Quantile`.
    weights, offset : str or vector, optional
        As for `trendfilter`.
    criterion : {None, "auto", "cv", "sure", "gcv", "aic", "bic"}
        How to choose each lambda that is left out. By default as "auto" does, allowing for noise
        that is correlated in time if a curve is on dates, and for rows that share a value of a
        curve's column and vary together. Pass "auto" if time is a column of plain numbers.
    missing : {"raise", "drop"}
        What to do with rows that lack a value in a column that is used.
    n_jobs : int, optional
        Threads for sorting the columns and for their cross products; -1 for one on each core.
    verbose : bool, optional
        Show progress. By default it shows on a terminal or in a notebook, after two seconds.

    Returns
    -------
    AdditiveFit

    References
    ----------
    Sadhanala and Tibshirani (2019), Additive models with trend filtering.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> data = {"x": [0, 1, 2, 3, 4, 5], "arm": list("ababab"), "y": [1, 4, 3, 6, 5, 8]}
    >>> model = gg.additive(data, "y", [gg.Curve("x", k=1, lambda_=1), "arm"])
    >>> {key: round(value, 6) for key, value in model.coef.items()}
    {'intercept': 3.5, 'arm[b]': 2.0}
    """
    loss, listed, threads = checked_family(family), as_model_terms(terms), thread_count(n_jobs)
    criterion = checked_criterion(criterion, loss)
    design = Design(read_data(data, y, listed, weights, offset, loss, missing), listed, threads)
    return AdditiveFit(fit_design(design, loss, criterion, threads, verbose))

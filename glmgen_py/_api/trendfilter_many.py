"""`trendfilter_many`: its arguments, checked."""

from typing import Any

import numpy as np

from glmgen_py._api.many_fit import ManyFit
from glmgen_py._arguments import magnitudes, scalars
from glmgen_py._arguments.labels import dimensions_of, places_of
from glmgen_py._arguments.lambdas import as_lambdas
from glmgen_py._arguments.positions import read_complete_x
from glmgen_py._arguments.scalars import add_data
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._data.series_table import Layout, read_series
from glmgen_py._model.families import Family, SmoothFamily
from glmgen_py._model.families.names import as_family
from glmgen_py._selection.batch import Batch
from glmgen_py._selection.by_df import read_df
from glmgen_py._selection.criterion import as_criterion
from glmgen_py._support import limits
from glmgen_py._support.dask_arrays import is_dask
from glmgen_py._support.threads import thread_count
from glmgen_py._support.types import Floats, Ints, Vector


@r_spellings()
def trendfilter_many(
    Y: Any,
    x: Vector | None = None,
    k: int = 2,
    lambda_: float | Vector | None = None,
    *,
    axis: int | str | None = None,
    df: float | Vector | None = None,
    criterion: str | None = None,
    family: str | Family = "gaussian",
    n_jobs: int | None = None,
    nfolds: int = 5,
    rule: str = "min",
    sigma: float | None = None,
    block: int = 1,
    verbose: bool | None = None,
) -> ManyFit:
    """Fit each row of Y by itself, at a given lambda or at the one that it chooses.

    A row gets what `trendfilter` or `select_trendfilter` would give it with ``missing="drop"``,
    from a loop in compiled code. A row that cannot be fitted is NaN, is named in a warning and in
    the result's `errors`, and does not affect the others.

    Parameters
    ----------
    Y : array or table, shape (series, length)
        NaN or masked values are gaps. A Dask array gives lazy results.
    x : vector or str, optional
        The position of each value of a series: numbers or dates, in any order; or the name of a
        table's column. By default 1..length, or with `axis` any dates that Y has along it.
    k : int
        Degree of the pieces.
    lambda_ : float or vector, optional
        One penalty for all rows, or one for each. Give this, `df` or `criterion`.
    axis : int or str, optional
        The axis along which x runs: 0 if the series are Y's columns, 1 if they are its rows, or the
        name of an xarray dimension. With it, `fitted()` has Y's type and labels.
    df : float or vector, optional
        The degrees of freedom, as for `trendfilter`: one for all rows, or one for each.
    criterion : {"auto", "cv", "sure", "gcv", "aic", "bic", "kl"}, optional
        How each row chooses its own lambda. One warning names the rows where "cv" seems to trace
        correlated noise.
    family : str or family
        "gaussian", "logistic", "poisson", `NegativeBinomial`, "gamma" or `Gamma`, "variance".
    n_jobs : int, optional
        Threads, or with Dask threads in each task; -1 for one on each core.
    nfolds, rule, sigma, block
        As for `select_trendfilter`.
    verbose : bool, optional
        Whether to show progress. By default it shows on a long run, in a terminal or a notebook.

    Returns
    -------
    ManyFit
        With `beta` shaped like Y; `lambda_`, `df`, `gap`, `converged`, `at_end` and `failed` for
        each row; `errors`; `fitted()`, `to_frame()`; and for Dask, `compute()` and `persist()`.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fits = gg.trendfilter_many([[1, 2, None, 4], [4, 4, 4, 4]], k=1, lambda_=1)
    >>> fits.beta.round(6).tolist()
    [[1.0, 2.0, 3.0, 4.0], [4.0, 4.0, 4.0, 4.0]]
    """
    k, family, threads = scalars.order(k), as_family(family), thread_count(n_jobs)
    if not isinstance(family, SmoothFamily):
        raise ValueError(
            f"trendfilter_many takes the smooth losses only; for the {family.name} loss, call "
            "trendfilter on each row"
        )
    if sum(given is not None for given in (lambda_, df, criterion)) != 1:
        raise ValueError(
            'give either lambda_, or df, or a criterion such as "auto" by which each row chooses '
            "its own"
        )
    if criterion is None and (nfolds, rule, sigma, block) != (5, "min", None, 1):
        raise ValueError(
            "nfolds, rule, sigma and block need a criterion, in place of lambda_ or df"
        )
    chosen_by = (
        None if criterion is None else as_criterion(criterion, family, nfolds, block, rule, sigma)
    )
    table, x, layout = read_series(Y, x, axis)
    count, length = table.shape
    given, positions, order = _positions(x, length, k, axis)
    lambdas = np.full(count, np.nan)
    if lambda_ is not None:
        lambdas = _for_each(as_lambdas(lambda_), lambda_, "lambda_", count, layout)
    elif df is not None:
        wanted = read_df(df, k, len(np.unique(positions))).astype(float)
        lambdas = _for_each(wanted, df, "df", count, layout)
    if chosen_by and criterion == "cv":
        folds = min(chosen_by.nfolds, length) * min(threads, count)
        limits.check_fits((8 * folds, length), "the folds", "lower nfolds or n_jobs")
    batch = Batch(positions, order, k, family, chosen_by, by_df=df is not None)
    if is_dask(table):
        from glmgen_py._selection.lazy_batch import fit_lazily

        return ManyFit(batch, given, layout, *fit_lazily(batch, table, lambdas, threads))
    limits.check_fits(table.shape, "beta", "pass Y as a Dask array, or fewer rows at a time")
    return ManyFit(
        batch, given, layout, *batch.fit(table, lambdas, threads, verbose)
    )._with_warnings()


def _positions(
    x: Vector | None, length: int, k: int, axis: int | str | None
) -> tuple[Vector, Floats, Ints | None]:
    """x as given, x sorted, and the order that sorts it."""
    turn = ". If the series are Y's columns, pass Y.T or axis=0" if axis is None else ""
    x, times, _ = read_complete_x(x, "x", length, "each series of Y", turn)
    order = np.argsort(x, kind="stable")
    if (distinct := len(np.unique(x))) < k + 2:
        raise ValueError(
            f"k={k} needs at least {k + 2} distinct x values, and there are {distinct}; "
            f"{add_data(k)}{turn}"
        )
    magnitudes.check_span(x[order], k)
    given = x if times is None else times.for_user()
    return given, x[order], None if (x[1:] >= x[:-1]).all() else order


def _for_each(values: Floats, given: Any, name: str, count: int, layout: Layout) -> Floats:
    """One for each series, by label if both they and what was `given` have labels."""
    if len(values) not in (1, count):
        raise ValueError(
            f"{name} has {len(values)} values; give one, or one for each of the {count} "
            f"{layout.noun}s"
        )
    if layout.labels is not None and (own := dimensions_of(given)) and len(values) == count:
        places = places_of(own[0].index, layout.labels, name, "Y")
        values = values if places is None else values[places]
    return np.broadcast_to(values, count).copy()

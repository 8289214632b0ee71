"""`trendfilter_many`: its arguments, checked."""

from typing import Any

import numpy as np

from glmgen_py._api.many_fit import ManyFit
from glmgen_py._arguments import magnitudes, scalars, vectors
from glmgen_py._arguments.lambdas import as_lambdas
from glmgen_py._arguments.positions import read_complete_x
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._model.families import Family, SmoothFamily
from glmgen_py._model.families.names import as_family
from glmgen_py._selection.batch import Batch
from glmgen_py._selection.criterion import as_criterion
from glmgen_py._support import limits
from glmgen_py._support.threads import thread_count
from glmgen_py._support.types import Floats, Ints, Vector


@r_spellings()
def trendfilter_many(
    Y: Any,
    x: Vector | None = None,
    k: int = 2,
    lambda_: float | Vector | None = None,
    *,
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
    Y : array, shape (series, length)
        NaN or masked values are gaps. A Dask array gives lazy results.
    x : vector, optional
        The position of each column: numbers or dates, in any order. By default 1..length.
    k : int
        Degree of the pieces.
    lambda_ : float or vector, optional
        One penalty for all rows, or one for each. Give this or `criterion`.
    criterion : {"cv", "sure", "gcv", "aic", "bic", "kl"}, optional
        How each row chooses its own lambda.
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
        each row; `errors`; `fitted()`; and for Dask, `compute()` and `persist()`.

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
    if (lambda_ is None) == (criterion is None):
        raise ValueError(
            'give either lambda_, or a criterion such as "cv" by which each row chooses its own'
        )
    if criterion is None and (nfolds, rule, sigma, block) != (5, "min", None, 1):
        raise ValueError("nfolds, rule, sigma and block need a criterion, in place of lambda_")
    chosen_by = (
        None if criterion is None else as_criterion(criterion, family, nfolds, block, rule, sigma)
    )
    if hasattr(Y, "dims") and hasattr(Y, "data"):  # xarray, whose Dask arrays must stay lazy
        Y = Y.data
    is_lazy = type(Y).__module__.startswith("dask.array")
    table = _checked(Y if is_lazy else _as_array(Y))
    count, length = table.shape
    given, positions, order = _positions(x, length, k)
    lambdas = _lambdas(lambda_, count)
    if chosen_by and criterion == "cv":
        folds = min(chosen_by.nfolds, length) * min(threads, count)
        limits.check_fits((8 * folds, length), "the folds", "lower nfolds or n_jobs")
    batch = Batch(positions, order, k, family, chosen_by)
    if is_lazy:
        from glmgen_py._selection.lazy_batch import fit_lazily

        return ManyFit(batch, given, *fit_lazily(batch, table, lambdas, threads))
    limits.check_fits(table.shape, "beta", "pass Y as a Dask array, or fewer rows at a time")
    return ManyFit(batch, given, *batch.fit(table, lambdas, threads, verbose))._with_warnings()


def _as_array(table: Any) -> Any:
    """Numbers stay in their own type, and are converted a few rows at a time."""
    try:
        array = vectors.keeping_masks(table)
    except ValueError as error:
        raise ValueError("the rows of Y differ in length; pad the short ones with NaN") from error
    return array if array.dtype.kind in "fiub" else vectors.to_floats(array, "Y")


def _checked(table: Any) -> Any:
    if table.ndim != 2:
        remedy = "Y.reshape(-1, Y.shape[-1])" if table.ndim > 2 else "[y], or call trendfilter"
        raise ValueError(f"Y must have one row for each series; got {table.shape}. Pass {remedy}")
    if table.dtype.kind not in "fiub":
        raise TypeError(f"Y must hold real numbers; its type is {table.dtype}")
    if np.isnan(table.shape).any():
        raise ValueError("the sizes of Y's chunks are unknown; call Y.compute_chunk_sizes() first")
    return table


def _positions(x: Vector | None, length: int, k: int) -> tuple[Vector, Floats, Ints | None]:
    """x as given, x sorted, and the order that sorts it."""
    remedy = ". If the series are Y's columns, pass Y.T"
    x, times = read_complete_x(x, "x", length, "each row of Y", remedy)
    order = np.argsort(x, kind="stable")
    if (distinct := len(np.unique(x))) < k + 2:
        raise ValueError(
            f"k={k} needs at least {k + 2} distinct x values, and there are {distinct}; lower k, "
            "or if the series are Y's columns, pass Y.T"
        )
    magnitudes.check_span(x[order], k)
    given = x if times is None else times.for_user()
    return given, x[order], None if (x[1:] >= x[:-1]).all() else order


def _lambdas(lambda_: float | Vector | None, count: int) -> Floats:
    if lambda_ is None:
        return np.full(count, np.nan)
    lambdas = as_lambdas(lambda_)
    if len(lambdas) not in (1, count):
        raise ValueError(
            f"lambda_ has {len(lambdas)} values; give one, or one for each of the {count} rows"
        )
    return np.broadcast_to(lambdas, count).copy()

"""`tf_dp`: the bare fused lasso."""

from typing import Any

import numpy as np

from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.labels import paired
from glmgen_py._core.fused import fuse
from glmgen_py._support.types import Floats, Vector


def tf_dp(
    y: Vector, lambda_: float, weights: float | Vector | None = None, *, out: Floats | None = None
) -> Floats:
    """The piecewise constant fit to y, as a plain array, for use inside your own loops.

    It minimises, in O(n)::

        sum_i w_i * (y_i - beta_i)**2 / 2 + lambda * sum_i |beta_{i+1} - beta_i|

    That is ``trendfilter(y, k=0, lambda_=lambda_).beta[:, 0]`` without the result object and its
    `gap`. It is fastest with contiguous float64 arrays and a float.

    Parameters
    ----------
    y : vector
    lambda_ : float
        From 0 to infinity.
    weights : float or vector, optional
        Each above zero.
    out : ndarray, optional
        A float64 vector of y's length, which receives the fit and is returned. It may be y.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> import glmgen_py as gg
    >>> gg.tf_dp([0, 0, 6, 6], 1.0).tolist()
    [0.5, 0.5, 5.5, 5.5]
    """
    beta = fuse(y, lambda_, weights, out)
    return _with_checks(y, lambda_, weights, out) if beta is None else beta


def _with_checks(y: Any, lambda_: Any, weights: Any, out: Any) -> Floats:
    lambda_ = float(scalars.real(lambda_, "lambda_", at_least=0, finite=False))
    weights, y = paired(weights, "weights", y), vectors.as_floats(y, "y")
    if y.ndim == 0 or len(y) == 0:
        raise ValueError("y must be a vector with at least one value")
    is_plain = type(out) is np.ndarray and out.dtype == float and out.flags.writeable
    if out is not None and not (is_plain and out.shape == y.shape):
        raise ValueError(f"out must be a writable NumPy array of float64, of shape {y.shape}")
    if weights is not None:
        weights = vectors.as_length(weights, "weights", len(y), "y")
    if (beta := fuse(y, lambda_, weights, None)) is None:
        beta = _with_care(y, lambda_, weights)
    if out is None:
        return beta
    out[:] = beta
    return out


def _with_care(y: Floats, lambda_: float, weights: Floats | None) -> Floats:
    """`trendfilter` names what is out of range, and has the digits for very uneven weights."""
    from glmgen_py._api.trendfilter import trendfilter

    vectors.refuse(~np.isfinite(y), y, "y", "trendfilter can leave out missing values")
    if weights is not None:
        vectors.refuse(~(weights > 0), weights, "weights", "each must be above zero")
    return trendfilter(y, k=0, lambda_=lambda_, weights=weights).beta[:, 0]

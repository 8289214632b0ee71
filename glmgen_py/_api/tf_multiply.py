"""The difference operator, as a function."""

import numpy as np

from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.labels import dimensions_of, is_uneven, paired, warn_of_ignored
from glmgen_py._arguments.positions import read_complete_x
from glmgen_py._core.splines import divided_differences
from glmgen_py._support import limits
from glmgen_py._support.types import Floats, Vector


def tf_multiply(b: Vector, k: int = 1, x: Vector | None = None, matrix: str = "d") -> Floats:
    """Multiply b by the difference operator of order k, in O(n k).

    Order 0 is the identity, and order 1 takes plain differences, whatever x is. Each later order
    multiplies the last by ``(k - 1) / (x[i + k - 1] - x[i])`` and takes differences again. So the
    penalty of `trendfilter` at degree k is ``abs(tf_multiply(beta, k + 1, x)).sum()``.

    Parameters
    ----------
    b : vector
        n values.
    k : int
        The order, from 0 to n.
    x : vector, optional
        Numbers or dates, by default 1..n. They are taken in the order given, as in R.
    matrix : {"d"}
        R's argument, which has one choice.

    Returns
    -------
    ndarray, shape (n - k,)

    Examples
    --------
    >>> import glmgen_py as gg
    >>> gg.tf_multiply([1, 4, 2, 8, 3], k=2, x=[1, 2, 4, 7, 11]).tolist()
    [-4.0, 3.0, -3.25]
    """
    scalars.choice(matrix, "matrix", ("d",))
    x = paired(x, "x", b, "b")
    if x is None and (dimensions := dimensions_of(b)) and is_uneven(dimensions[0]) and k != 1:
        warn_of_ignored(dimensions[0], "b", "Pass them as x, or b.to_numpy() to confirm")
    k, b = scalars.integer(k, "k"), np.atleast_1d(vectors.as_floats(b, "b"))
    vectors.refuse(~np.isfinite(b), b, "b", "it must be finite")
    if k > len(b):
        raise ValueError(f"k is {k}, and can be at most the length of b, {len(b)}")
    x = read_complete_x(x, "x", len(b), "b").x
    if k == 0:
        return b
    limits.check_fits((k, len(b)), "the table of gaps", "lower k")
    for lag in range(1, k):
        is_tied = np.concatenate([np.zeros(lag, bool), x[lag:] == x[:-lag]])
        vectors.refuse(is_tied, x, "x", "so is an earlier x; merge the tied values first")
    return np.diff(divided_differences(x, k - 1, b))


tfMultiply = tf_multiply

"""Three Cholesky factorisations of matrices that share one pattern.

A pattern is the upper triangle in compressed rows, which read as compressed columns is the lower
one. It is factored in the order in which it comes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import spilu, splu

from glmgen_py._support.types import Floats, Ints

#: Solves for a vector, or for each column of a matrix.
Solve = Callable[[Floats], Floats]
#: From a pattern's entries; None if rounding has made the matrix indefinite. It may overwrite the
#: factor behind its last result.
Factorise = Callable[[Floats], Solve | None]

_WITHOUT_PIVOTING = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


def pattern_of(operator: Any) -> Any:
    """Of D'D with its whole diagonal."""
    places = operator.astype(bool)
    whole = places.T @ places + sparse.identity(places.shape[1], dtype=bool)
    upper = sparse.triu(whole, format="csr")
    upper.sort_indices()
    return upper


def banded(upper: Any) -> Factorise:
    """LAPACK's."""
    given = upper.tocoo()
    distances = (given.col - given.row).astype(np.int64)
    band = np.empty((upper.shape[0], distances.max() + 1))
    places = given.row.astype(np.int64) * band.shape[1] + distances

    def factorise(entries: Floats) -> Solve | None:
        band.fill(0)
        band.ravel()[places] = entries
        factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        return None if failed else lambda right: lapack.dpbtrs(factor, right, lower=1)[0]

    return factorise


def superlu(upper: Any) -> Factorise:
    """SciPy's, which makes no use of the symmetry."""
    numbered = _symmetric(upper, np.arange(1.0, upper.nnz + 1)).tocsc()
    numbered.sort_indices()
    source = numbered.data.astype(np.int64) - 1

    def factorise(entries: Floats) -> Solve | None:
        numbered.data = entries[source]
        try:
            return splu(numbered, "NATURAL", **_WITHOUT_PIVOTING).solve
        except RuntimeError:  # exactly singular
            return None

    return factorise


def superlu_order(upper: Any, method: str) -> Ints:
    """SciPy gives its orderings only with a factor, so ask for one that drops every entry."""
    matrix = _symmetric(upper, np.ones(upper.nnz)) + upper.shape[0] * sparse.identity(
        upper.shape[0]
    )
    empty = spilu(matrix.tocsc(), drop_tol=1, fill_factor=1, permc_spec=method, **_WITHOUT_PIVOTING)
    return np.argsort(empty.perm_c).astype(np.int64)


def has_cholmod() -> bool:
    try:
        import cvxopt.cholmod  # noqa: F401
    except ImportError:
        return False
    return True


def cholmod(upper: Any) -> Factorise:
    """CHOLMOD's supernodal one, through CVXOPT."""
    import cvxopt.cholmod

    matrix = _for_cvxopt(upper)
    factor = cvxopt.cholmod.symbolic(
        matrix, p=cvxopt.matrix(np.arange(upper.shape[0], dtype=np.int64))
    )

    def solve(right: Floats) -> Floats:
        columns = cvxopt.matrix(right)
        cvxopt.cholmod.solve(factor, columns)
        return np.asarray(columns).reshape(right.shape)

    def factorise(entries: Floats) -> Solve | None:
        matrix.V = cvxopt.matrix(entries)
        try:
            cvxopt.cholmod.numeric(matrix, factor)
        except ArithmeticError:
            return None
        return solve

    return factorise


def cholmod_order(upper: Any) -> Ints:
    """By approximate minimum degree."""
    import cvxopt.amd

    return np.array(cvxopt.amd.order(_for_cvxopt(upper)), np.int64).ravel()


def _for_cvxopt(upper: Any) -> Any:
    import cvxopt

    entries = upper.tocoo()
    rows, columns = (cvxopt.matrix(each.astype(np.int64)) for each in (entries.col, entries.row))
    return cvxopt.spmatrix(1.0, rows, columns, upper.shape)


def _symmetric(upper: Any, entries: Floats) -> Any:
    half = sparse.csr_matrix((entries, upper.indices, upper.indptr), upper.shape)
    return (half + sparse.triu(half, 1).T).tocsr()

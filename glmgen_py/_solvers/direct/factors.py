"""Three Cholesky factorisations of matrices that share one pattern.

A pattern is the upper triangle in compressed rows. Read as compressed columns, it is the lower one.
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


def places_in(upper: Any, order: Ints) -> tuple[Ints, Ints]:
    """The row and column of each entry in the lower triangle of the reordered matrix."""
    rank, entries = np.argsort(order), upper.tocoo()
    one, other = rank[entries.row], rank[entries.col]
    return np.maximum(one, other), np.minimum(one, other)


def banded(upper: Any, order: Ints) -> Factorise:
    """LAPACK's."""
    rows, columns = places_in(upper, order)
    band = np.empty((len(order), (rows - columns).max() + 1))
    places = columns * band.shape[1] + rows - columns

    def factorise(entries: Floats) -> Solve | None:
        band.fill(0)
        band.ravel()[places] = entries
        factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            return None
        return _reordered(lambda right: lapack.dpbtrs(factor, right, lower=1)[0], order)

    return factorise


def superlu(upper: Any, order: Ints) -> Factorise:
    """SciPy's, which makes no use of the symmetry."""
    numbered = _symmetric(upper, np.arange(1.0, upper.nnz + 1))[order][:, order].tocsc()
    numbered.sort_indices()
    source = numbered.data.astype(np.int64) - 1

    def factorise(entries: Floats) -> Solve | None:
        numbered.data = entries[source]
        try:
            return _reordered(splu(numbered, "NATURAL", **_WITHOUT_PIVOTING).solve, order)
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


def cholmod(upper: Any, order: Ints) -> Factorise:
    """CHOLMOD's supernodal one, through CVXOPT."""
    import cvxopt.cholmod

    matrix = _for_cvxopt(upper)
    factor = cvxopt.cholmod.symbolic(matrix, p=cvxopt.matrix(order))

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


def _reordered(solve: Solve, order: Ints) -> Solve:
    def in_own_order(right: Floats) -> Floats:
        result = np.empty(right.shape)
        result[order] = solve(right[order])
        return result

    return in_own_order

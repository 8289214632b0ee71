"""Johnson's dynamic program, and isotonic regression."""
from libc.stdint cimport int64_t

from glmgen_py._core.base cimport Doubles, address_of, check, chosen_simd, doubles_in
from glmgen_py._core.kernels cimport GG_NO_MEMORY, gg_box, gg_simd

import numpy as np


cdef extern from "fused/dp.h" nogil:
    int64_t GG_DP_SCRATCH(int64_t n)
    void gg_dp(int64_t n, const double *y, const double *w, double centre, gg_box, double *beta,
               double *scratch)

cdef extern from "fused/operator.h" nogil:
    ctypedef enum gg_fusion:
        GG_FUSION_DONE, GG_UNFIT_INPUT
    gg_fusion gg_fuse(int64_t n, const double *y, const double *w, double lambda_, gg_simd,
                      double *beta)

cdef extern from "fused/isotonic.h" nogil:
    ctypedef struct gg_pooling:
        int64_t blocks, merges, splits
    int64_t GG_ISOTONIC_SCRATCH(int64_t n)
    gg_pooling gg_isotonic(int64_t n, const double *y, const double *w, double sign,
                           int64_t guessed, const int64_t *guess, double *beta, int64_t *first,
                           double *scratch)


cdef object empty = np.empty, int64 = np.dtype(np.int64)
cdef enum:
    GIL_POINTS = 1000  # with fewer, to release the GIL would cost more than the work


cdef bint can_receive(Doubles out, Doubles given) noexcept:
    cdef size_t own = <size_t>out.data, other = <size_t>given.data, size = out.n * sizeof(double)
    return out.is_writable and out.n == given.n and (own + size <= other or other + size <= own)


def fuse(y, lambda_, weights, out):
    """gg_fuse, into `out` or a new array. None, with `out` untouched, unless the arguments are
    plain, in range and apart from one another."""
    cdef Doubles values = doubles_in(y), w = doubles_in(weights)
    if not values.n or not isinstance(lambda_, (float, int)) or isinstance(lambda_, bool):
        return None
    if out is None:
        out = empty(values.n)
    cdef Doubles beta = doubles_in(out)
    if not can_receive(beta, values) or not (weights is None or can_receive(beta, w)):
        return None
    cdef double bound = lambda_
    cdef gg_fusion outcome
    if values.n < GIL_POINTS:
        outcome = gg_fuse(values.n, values.data, w.data, bound, chosen_simd(), beta.data)
    else:
        with nogil:
            outcome = gg_fuse(values.n, values.data, w.data, bound, chosen_simd(), beta.data)
    if outcome != GG_FUSION_DONE and outcome != GG_UNFIT_INPUT:
        check(GG_NO_MEMORY)
    return out if outcome == GG_FUSION_DONE else None


def in_box(const double[::1] y, double lower, double upper, const double[::1] w=None):
    """The fused lasso fit whose dual lies in the finite box [lower, upper]."""
    cdef Py_ssize_t n = y.shape[0]
    cdef const double *weights = NULL if w is None else &w[0]
    result = np.empty(n)
    cdef double[::1] beta = result, scratch = np.empty(GG_DP_SCRATCH(n))
    with nogil:
        gg_dp(n, &y[0], weights, 0, gg_box(lower, upper), &beta[0], &scratch[0])
    return result


def pool(y, w, double sign, guess):
    """Replace y by its fit. Returns the blocks' edges, and the numbers of merges and splits. The
    arrays are contiguous."""
    cdef int64_t n = len(y), guessed = 0 if guess is None else len(guess) - 1
    edges, spare = empty(n + 1, int64), empty(GG_ISOTONIC_SCRATCH(n))
    cdef double *values = <double *>address_of(y)
    cdef double *weights = NULL if w is None else <double *>address_of(w)
    cdef double *scratch = <double *>address_of(spare)
    cdef int64_t *start = NULL if guess is None else <int64_t *>address_of(guess)
    cdef int64_t *first = <int64_t *>address_of(edges)
    cdef gg_pooling done
    with nogil:
        done = gg_isotonic(n, values, weights, sign, guessed, start, values, first, scratch)
    kept = edges[: done.blocks + 1]
    return kept if 2 * done.blocks > n else kept.copy(), done.merges, done.splits

"""Johnson's dynamic program, and isotonic regression."""
from libc.stdint cimport int64_t

from glmgen_py._core.kernels cimport gg_box

import numpy as np


cdef extern from "fused/dp.h" nogil:
    int64_t GG_DP_SCRATCH(int64_t n)
    void gg_dp(int64_t n, const double *y, const double *w, double centre, gg_box, double *beta,
               double *scratch)

cdef extern from "fused/isotonic.h" nogil:
    ctypedef struct gg_pooling:
        int64_t blocks, merges, splits
    int64_t GG_ISOTONIC_SCRATCH(int64_t n)
    gg_pooling gg_isotonic(int64_t n, const double *y, const double *w, double sign,
                           int64_t guessed, const int64_t *guess, double *beta, int64_t *first,
                           double *scratch)


def tf_dp(const double[::1] y, double lower, double upper, const double[::1] w=None):
    """The fused lasso fit whose dual lies in the finite box [lower, upper]."""
    cdef Py_ssize_t n = y.shape[0]
    cdef const double *weights = NULL if w is None else &w[0]
    result = np.empty(n)
    cdef double[::1] beta = result, scratch = np.empty(GG_DP_SCRATCH(n))
    with nogil:
        gg_dp(n, &y[0], weights, 0, gg_box(lower, upper), &beta[0], &scratch[0])
    return result


def pool(double[::1] y, const double[::1] w, double sign, const int64_t[::1] guess):
    """Replace y by its fit. Returns the blocks' edges, and the numbers of merges and splits."""
    cdef Py_ssize_t n = y.shape[0], guessed = 0 if guess is None else guess.shape[0] - 1
    cdef const double *weights = NULL if w is None else &w[0]
    cdef const int64_t *start = NULL if guess is None else &guess[0]
    edges = np.empty(n + 1, np.int64)
    cdef int64_t[::1] first = edges
    cdef double[::1] scratch = np.empty(GG_ISOTONIC_SCRATCH(n))
    cdef gg_pooling done
    with nogil:
        done = gg_isotonic(n, &y[0], weights, sign, guessed, start, &y[0], &first[0], &scratch[0])
    kept = edges[: done.blocks + 1]
    return kept if 2 * done.blocks > n else kept.copy(), done.merges, done.splits

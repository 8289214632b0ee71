"""Johnson's dynamic program."""
from glmgen_py._core.kernels cimport GG_DP_SCRATCH, gg_box, gg_dp

import numpy as np


def tf_dp(const double[::1] y, double lower, double upper, const double[::1] w=None):
    """The fused lasso fit whose dual lies in the finite box [lower, upper]."""
    cdef Py_ssize_t n = y.shape[0]
    cdef const double *weights = NULL if w is None else &w[0]
    result = np.empty(n)
    cdef double[::1] beta = result, scratch = np.empty(GG_DP_SCRATCH(n))
    with nogil:
        gg_dp(n, &y[0], weights, 0, gg_box(lower, upper), &beta[0], &scratch[0])
    return result

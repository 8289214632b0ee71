"""The smooth losses, element by element."""
from glmgen_py._core.kernels cimport (
    GG_GAMMA_CANONICAL,
    GG_GAMMA_LOG,
    GG_LOGISTIC,
    GG_POISSON,
    GG_SQUARES,
    gg_loss,
    gg_loss_evaluate,
    gg_loss_saturated,
)

import numpy as np

SQUARES = <int>GG_SQUARES
LOGISTIC = <int>GG_LOGISTIC
POISSON = <int>GG_POISSON
GAMMA_LOG = <int>GG_GAMMA_LOG
GAMMA_CANONICAL = <int>GG_GAMMA_CANONICAL


def evaluate(int loss, const double[::1] y, const double[::1] b):
    """Rows: the loss, and its first and second derivatives in b."""
    result = np.empty((3, y.shape[0]))
    cdef double[:, ::1] out = result
    with nogil:
        gg_loss_evaluate(<gg_loss>loss, y.shape[0], &y[0], &b[0], &out[0, 0], &out[1, 0],
                         &out[2, 0])
    return result


def saturated(int loss, const double[::1] y, double typical):
    """The least loss for each y; where that is -inf, the loss at the mean `typical`."""
    result = np.empty(y.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(y.shape[0]):
            out[i] = gg_loss_saturated(<gg_loss>loss, y[i], typical)
    return result

"""One-pass summaries of a vector, without the overhead of NumPy's reductions."""
from libc.stdint cimport int64_t

from glmgen_py._core.kernels cimport gg_simd
from glmgen_py._core.runtime cimport chosen_simd


cdef extern from "extent.h" nogil:
    double gg_largest(int64_t n, const double *v, gg_simd)
    bint gg_increases(int64_t n, const double *v, gg_simd)


def largest(const double[::1] values):
    """The largest magnitude: 0 if there are no values, and NaN if any is."""
    cdef double result
    with nogil:
        result = gg_largest(values.shape[0], &values[0], chosen_simd())
    return result


def increases(const double[::1] values):
    """Whether each value is above the one before."""
    cdef bint result
    with nogil:
        result = gg_increases(values.shape[0], &values[0], chosen_simd())
    return result

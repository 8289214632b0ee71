from libc.stdint cimport int64_t

from glmgen_py._core.kernels cimport gg_spline


cdef class Splines:
    cdef const int64_t[:, ::1] span
    cdef const int64_t[::1] start
    cdef const double[::1] jump
    cdef const double[:, ::1] coef

    cdef gg_spline view(self, Py_ssize_t index) noexcept nogil


cdef class OwnedSpline:
    cdef gg_spline spline

    cdef tuple to_arrays(self, span, int k)

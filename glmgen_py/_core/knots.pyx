"""What the knot solver's engines do by themselves. Solves go through exact.pyx."""
from libc.stdint cimport int64_t

from glmgen_py._core cimport kernels as c
from glmgen_py._core.base cimport check, chosen_simd, new_watch
from glmgen_py._core.splines cimport Splines


cdef extern from "knots/engine.h" nogil:
    ctypedef enum gg_precision:
        GG_PLAIN
    ctypedef struct gg_engine_kind:
        const char *name
    const gg_engine_kind *gg_engine_for(int k, gg_precision, c.gg_simd)


def engine_name(int k):
    """The build that solves degree k in double on this processor, such as "avx2_3"."""
    return gg_engine_for(k, GG_PLAIN, chosen_simd()).name.decode()


def spline_values(const double[::1] x, int k, pieces, const int64_t[::1] which,
                  double[:, ::1] out):
    """Writes the chosen splines at their own x, one in each row."""
    cdef Splines splines = Splines(pieces)
    cdef c.gg_watch watch = new_watch()
    cdef c.gg_spline spline
    cdef Py_ssize_t i
    with nogil:
        for i in range(which.shape[0]):
            spline = splines.view(which[i])
            c.gg_spline_values(x.shape[0], &x[0], k, &spline, chosen_simd(), &out[i, 0])
            check(c.gg_tick(&watch, x.shape[0]))

"""Discrete splines, and divided differences.

Several splines travel as one tuple (span, start, jump, coef): spline l has the pieces
span[l, 0] .. span[l, 1]-1 of the other three arrays, which are those of a gg_spline.
"""
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from glmgen_py._core cimport kernels as c
from glmgen_py._core.base cimport address_of, check, new_watch

import numpy as np


cdef extern from "splines/differences.h" nogil:
    ctypedef struct gg_differences:
        int64_t n
    gg_differences gg_differences_on(int64_t n, const double *x, int k, double *scale)
    void gg_differences_apply(gg_differences, int k, const double *b, double *out)


cdef class Splines:
    def __cinit__(self, pieces):
        self.span, self.start, self.jump, self.coef = pieces

    cdef c.gg_spline view(self, Py_ssize_t index) noexcept nogil:
        cdef c.gg_spline spline
        cdef int64_t first = self.span[index, 0]
        spline.count = self.span[index, 1] - first
        spline.start = <int64_t *>&self.start[first]
        spline.jump = <double *>&self.jump[first]
        spline.coef = <double *>&self.coef[first, 0]
        return spline


cdef class OwnedSpline:
    def __cinit__(self):
        memset(&self.spline, 0, sizeof(c.gg_spline))

    def __dealloc__(self):
        c.gg_spline_free(&self.spline)

    cdef tuple to_arrays(self, span, int k):
        cdef int64_t count = self.spline.count
        arrays = np.empty(count, np.int64), np.empty(count), np.empty((count, k + 1))
        if count:
            memcpy(address_of(arrays[0]), self.spline.start, count * sizeof(int64_t))
            memcpy(address_of(arrays[1]), self.spline.jump, count * sizeof(double))
            memcpy(address_of(arrays[2]), self.spline.coef, count * (k + 1) * sizeof(double))
        return (span, *arrays)


def spline_predict(const double[::1] x, int k, pieces, const int64_t[::1] which,
                   const double[::1] at, int deriv):
    """A derivative of the chosen splines at new points, one spline in each row."""
    cdef Splines splines = Splines(pieces)
    result = np.empty((which.shape[0], at.shape[0]))
    cdef double[:, ::1] out = result
    cdef c.gg_watch watch = new_watch()
    cdef c.gg_spline spline
    cdef Py_ssize_t i
    with nogil:
        for i in range(which.shape[0]):
            spline = splines.view(which[i])
            c.gg_spline_predict(x.shape[0], &x[0], k, &spline, deriv, at.shape[0], &at[0],
                                &out[i, 0])
            check(c.gg_tick(&watch, 2 * at.shape[0]))
    return result


def interpolate(const double[::1] x, int k, const double[:, ::1] values, const int64_t[::1] which,
                const double[::1] at, int deriv):
    """The same for curves that are known by their values at x alone."""
    cdef const int64_t[::1] above = np.searchsorted(x, at).astype(np.int64, copy=False)
    result = np.empty((which.shape[0], at.shape[0]))
    cdef double[:, ::1] out = result
    cdef c.gg_watch watch = new_watch()
    cdef Py_ssize_t i
    with nogil:
        for i in range(which.shape[0]):
            c.gg_interpolate(x.shape[0], &x[0], k, &values[which[i], 0], deriv, at.shape[0],
                             &at[0], &above[0], &out[i, 0])
            check(c.gg_tick(&watch, 2 * (k + 1) * at.shape[0]))
    return result


def spline_through(const double[::1] x, int k, const double[::1] beta):
    """The one spline with these values."""
    cdef OwnedSpline owned = OwnedSpline()
    with nogil:
        check(c.gg_spline_through(x.shape[0], &x[0], k, &beta[0], &owned.spline))
    return owned.to_arrays(np.array([[0, owned.spline.count]], np.int64), k)


def divided_differences(const double[::1] x, int k, const double[::1] b):
    """k! times the divided differences of order k < n."""
    cdef Py_ssize_t n = x.shape[0]
    result = np.array(b)
    cdef double[::1] out = result, scale = np.empty(k * n + 1)
    with nogil:
        gg_differences_apply(gg_differences_on(n, &x[0], k, &scale[0]), k, &out[0], &out[0])
    return result[: n - k]

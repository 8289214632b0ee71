"""The block solver's kernels. A `layout` is a tuple (point, factor), and `columns` a tuple
(first, entries, size), as src_c/blocks/columns.h describes."""
from libc.stdint cimport int32_t, int64_t

from glmgen_py._core cimport kernels as c
from glmgen_py._core.base cimport check, chosen_simd, new_watch
from glmgen_py._core.splines cimport OwnedSpline, Splines

import numpy as np


cdef extern from "blocks/columns.h" nogil:
    ctypedef struct gg_layout:
        int64_t rows
        const int32_t *point
        const double *factor
    ctypedef struct gg_columns:
        int64_t count, width
        const int32_t *first
        const double *entries
    void gg_layout_sum(gg_layout, const double *by_row, int power, double *sums)
    void gg_layout_move(gg_layout, const double *change, const double *curvature, double *eta,
                        double *pull)
    void gg_columns_at_rows(gg_columns, gg_layout, int32_t *first, double *entries)
    void gg_columns_times(gg_columns, const double *coefficients, double *out)
    void gg_columns_transposed_times(gg_columns, const double *v, double *out)
    void gg_columns_band(gg_columns, const double *w, double *band)
    void gg_columns_cross(gg_columns a, gg_columns b, const double *w, int64_t stride, double *out)

cdef extern from "blocks/bsplines.h" nogil:
    c.gg_error gg_bsplines(int64_t n, const double *x, int k, int64_t count, const int64_t *start,
                           int32_t shift, int32_t *first, double *entries, double *jumps)
    double gg_largest_dual(int64_t n, const double *x, int k, double *e)

cdef extern from "blocks/extremes.h" nogil:
    void gg_spline_extremes(int64_t n, const double *x, int k, const c.gg_spline *, double *least,
                            double *most)

cdef extern from "blocks/huber.h" nogil:
    ctypedef struct gg_huber:
        int64_t n
        const double *y
        const double *w
        const double *bound
    double gg_huber_expand(gg_huber, const double *eta, double tail_share, c.gg_simd, double *pull,
                           double *curvature)

cdef extern from "blocks/quantile.h" nogil:
    ctypedef struct gg_quantile:
        int64_t n
        const double *y
        const double *w
        double lower, upper, mu, softness
        double *above
        double *below
        double *slack_above
        double *slack_below
    ctypedef struct gg_quantile_trial:
        double loss, gap, rate, overshoot
    void gg_quantile_model(gg_quantile, c.gg_simd, double *target, double *weight)
    gg_quantile_trial gg_quantile_try(gg_quantile, c.gg_simd, const double *fit)
    double gg_quantile_advance(gg_quantile, c.gg_simd, const double *fit, double length)

cdef extern from "exact/gaussian.h" nogil:
    ctypedef struct gg_gaussian
    ctypedef struct gg_certificate:
        double loss, shrink, slack
        bint exact
    ctypedef struct gg_request:
        c.gg_box box
        int64_t max_steps
        bint keep_knots
        double scale
        bint extreme_weights
        int64_t knot_limit
        const void *user_units
    gg_gaussian *gg_gaussian_create(int k, int use_dp, c.gg_simd)
    void gg_gaussian_destroy(gg_gaussian *)
    c.gg_error gg_gaussian_place(gg_gaussian *, int64_t n, const double *x)
    c.gg_error gg_gaussian_load(gg_gaussian *, const double *y, const double *w)
    c.gg_error gg_gaussian_seed(gg_gaussian *, const c.gg_spline *)
    c.gg_error gg_gaussian_solve(gg_gaussian *, gg_request, c.gg_watch *, gg_certificate *)
    c.gg_error gg_gaussian_lambda_max(gg_gaussian *, c.gg_watch *, double *lambda_max)
    const c.gg_spline *gg_gaussian_spline(const gg_gaussian *)
    bint gg_weights_are_extreme(double lightest, double mean_weight)


cdef gg_layout as_layout(layout, int64_t rows):
    cdef const int32_t[::1] point = layout[0]
    cdef const double[::1] factor = layout[1]
    cdef gg_layout result = gg_layout(rows, NULL, NULL)
    if point is not None:
        result.point = &point[0]
    if factor is not None:
        result.factor = &factor[0]
    return result


cdef gg_columns as_columns(columns):
    cdef const int32_t[::1] first = columns[0]
    cdef const double[:, ::1] entries = columns[1]
    return gg_columns(entries.shape[0], entries.shape[1], &first[0], &entries[0, 0])


def sums(layout, const double[::1] by_row, int power, int64_t points):
    cdef gg_layout where = as_layout(layout, by_row.shape[0])
    result = np.zeros(points)
    cdef double[::1] out = result
    with nogil:
        gg_layout_sum(where, &by_row[0], power, &out[0])
    return result


def move(layout, const double[::1] change, const double[::1] curvature, double[::1] eta,
         double[::1] pull):
    cdef gg_layout where = as_layout(layout, eta.shape[0])
    with nogil:
        gg_layout_move(where, &change[0], &curvature[0], &eta[0], &pull[0])


def at_rows(columns, layout, int64_t rows):
    cdef gg_columns matrix = as_columns(columns)
    cdef gg_layout where = as_layout(layout, rows)
    result = np.empty(rows, np.int32), np.empty((rows, matrix.width))
    cdef int32_t[::1] first = result[0]
    cdef double[:, ::1] entries = result[1]
    with nogil:
        gg_columns_at_rows(matrix, where, &first[0], &entries[0, 0])
    return result


def times(columns, const double[::1] coefficients):
    cdef gg_columns matrix = as_columns(columns)
    result = np.empty(matrix.count)
    cdef double[::1] out = result
    with nogil:
        gg_columns_times(matrix, &coefficients[0], &out[0])
    return result


def transposed_times(columns, const double[::1] v):
    cdef gg_columns matrix = as_columns(columns)
    result = np.zeros(columns[2])
    cdef double[::1] out = result
    with nogil:
        gg_columns_transposed_times(matrix, &v[0], &out[0])
    return result


def band(columns, const double[::1] w):
    cdef gg_columns matrix = as_columns(columns)
    result = np.zeros((columns[2], matrix.width))
    cdef double[:, ::1] out = result
    with nogil:
        gg_columns_band(matrix, &w[0], &out[0, 0])
    return result


def add_cross(a, b, const double[::1] w, double[:, ::1] out, int64_t row, int64_t column):
    """To the part of `out` that has its corner at (row, column)."""
    cdef gg_columns left = as_columns(a), right = as_columns(b)
    with nogil:
        gg_columns_cross(left, right, &w[0], out.shape[1], &out[row, column])


def bsplines(const double[::1] x, int k, const int64_t[::1] start, int32_t shift,
             int32_t[::1] first, double[:, ::1] entries):
    """Fills `first` and `entries`, and returns the jumps."""
    result = np.empty((start.shape[0] - 1, k + 2))
    cdef double[:, ::1] jumps = result
    with nogil:
        check(gg_bsplines(x.shape[0], &x[0], k, start.shape[0], &start[0], shift, &first[0],
                          &entries[0, 0], &jumps[0, 0]))
    return result


def largest_dual(const double[::1] x, int k, double[::1] e):
    cdef double result
    with nogil:
        result = gg_largest_dual(x.shape[0], &x[0], k, &e[0])
    return result


def extremes(const double[::1] x, int k, pieces):
    """(splines, 2, k + 1) The least and the greatest divided difference of each order."""
    cdef Splines splines = Splines(pieces)
    result = np.empty((splines.span.shape[0], 2, k + 1))
    cdef double[:, :, ::1] out = result
    cdef c.gg_watch watch = new_watch()
    cdef c.gg_spline spline
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            spline = splines.view(i)
            gg_spline_extremes(x.shape[0], &x[0], k, &spline, &out[i, 0, 0], &out[i, 1, 0])
            check(c.gg_tick(&watch, 8 * (k + 1) * spline.count))
    return result


def expand_huber(const double[::1] y, const double[::1] w, const double[::1] bound,
                 const double[::1] eta, double tail_share):
    """The loss, the pull and the curvature."""
    arrays = np.empty(y.shape[0]), np.empty(y.shape[0])
    cdef double[::1] pull = arrays[0], curvature = arrays[1]
    cdef double value
    with nogil:
        value = gg_huber_expand(gg_huber(y.shape[0], &y[0], &w[0], &bound[0]), &eta[0], tail_share,
                                chosen_simd(), &pull[0], &curvature[0])
    return (value, *arrays)


def are_extreme(weights):
    return gg_weights_are_extreme(weights.min(), weights.mean())


cdef class QuantilePasses:
    """The passes of quantile.h. The rows of `iterate` are its four arrays, in order."""

    cdef gg_quantile rows
    cdef tuple borrowed

    def __cinit__(self, const double[::1] y, const double[::1] w, double lower, double upper,
                  double[:, ::1] iterate):
        self.borrowed = (y.base, w.base, iterate.base)
        self.rows = gg_quantile(y.shape[0], &y[0], &w[0], lower, upper, 0, 0, &iterate[0, 0],
                                &iterate[1, 0], &iterate[2, 0], &iterate[3, 0])

    def model(self, double mu, double softness, double[::1] target, double[::1] weight):
        """The other passes keep to this mu and softness."""
        self.rows.mu, self.rows.softness = mu, softness
        with nogil:
            gg_quantile_model(self.rows, chosen_simd(), &target[0], &weight[0])

    def trial(self, const double[::1] fit):
        cdef gg_quantile_trial found
        with nogil:
            found = gg_quantile_try(self.rows, chosen_simd(), &fit[0])
        return found.loss, found.gap, found.rate, found.overshoot

    def advance(self, const double[::1] fit, double length):
        cdef double complementarity
        with nogil:
            complementarity = gg_quantile_advance(self.rows, chosen_simd(), &fit[0], length)
        return complementarity


cdef class Squares:
    """Least squares trend filtering on one x, for one y after another. Each solve starts from the
    knots of the last. Not to be shared between threads."""

    cdef gg_gaussian *solver
    cdef c.gg_watch watch
    cdef const double[::1] x, y, w
    cdef int k
    cdef readonly double shrink  # the last solve's dual is in its box once scaled by 1 - shrink

    def __cinit__(self, const double[::1] x, int k, bint allows_dp=True):
        self.x, self.k, self.watch = x, k, new_watch()
        self.solver = gg_gaussian_create(k, allows_dp and k == 0, chosen_simd())
        if self.solver == NULL:
            check(c.GG_NO_MEMORY)
        check(gg_gaussian_place(self.solver, x.shape[0], &x[0]))

    def __dealloc__(self):
        gg_gaussian_destroy(self.solver)

    def load(self, const double[::1] y, const double[::1] w):
        self.y, self.w = y, w
        with nogil:
            check(gg_gaussian_load(self.solver, &y[0], &w[0]))

    def seed(self, pieces):
        cdef Splines splines = Splines(pieces)
        cdef c.gg_spline spline = splines.view(0)
        check(gg_gaussian_seed(self.solver, &spline))

    def lambda_max(self):
        cdef double value
        with nogil:
            check(gg_gaussian_lambda_max(self.solver, &self.watch, &value))
        return value

    def solve(self, double lower, double upper, int64_t max_steps, double scale,
              bint extreme_weights):
        """The pieces; the loss, unless `scale` is positive; the slack; and whether it is exact."""
        cdef gg_request request = gg_request(c.gg_box(lower, upper), max_steps, False, scale,
                                             extreme_weights, 0, NULL)
        cdef gg_certificate certificate
        cdef OwnedSpline kept = OwnedSpline()
        cdef const c.gg_spline *spline = gg_gaussian_spline(self.solver)
        with nogil:
            check(gg_gaussian_solve(self.solver, request, &self.watch, &certificate))
            check(c.gg_spline_append(&kept.spline, self.k, spline, 0, spline.count, 0))
        pieces = kept.to_arrays(np.array([[0, spline.count]], np.int64), self.k)
        self.shrink = certificate.shrink
        return pieces, certificate.loss, certificate.slack, certificate.exact

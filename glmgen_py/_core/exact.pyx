"""The exact solvers' loop over lambdas. Splines come and go as splines.pyx describes."""
from libc.stdint cimport int64_t

from glmgen_py._core cimport kernels as c
from glmgen_py._core.base cimport address_of, check, chosen_simd, new_watch
from glmgen_py._core.losses cimport Loss
from glmgen_py._core.splines cimport OwnedSpline, Splines

import numpy as np


cdef extern from "exact/breakpoints.h" nogil:
    ctypedef struct gg_breakpoints
    ctypedef struct gg_breakpoint:
        double lambda_ "lambda"
        c.gg_result result
        int64_t next_df
        const c.gg_spline *spline
    gg_breakpoints *gg_breakpoints_create(int64_t n, const double *x, const double *y,
                                          const double *w, int k, double above, c.gg_simd)
    void gg_breakpoints_destroy(gg_breakpoints *)
    c.gg_error gg_breakpoints_next(gg_breakpoints *, c.gg_watch *, gg_breakpoint *)


cdef object empty = np.empty, int64 = np.dtype(np.int64)


cdef one_real(double value):
    array = empty(1)
    (<double *>address_of(array))[0] = value
    return array


cdef one_whole(int64_t value):
    array = empty(1, int64)
    (<int64_t *>address_of(array))[0] = value
    return array


cdef tuple as_pieces(OwnedSpline kept, int k):
    span = empty((1, 2), int64)
    cdef int64_t *ends = <int64_t *>address_of(span)
    ends[0], ends[1] = 0, kept.spline.count
    return kept.to_arrays(span, k)


cdef tuple as_arrays(c.gg_result result, double constant):
    """A `Solution`'s arrays, from the objective, which gains the constant, to the status."""
    return (one_real(result.loss + result.penalty + constant), one_real(result.gap / result.scale),
            one_real(result.scale), one_whole(result.df), one_whole(result.steps),
            one_whole(result.status))


cdef class Path:
    """One problem, loaded into the exact solver. Not to be shared between threads."""

    cdef c.gg_path *path
    cdef c.gg_problem problem
    cdef c.gg_watch watch
    cdef int k
    cdef tuple borrowed

    def __cinit__(self, Loss loss not None, int k, bint use_dp, const double[::1] x,
                  const double[::1] y, const double[::1] w, const double[::1] offset,
                  const int64_t[::1] first):
        self.k = k
        self.watch = new_watch()
        self.borrowed = (x.base, y.base, w.base, None if offset is None else offset.base,
                         None if first is None else first.base)
        self.problem.n = x.shape[0]
        self.problem.x, self.problem.y, self.problem.w = &x[0], &y[0], &w[0]
        self.problem.offset = NULL if offset is None else &offset[0]
        self.problem.first = NULL if first is None else &first[0]
        self.path = c.gg_path_create(loss.loss, k, use_dp, chosen_simd())
        if self.path == NULL:
            check(c.GG_NO_MEMORY)
        with nogil:
            check(c.gg_path_load(self.path, &self.problem, &self.watch))

    def __dealloc__(self):
        c.gg_path_destroy(self.path)

    def lambda_max(self):
        cdef double value
        with nogil:
            check(c.gg_path_lambda_max(self.path, &self.watch, &value))
        return value

    def solve_one(self, double lambda_, int64_t max_steps, seed, double constant):
        """From the first spline of `seed`, or if that is None, from the last solution.

        Returns the spline, and a `Solution`'s arrays from the objective plus `constant` on.
        """
        cdef Splines starts = None if seed is None else Splines(seed)
        cdef OwnedSpline kept = OwnedSpline()
        cdef c.gg_spline start
        cdef const c.gg_spline *spline
        cdef c.gg_result result
        if seed is not None:
            start = starts.view(0)
            with nogil:
                check(c.gg_path_seed(self.path, &start))
        with nogil:
            check(c.gg_path_solve(self.path, c.gg_box(-lambda_, lambda_), max_steps, &self.watch,
                                  &result))
            spline = c.gg_path_spline(self.path)
            check(c.gg_spline_append(&kept.spline, self.k, spline, 0, spline.count, 0))
        return as_pieces(kept, self.k), as_arrays(result, constant)

    def solve(self, const double[::1] lower, const double[::1] upper, const int64_t[::1] order,
              int64_t max_steps, *, seeds=None, const int64_t[::1] seed_of=None, bint refit=False,
              double[:, ::1] values=None, progress=None):
        """Solve for each box [lower, upper], in the given order.

        Box l starts from spline seed_of[l] of `seeds`, or from the last solution if that is
        negative. With `refit` the boxes are ignored, and the seeds' knots are fitted unpenalised.
        Returns the splines (None if `values` is given, to take their place), the rows
        (objective, relative gap, scale), and the rows (df, steps, status).
        """
        cdef Py_ssize_t count = order.shape[0], i, at
        cdef Splines starts = None if seeds is None else Splines(seeds)
        cdef OwnedSpline kept = OwnedSpline()
        spans, measures = np.empty((count, 2), np.int64), np.empty((3, count))
        counts = np.empty((3, count), np.int64)
        cdef int64_t[:, ::1] span = spans, whole = counts
        cdef double[:, ::1] real = measures
        cdef bint seeded = seeds is not None, wants_values = values is not None
        cdef bint reports = progress is not None
        cdef c.gg_spline seed
        cdef const c.gg_spline *spline
        cdef c.gg_result result
        with nogil:
            for i in range(count):
                at = order[i]
                if seeded and seed_of[at] >= 0:
                    seed = starts.view(seed_of[at])
                    check(c.gg_path_seed(self.path, &seed))
                if refit:
                    check(c.gg_path_refit(self.path, max_steps, &self.watch, &result))
                else:
                    check(c.gg_path_solve(self.path, c.gg_box(lower[at], upper[at]), max_steps,
                                          &self.watch, &result))
                spline = c.gg_path_spline(self.path)
                check(c.gg_tick(&self.watch, 100 + 4 * spline.count))
                if wants_values:
                    c.gg_spline_values(self.problem.n, self.problem.x, self.k, spline,
                                       chosen_simd(), &values[at, 0])
                else:
                    span[at, 0] = kept.spline.count
                    check(c.gg_spline_append(&kept.spline, self.k, spline, 0, spline.count, 0))
                    span[at, 1] = kept.spline.count
                real[0, at] = result.loss + result.penalty
                real[1, at] = result.gap / result.scale
                real[2, at] = result.scale
                whole[0, at], whole[1, at], whole[2, at] = result.df, result.steps, result.status
                if reports:
                    with gil:
                        progress()
        return None if wants_values else kept.to_arrays(spans, self.k), measures, counts


def solve_once(Loss loss not None, int k, x, y, double lambda_, int64_t max_steps, double largest):
    """One lambda with unit weights, in one call. x and y are new vectors of doubles, of one length.

    Returns the weights, the lambda, the spline (None at k = 0), its values, and then a `Solution`'s
    arrays from the objective to the status. None unless x increases, |x| <= largest and
    1 / largest <= max |y| <= largest.
    """
    cdef int64_t n = len(y), i
    weights, values = empty(n), empty((1, n))
    cdef double *w = <double *>address_of(weights)
    cdef double *beta = <double *>address_of(values)
    cdef c.gg_problem problem = c.gg_problem(n, <double *>address_of(x), NULL,
                                             <double *>address_of(y), w, NULL)
    cdef c.gg_simd simd = chosen_simd()
    cdef c.gg_watch watch = new_watch()
    cdef c.gg_result result
    cdef c.gg_path *path = NULL
    cdef const c.gg_spline *spline
    cdef OwnedSpline kept = OwnedSpline()
    cdef double size
    try:
        with nogil:
            size = c.gg_largest(n, problem.y, simd)
            if (1 / largest <= size <= largest and c.gg_largest(n, problem.x, simd) <= largest
                    and c.gg_increases(n, problem.x, simd)):
                for i in range(n):
                    w[i] = 1
                path = c.gg_path_create(loss.loss, k, k == 0, simd)
                if path == NULL:
                    check(c.GG_NO_MEMORY)
                check(c.gg_path_load(path, &problem, &watch))
                check(c.gg_path_solve(path, c.gg_box(-lambda_, lambda_), max_steps, &watch,
                                      &result))
                spline = c.gg_path_spline(path)
                c.gg_spline_values(n, problem.x, k, spline, simd, beta)
                if k:
                    check(c.gg_spline_append(&kept.spline, k, spline, 0, spline.count, 0))
        if path == NULL:
            return None
    finally:
        c.gg_path_destroy(path)
    pieces = as_pieces(kept, k) if k else None
    return (weights, one_real(lambda_), pieces, values) + as_arrays(result, 0)


def breakpoints(const double[::1] x, const double[::1] y, const double[::1] w, int k, double above,
                int64_t max_df, int64_t max_steps):
    """Follow the least squares path down from `above`, which is over lambda_max.

    Returns the splines; a row (lambda, objective, relative gap, scale, df, steps) for each; and the
    df below the last. It stops early, with that at -1, if no precision can go on.
    """
    cdef OwnedSpline kept = OwnedSpline()
    cdef c.gg_watch watch = new_watch()
    cdef gg_breakpoint point
    cdef gg_breakpoints *path = gg_breakpoints_create(x.shape[0], &x[0], &y[0], &w[0], k, above,
                                                      chosen_simd())
    if path == NULL:
        check(c.GG_NO_MEMORY)
    rows, ends = [], [0]
    try:
        while len(rows) < max_steps:
            with nogil:
                check(gg_breakpoints_next(path, &watch, &point))
                if point.spline == NULL:
                    point.next_df = -1
                    break
                check(c.gg_spline_append(&kept.spline, k, point.spline, 0, point.spline.count, 0))
            ends.append(kept.spline.count)
            rows.append((point.lambda_, point.result.loss + point.result.penalty,
                         point.result.gap / point.result.scale, point.result.scale,
                         point.result.df, point.result.steps))
            if point.lambda_ == 0 or point.next_df > max_df:
                break
    finally:
        gg_breakpoints_destroy(path)
    span = np.column_stack([ends[:len(rows)], ends[1:]]).astype(np.int64)
    return kept.to_arrays(span, k), np.array(rows).reshape(-1, 6), point.next_df

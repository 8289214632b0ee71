"""The consensus steps on a run of a sheet's lines. The headers in src_c/consensus document them.

Arrays are flat. A force has a row for the pull, and perhaps one for the stiffness.
"""
from libc.stdint cimport int8_t, int64_t

from glmgen_py._core.kernels cimport gg_error, gg_loss, gg_simd, gg_watch
from glmgen_py._core.base cimport check, chosen_simd, new_watch
from glmgen_py._core.losses cimport Loss

import numpy as np


cdef extern from "consensus/lead.h" nogil:
    ctypedef struct gg_sheet:
        int k
        int64_t start "from", stop "to", longest, extent, inner
        const int64_t *first
        const int64_t *steps
        const double *x
        const double *edge
        int8_t *knots
    ctypedef struct gg_tools:
        pass
    ctypedef struct gg_force:
        double *pull
        double *stiffness
        double shared
    ctypedef struct gg_copy:
        double *z
        double *v
        double lambda_ "lambda", rho, relaxation
    ctypedef struct gg_copy_sums:
        double z_moved, v_moved, variation, inexact
    ctypedef struct gg_lead:
        gg_loss loss
        const double *y
        const double *w
        double weight, mean, curvature, lambda_ "lambda"
    ctypedef struct gg_lead_sums:
        double loss, excess, rss, mismatch, work, stray, inexact, extreme, sunk
    int GG_COPY_BUFFERS, GG_LEAD_BUFFERS
    gg_error gg_tools_open(gg_tools *, const gg_sheet *, int count, gg_simd)
    void gg_tools_close(gg_tools *)
    gg_error gg_copy_step(const gg_sheet *, gg_copy, const double *beta, gg_force, gg_tools *,
                          gg_watch *, gg_copy_sums *)
    void gg_copy_spread(const gg_sheet *, gg_copy, gg_force)
    double gg_sheet_variation(const gg_sheet *, const double *beta, gg_tools *)
    gg_error gg_sheet_flatten(const gg_sheet *, double *beta, gg_tools *, gg_watch *)
    gg_error gg_lead_step(const gg_sheet *, const gg_lead *, double *beta, gg_force, gg_tools *,
                          gg_watch *, double *variation)
    gg_error gg_lead_certify(const gg_sheet *, const gg_lead *, const double *beta, gg_force,
                             double shrink, gg_tools *, gg_watch *, gg_lead_sums *)

cdef extern from "consensus/regions.h" nogil:
    void gg_regions_join(const gg_sheet *, const double *z, const double *beta, int64_t *parent)
    int64_t gg_regions_average(int64_t n, int64_t *parent, const double *w, const double *beta,
                               double *level, double *mass)


cdef const double *floats(const double[::1] values) noexcept:
    if values is None:
        return NULL
    return &values[0]


cdef const int64_t *integers(const int64_t[::1] values) noexcept:
    if values is None:
        return NULL
    return &values[0]


cdef gg_copy as_copy(double[::1] z, double[::1] v, double rho) noexcept:
    cdef gg_copy copy
    copy.z, copy.v, copy.lambda_, copy.rho, copy.relaxation = &z[0], &v[0], 0, rho, 1
    return copy


cdef gg_force as_force(double[:, ::1] rows, double shared) noexcept:
    cdef gg_force force = gg_force(NULL, NULL, shared)
    if rows is not None:
        force.pull = &rows[0, 0]
        if rows.shape[0] > 1:
            force.stiffness = &rows[1, 0]
    return force


cdef gg_lead as_lead(cells, double lambda_) except *:
    cdef gg_lead lead
    lead.loss, lead.y, lead.w = (<Loss?>cells.loss).loss, floats(cells.y), floats(cells.w)
    lead.weight, lead.mean, lead.curvature = cells.weight, cells.mean, cells.curvature
    lead.lambda_ = lambda_
    return lead


cdef class Run:
    """The lines start .. stop-1 of a sheet, for one call. `knots` has one entry for each slot."""

    cdef gg_sheet lines
    cdef gg_tools tools
    cdef gg_watch watch
    cdef object borrowed

    def __init__(self, sheet, int64_t start, int64_t stop, int8_t[::1] knots=None):
        self.borrowed, self.watch = (sheet, knots), new_watch()
        self.lines.k, self.lines.start, self.lines.stop = sheet.k, start, stop
        self.lines.longest, self.lines.extent = sheet.longest, sheet.extent
        self.lines.inner = sheet.inner
        self.lines.first, self.lines.steps = integers(sheet.first), integers(sheet.steps)
        self.lines.x, self.lines.edge = floats(sheet.x), floats(sheet.edge)
        self.lines.knots = NULL if knots is None else &knots[0]

    def __dealloc__(self):
        gg_tools_close(&self.tools)

    cdef int open(self, int buffers) except -1 nogil:
        return check(gg_tools_open(&self.tools, &self.lines, buffers, chosen_simd()))

    def copy_step(self, z, v, double lambda_, double rho, double relaxation,
                  const double[::1] beta, force):
        cdef gg_copy copy = as_copy(z, v, rho)
        copy.lambda_, copy.relaxation = lambda_, relaxation
        cdef gg_force forces = as_force(force, 0)
        cdef gg_copy_sums sums = gg_copy_sums(0, 0, 0, 0)
        with nogil:
            self.open(GG_COPY_BUFFERS)
            check(gg_copy_step(&self.lines, copy, &beta[0], forces, &self.tools, &self.watch,
                               &sums))
        return sums.z_moved, sums.v_moved, sums.variation, sums.inexact

    def spread(self, z, v, double rho, force):
        cdef gg_copy copy = as_copy(z, v, rho)
        cdef gg_force forces = as_force(force, 0)
        with nogil:
            gg_copy_spread(&self.lines, copy, forces)

    def variation(self, const double[::1] beta):
        cdef double total
        with nogil:
            self.open(GG_COPY_BUFFERS)
            total = gg_sheet_variation(&self.lines, &beta[0], &self.tools)
        return total

    def flatten(self, double[::1] beta):
        with nogil:
            self.open(GG_COPY_BUFFERS)
            check(gg_sheet_flatten(&self.lines, &beta[0], &self.tools, &self.watch))

    def lead_step(self, cells, double lambda_, double[::1] beta, force, double shared):
        cdef gg_lead lead = as_lead(cells, lambda_)
        cdef gg_force forces = as_force(force, shared)
        cdef double variation = 0
        with nogil:
            self.open(GG_LEAD_BUFFERS)
            check(gg_lead_step(&self.lines, &lead, &beta[0], forces, &self.tools,
                               &self.watch, &variation))
        return variation

    def certify(self, cells, double lambda_, const double[::1] beta, force,
                double shrink):
        cdef gg_lead lead = as_lead(cells, lambda_)
        cdef gg_force forces = as_force(force, 0)
        cdef gg_lead_sums s = gg_lead_sums(0, 0, 0, 0, 0, 0, 0, 0, 0)
        with nogil:
            self.open(GG_LEAD_BUFFERS)
            check(gg_lead_certify(&self.lines, &lead, &beta[0], forces, shrink,
                                  &self.tools, &self.watch, &s))
        return s.loss, s.excess, s.rss, s.mismatch, s.work, s.stray, s.inexact, s.extreme, s.sunk

    def join(self, z, const double[::1] beta, int64_t[::1] parent):
        cdef const double *values = floats(z)
        with nogil:
            gg_regions_join(&self.lines, values, &beta[0], &parent[0])


def average_regions(int64_t[::1] parent, w, const double[::1] beta):
    """The mean of beta over each cell's region, and the number of regions."""
    result = np.empty(beta.shape[0])
    cdef double[::1] level = result, mass = np.empty(beta.shape[0])
    cdef const double *weights = floats(w)
    cdef int64_t count
    with nogil:
        count = gg_regions_average(beta.shape[0], &parent[0], weights, &beta[0], &level[0],
                                   &mass[0])
    return result, count

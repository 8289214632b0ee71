"""The smooth losses. src_c/losses/loss.h says what each has to provide."""
from libc.stdint cimport int64_t

from glmgen_py._core.kernels cimport GG_BARRIER, GG_CONSTANT, gg_loss, gg_loss_kind

import numpy as np


cdef extern from "losses/loss.h" nogil:
    const gg_loss_kind *gg_loss_named(const char *name)
    void gg_loss_evaluate(gg_loss, int64_t n, const double *y, const double *b, double *value,
                          double *slope, double *curvature)
    double gg_loss_link(gg_loss, double y)
    double gg_loss_saturated(gg_loss, double y, double typical)
    ctypedef struct gg_cell:
        double y, w, b, dual
    ctypedef struct gg_cell_gap:
        double residual, excess, mismatch, stray
    gg_cell_gap gg_loss_cell_gap(gg_loss, gg_cell)


cdef class Loss:
    """The loss in src_c/losses/<name>.c, with its parameter if it has one."""

    def __cinit__(self, str name, double parameter=0):
        self.name, self.loss.parameter = name, parameter
        self.loss.kind = gg_loss_named(name.encode())
        if self.loss.kind == NULL:
            raise LookupError(f"the loss {name!r} is not listed in src_c/losses/meson.build")
        if not self.loss.kind.curvature or not self.loss.kind.highest > 0:
            raise LookupError(f"src_c/losses/{name}.c must state its curvature and highest y")

    def __reduce__(self):
        return Loss, (self.name, self.loss.parameter)

    @property
    def is_quadratic(self):
        return self.loss.kind.curvature == GG_CONSTANT

    @property
    def is_barrier(self):
        return self.loss.kind.curvature == GG_BARRIER

    @property
    def highest(self):
        return self.loss.kind.highest

    @property
    def falls_at_zero(self):
        return self.loss.kind.falls_at_zero

    @property
    def has_cell_gap(self):
        return self.loss.kind.cell_gap != NULL

    @property
    def has_stein(self):
        return self.loss.kind.stein != NULL

    def evaluate(self, const double[::1] y, const double[::1] b):
        """Rows: the loss, and its first and second derivatives in b."""
        result = np.empty((3, y.shape[0]))
        cdef double[:, ::1] out = result
        with nogil:
            gg_loss_evaluate(self.loss, y.shape[0], &y[0], &b[0], &out[0, 0], &out[1, 0],
                             &out[2, 0])
        return result

    def link(self, const double[::1] y):
        """The b that minimises the loss for each y."""
        result = np.empty(y.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(y.shape[0]):
                out[i] = gg_loss_link(self.loss, y[i])
        return result

    def saturated(self, const double[::1] y, double typical):
        """The least loss for each y; where that is -inf, the loss at the mean `typical`."""
        result = np.empty(y.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(y.shape[0]):
                out[i] = gg_loss_saturated(self.loss, y[i], typical)
        return result

    def cell_gaps(self, const double[::1] y, const double[::1] w, const double[::1] b,
                  const double[::1] dual):
        """The cells' excess, mismatch and stray, each summed, if the loss `has_cell_gap`. Without
        weight, the whole dual strays."""
        assert self.has_cell_gap
        cdef double excess = 0, mismatch = 0, stray = 0
        cdef gg_cell_gap gap
        cdef Py_ssize_t i
        with nogil:
            for i in range(y.shape[0]):
                if w[i] > 0:
                    gap = gg_loss_cell_gap(self.loss, gg_cell(y[i], w[i], b[i], dual[i]))
                    excess += gap.excess
                    mismatch += gap.mismatch
                    stray += gap.stray
                else:
                    stray += abs(dual[i])
        return excess, mismatch, stray

    def squared_residuals(self, const double[::1] y, const double[::1] w, const double[::1] b):
        """Their unweighted sum over the cells that have weight, on the response scale."""
        assert self.has_cell_gap
        cdef double total = 0, residual
        cdef Py_ssize_t i
        with nogil:
            for i in range(y.shape[0]):
                if w[i] > 0:
                    residual = gg_loss_cell_gap(self.loss, gg_cell(y[i], w[i], b[i], 0)).residual
                    total += residual * residual
        return total

    def stein(self, const double[::1] y, const double[::1] w, const double[::1] b):
        """What takes the deviance's place in Stein's estimate, if the loss `has_stein`."""
        assert self.has_stein
        return self.loss.kind.stein(y.shape[0], &y[0], &w[0], &b[0])

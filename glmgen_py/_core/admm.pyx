"""glmgen's ADMM, one lambda at a time."""
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from glmgen_py._core.kernels cimport (
    GG_NO_MEMORY,
    gg_box,
    gg_error,
    gg_loss,
    gg_problem,
    gg_watch,
)
from glmgen_py._core.base cimport check, new_watch
from glmgen_py._core.losses cimport Loss


cdef extern from "admm/admm.h" nogil:
    ctypedef enum gg_block_kind:
        GG_FUSED, GG_SPARSE, GG_OUTLIERS
    ctypedef struct gg_block:
        gg_block_kind kind
        int order
        gg_box box
        double rho
    ctypedef struct gg_model:
        gg_problem problem
        gg_loss loss
        int64_t count
        const gg_block *blocks
    ctypedef struct gg_admm_settings:
        double obj_tol, obj_tol_newton, alpha_ls, gamma_ls
        int64_t max_iter, max_iter_newton, max_iter_ls
    gg_error gg_admm_solve(const gg_model *, const gg_admm_settings *, const double *gradient,
                           double saturated, gg_watch *, double *point, double *alpha,
                           double *trace, int64_t *last)
    gg_error gg_admm_objective(const gg_model *, const double *point, double *objective,
                               double *error)

FUSED = <int>GG_FUSED
SPARSE = <int>GG_SPARSE
OUTLIERS = <int>GG_OUTLIERS


cdef class Splitting:
    """A problem and its blocks (kind, order, lower, upper, rho), as in src_c/admm/splitting.h."""

    cdef gg_model model
    cdef gg_block *blocks
    cdef tuple borrowed

    def __cinit__(self, Loss loss not None, const double[::1] x, const double[::1] y,
                  const double[::1] w, const double[::1] offset, const int64_t[::1] first, blocks):
        self.borrowed = (x, y, w, offset, first)
        self.blocks = <gg_block *>malloc(len(blocks) * sizeof(gg_block))
        if self.blocks == NULL:
            check(GG_NO_MEMORY)
        for b, (kind, order, lower, upper, rho) in enumerate(blocks):
            self.blocks[b] = gg_block(kind, order, gg_box(lower, upper), rho)
        self.model.problem = gg_problem(x.shape[0], &x[0], NULL, &y[0], &w[0], NULL)
        if first is not None:
            self.model.problem.first = &first[0]
        if offset is not None:
            self.model.problem.offset = &offset[0]
        self.model.loss, self.model.count = loss.loss, len(blocks)
        self.model.blocks = self.blocks

    def __dealloc__(self):
        free(self.blocks)

    def objective(self, const double[::1] point):
        """The objective, and a bound on its rounding error."""
        cdef double value, error
        with nogil:
            check(gg_admm_objective(&self.model, &point[0], &value, &error))
        return value, error

    def solve(self, control, const double[::1] gradient, double saturated, double[::1] point,
              double[:, ::1] alpha, double[::1] trace):
        """Improve `point` in place, and return the last step's index. See src_c/admm/admm.h."""
        cdef gg_admm_settings settings = control._asdict()
        cdef const double *pull = NULL if gradient is None else &gradient[0]
        cdef gg_watch watch = new_watch()
        cdef int64_t last
        with nogil:
            check(gg_admm_solve(&self.model, &settings, pull, saturated, &watch, &point[0],
                                &alpha[0, 0], &trace[0], &last))
        return last

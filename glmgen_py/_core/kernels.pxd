# The C interface that the binding modules share. The headers in src_c document it.
from libc.stdint cimport int64_t


cdef extern from "base/common.h" nogil:
    ctypedef enum gg_error:
        GG_OK, GG_NO_MEMORY, GG_INTERRUPTED
    ctypedef enum gg_simd:
        GG_PORTABLE
    ctypedef struct gg_watch:
        int (*poll)() noexcept nogil
        void (*trace)(const char *) noexcept nogil
        int64_t work
    ctypedef struct gg_box:
        double lower, upper
    int GG_MAX_ORDER
    gg_error gg_tick(gg_watch *, int64_t work)
    gg_simd gg_best_simd()

cdef extern from "splines/spline.h" nogil:
    ctypedef struct gg_spline:
        int64_t count
        int64_t *start
        double *jump
        double *coef
    void gg_spline_free(gg_spline *)
    gg_error gg_spline_append(gg_spline *, int k, const gg_spline *source, int64_t start,
                              int64_t stop, int64_t shift)
    gg_error gg_spline_through(int64_t n, const double *x, int k, const double *beta, gg_spline *)
    void gg_spline_predict(int64_t n, const double *x, int k, const gg_spline *, int deriv,
                           int64_t m, const double *at, double *out)
    void gg_interpolate(int64_t n, const double *x, int k, const double *beta, int deriv,
                        int64_t m, const double *at, const int64_t *above, double *out)

cdef extern from "losses/loss.h" nogil:
    ctypedef enum gg_curvature:
        GG_CONSTANT, GG_EXPONENTIAL, GG_BARRIER
    ctypedef struct gg_loss_kind:
        gg_curvature curvature
        double highest
        bint falls_at_zero
        void *cell_gap
        double (*stein)(int64_t n, const double *y, const double *w, const double *b) noexcept nogil
    ctypedef struct gg_loss:
        const gg_loss_kind *kind
        double parameter

cdef extern from "exact/lambdas.h" nogil:
    ctypedef struct gg_path
    ctypedef struct gg_problem:
        int64_t n
        const double *x
        const int64_t *first
        const double *y
        const double *w
        const double *offset
    ctypedef struct gg_result:
        double loss, penalty, gap, scale
        int64_t df, steps
        int status
    gg_path *gg_path_create(gg_loss, int k, int use_dp, gg_simd)
    void gg_path_destroy(gg_path *)
    gg_error gg_path_load(gg_path *, const gg_problem *, gg_watch *)
    gg_error gg_path_seed(gg_path *, const gg_spline *)
    gg_error gg_path_solve(gg_path *, gg_box, int64_t max_steps, gg_watch *, gg_result *)
    gg_error gg_path_refit(gg_path *, int64_t max_steps, gg_watch *, gg_result *)
    const gg_spline *gg_path_spline(const gg_path *)
    gg_error gg_path_lambda_max(gg_path *, gg_watch *, double *lambda_max)

cdef extern from "knots/engine.h" nogil:
    void gg_spline_values(int64_t n, const double *x, int k, const gg_spline *, gg_simd,
                          double *values)

cdef extern from "base/extent.h" nogil:
    double gg_largest(int64_t n, const double *v, gg_simd)
    bint gg_increases(int64_t n, const double *v, gg_simd)

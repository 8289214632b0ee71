"""The loop over many series."""
from libc.math cimport NAN
from libc.stdint cimport int64_t

from glmgen_py._core cimport kernels as c
from glmgen_py._core.runtime cimport check, chosen_simd, new_watch


cdef extern from "series.h" nogil:
    ctypedef enum gg_criterion:
        pass
    ctypedef enum gg_verdict:
        GG_FITTED, GG_TOO_FEW_TO_FIT, GG_TOO_FEW_TO_CHOOSE
    ctypedef struct gg_plan:
        c.gg_loss loss
        double factor
        int k
        c.gg_simd simd
        int64_t max_steps
        gg_criterion criterion
        int64_t folds, block
        int one_se
        double dispersion
    ctypedef struct gg_report:
        gg_verdict verdict
        double lambda_ "lambda"
        double worst_gap
        int at_end
        c.gg_result result
    ctypedef struct gg_series
    gg_series *gg_series_create(gg_plan, int64_t length, const double *x)
    void gg_series_destroy(gg_series *)
    c.gg_error gg_series_fit(gg_series *, const double *y, double lambda_, c.gg_watch *,
                             double *beta, gg_report *)

FITTED = <int>GG_FITTED
TOO_FEW_TO_FIT = <int>GG_TOO_FEW_TO_FIT
TOO_FEW_TO_CHOOSE = <int>GG_TOO_FEW_TO_CHOOSE
REPORT = ("verdict", "lambda_", "df", "gap", "status", "worst_gap", "at_end")


def fit_rows(dict settings, const double[::1] x, const double[:, ::1] y,
             const double[::1] lambdas, double[:, ::1] beta, double[:, :] reports):
    """Fit each row of y into that row of `beta`, and fill that of `reports` as REPORT lists.

    `settings` has the fields of a gg_plan but simd. A row that cannot be fitted gets NaN.
    """
    cdef gg_plan plan = {**settings, "simd": chosen_simd()}
    cdef gg_series *series = gg_series_create(plan, x.shape[0], &x[0])
    cdef c.gg_watch watch = new_watch()
    cdef gg_report report
    cdef Py_ssize_t i
    if series == NULL:
        check(c.GG_NO_MEMORY)
    try:
        with nogil:
            for i in range(y.shape[0]):
                check(gg_series_fit(series, &y[i, 0], lambdas[i], &watch, &beta[i, 0], &report))
                reports[i, 0], reports[i, 1] = <int>report.verdict, report.lambda_
                reports[i, 2], reports[i, 4] = report.result.df, report.result.status
                reports[i, 3] = report.result.gap / report.result.scale
                reports[i, 5], reports[i, 6] = report.worst_gap, report.at_end
                if report.verdict != GG_FITTED:
                    beta[i, :] = NAN
    finally:
        gg_series_destroy(series)

"""The criteria and the search for lambda. The headers in src_c/batch document them."""
from libc.stdint cimport int64_t

import numpy as np


cdef extern from "search.h" nogil:
    ctypedef enum gg_criterion:
        GG_CV, GG_SURE, GG_GCV, GG_AIC, GG_BIC, GG_KL
    ctypedef struct gg_trial:
        double score, se, df, pattern
        int last
    ctypedef struct gg_search:
        double next
        int descending
    gg_trial gg_score_fit(gg_criterion, double deviance, double df, int has_optimum, int64_t count,
                          double dispersion)
    gg_trial gg_score_folds(int64_t folds, const double *deviance, const double *weight,
                            const double *df)
    int64_t gg_fold_of(int64_t point, int64_t points, int64_t folds, int64_t block)
    int gg_can_score(gg_criterion, int64_t count, int64_t points, int k, int64_t folds,
                     int64_t block)
    double gg_gamma_discrepancy(int64_t count, const double *y, const double *w, const double *b)
    double gg_residual_pattern(int64_t count, const double *residual)
    double gg_noise_variance(int64_t count, const double *x, const double *y, const double *w,
                             double *scratch)
    void gg_search_start(gg_search *, double top, int k, double points, int one_se)
    void gg_search_record(gg_search *, gg_trial)
    int64_t gg_choose(int64_t count, const double *score, const double *se, int one_se)
    int gg_end_reached(int64_t count, const double *score, int64_t choice)

CRITERIA = {"cv": <int>GG_CV, "sure": <int>GG_SURE, "gcv": <int>GG_GCV, "aic": <int>GG_AIC,
            "bic": <int>GG_BIC, "kl": <int>GG_KL}


cdef class Search:
    """Iterates over the lambdas to try. Each one's trial must be recorded before the next."""

    cdef gg_search search

    def __cinit__(self, double top, int k, double points, bint one_se):
        gg_search_start(&self.search, top, k, points, one_se)

    def __iter__(self):
        while self.search.next > 0:
            yield self.search.next

    @property
    def descending(self):
        return bool(self.search.descending)

    def record(self, gg_trial trial):
        gg_search_record(&self.search, trial)


def score_fit(int criterion, double deviance, double df, bint has_optimum, int64_t count,
              double dispersion):
    return gg_score_fit(<gg_criterion>criterion, deviance, df, has_optimum, count, dispersion)


def score_folds(const double[::1] deviance, const double[::1] weight, const double[::1] df):
    return gg_score_folds(deviance.shape[0], &deviance[0], &weight[0], &df[0])


def folds_of(int64_t points, int64_t folds, int64_t block):
    result = np.empty(points, np.int64)
    cdef int64_t[::1] out = result
    cdef int64_t i
    with nogil:
        for i in range(points):
            out[i] = gg_fold_of(i, points, folds, block)
    return result


def can_score(int criterion, int64_t count, int64_t points, int k, int64_t folds, int64_t block):
    return bool(gg_can_score(<gg_criterion>criterion, count, points, k, folds, block))


def gamma_discrepancy(const double[::1] y, const double[::1] w, const double[::1] b):
    return gg_gamma_discrepancy(y.shape[0], &y[0], &w[0], &b[0])


def residual_pattern(const double[::1] residual):
    return gg_residual_pattern(residual.shape[0], &residual[0])


def noise_variance(const double[::1] x, const double[::1] y, const double[::1] w):
    cdef double[::1] scratch = np.empty(x.shape[0])
    return gg_noise_variance(x.shape[0], &x[0], &y[0], &w[0], &scratch[0])


def choose(const double[::1] score, const double[::1] se, bint one_se):
    """The choice among falling lambdas, and the end that it has reached."""
    cdef int64_t choice = gg_choose(score.shape[0], &score[0], &se[0], one_se)
    return choice, gg_end_reached(score.shape[0], &score[0], choice)

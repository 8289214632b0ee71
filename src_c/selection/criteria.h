/* The scores by which lambda is chosen, and what they are made from. */
#ifndef GG_SELECTION_CRITERIA_H
#define GG_SELECTION_CRITERIA_H

#include "base/common.h"
#include "splines/spline.h"

typedef enum { GG_CV, GG_SURE, GG_GCV, GG_AIC, GG_BIC, GG_KL, GG_AUTO } gg_criterion;

/* One lambda's showing. Scores are measured from the saturated fit, and lower is better. */
typedef struct {
    double score, se; /* se is NaN but under cross-validation */
    double df;
    double pattern; /* gg_residual_pattern */
    int last;       /* no smaller lambda can be scored */
} gg_trial;

/* Scores a fit to all `count` observations, by any criterion but GG_CV and GG_AUTO. `dispersion` is sigma^2 for
 * Gaussian data and otherwise 1. */
gg_trial gg_score_fit(gg_criterion criterion, double deviance, double df, int has_optimum,
                      int64_t count, double dispersion);

/* Scores the fits without each fold. Input: the folds' held-out deviance and weight, and the fits'
 * df (folds each). */
gg_trial gg_score_folds(int64_t folds, const double *deviance, const double *weight,
                        const double *df);

/* The rows that a fit left out, and their places among all the rows: (count) each. */
typedef struct {
    int64_t count;
    const double *x, *y, *w;
    const int64_t *place;
} gg_held_rows;

/* sum w (b - y)^2, where b is a spline on x (n). Writes each w (b - y) to its place in `residual`. */
double gg_held_out_squares(int64_t n, const double *x, int k, const gg_spline *spline,
                           gg_held_rows rows, double *residual);

/* The fold of a point, or -1 for the two ends, which are never held out. */
static inline int64_t gg_fold_of(int64_t point, int64_t points, int64_t folds, int64_t block) {
    return point == 0 || point == points - 1 ? -1 : (point - 1) / block % folds;
}

/* Whether `count` observations at `points` distinct x are enough for the criterion. Every fold must
 * hold a point, and leave enough to fit. */
int gg_can_score(gg_criterion criterion, int64_t count, int64_t points, int k, int64_t folds,
                 int64_t block);

/* The lag-one correlation of residuals (count), in standard errors. */
double gg_residual_pattern(int64_t count, const double *residual);

/* The variance of a unit weight's noise, from local differences. Always positive.
 * Input: x, y, w (count each), sorted by x, with or without ties. Scratch: (count). */
double gg_noise_variance(int64_t count, const double *x, const double *y, const double *w,
                         double *scratch);

#endif

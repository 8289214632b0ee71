/* Huber's loss with a bound for each row: max over |s| <= bound of s r - s^2 / (2 w). */
#ifndef GG_BLOCKS_HUBER_H
#define GG_BLOCKS_HUBER_H

#include "base/common.h"

typedef struct {
    int64_t n;
    const double *y, *w, *bound; /* (n) each; the residual r is y - eta */
} gg_huber;

/* The loss at eta (n). Output: pull (n), minus its gradient; and curvature (n), which is w inside
 * the bound, and beyond it `tail_share` of what reweighted least squares would use, bound / |r|. */
double gg_huber_expand(gg_huber loss, const double *eta, double tail_share, gg_simd simd,
                       double *pull, double *curvature);

#endif

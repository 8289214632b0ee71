/* All of an ADMM step but its DP, for a model that has the trend's block alone and one row for each
 * point. Each substitution waits on its own last result, which leaves time for the other passes. */
#ifndef GG_ADMM_SWEEPS_H
#define GG_ADMM_SWEEPS_H

#include "banded.h"

typedef struct {
    double squares;   /* sum w (y - beta)^2 */
    double roughness; /* ||D beta||_1 */
} gg_sums;

/* With k >= 1 the factor's width and u = alpha - v, finds beta from W y + rho Dt_k' (alpha + u),
 * and replaces v by Dt_k beta - u.
 *
 * Input:  y, w (n); alpha, v (n), which are zero past their n-k values.
 * Output: beta (n), v. */
gg_sums gg_admm_sweep(gg_banded factor, gg_differences d, double rho, const double *y, const double *w,
                 const double *alpha, double *v, double *beta);

#endif

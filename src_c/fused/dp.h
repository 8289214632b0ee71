/* Johnson's (2013) dynamic program for the one-dimensional fused lasso, in O(n). */
#ifndef GG_FUSED_DP_H
#define GG_FUSED_DP_H

#include "base/common.h"

#define GG_DP_SCRATCH(n) (5 * (n) + 8)

/* Minimises sum w (y - centre - beta)^2 / 2 + the box's penalty on beta[i+1] - beta[i].
 *
 * Input:   y (n), w (n, positive; NULL for ones), a finite box, n >= 1.
 * Output:  beta (n), which may be y itself.
 * Scratch: GG_DP_SCRATCH(n) doubles. */
void gg_dp(int64_t n, const double *y, const double *w, double centre, gg_box box, double *beta,
           double *scratch);

#endif

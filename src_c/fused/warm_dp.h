/* The DP for a sequence of inputs that change slowly, as ADMM's do.
 *
 * A jump needs the dual at its bound, so jumps are looked for only where the last dual was near it:
 * the DP runs on the means between those places. If the new dual leaves the box anywhere, it tries
 * once more with those places too, and then on everything. The result is the DP's either way. */
#ifndef GG_FUSED_WARM_DP_H
#define GG_FUSED_WARM_DP_H

#include "dp.h"

#define GG_WARM_DP_SCRATCH(n) (GG_DP_SCRATCH(n) + (n))

/* Begin with zero groups, and room for n ends. */
typedef struct {
    int64_t groups;
    int64_t *ends; /* (groups) one past each group's last point */
    double margin; /* how near is near, as a share of the bound */
} gg_warm_dp;

/* Input: v (n), the bound of the box [-bound, bound]. Output: alpha (n). */
void gg_warm_dp_solve(gg_warm_dp *dp, int64_t n, const double *v, double bound, double *alpha,
                      double *scratch);

#endif

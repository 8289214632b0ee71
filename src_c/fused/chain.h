/* The fused lasso along one chain, with weights on its points and its edges. */
#ifndef GG_FUSED_CHAIN_H
#define GG_FUSED_CHAIN_H

#include "base/common.h"

/* Minimise sum w (y - beta)^2 / 2 + lambda * sum edge[i] |beta[i+1] - beta[i]|. */
typedef struct {
    int64_t n;
    const double *y;        /* (n) */
    const double *w, *edge; /* (n), (n-1): positive, or NULL for ones */
    double lambda;          /* positive, up to infinity */
} gg_chain;

/* How many points a scan may look at, by the time that it has settled some. */
typedef struct {
    int64_t steps_a_point, spare_steps;
} gg_patience;

/* As much as the dynamic program would cost. One long run may need a look at the whole chain. */
static inline gg_patience gg_usual_patience(int64_t n) { return (gg_patience){12, 3 * n}; }

/* Condat's (2013) direct method. It is several times faster than the dynamic program on most
 * chains, but quadratic on some: there it gives up early, and returns 0.
 *
 * Input:  inverses (n), which holds 1, 1/2, 1/3, ...; or NULL.
 * Output: beta (n), apart from y; `variation`, its penalty for lambda = 1. */
int gg_chain_scan(gg_chain chain, const double *inverses, gg_patience patience, double *beta,
                  double *variation);

/* O(n). Input: ones (n), unless the chain has weights. Output: beta (n).
 * Scratch: GG_DP_SCRATCH(n) doubles. */
void gg_chain_dp(gg_chain chain, const double *ones, double *beta, double *scratch);

#endif

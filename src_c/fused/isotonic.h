/* Isotonic regression by Han and Curtis's active-set method, in O(n). */
#ifndef GG_FUSED_ISOTONIC_H
#define GG_FUSED_ISOTONIC_H

#include "base/common.h"

#define GG_ISOTONIC_SCRATCH(n) (2 * (n))

typedef struct {
    int64_t blocks, merges, splits;
} gg_pooling;

/* Minimises sum w (y - beta)^2 over the beta for which sign * beta never falls.
 *
 * Input:   y (n >= 1), w (n, positive; NULL for ones), sign (1 or -1), and any partition to start
 *          from: guess (guessed+1), rising from 0 to n, or NULL for single points.
 * Output:  beta (n), which may be y itself; first (n+1), where each block begins, and then n.
 * Scratch: GG_ISOTONIC_SCRATCH(n) doubles. */
gg_pooling gg_isotonic(int64_t n, const double *y, const double *w, double sign, int64_t guessed,
                       const int64_t *guess, double *beta, int64_t *first, double *scratch);

#endif

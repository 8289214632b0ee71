/* The interior-point method's Newton system, in the chain form.
 *
 * The unknowns are a curve's divided differences, levels 0 .. order+1, linked by
 *     a[l][j+1] = a[l][j] + gap[l][j] * a[l+1][j],
 * and perhaps a step function with h[0] = 0 and h[j+1] = h[j] + rise[j]. The system minimises
 * sum weight * v^2 / 2 + gradient * v over the values v of these fields, each of length n:
 *     the order+2 levels; if `predictor`, a[0] + h; if `steps`, the rises.
 * It is banded, and is eliminated point by point from the right. The factor is a square root,
 * updated by rotations, so weights may differ by any number of decades. */
#ifndef GG_INTERIOR_RICCATI_H
#define GG_INTERIOR_RICCATI_H

#include "base/common.h"

enum { GG_BORDER_COLUMNS = 8 };

typedef struct {
    int64_t n;
    int order, predictor, steps; /* steps need a predictor */
    unsigned weighted;           /* bit l is clear if level l has neither weight nor gradient */
    const double *gap;           /* (order+1, n); row l ends in l+1 zeros */
    double *factor;              /* (n, 1+steps, order+2+steps) */
    double *origin;              /* (order+1+steps) squared: the factor of the first point */
} gg_riccati;

/* Input: weight (fields, n). Output: chain->factor and chain->origin. */
void gg_riccati_factor(const gg_riccati *chain, const double *weight);

/* Input: gradient (fields, n). Output: the minimiser (fields, n). */
void gg_riccati_solve(const gg_riccati *chain, const double *gradient, double *minimiser);

/* GG_BORDER_COLUMNS columns, from `first`, of the Schur complement of further unknowns, where the
 * predictor at j also holds the unknown member[s][j] of each set s.
 * Input: the predictor's weight (n), member (sets, n). Output, added to: schur (unknowns, columns).
 * Scratch: (n, 1+steps, columns). */
void gg_riccati_border(const gg_riccati *chain, const double *weight, int64_t sets,
                     const int64_t *member, int64_t first, double *schur, double *scratch);

#endif

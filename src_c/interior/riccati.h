/* The interior-point method's Newton system, solved by a square-root Riccati recursion.
 *
 * The unknowns are a curve's divided differences, levels 0 .. order+1, linked by
 *     a[l][j+1] = a[l][j] + gap[l][j] * a[l+1][j],
 * and perhaps a step function with h[0] = 0 and h[j+1] = h[j] + rise[j]. The system minimises
 * sum weight * v^2 / 2 + gradient * v over the values v of these fields, each of length n:
 *     the order+2 levels; if `predictor`, a[0] + h; if `steps`, the rises.
 * That is a linear-quadratic control problem in which the points are the times. riccati.c derives
 * the recursion. It takes O(n order^2), and weights may differ by any number of decades. */
#ifndef GG_INTERIOR_RICCATI_H
#define GG_INTERIOR_RICCATI_H

#include "base/common.h"

enum { GG_BORDER_COLUMNS = 8 };

/* The state at a point has size = order + 1 + steps entries. */
typedef struct {
    int64_t n;
    int order, predictor, steps; /* steps need a predictor */
    unsigned weighted;           /* bit l is clear if level l has neither weight nor gradient */
    const double *gap;           /* (order+1, n); row l ends in l+1 zeros */
    double *gains;               /* (n, 1+steps, size+1): each control's K, and then 1 / pivot */
    double *initial;             /* (size, size): P at the first point, as d with U above it */
} gg_riccati;

/* Input: weight (fields, n). Output: system->gains and system->initial. */
void gg_riccati_factor(const gg_riccati *system, const double *weight);

/* Input: gradient (fields, n). Output: the minimiser (fields, n). */
void gg_riccati_solve(const gg_riccati *system, const double *gradient, double *minimiser);

/* GG_BORDER_COLUMNS columns, from `first`, of the Schur complement of further unknowns, where the
 * predictor at j also holds the unknown member[s][j] of each set s.
 * Input: the predictor's weight (n), member (sets, n). Output, added to: schur (unknowns, columns).
 * Scratch: (n, 1+steps, columns). */
void gg_riccati_border(const gg_riccati *system, const double *weight, int64_t sets,
                       const int64_t *member, int64_t first, double *schur, double *scratch);

#endif

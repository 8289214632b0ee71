/* The least squares solution at every lambda where its knots change (Tibshirani and Taylor 2011).
 *
 * With the knots and their signs held, the fit and its dual u are affine in lambda. So is each
 * row's slack, which must not fall below zero:
 *
 *     a knot's:     sign * (D beta)_j,
 *     another's:    lambda - |u_j|.
 *
 * Two solves, at the present lambda and at zero, give every slack's line. The next breakpoint is
 * the largest of their roots, and there that row becomes a knot or ceases to be one. Nothing but
 * the knots is carried from one breakpoint to the next, so errors do not build up. */
#ifndef GG_EXACT_BREAKPOINTS_H
#define GG_EXACT_BREAKPOINTS_H

#include "losses/problem.h"
#include "splines/spline.h"

typedef struct gg_breakpoints gg_breakpoints;

typedef struct {
    double lambda;    /* 0 at the end of the path */
    gg_result result; /* df is that of the stretch above, and steps counts the changes of knots */
    int64_t next_df;  /* of the stretch below */
    const gg_spline *spline; /* NULL if no precision could follow the path this far */
} gg_breakpoint;

/* Borrows x (n >= k+2, strictly increasing), y (n) and w (n, positive). `above` is a lambda above
 * lambda_max, which is not zero. NULL if out of memory. */
gg_breakpoints *gg_breakpoints_create(int64_t n, const double *x, const double *y, const double *w,
                                      int k, double above, gg_simd simd);
void gg_breakpoints_destroy(gg_breakpoints *path);

/* The next one down. Its spline lasts until the next call. */
gg_error gg_breakpoints_next(gg_breakpoints *path, gg_watch *watch, gg_breakpoint *point);

#endif

/* The factors U' P U of W + sum over orders k of rho_k Dt_k' Dt_k, with U unit upper triangular. */
#ifndef GG_ADMM_BANDED_H
#define GG_ADMM_BANDED_H

#include "splines/differences.h"

typedef struct {
    int64_t n;
    int width;    /* the highest order */
    double *band; /* (n, width+1) row i is 1 / P[i], then U[i][i+1 .. i+width], zero past the end */
} gg_banded;

/* By Cholesky's method, or by Givens rotations on the stacked [sqrt(W); sqrt(rho) Dt] where forming
 * the sum would round W away. Input: w (n, positive), rho (width+1). */
gg_error gg_banded_factor(gg_banded factor, gg_differences d, const double *w, const double *rho,
                          gg_watch *watch);

/* Replaces the right-hand side b (n) by the solution. */
void gg_banded_solve(gg_banded factor, double *b);

#endif

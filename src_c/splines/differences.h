/* The operator Dt_k, which maps n values at x to k! times their n-k divided differences of order k.
 *
 *     Dt_0 b = b,     (Dt_l b)_i = l ((Dt_{l-1} b)_{i+1} - (Dt_{l-1} b)_i) / (x[i+l] - x[i]).
 *
 * Trend filtering's D is the plain difference of Dt_k. */
#ifndef GG_SPLINES_DIFFERENCES_H
#define GG_SPLINES_DIFFERENCES_H

#include "base/common.h"

/* Serves every k up to the one that it was made for. */
typedef struct {
    int64_t n;
    const double *scale; /* (k, n) entry (l-1, i) is l / (x[i+l] - x[i]), or zero past the end */
} gg_differences;

/* Input: x (n > k). Output: scale (k, n), which the result borrows. */
gg_differences gg_differences_on(int64_t n, const double *x, int k, double *scale);

/* Input: b (n). Output: out (n), whose first n-k entries are Dt_k b. It may be b itself. */
void gg_differences_apply(gg_differences d, int k, const double *b, double *out);

/* Adds Dt_k' a to out (n). a (n) holds n-k values, and is overwritten. */
void gg_differences_add_transpose(gg_differences d, int k, double *a, double *out);

/* Replaces g (n) by the n-k values u with Dt_k' u = g. g is orthogonal to the polynomials of degree
 * below k. */
void gg_differences_solve_transpose(gg_differences d, int k, double *g);

/* Output: row (k+1), the entries (j, j) .. (j, j+k) of Dt_k. */
void gg_differences_row(gg_differences d, int k, int64_t j, double *row);

/* A bound on the sum of the rounding errors in the computed D b. Scratch: 2n doubles. */
double gg_differences_error(gg_differences d, int k, const double *b, double *scratch);

#endif

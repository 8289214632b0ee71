/* The discrete B-splines on given knots, as a matrix. knots/basis.h derives the recursion. */
#ifndef GG_BLOCKS_BSPLINES_H
#define GG_BLOCKS_BSPLINES_H

#include "base/common.h"

/* Input: x (n); start (count), each segment's first point, rising from 0 to at most n-k-1.
 * There are count + k functions, numbered from `shift`.
 * Output: first (n) and entries (n, k+1), their values as gg_columns holds them; and
 * jumps (count-1, k+2), whose row s is row start[s+1]-1 of D times the functions s .. s+k+1. */
gg_error gg_bsplines(int64_t n, const double *x, int k, int64_t count, const int64_t *start,
                     int32_t shift, int32_t *first, double *entries, double *jumps);

/* max |u| for the u with D'u = e, where e (n) is orthogonal to the polynomials of degree k.
 * It overwrites e. */
double gg_largest_dual(int64_t n, const double *x, int k, double *e);

#endif

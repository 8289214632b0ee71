/* What the checks on input need to know of a vector, each in one pass. */
#ifndef GG_BASE_EXTENT_H
#define GG_BASE_EXTENT_H

#include "common.h"

/* max |v| of v (n): 0 if there are none, and NaN if any is. */
double gg_largest(int64_t n, const double *v, gg_simd simd);

/* Whether v (n) increases strictly. */
int gg_increases(int64_t n, const double *v, gg_simd simd);

#endif

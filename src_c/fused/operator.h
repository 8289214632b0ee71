/* The bare fused lasso, for callers' own loops: no certificate, and the least possible overhead. */
#ifndef GG_FUSED_OPERATOR_H
#define GG_FUSED_OPERATOR_H

#include "base/common.h"

typedef enum { GG_FUSION_DONE, GG_UNFIT_INPUT, GG_FUSION_OUT_OF_MEMORY } gg_fusion;

/* Minimises sum w (y - beta)^2 / 2 + lambda * sum |beta[i+1] - beta[i]|, in O(n).
 *
 * Input:  y (n); w (n), or NULL for ones; lambda from 0 to infinity. The input is unfit, and beta
 *         untouched, if a value is out of range or the weights are too uneven for double.
 * Output: beta (n), apart from both. */
gg_fusion gg_fuse(int64_t n, const double *y, const double *w, double lambda, gg_simd simd,
                  double *beta);

#endif

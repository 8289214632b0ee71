/* A guess at which neighbours the fused lasso will fuse, so that the DP sees far fewer points.
 *
 * At an upward jump, the mean of y over any window that ends there is below the mean over any
 * window that starts there, unless a window holds a downward jump too; and likewise reversed. When
 * lambda is well above the noise, short windows hold no such pair and rule out most places. It is
 * not a proof: the caller checks the solution, and solves in full if the check fails. */
#ifndef GG_FUSED_SCREEN_H
#define GG_FUSED_SCREEN_H

#include "base/common.h"

/* Input:  y (n) of equal weights, its mean, max |y - mean|, and the box's width over that weight.
 * Output: starts (n+1) of the groups and sums (n) of their y - mean.
 * Returns the number of groups, or 0 if screening does not pay. */
int64_t gg_screen(int64_t n, const double *y, double mean, double spread, double width,
                  gg_simd simd, int64_t *starts, double *sums);

#endif

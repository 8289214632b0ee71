/* The extremes of a discrete spline's divided differences, without a pass over the points. */
#ifndef GG_BLOCKS_EXTREMES_H
#define GG_BLOCKS_EXTREMES_H

#include "splines/spline.h"

/* Input: x (n), and a spline of degree k.
 * Output: least (k+1) and most (k+1), over all i, of the divided difference of each order m on
 * x[i] .. x[i+m]. Order 0 is the values. O(k^4 log n) a piece at worst. */
void gg_spline_extremes(int64_t n, const double *x, int k, const gg_spline *spline, double *least,
                        double *most);

#endif

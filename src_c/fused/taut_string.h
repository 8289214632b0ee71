/* The fused lasso with unit weights, as the slopes of a string pulled taut through a tube. */
#ifndef GG_FUSED_TAUT_STRING_H
#define GG_FUSED_TAUT_STRING_H

#include "base/common.h"

/* O(n), with no division for a point and one pass. Among noise its branches cannot be predicted.
 *
 * Input: y (n), and lambda, which is finite. Output: beta (n), apart from y. Scratch: (4 n). */
void gg_taut_string(int64_t n, const double *y, double lambda, double *beta, double *scratch);

#endif

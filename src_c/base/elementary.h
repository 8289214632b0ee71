/* exp and log1p of many values at once, to about an ulp, several times faster than the C library's.
 *
 * They give the same bits with any instructions, and so always use the best that there are. The
 * output may be the input. */
#ifndef GG_BASE_ELEMENTARY_H
#define GG_BASE_ELEMENTARY_H

#include "common.h"

void gg_exp_each(int64_t n, const double *t, double *out);

/* For values from 0 to 1. */
void gg_log1p_each(int64_t n, const double *t, double *out);

#endif

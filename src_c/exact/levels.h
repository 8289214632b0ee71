/* The case k = 0 by the dynamic program, with exact levels and a certificate.
 *
 * Points that are fused stay fused as the box grows, so a rising path shrinks the data as it
 * goes. */
#ifndef GG_EXACT_LEVELS_H
#define GG_EXACT_LEVELS_H

#include "units.h"

/* Zero-initialise it. */
typedef struct {
    gg_box box;   /* of the last solve */
    int64_t runs; /* of equal values in the last solution; 0 if there is none */
    gg_buffer starts, means, weights; /* of the groups that the DP is given, and then of its runs */
    gg_buffer levels, scratch;
} gg_levels;

void gg_levels_free(gg_levels *fused);

/* To be called when the data change. */
static inline void gg_levels_forget(gg_levels *fused) { fused->runs = 0; }

/* The outcome's `explained` is left out; `loss` gets sum w (y - beta)^2 / 2 in its place. */
gg_error gg_levels_solve(gg_levels *fused, const gg_units *data, gg_box box, gg_watch *watch,
                         gg_outcome *outcome, double *loss, gg_spline *spline);

#endif

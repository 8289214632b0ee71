/* A long series in bins, whose solution is a close start for Newton's method on the whole.
 *
 * One point in so many is kept as a node, and each row is shared between the two nodes around it, as
 * in linear interpolation. Every loss is affine in y, so this is exact but for the curvature of the
 * fit within a bin. The penalty is the variation of a derivative, and so keeps its lambda. */
#ifndef GG_EXACT_BINNED_H
#define GG_EXACT_BINNED_H

#include "losses/problem.h"
#include "splines/spline.h"

/* The points of a bin; the last may have more. Small bins often leave one Newton step to take on all
 * the points. They are binned in their turn. */
enum { GG_BIN = 8 };

/* Zero-initialise it. */
typedef struct {
    gg_problem problem; /* n is 0 until the bins are made */
    gg_spline start;
    gg_buffer memory;
} gg_binned;

void gg_binned_free(gg_binned *binned);

/* Whether bins would pay, and can be made. */
int gg_binning_pays(const gg_problem *whole, int k);

gg_error gg_bin(gg_binned *binned, const gg_problem *whole);

/* Sets `start` to the same polynomials on the whole problem's x, each from the point that is nearest
 * its knot. They do not quite join there. */
gg_error gg_unbin(gg_binned *binned, const gg_problem *whole, int k, const gg_spline *solution);

#endif

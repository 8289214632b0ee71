/* The knot solver: weighted least squares trend filtering by an active set on the knots.
 *
 * engine.c is compiled once for each order, precision and instruction set. This is the interface
 * that all of those builds share. docs/algorithms.md describes the method. */
#ifndef GG_KNOTS_ENGINE_H
#define GG_KNOTS_ENGINE_H

#include "base/common.h"
#include "splines/spline.h"

/* An engine reads this many entries past the end of x, y and w. They must be finite, and x must not
 * decrease there. */
#define GG_PADDING (GG_MAX_ORDER + 8)

/* x increases strictly, w is positive and n >= k+2. x spans about 1, and y is about 1 in size. */
typedef struct {
    int64_t n;
    const double *x, *y, *w;
} gg_points;

typedef struct {
    gg_box box;
    int64_t max_steps;
    int keep_knots; /* fit on the present knots, whatever the signs of their jumps */
    double scale;   /* if positive, judge the gap against this, and leave out the loss */
    int extreme_weights;   /* the data's weights differ by so much that double is not to be trusted */
    int64_t crowd;  /* if positive, give up once there are this many knots and many more to come */
} gg_request;

typedef enum {
    GG_SETTLED, /* the optimality conditions hold to within rounding error */
    GG_STALLED, /* rounding error stops progress */
    GG_OUT_OF_STEPS,
    GG_CROWDED,
    GG_BROKEN /* the subspace is singular in this precision; nothing else in the outcome is set */
} gg_ending;

typedef struct {
    gg_ending ending;
    int64_t steps;
    double explained; /* sum w y^2 - sum w (y - beta)^2 */
    double penalty;
    double variation; /* ||D beta||_1 */
    double excess;    /* bounds how far the dual leaves its box, rounding error included */
    double condition; /* about the factor by which rounding errors in beta are magnified */
} gg_outcome;

typedef struct gg_engine gg_engine;

typedef struct {
    const char *name; /* of the build, as meson.build has it */
    double epsilon;
    gg_engine *(*create)(int k);
    void (*destroy)(gg_engine *);
    /* Borrows the points, and takes the knots of `seed` (none if NULL) as the start. */
    gg_error (*load)(gg_engine *, gg_points, const gg_spline *seed, gg_watch *);
    gg_error (*seed)(gg_engine *, const gg_spline *);
    /* Solves from the present knots, which it leaves at the solution's. */
    gg_error (*solve)(gg_engine *, const gg_request *, gg_watch *, gg_outcome *, gg_spline *);
    /* max |u| for the last solve, which must have had no knots, and its condition. */
    gg_error (*largest_dual)(gg_engine *, gg_watch *, double *largest, double *condition);
    /* The values (n) of any spline at its own x (n), which needs no padding. */
    void (*evaluate)(int64_t n, const double *x, int k, const gg_spline *, double *values);
} gg_engine_kind;

/* One, two, four or eight doubles to a number. */
typedef enum { GG_PLAIN, GG_WIDE, GG_WIDER, GG_WIDEST, GG_PRECISIONS } gg_precision;

const gg_engine_kind *gg_engine_for(int k, gg_precision precision, gg_simd simd);

/* The values (n) of a spline at its own x (n). */
void gg_spline_values(int64_t n, const double *x, int k, const gg_spline *spline, gg_simd simd,
                      double *values);

#endif

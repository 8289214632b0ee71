/* The knot solver: weighted least squares trend filtering by an active set on the knots.
 *
 * engine.c is compiled once for each order, precision and instruction set. This is the interface
 * that all of those builds share. docs/algorithms.md describes the method, and the headers that
 * make up an engine are best read in this order:
 *
 *     state.h       the notation, and the data
 *     moments.h     sums over a segment's points
 *     basis.h       the discrete B-splines
 *     subspace.h    the optimum for given knots and signs
 *     dual.h        its dual at the knots
 *     walk.h        and between them
 *     scan.h        the rows that violate the optimality conditions
 *     sketch.h      a first guess at the knots
 *     exchange.h    candidates in the place of the knots that they move
 *     active_set.h  adding and dropping knots
 *     held.h        knots that the caller sets
 *
 * number.h and pack.h hold the arithmetic. */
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

/* What a trace needs to speak in the user's units. */
typedef struct {
    double squares;                        /* sum w y^2 of the points */
    int objective_exponent, dual_exponent; /* the user's value is the engine's times 2^this */
} gg_user_units;

typedef struct {
    gg_box box;
    int64_t max_steps;
    int keep_knots;      /* fit on the present knots, whatever the signs of their jumps */
    double scale;        /* if positive, judge the gap against this, and leave out the loss */
    int extreme_weights; /* they differ by so much that double is not to be trusted */
    int64_t knot_limit;  /* if positive, give up at this many knots with many more to come */
    const gg_user_units *user_units; /* NULL leaves the rounds out of a trace */
} gg_request;

typedef enum {
    GG_OPTIMAL, /* the optimality conditions hold to within rounding error */
    GG_STALLED, /* rounding error stops progress */
    GG_OUT_OF_STEPS,
    GG_TOO_MANY_KNOTS,
    GG_SINGULAR /* the subspace, in this precision; of the outcome only `steps` is set */
} gg_ending;

static inline const char *gg_ending_name(gg_ending ending) {
    static const char *const names[] = {"optimal", "stalled", "out of steps", "too many knots",
                                        "singular"};
    return names[ending];
}

typedef struct {
    gg_ending ending;
    int64_t steps;
    double explained; /* sum w y^2 - sum w (y - beta)^2 */
    double penalty;
    double variation; /* ||D beta||_1 */
    double excess;    /* bounds how far the dual leaves its box, rounding error included */
    double condition; /* about the factor by which rounding errors in beta are magnified */
} gg_outcome;

enum { GG_LOWER, GG_UPPER };

/* For row j of D, in entry j+1: how far its dual is inside each side of the box, and the error to
 * expect. On the side where a knot's dual lies, its jump times its sign stands instead. At the
 * optimum none is negative. Each array has n + GG_PADDING entries. */
typedef struct {
    double *side[2], *error;
} gg_slacks;

/* The first address from `data` on that starts a cache line; at most 8 doubles further. */
static inline void *gg_next_cache_line(void *data) {
    return (char *)data + (64 - (uintptr_t)data % 64) % 64;
}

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
    /* Makes row start-1 of D a knot of this sign, or with sign 0 takes that knot away. */
    gg_error (*set_sign)(gg_engine *, int64_t start, int sign);
    /* Solves for the present knots and signs, be they right or wrong. The spline may be NULL. */
    gg_error (*hold)(gg_engine *, double lambda, gg_watch *, gg_outcome *, gg_slacks, gg_spline *);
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

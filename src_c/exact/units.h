/* The knot solver's units: y centred, and x, y and w scaled by powers of two, which is exact. */
#ifndef GG_EXACT_UNITS_H
#define GG_EXACT_UNITS_H

#include "knots/engine.h"

/* Zero-initialise it. */
typedef struct {
    int64_t n;
    int k;
    gg_simd simd;
    const double *x, *y, *w; /* the user's, borrowed */

    /* From gg_units_measure. */
    double weight;       /* sum w */
    double lightest;     /* min w */
    double mean, spread; /* the weighted mean of y; max |y - mean| */
    int equal_weights;

    /* From gg_units_scale_points. */
    gg_points points; /* scaled and padded */
    double squares;   /* sum w y^2 of those */
    double centre;
    int x_exponent, y_exponent, w_exponent;

    int has_x, has_y; /* whether those of `points` are up to date */
    gg_buffer memory;
} gg_units;

void gg_units_free(gg_units *units);

/* Borrows x (n), then y (n) and w (n). `points` is made only on demand: the DP needs none. */
void gg_units_place(gg_units *units, int64_t n, const double *x, int k, gg_simd simd);
void gg_units_measure(gg_units *units, const double *y, const double *w);
gg_error gg_units_scale_points(gg_units *units);

typedef enum { GG_TO_ENGINE, GG_TO_USER } gg_conversion;

/* Copies a spline into the other units. */
gg_error gg_units_convert(const gg_units *units, const gg_spline *from, gg_conversion way,
                          gg_spline *to);

/* The user's value is the engine's times two to this power. */
static inline int gg_units_dual_exponent(const gg_units *units) {
    return units->y_exponent + units->w_exponent + units->k * units->x_exponent;
}

static inline int gg_units_objective_exponent(const gg_units *units) {
    return 2 * units->y_exponent + units->w_exponent;
}

#endif

/* Exact weighted least squares trend filtering, in the user's units.
 *
 * This layer scales the data, picks the DP or the knot solver, moves to wider arithmetic
 * when double cannot be trusted, and turns the outcome into a duality gap. */
#ifndef GG_EXACT_GAUSSIAN_H
#define GG_EXACT_GAUSSIAN_H

#include "knots/engine.h"

typedef struct gg_gaussian gg_gaussian;

typedef struct {
    double loss, penalty;
    double gap;    /* bounds loss + penalty - optimum */
    double floor;  /* an objective below this is rounding noise */
    double shrink; /* the dual is feasible once scaled by 1 - shrink */
    double slack;  /* the part of `gap` that does not come from the loss */
    int64_t steps;
    int exact; /* the optimality conditions hold, in arithmetic that can be trusted */
} gg_certificate;

/* NULL if out of memory. With `use_dp`, which needs k = 0, the DP is tried first. */
gg_gaussian *gg_gaussian_create(int k, int use_dp, gg_simd simd);
void gg_gaussian_destroy(gg_gaussian *g);

/* Borrows x (n), strictly increasing with n >= k+2, and forgets the knots. */
gg_error gg_gaussian_place(gg_gaussian *g, int64_t n, const double *x);

/* Borrows y (n) and w (n, positive) until the next load. The knots stay, as a warm start. */
gg_error gg_gaussian_load(gg_gaussian *g, const double *y, const double *w);

/* The next solve starts from these knots; NULL for none. */
gg_error gg_gaussian_seed(gg_gaussian *g, const gg_spline *knots);

gg_error gg_gaussian_solve(gg_gaussian *g, gg_request request, gg_watch *watch,
                           gg_certificate *certificate);

/* A violation that is lost in the rounding error of heavy points can move a light one far. In
 * double, at this share of the mean weight, the move reaches the 1e-9 that a solve may be off. */
#define GG_EXTREME_WEIGHT 1e-7

static inline int gg_weights_are_extreme(double lightest, double mean_weight) {
    return lightest < GG_EXTREME_WEIGHT * mean_weight;
}

/* The next solve uses more precision than the last one did. */
void gg_gaussian_widen(gg_gaussian *g);

/* The last solution. */
const gg_spline *gg_gaussian_spline(const gg_gaussian *g);

/* Fits the polynomial, and sets `flat` if that leaves only the rounding error of y. */
gg_error gg_gaussian_is_flat(gg_gaussian *g, gg_watch *watch, int *flat);

/* Fits the polynomial, and gives the least lambda at which it is the solution. */
gg_error gg_gaussian_lambda_max(gg_gaussian *g, gg_watch *watch, double *lambda_max);

#endif

/* The interior-point method's passes over a block of rows.
 *
 * A row whose value exceeds its target by t costs the maximum, over its dual u, of
 *
 *     u t - softness u^2 / 2,    lower <= u <= upper.
 *
 * Each finite bound has a slack, and a multiplier that is the part of t on that side:
 *
 *     slack_above = upper - u, with `above`;    slack_below = u - lower, with `below`.
 *
 * All four are positive. The central path, which ends at the optimum as mu goes to zero, is
 *
 *     t - softness u = above - below,                                  (stationarity)
 *     above slack_above = mu,    below slack_below = mu,               (complementarity)
 *
 * with the duals of all the rows in balance: sum u dt = 0 for any step dt that the links allow.
 *
 * Newton's method takes the steps dt and du. To first order, complementarity gives
 *
 *     d above = (mu_above + above du) / slack_above - above,                             (1)
 *     d below = (mu_below - below du) / slack_below - below,
 *
 * where each product has its own mu. Put into stationarity, these leave
 *
 *     du = weight (residual + dt),                                                       (2)
 *     1 / weight = softness + above / slack_above + below / slack_below,
 *     residual = t - softness u - mu_above / slack_above + mu_below / slack_below.
 *
 * So the new duals u + du are in balance if dt minimises, over the rows of all the blocks,
 *
 *     sum weight dt^2 / 2 + (u + weight residual) dt,                                    (3)
 *
 * which is the system of riccati.h. */
#ifndef GG_INTERIOR_ROWS_H
#define GG_INTERIOR_ROWS_H

#include "base/common.h"

/* Each array is (count). */
typedef struct {
    int64_t count;
    int has_upper, has_lower;
    const double *target, *softness;
    double *dual, *above, *below, *slack_above, *slack_below; /* the iterate */
    double *weight, *residual, *dual_step;                    /* of equation (2) */
    double *mu_above, *mu_below;                              /* of the corrector */
} gg_rows;

/* Sums over the rows, which say how near the optimum is. */
typedef struct {
    double complementarity; /* of the products of multiplier and slack */
    double cost;            /* of |u| min(|t|, cap), which is about the rows' cost */
    double magnitude;       /* of |u value|, for the rounding error in that cost */
} gg_row_sums;

/* What happens along a step, for the lengths p (of the multipliers) and d (of u).
 * The ratio test: the iterate stays interior for p < 1 / primal_rate and d < 1 / dual_rate.
 * The complementarity changes by per_primal p + per_dual d + per_both p d. */
typedef struct {
    double primal_rate, dual_rate;
    double per_primal, per_dual, per_both;
} gg_ratio_test;

/* Sets up (2) and (3) for the predictor, the affine-scaling step, in which each mu is zero.
 * Input: value (count). Added to: the system's weight and gradient (count). */
gg_row_sums gg_rows_linearise(const gg_rows *rows, const double *value, double cap, double *weight,
                              double *gradient);

/* Finds du by (2), and tests the step. Input: dt (count). */
gg_ratio_test gg_rows_back_substitute(const gg_rows *rows, const double *dt, int is_corrector);

/* Turns the predictor's (2) and (3) into Mehrotra's corrector's. Each product's mu is this one less
 * the term that (1) leaves out, d multiplier * d slack, as the predictor had it.
 * Added to: the system's gradient (count). */
void gg_rows_correct(const gg_rows *rows, double mu, double *gradient);

/* Takes the corrector's step, with these lengths. */
void gg_rows_advance(const gg_rows *rows, double primal, double dual);

#endif

/* The passes of an interior-point method on a quantile loss alone.
 *
 * An observation whose fit exceeds y by t costs w times the maximum of u t over lower <= u <= upper.
 * As in interior/rows.h, t = above - below, and the central path is
 *
 *     above slack_above = mu,    below slack_below = mu,
 *
 * where the slacks are upper - u and u - lower. For a new fit, Newton's step in the dual is
 *
 *     du = weight (t - mu / slack_above + mu / slack_below),                             (1)
 *     1 / weight = above / slack_above + below / slack_below + softness.
 *
 * So u + du = weight (fit - target), with
 *
 *     target = y + mu / slack_above - mu / slack_below - u / weight,                     (2)
 *
 * and the new duals balance the penalty's if the fit is the penalised least squares fit to the
 * targets, with the weights w weight. The softness is a proximal term on u: it caps the weights,
 * and does not move the optimum. */
#ifndef GG_BLOCKS_QUANTILE_H
#define GG_BLOCKS_QUANTILE_H

#include "base/common.h"

/* Each array is (n). */
typedef struct {
    int64_t n;
    const double *y, *w;
    double lower, upper, mu, softness;
    double *above, *below, *slack_above, *slack_below; /* the iterate, all positive */
} gg_quantile;

/* What holds of a new fit and its duals u + du. */
typedef struct {
    double loss;
    double gap;       /* sum w |cost(t) - (u + du) t| */
    double rate;      /* the largest du, as a share of the slack that it uses */
    double overshoot; /* the furthest that u + du may lie outside the box, given the fit's rounding */
} gg_quantile_trial;

/* Output: the least squares problem of (2), as target (n) and weight (n). */
void gg_quantile_model(gg_quantile q, gg_simd simd, double *target, double *weight);

/* Input: fit (n). */
gg_quantile_trial gg_quantile_try(gg_quantile q, gg_simd simd, const double *fit);

/* Moves each t by `length` of the way to the fit's, and each dual and multiplier as far as its own
 * bounds allow. Returns sum w (above slack_above + below slack_below). */
double gg_quantile_advance(gg_quantile q, gg_simd simd, const double *fit, double length);

#endif

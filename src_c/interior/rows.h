/* The interior-point method's passes over a block of rows.
 *
 * A row whose value exceeds its target by t costs max over lower <= u <= upper of
 * u * t - softness * u^2 / 2. At the optimum t - softness * u = above - below, where `above` is
 * complementary to the room between u and its upper bound, and `below` to that above the lower. */
#ifndef GG_INTERIOR_ROWS_H
#define GG_INTERIOR_ROWS_H

#include "base/common.h"

typedef struct {
    int64_t count;
    int has_upper, has_lower;
    const double *target, *softness;
    double *dual, *above, *below, *room_above, *room_below; /* the iterate */
    double *weight, *miss;        /* the step in u is weight * (miss + the step in t) */
    double *dual_step;            /* that step */
    double *aim_above, *aim_below; /* what the step aims to make the complementary products */
} gg_rows;

/* Along a step, the products sum to constant + primal * p + dual * d + both * p * d, for the step
 * lengths p (of above and below) and d (of u). The iterate stays inside for p < 1 / primal_rate and
 * d < 1 / dual_rate. */
typedef struct {
    double primal_rate, dual_rate, primal, dual, both;
} gg_reach;

typedef struct {
    double products; /* the sum of the complementary products */
    double height;   /* the sum of |u| * min(|t|, cap), which is about the rows' cost */
    double size;     /* the sum of |u * value|, for the rounding error in that cost */
} gg_standing;

/* Aims at zero products. Input: value (count). Added to: the system's weight, gradient (count). */
gg_standing gg_rows_weigh(const gg_rows *rows, const double *value, double cap, double *weight,
                          double *gradient);

/* Input: the step in the values (count). `aimed` is whether the aims have been moved from zero. */
gg_reach gg_rows_follow(const gg_rows *rows, const double *step, int aimed);

/* Mehrotra's corrector: aims at `centre`, less the last step's second-order term.
 * Added to: gradient (count). */
void gg_rows_correct(const gg_rows *rows, double centre, double *gradient);

void gg_rows_advance(const gg_rows *rows, double primal, double dual);

#endif

/* The equations' numbers are those of rows.h. */
#include "rows.h"

#include <math.h>

#include "inline.h"

/* Sums and maxima are kept apart for this many rows, so that the loops vectorise. */
enum { LANES = 32 };

/* Calls function(has_upper, has_lower, *rows, ...) with constants, so that loops do not branch. */
#define BY_SIDES(function, ...)                                             \
    (rows->has_upper ? rows->has_lower ? function(1, 1, *rows, __VA_ARGS__) \
                                       : function(1, 0, *rows, __VA_ARGS__) \
                     : rows->has_lower ? function(0, 1, *rows, __VA_ARGS__) \
                                       : function(0, 0, *rows, __VA_ARGS__))

/* Loops over i < count, with lane = i mod LANES. */
#define EACH_ROW(count, i, lane)                                                               \
    for (int64_t base = 0, width; (width = gg_imin(LANES, (count) - base)) > 0; base += LANES) \
        INDEPENDENT for (int64_t lane = 0, i = base; lane < width; lane++, i++)

static double total(const double *lanes) {
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++) sum += lanes[lane];
    return sum;
}

static double largest(const double *lanes) {
    double most = 0;
    for (int lane = 0; lane < LANES; lane++) most = gg_max(most, lanes[lane]);
    return most;
}

#ifndef NDEBUG
/* The ratio test keeps each u in its box. The same cannot be asserted of the multipliers: on a hard
 * design the terms of (1) can cancel, and rounding then takes one below zero. */
static int has_negative_slack(const gg_rows *r) {
    for (int64_t i = 0; i < r->count; i++) {
        if (r->has_upper && r->slack_above[i] < 0) return 1;
        if (r->has_lower && r->slack_below[i] < 0) return 1;
    }
    return 0;
}
#endif

static GG_INLINED gg_row_sums linearise(int upper, int lower, gg_rows r, const double *value, double cap,
                                        double *system_weight, double *gradient) {
    double complementarity[LANES] = {0};
    double cost[LANES] = {0};
    double magnitude[LANES] = {0};
    EACH_ROW(r.count, i, lane) {
        const double t = value[i] - r.target[i];
        const double u = r.dual[i];
        /* Equation (2) */
        double inverse_weight = r.softness[i];
        if (upper) {
            inverse_weight += r.above[i] / r.slack_above[i];
            complementarity[lane] += r.above[i] * r.slack_above[i];
        }
        if (lower) {
            inverse_weight += r.below[i] / r.slack_below[i];
            complementarity[lane] += r.below[i] * r.slack_below[i];
        }
        const double weight = 1 / inverse_weight;
        const double residual = t - r.softness[i] * u;
        r.weight[i] = weight;
        r.residual[i] = residual;
        /* Equation (3) */
        system_weight[i] += weight;
        gradient[i] += u + weight * residual;

        cost[lane] += fabs(u) * gg_min(fabs(t), cap);
        magnitude[lane] += fabs(u * value[i]);
    }
    return (gg_row_sums){total(complementarity), total(cost), total(magnitude)};
}

gg_row_sums gg_rows_linearise(const gg_rows *rows, const double *value, double cap, double *weight,
                              double *gradient) {
    assert(!has_negative_slack(rows));
    return BY_SIDES(linearise, value, cap, weight, gradient);
}

/* A gg_ratio_test for each lane. */
typedef struct {
    double primal_rate[LANES], dual_rate[LANES];
    double per_primal[LANES], per_dual[LANES], per_both[LANES];
} lane_tests;

/* Adds one bound to the test. A full step takes `decrease` from its slack, and by (1) it takes
 * these fractions of the slack and of the multiplier:
 *
 *     dual_rate = decrease / slack,    primal_rate = 1 - dual_rate - mu / (slack multiplier).
 *
 * Their product becomes multiplier slack (1 - p primal_rate) (1 - d dual_rate). */
static GG_INLINED void add_bound(lane_tests *tests, int64_t lane, double multiplier, double slack,
                                 double decrease, int is_corrector, double mu) {
    const double inverse = 1 / slack;
    const double dual_rate = decrease * inverse;
    const double primal_rate = 1 - dual_rate - (is_corrector ? mu * inverse / multiplier : 0);
    const double product = multiplier * slack;
    tests->primal_rate[lane] = gg_max(tests->primal_rate[lane], primal_rate);
    tests->dual_rate[lane] = gg_max(tests->dual_rate[lane], dual_rate);
    tests->per_primal[lane] -= product * primal_rate;
    tests->per_dual[lane] -= product * dual_rate;
    tests->per_both[lane] += product * primal_rate * dual_rate;
}

static GG_INLINED gg_ratio_test back_substitute(int upper, int lower, gg_rows r, const double *dt,
                                                int is_corrector) {
    lane_tests tests = {{0}, {0}, {0}, {0}, {0}};
    EACH_ROW(r.count, i, lane) {
        const double du = r.weight[i] * (r.residual[i] + dt[i]);
        r.dual_step[i] = du;
        if (upper)
            add_bound(&tests, lane, r.above[i], r.slack_above[i], du, is_corrector, r.mu_above[i]);
        if (lower)
            add_bound(&tests, lane, r.below[i], r.slack_below[i], -du, is_corrector, r.mu_below[i]);
    }
    return (gg_ratio_test){largest(tests.primal_rate), largest(tests.dual_rate),
                           total(tests.per_primal), total(tests.per_dual), total(tests.per_both)};
}

gg_ratio_test gg_rows_back_substitute(const gg_rows *rows, const double *dt, int is_corrector) {
    return is_corrector ? BY_SIDES(back_substitute, dt, 1) : BY_SIDES(back_substitute, dt, 0);
}

/* By (1) with no mu, the predictor's steps have the products
 *
 *     d above * d slack_above = -du above (du / slack_above - 1),
 *     d below * d slack_below = -du below (du / slack_below + 1).
 *
 * The new mu_above and mu_below shift the residual of (2), and with it the gradient of (3). */
static GG_INLINED void correct(int upper, int lower, gg_rows r, double mu, double *gradient) {
    INDEPENDENT for (int64_t i = 0; i < r.count; i++) {
        const double du = r.dual_step[i];
        double shift = 0;
        if (upper) {
            const double inverse = 1 / r.slack_above[i];
            r.mu_above[i] = mu + du * r.above[i] * (du * inverse - 1);
            shift -= r.mu_above[i] * inverse;
        }
        if (lower) {
            const double inverse = 1 / r.slack_below[i];
            r.mu_below[i] = mu + du * r.below[i] * (du * inverse + 1);
            shift += r.mu_below[i] * inverse;
        }
        r.residual[i] += shift;
        gradient[i] += r.weight[i] * shift;
    }
}

void gg_rows_correct(const gg_rows *rows, double mu, double *gradient) {
    if (rows->has_upper || rows->has_lower) BY_SIDES(correct, mu, gradient);
}

/* Equation (1), for a bound whose slack a full step takes `decrease` from. */
static inline double multiplier_step(double multiplier, double slack, double decrease, double mu) {
    return (mu + multiplier * decrease) / slack - multiplier;
}

/* The slacks are updated apart from u, since upper - u would have no digits near the bound. */
static GG_INLINED void advance(int upper, int lower, gg_rows r, double primal, double dual) {
    INDEPENDENT for (int64_t i = 0; i < r.count; i++) {
        const double du = r.dual_step[i];
        r.dual[i] += dual * du;
        if (upper) {
            const double step = multiplier_step(r.above[i], r.slack_above[i], du, r.mu_above[i]);
            r.above[i] += primal * step;
            r.slack_above[i] -= dual * du;
        }
        if (lower) {
            const double step = multiplier_step(r.below[i], r.slack_below[i], -du, r.mu_below[i]);
            r.below[i] += primal * step;
            r.slack_below[i] += dual * du;
        }
    }
}

void gg_rows_advance(const gg_rows *rows, double primal, double dual) {
    assert(primal > 0 && primal <= 1);
    assert(dual > 0 && dual <= 1);
    BY_SIDES(advance, primal, dual);
    assert(!has_negative_slack(rows));
}

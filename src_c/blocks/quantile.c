#include "quantile.h"

#include <float.h>
#include <math.h>

#include "base/vectorised.h"

/* The share of a slack or a multiplier that a step must leave. */
#define KEPT_SHARE 0.1

/* The error in a fitted value, relative to that value plus the spread of y, which is about one. */
#define FIT_ROUNDING (16 * DBL_EPSILON)

/* One observation's terms of (1). */
typedef struct {
    double per_above, per_below; /* 1 / slack */
    double compliance;           /* 1 / weight */
    double shift;                /* mu / slack_above - mu / slack_below */
} row;

static inline row row_at(gg_quantile q, int64_t i) {
    const double per_both = 1 / (q.slack_above[i] * q.slack_below[i]);
    const double per_above = q.slack_below[i] * per_both, per_below = q.slack_above[i] * per_both;
    const double compliance = q.above[i] * per_above + q.below[i] * per_below + q.softness;
    return (row){per_above, per_below, compliance, q.mu * (per_above - per_below)};
}

static inline void model(gg_quantile q, double *restrict target, double *restrict weight) {
    for (int64_t i = 0; i < q.n; i++) {
        const row r = row_at(q, i);
        target[i] = q.y[i] + r.shift - (q.upper - q.slack_above[i]) * r.compliance;
        weight[i] = q.w[i] / r.compliance;
    }
}
GG_VECTORISED(model, (gg_quantile q, double *target, double *weight), (q, target, weight))

void gg_quantile_model(gg_quantile q, gg_simd simd, double *target, double *weight) {
    assert(q.lower < 0 && q.upper > 0 && q.mu > 0);
    model_on(simd, q, target, weight);
}

static inline void try_fit(gg_quantile q, const double *fit, gg_quantile_trial *trial) {
    double loss[GG_PARTS] = {0}, gap[GG_PARTS] = {0}, rate[GG_PARTS] = {0}, out[GG_PARTS] = {0};
    GG_EACH_IN_PARTS(q.n, {
        const row r = row_at(q, i);
        const double t = fit[i] - q.y[i];
        const double weight = 1 / r.compliance;
        const double du = weight * (t - r.shift);
        const double slack_above = q.slack_above[i] - du;
        const double slack_below = q.slack_below[i] + du;
        const double doubt = weight * FIT_ROUNDING * (fabs(fit[i]) + 1);
        loss[j] += q.w[i] * gg_max(q.upper * t, q.lower * t);
        gap[j] += q.w[i] * gg_max(fabs(slack_above) * t, -fabs(slack_below) * t);
        rate[j] = gg_max(rate[j], gg_max(du * r.per_above, -du * r.per_below));
        out[j] = gg_max(out[j], doubt - gg_min(slack_above, slack_below));
    });
    *trial = (gg_quantile_trial){gg_sum_of_parts(loss), gg_sum_of_parts(gap), gg_max_of_parts(rate),
                                 gg_max_of_parts(out)};
}
GG_VECTORISED(try_fit, (gg_quantile q, const double *fit, gg_quantile_trial *trial), (q, fit, trial))

gg_quantile_trial gg_quantile_try(gg_quantile q, gg_simd simd, const double *fit) {
    gg_quantile_trial trial;
    try_fit_on(simd, q, fit, &trial);
    return trial;
}

/* Newton's step gives each multiplier a new value. The lesser is kept, and the other follows from
 * t = above - below. The four arrays are q's own, named apart so that the loop can be vectorised. */
static inline void move(gg_quantile q, const double *fit, double length, double *restrict above,
                        double *restrict below, double *restrict slack_above,
                        double *restrict slack_below) {
    q.above = above, q.below = below, q.slack_above = slack_above, q.slack_below = slack_below;
    for (int64_t i = 0; i < q.n; i++) {
        const row r = row_at(q, i);
        const double old_t = above[i] - below[i], new_t = fit[i] - q.y[i];
        const double du = (new_t - r.shift) / r.compliance;
        const double new_above = gg_max((q.mu + above[i] * du) * r.per_above, KEPT_SHARE * above[i]);
        const double new_below = gg_max((q.mu - below[i] * du) * r.per_below, KEPT_SHARE * below[i]);
        const double lesser = gg_min(new_above, new_below);
        const double t = new_t + (1 - length) * (old_t - new_t);
        const double most = (1 - KEPT_SHARE) * slack_above[i];
        const double least = (KEPT_SHARE - 1) * slack_below[i];
        const double taken = gg_max(least, gg_min(du, most));
        above[i] = gg_max(lesser + t, lesser);
        below[i] = gg_max(lesser - t, lesser);
        slack_above[i] -= taken;
        slack_below[i] += taken;
    }
}

static inline void advance(gg_quantile q, const double *fit, double length, double *sum) {
    move(q, fit, length, q.above, q.below, q.slack_above, q.slack_below);
    double parts[GG_PARTS] = {0};
    GG_EACH_IN_PARTS(q.n, {
        parts[j] += q.w[i] * (q.above[i] * q.slack_above[i] + q.below[i] * q.slack_below[i]);
    });
    *sum = gg_sum_of_parts(parts);
}
GG_VECTORISED(advance, (gg_quantile q, const double *fit, double length, double *sum),
              (q, fit, length, sum))

double gg_quantile_advance(gg_quantile q, gg_simd simd, const double *fit, double length) {
    assert(!(length <= 0 || length > 1));
    double complementarity;
    advance_on(simd, q, fit, length, &complementarity);
    return complementarity;
}

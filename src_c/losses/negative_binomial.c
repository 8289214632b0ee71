/* Overdispersed counts of size r, under the log link: f = (y + r) log(1 + e^b / r) - y b.
 *
 * It tends to the Poisson loss as r grows. With t = b - log r and p = e^t / (1 + e^t), it is but
 * for a constant the logistic loss in t of y successes and r failures:
 *     f' = r p - y (1 - p),    f'' = (y + r) p (1 - p). */
#include "loss.h"

/* From the smaller of p and 1 - p, so that nothing cancels in the tails. */
static inline void evaluate(double size, int64_t n, const double *y, const double *b,
                            double *restrict value, double *restrict slope,
                            double *restrict curvature) {
    const double log_size = log(size);
    for (int64_t i = 0; i < n; i++) curvature[i] = -fabs(b[i] - log_size);
    gg_exp_each(n, curvature, curvature);
    gg_log1p_each(n, curvature, value);
    for (int64_t i = 0; i < n; i++) {
        const double t = b[i] - log_size, odds = curvature[i];
        const double larger = 1 / (1 + odds), smaller = odds * larger;
        const double linear = t > 0 ? size * t - y[i] * log_size : -y[i] * b[i];
        value[i] = (y[i] + size) * value[i] + linear;
        slope[i] = t > 0 ? size * larger - y[i] * smaller : size * smaller - y[i] * larger;
        curvature[i] = (y[i] + size) * larger * smaller;
    }
}
GG_VECTORISED_LOSS(evaluate)

static double link_of(double size, double y) {
    (void)size;
    return log(y);
}

/* The logistic loss of so many successes and failures at t, above its least value. */
static double excess(double successes, double failures, double t) {
    return (successes > 0 ? successes * (gg_softplus(-t) - log1p(failures / successes)) : 0) +
           (failures > 0 ? failures * (gg_softplus(t) - log1p(successes / failures)) : 0);
}

/* w f(y, b) + dual b is that loss for w y - dual successes and w r + dual failures. It has a least
 * value unless one of them is negative. */
static gg_cell_gap cell_gap(double size, gg_cell c) {
    const double t = c.b - log(size), successes = c.w * c.y, failures = c.w * size;
    const double allowed = gg_max(-failures, gg_min(successes, c.dual));
    return (gg_cell_gap){.residual = exp(c.b) - c.y,
                         .excess = excess(successes, failures, t),
                         .mismatch = excess(successes - allowed, failures + allowed, t),
                         .stray = fabs(c.dual - allowed)};
}

static double peak(double size) { return log(size); }

const gg_loss_kind gg_negative_binomial = {
    .curvature = GG_EXPONENTIAL,
    .highest = INFINITY,
    .evaluate = evaluate_vectorised,
    .link = link_of,
    .cell_gap = cell_gap,
    .peak = peak,
};

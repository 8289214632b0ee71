/* Proportions: f = log(1 + e^b) - y b. */
#include "loss.h"

/* From the less likely class, so that nothing cancels in the tails. */
static inline void evaluate(double parameter, int64_t n, const double *y, const double *b,
                            double *restrict value, double *restrict slope,
                            double *restrict curvature) {
    (void)parameter;
    for (int64_t i = 0; i < n; i++) curvature[i] = -fabs(b[i]);
    gg_exp_each(n, curvature, curvature);
    gg_log1p_each(n, curvature, value);
    for (int64_t i = 0; i < n; i++) {
        const double odds = curvature[i], likely = 1 / (1 + odds), unlikely = odds * likely;
        const double side = copysign(1, b[i]);
        const double share = (1 + side) / 2 - side * y[i]; /* of y in the less likely class */
        value[i] += share * fabs(b[i]);
        slope[i] = side * (share - unlikely);
        curvature[i] = likely * unlikely;
    }
}
GG_VECTORISED_LOSS(evaluate)

static double link_of(double parameter, double y) {
    (void)parameter;
    return log(y) - log1p(-y);
}

/* f(y, b) - f(y, logit y): the Kullback-Leibler divergence of the two proportions. */
static double excess(double y, double b) {
    return (y > 0 ? y * (gg_softplus(-b) + log(y)) : 0) +
           (y < 1 ? (1 - y) * (gg_softplus(b) + log1p(-y)) : 0);
}

/* w f(y, b) + dual b is w f(y - dual / w, b), which has a least value if that y is in range. */
static gg_cell_gap cell_gap(double parameter, gg_cell c) {
    (void)parameter;
    const double tilted = c.y - c.dual / c.w, allowed = gg_min(1, gg_max(0, tilted));
    const double odds = exp(-fabs(c.b)), unlikely = odds / (1 + odds);
    return (gg_cell_gap){.residual = c.b > 0 ? (1 - c.y) - unlikely : unlikely - c.y,
                         .excess = c.w * excess(c.y, c.b),
                         .mismatch = c.w * excess(allowed, c.b),
                         .stray = c.w * fabs(allowed - tilted)};
}

static double peak(double parameter) {
    (void)parameter;
    return 0;
}

const gg_loss_kind gg_logistic = {
    .curvature = GG_EXPONENTIAL,
    .highest = 1,
    .evaluate = evaluate_vectorised,
    .link = link_of,
    .cell_gap = cell_gap,
    .peak = peak,
};

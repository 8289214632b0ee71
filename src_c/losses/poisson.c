/* Counts: f = e^b - y b. */
#include "loss.h"

static inline void evaluate(double parameter, int64_t n, const double *y, const double *b,
                            double *restrict value, double *restrict slope,
                            double *restrict curvature) {
    (void)parameter;
    gg_exp_each(n, b, curvature);
    for (int64_t i = 0; i < n; i++) {
        value[i] = curvature[i] - y[i] * b[i];
        slope[i] = curvature[i] - y[i];
    }
}
GG_VECTORISED_LOSS(evaluate)

static double link_of(double parameter, double y) {
    (void)parameter;
    return log(y);
}

/* f(y, b) - f(y, log y), without the cancellation of subtracting. */
static double excess(double y, double b) {
    if (y == 0) return exp(b);
    const double d = b - log(y);
    return d < 1 ? y * (expm1(d) - d) : exp(b) - y * (1 + d);
}

/* w f(y, b) + dual b is w f(y - dual / w, b), which has a least value unless that y is negative. */
static gg_cell_gap cell_gap(double parameter, gg_cell c) {
    (void)parameter;
    const double tilted = c.y - c.dual / c.w, allowed = gg_max(0, tilted);
    return (gg_cell_gap){.residual = exp(c.b) - c.y,
                         .excess = c.w * excess(c.y, c.b),
                         .mismatch = c.w * excess(allowed, c.b),
                         .stray = c.w * (allowed - tilted)};
}

const gg_loss_kind gg_poisson = {
    .curvature = GG_EXPONENTIAL,
    .highest = INFINITY,
    .evaluate = evaluate_vectorised,
    .link = link_of,
    .cell_gap = cell_gap,
};

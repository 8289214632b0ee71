/* Positive amounts under the log link, and squares of Gaussian noise: f = b + y e^-b. */
#include "loss.h"

static inline void evaluate(double parameter, int64_t n, const double *y, const double *b,
                            double *restrict value, double *restrict slope,
                            double *restrict curvature) {
    (void)parameter;
    for (int64_t i = 0; i < n; i++) curvature[i] = -b[i];
    gg_exp_each(n, curvature, curvature);
    for (int64_t i = 0; i < n; i++) {
        curvature[i] = y[i] > 0 ? y[i] * curvature[i] : 0;
        value[i] = b[i] + curvature[i];
        slope[i] = 1 - curvature[i];
    }
}
GG_VECTORISED_LOSS(evaluate)

static double link_of(double parameter, double y) {
    (void)parameter;
    return log(y);
}

/* f(y, b) - f(y, log y), for y > 0. */
static double excess(double y, double b) {
    const double d = b - log(y);
    return d + expm1(-d);
}

/* w f(y, b) + dual b is v f(y w / v, b) with v = w + dual. It has a least value if y and v are
 * positive, or if both are zero. */
static gg_cell_gap cell_gap(double parameter, gg_cell c) {
    (void)parameter;
    const double v = c.w + c.dual;
    gg_cell_gap gap = {.residual = exp(c.b) - c.y, .excess = c.y > 0 ? c.w * excess(c.y, c.b) : 0};
    if (c.y > 0 && v > 0) gap.mismatch = v * excess(c.y * (c.w / v), c.b);
    else gap.stray = fabs(v) + (c.y > 0 ? c.w * c.y * exp(-c.b) : 0);
    return gap;
}

const gg_loss_kind gg_gamma_log = {
    .curvature = GG_EXPONENTIAL,
    .highest = INFINITY,
    .falls_at_zero = 1,
    .evaluate = evaluate_vectorised,
    .link = link_of,
    .cell_gap = cell_gap,
};

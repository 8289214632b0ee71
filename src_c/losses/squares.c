/* Squared error: f = (y - b)^2 / 2. */
#include "loss.h"

static void evaluate(double parameter, int64_t n, const double *y, const double *b, double *value,
                     double *slope, double *curvature) {
    (void)parameter;
    for (int64_t i = 0; i < n; i++) {
        slope[i] = b[i] - y[i];
        value[i] = slope[i] * slope[i] / 2;
        curvature[i] = 1;
    }
}

static double link_of(double parameter, double y) {
    (void)parameter;
    return y;
}

/* w f(y, b) + dual b is, but for a constant, w f(y - dual / w, b). */
static gg_cell_gap cell_gap(double parameter, gg_cell c) {
    (void)parameter;
    const double residual = c.b - c.y, tilted = c.b - (c.y - c.dual / c.w);
    return (gg_cell_gap){.residual = residual,
                         .excess = c.w * residual * residual / 2,
                         .mismatch = c.w * tilted * tilted / 2};
}

const gg_loss_kind gg_squares = {
    .curvature = GG_CONSTANT,
    .highest = INFINITY,
    .evaluate = evaluate,
    .link = link_of,
    .cell_gap = cell_gap,
};

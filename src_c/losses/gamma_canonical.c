/* Positive amounts under the canonical link: f = -y b - log(-b), infinite unless b < 0. */
#include "loss.h"

static void evaluate(double parameter, int64_t n, const double *y, const double *b, double *value,
                     double *slope, double *curvature) {
    (void)parameter;
    for (int64_t i = 0; i < n; i++) {
        const double mean = -1 / b[i];
        value[i] = b[i] < 0 ? -y[i] * b[i] - log(-b[i]) : INFINITY;
        slope[i] = mean - y[i];
        curvature[i] = mean * mean;
    }
}

static double link_of(double parameter, double y) {
    (void)parameter;
    return y > 0 ? -1 / y : -INFINITY;
}

static double stein(int64_t n, const double *y, const double *w, const double *b) {
    double sum = 0;
    for (int64_t i = 0; i < n; i++) {
        const double ratio = -1 / (b[i] * y[i]); /* of the fitted mean to y */
        sum += (w[i] - 1) * (ratio - 1) - w[i] * log(ratio);
    }
    return 2 * sum;
}

const gg_loss_kind gg_gamma_canonical = {
    .curvature = GG_BARRIER,
    .highest = INFINITY,
    .falls_at_zero = 1,
    .evaluate = evaluate,
    .link = link_of,
    .stein = stein,
};

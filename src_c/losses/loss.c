#include "loss.h"

#include <math.h>

void gg_loss_evaluate(gg_loss loss, int64_t n, const double *y, const double *b, double *value,
                      double *slope, double *curvature) {
    switch (loss) {
    case GG_SQUARES:
        for (int64_t i = 0; i < n; i++) {
            slope[i] = b[i] - y[i];
            value[i] = slope[i] * slope[i] / 2;
            curvature[i] = 1;
        }
        break;
    case GG_LOGISTIC: /* from the less likely class, so that nothing cancels in the tails */
        for (int64_t i = 0; i < n; i++) {
            const double odds = exp(-fabs(b[i])), likely = 1 / (1 + odds), unlikely = odds * likely;
            const double side = copysign(1, b[i]), share = (1 + side) / 2 - side * y[i];
            value[i] = (odds < 1e-5 ? odds * (1 - odds / 2) : -log(likely)) + share * fabs(b[i]);
            slope[i] = side * (share - unlikely);
            curvature[i] = likely * unlikely;
        }
        break;
    case GG_POISSON:
        for (int64_t i = 0; i < n; i++) {
            curvature[i] = exp(b[i]);
            value[i] = curvature[i] - y[i] * b[i];
            slope[i] = curvature[i] - y[i];
        }
        break;
    case GG_GAMMA_LOG:
        for (int64_t i = 0; i < n; i++) {
            curvature[i] = y[i] > 0 ? y[i] * exp(-b[i]) : 0;
            value[i] = b[i] + curvature[i];
            slope[i] = 1 - curvature[i];
        }
        break;
    case GG_GAMMA_CANONICAL:
        for (int64_t i = 0; i < n; i++) {
            const double mean = -1 / b[i];
            value[i] = b[i] < 0 ? -y[i] * b[i] - log(-b[i]) : INFINITY;
            slope[i] = mean - y[i];
            curvature[i] = mean * mean;
        }
        break;
    }
}

double gg_loss_link(gg_loss loss, double y) {
    switch (loss) {
    case GG_SQUARES: return y;
    case GG_LOGISTIC: return log(y) - log1p(-y);
    case GG_GAMMA_CANONICAL: return y > 0 ? -1 / y : -INFINITY;
    default: return log(y);
    }
}

double gg_loss_finite_link(gg_loss loss, double y, double scale) {
    const double b = gg_loss_link(loss, y);
    if (isfinite(b)) return b;
    const double end = gg_loss_link(loss, 1e-12 * (scale > 0 && loss != GG_LOGISTIC ? scale : 1));
    return b < 0 ? end : -end;
}

double gg_loss_saturated(gg_loss loss, double y, double typical) {
    const int is_gamma = loss == GG_GAMMA_LOG || loss == GG_GAMMA_CANONICAL;
    if (!is_gamma && (loss == GG_SQUARES || y == 0 || (loss == GG_LOGISTIC && y == 1))) return 0;
    const double b = gg_loss_finite_link(loss, y > 0 ? y : typical, 1);
    double value = 0, slope, curvature;
    gg_loss_evaluate(loss, 1, &y, &b, &value, &slope, &curvature);
    return value;
}

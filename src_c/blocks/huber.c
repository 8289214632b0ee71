#include "huber.h"

#include <math.h>

#include "base/vectorised.h"

static inline void expand(gg_huber loss, const double *eta, double tail_share,
                          double *restrict pull, double *restrict curvature, double *value) {
    double parts[GG_PARTS] = {0};
    GG_EACH_IN_PARTS(loss.n, {
        const double r = loss.y[i] - eta[i];
        const double w = loss.w[i];
        const double bound = loss.bound[i];
        const double slope = gg_max(-bound, gg_min(bound, w * r));
        const double in_tail = tail_share * bound / fabs(r);
        pull[i] = slope;
        curvature[i] = fabs(w * r) <= bound ? w : in_tail;
        parts[j] += slope * (r - slope / (2 * w));
    });
    *value = gg_sum_of_parts(parts);
}
GG_VECTORISED(expand,
              (gg_huber loss, const double *eta, double tail_share, double *pull, double *curvature,
               double *value),
              (loss, eta, tail_share, pull, curvature, value))

double gg_huber_expand(gg_huber loss, const double *eta, double tail_share, gg_simd simd,
                       double *pull, double *curvature) {
    double value;
    expand_on(simd, loss, eta, tail_share, pull, curvature, &value);
    return value;
}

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
        const double share = bound / gg_max(fabs(w * r), bound); /* of r that is inside */
        const double kept = share < 1 ? tail_share : 1;
        pull[i] = slope;
        curvature[i] = w * share * kept;
        parts[j] += slope * r * (1 - share / 2);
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

/* The scales and the band are zero past their ends, so the last k points need no care. */
#include "sweeps.h"

#include <math.h>

static inline void forward(int k, gg_banded factor, const double *scale, double rho,
                           const double *y, const double *w, const double *alpha, const double *v,
                           double *beta) {
    double before[GG_MAX_ORDER] = {0}, earlier[GG_MAX_ORDER + 1] = {0};
    for (int64_t i = 0; i < factor.n; i++) {
        double value = rho * (alpha[i] + (alpha[i] - v[i]));
        for (int l = k - 1; l >= 0; l--) {
            const double here = value * scale[l * factor.n + i];
            value = before[l] - here;
            before[l] = here;
        }
        value += w[i] * y[i];
        for (int s = k; s >= 1; s--) {
            if (i >= s) value -= factor.band[(i - s) * (k + 1) + s] * earlier[s - 1];
            earlier[s] = earlier[s - 1];
        }
        beta[i] = (earlier[0] = value) * factor.band[i * (k + 1)];
    }
}

static inline gg_sums backward(int k, gg_banded factor, const double *scale, const double *y,
                               const double *w, const double *alpha, double *v, double *beta) {
    double later[GG_MAX_ORDER + 1] = {0}, level[GG_MAX_ORDER + 1] = {0};
    gg_sums sums = {0, 0};
    for (int64_t i = factor.n - 1; i >= 0; i--) {
        double value = beta[i];
        for (int s = k; s >= 1; s--) {
            value -= factor.band[i * (k + 1) + s] * later[s - 1];
            later[s] = later[s - 1];
        }
        level[0] = later[1];
        beta[i] = later[0] = value;
        sums.squares += w[i] * (y[i] - value) * (y[i] - value);
        for (int l = 0; l < k; l++) {
            const double next = (level[l] - value) * scale[l * factor.n + i];
            level[l] = value;
            value = next;
        }
        if (i < factor.n - k - 1) sums.roughness += fabs(level[k] - value);
        level[k] = value;
        v[i] = value - (alpha[i] - v[i]);
    }
    return sums;
}

#define SWEEP(k)                                             \
    (forward(k, factor, d.scale, rho, y, w, alpha, v, beta), \
     backward(k, factor, d.scale, y, w, alpha, v, beta))

gg_sums gg_admm_sweep(gg_banded factor, gg_differences d, double rho, const double *y, const double *w,
                 const double *alpha, double *v, double *beta) {
    switch (factor.width) {
    case 1: return SWEEP(1);
    case 2: return SWEEP(2);
    case 3: return SWEEP(3);
    default: return SWEEP(factor.width);
    }
}

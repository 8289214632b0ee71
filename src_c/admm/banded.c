#include "banded.h"

#include <math.h>
#include <string.h>

/* A diagonal entry this many times its weight keeps about seven digits of the weight. */
#define LARGEST_RATIO 1e9

static void start_from(gg_banded factor, const double *w) {
    const int span = factor.width + 1;
    memset(factor.band, 0, (size_t)(factor.n * span) * sizeof(double));
    for (int64_t i = 0; i < factor.n; i++) factor.band[i * span] = w[i];
}

/* Adds rho row' row to the upper triangle, whose row at the first column is `top`. */
static void accumulate(double *top, int span, int k, double rho, const double *row) {
    for (int s = 0; s <= k; s++)
        for (int t = s; t <= k; t++) top[s * span + t - s] += rho * row[s] * row[t];
}

/* The same on the factors, by Gentleman's rotations, which need no square roots. Rows must come in
 * the order of their first columns, so that nothing fills in past `count` columns. */
static void rotate_in(double *top, int span, int count, double rho, double *row) {
    for (int s = 0; s < count; s++, top += span) {
        const double pivot = top[0] + rho * row[s] * row[s];
        const double keep = top[0] / pivot, take = rho * row[s] / pivot;
        top[0] = pivot;
        rho *= keep;
        for (int t = s + 1; t < count; t++) {
            const double entry = row[t];
            row[t] -= row[s] * top[t - s];
            top[t - s] = keep * top[t - s] + take * entry;
        }
    }
}

static gg_error add_rows(gg_banded factor, gg_differences d, const double *rho, int rotating,
                         gg_watch *watch) {
    const int span = factor.width + 1;
    for (int64_t j = 0; j < factor.n; j++) {
        const int count = (int)gg_imin(span, factor.n - j);
        for (int k = 0; k < count; k++) {
            if (rho[k] == 0) continue;
            double row[GG_MAX_ORDER + 1] = {0};
            gg_differences_row(d, k, j, row);
            if (rotating) rotate_in(factor.band + j * span, span, count, rho[k], row);
            else accumulate(factor.band + j * span, span, k, rho[k], row);
            GG_TRY(gg_tick(watch, span));
        }
    }
    return GG_OK;
}

/* Whether the summed matrix could be factored. */
static int eliminate(gg_banded factor, const double *w) {
    const int span = factor.width + 1;
    for (int64_t i = 0; i < factor.n; i++)
        if (!(factor.band[i * span] <= LARGEST_RATIO * w[i])) return 0;
    for (int64_t i = 0; i < factor.n; i++) {
        double *top = factor.band + i * span;
        const int count = (int)gg_imin(span, factor.n - i);
        if (!(top[0] > 0)) return 0;
        for (int s = 1; s < count; s++) {
            const double multiple = top[s] / top[0];
            for (int t = s; t < count; t++) top[s * span + t - s] -= multiple * top[t];
            top[s] = multiple;
        }
    }
    return 1;
}

gg_error gg_banded_factor(gg_banded factor, gg_differences d, const double *w, const double *rho,
                          gg_watch *watch) {
    const int span = factor.width + 1;
    start_from(factor, w);
    GG_TRY(add_rows(factor, d, rho, 0, watch));
    if (!eliminate(factor, w)) {
        start_from(factor, w);
        GG_TRY(add_rows(factor, d, rho, 1, watch));
    }
    for (int64_t i = 0; i < factor.n; i++) factor.band[i * span] = 1 / factor.band[i * span];
    return GG_OK;
}

/* The last few results stay in registers, and the newest is used last: it is the one waited for. */
static inline void substitute(int64_t n, int width, const double *band, double *b) {
    const int span = width + 1;
    double owed[GG_MAX_ORDER + 1] = {0}, later[GG_MAX_ORDER + 1] = {0};
    for (int s = 0; s < width; s++) owed[s] = b[s];
    for (int64_t i = 0; i < n; i++) {
        owed[width] = i + width < n ? b[i + width] : 0;
        const double value = owed[0];
        for (int s = 1; s <= width; s++) owed[s - 1] = owed[s] - band[i * span + s] * value;
        b[i] = value * band[i * span];
    }
    for (int64_t i = n - 1; i >= 0; i--) {
        double value = b[i];
        for (int s = width; s >= 1; s--) {
            value -= band[i * span + s] * later[s - 1];
            later[s] = later[s - 1];
        }
        b[i] = later[0] = value;
    }
}

void gg_banded_solve(gg_banded factor, double *b) {
    switch (factor.width) {
    case 1: substitute(factor.n, 1, factor.band, b); break;
    case 2: substitute(factor.n, 2, factor.band, b); break;
    case 3: substitute(factor.n, 3, factor.band, b); break;
    default: substitute(factor.n, factor.width, factor.band, b);
    }
}

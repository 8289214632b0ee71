#include "units.h"

#include <math.h>
#include <stdlib.h>

/* Sums run in this many interleaved parts, so that they do not wait on one another. */
enum { PARTS = 4 };

static double total(const double *parts) { return (parts[0] + parts[1]) + (parts[2] + parts[3]); }

static int exponent_of(double value) {
    return value > 0 && isfinite(value) ? (int)gg_max(ilogb(value), -1000) : 0;
}

void gg_units_free(gg_units *units) { free(units->memory.data); }

void gg_units_place(gg_units *units, int64_t n, const double *x, int k) {
    units->n = n;
    units->x = x;
    units->k = k;
    units->x_exponent = exponent_of(x[n - 1] - x[0]);
    units->has_x = 0;
}

void gg_units_measure(gg_units *units, const double *y, const double *w) {
    const int64_t n = units->n, whole = n / PARTS * PARTS;
    const double origin = y[0];
    double weight[PARTS] = {0}, sum[PARTS] = {0}, lowest[PARTS], highest[PARTS], mass[PARTS] = {0};
    for (int j = 0; j < PARTS; j++) lowest[j] = highest[j] = origin;
#define EACH_POINT(body)                                                 \
    for (int64_t base = 0; base < whole; base += PARTS)                  \
        for (int64_t j = 0, i = base; j < PARTS; j++, i++) { body; }     \
    for (int64_t j = 0, i = whole; i < n; i++) { body; }
    EACH_POINT(weight[j] += w[i]; sum[j] += w[i] * y[i];
               lowest[j] = gg_min(lowest[j], y[i]); highest[j] = gg_max(highest[j], y[i]))
    units->weight = total(weight);
    units->lowest = gg_min(gg_min(lowest[0], lowest[1]), gg_min(lowest[2], lowest[3]));
    units->highest = gg_max(gg_max(highest[0], highest[1]), gg_max(highest[2], highest[3]));
    const double mean = gg_max(units->lowest, gg_min(units->highest, total(sum) / units->weight));
    EACH_POINT(mass[j] += w[i] * fabs(y[i] - mean))

    /* A centre with few digits leaves whole numbers exact, and so keeps their ties. */
    const double deviation = total(mass) / units->weight;
    units->y_exponent = exponent_of(deviation);
    const double grain = ldexp(1, units->y_exponent - 3);
    units->centre = deviation > 0 && isfinite(mean / grain) ? round(mean / grain) * grain : mean;
    units->spread = gg_max(units->highest - units->centre, units->centre - units->lowest);
    units->w_exponent = exponent_of(units->weight / (double)n);
    units->y = y;
    units->w = w;
    units->has_y = 0;
}

gg_error gg_units_scale_points(gg_units *units) {
    const int64_t n = units->n, whole = n / PARTS * PARTS, padded = (n + GG_PADDING) / 8 * 8 + 8;
    GG_TRY(gg_reserve(&units->memory, 3 * padded + 8, sizeof(double)));
    char *data = units->memory.data;
    double *restrict x = (double *)(data + (64 - (uintptr_t)data % 64) % 64);
    double *restrict y = x + padded, *restrict w = y + padded;
    const double *user_x = units->x, *user_y = units->y, *user_w = units->w;
    if (!units->has_x) {
        const double scale = ldexp(1, -units->x_exponent);
        for (int64_t i = 0; i < n; i++) x[i] = user_x[i] * scale;
        for (int64_t i = n; i < padded; i++) x[i] = x[n - 1], y[i] = w[i] = 0;
    }
    if (!units->has_y) {
        const double y_scale = ldexp(1, -units->y_exponent), w_scale = ldexp(1, -units->w_exponent);
        const double centre = units->centre;
        double squares[PARTS] = {0};
        EACH_POINT(y[i] = (user_y[i] - centre) * y_scale; w[i] = user_w[i] * w_scale;
                   squares[j] += w[i] * y[i] * y[i])
        units->squares = total(squares);
    }
    units->points = (gg_points){n, x, y, w};
    units->has_x = units->has_y = 1;
    return GG_OK;
}

gg_error gg_units_convert(const gg_units *units, const gg_spline *from, int to_user, gg_spline *to) {
    const int k = units->k;
    double scale[GG_MAX_ORDER + 1];
    for (int m = 0; m <= k; m++)
        scale[m] = ldexp(1, (to_user ? 1 : -1) * (units->y_exponent - m * units->x_exponent));
    const double shift = to_user ? units->centre : -units->centre * scale[0];
    GG_TRY(gg_spline_reserve(to, from->count, k));
    for (int64_t s = 0; s < from->count; s++) {
        double *coef = to->coef + s * (k + 1);
        for (int m = 0; m <= k; m++) coef[m] = from->coef[s * (k + 1) + m] * scale[m];
        coef[0] += shift;
        to->start[s] = from->start[s];
        to->jump[s] = from->jump[s] * scale[k];
    }
    to->count = from->count;
    return GG_OK;
}

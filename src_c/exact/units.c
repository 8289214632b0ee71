#include "units.h"

#include <math.h>
#include <stdlib.h>

#include "base/vectorised.h"

enum {
    LEAST_EXPONENT = -1000, /* so that two to the minus this is finite */
    CENTRE_BITS = 3         /* the centre is a multiple of y's scale over two to this */
};

static int exponent_of(double value) {
    return value > 0 && isfinite(value) ? (int)gg_max(ilogb(value), LEAST_EXPONENT) : 0;
}

void gg_units_free(gg_units *units) { free(units->memory.data); }

void gg_units_place(gg_units *units, int64_t n, const double *x, int k, gg_simd simd) {
    units->n = n;
    units->simd = simd;
    units->x = x;
    units->k = k;
    units->x_exponent = exponent_of(x[n - 1] - x[0]);
    units->has_x = 0;
}

static inline void survey(gg_units *units) {
    const double *y = units->y, *w = units->w, first_weight = w[0];
    double weight[GG_PARTS] = {0}, sum[GG_PARTS] = {0}, uneven[GG_PARTS] = {0};
    double highest[GG_PARTS], minus_lowest[GG_PARTS], minus_lightest[GG_PARTS];
    for (int j = 0; j < GG_PARTS; j++) {
        highest[j] = y[0];
        minus_lowest[j] = -y[0];
        minus_lightest[j] = -w[0];
    }
    GG_EACH_IN_PARTS(units->n, {
        weight[j] += w[i];
        sum[j] += w[i] * y[i];
        uneven[j] += fabs(w[i] - first_weight);
        minus_lightest[j] = gg_max(minus_lightest[j], -w[i]);
        highest[j] = gg_max(highest[j], y[i]);
        minus_lowest[j] = gg_max(minus_lowest[j], -y[i]);
    });
    const double high = gg_max_of_parts(highest), low = -gg_max_of_parts(minus_lowest);
    units->weight = gg_sum_of_parts(weight);
    units->mean = gg_max(low, gg_min(high, gg_sum_of_parts(sum) / units->weight));
    units->spread = gg_max(high - units->mean, units->mean - low);
    units->lightest = -gg_max_of_parts(minus_lightest);
    units->equal_weights = gg_sum_of_parts(uneven) == 0;
}
GG_VECTORISED(survey, (gg_units * units), (units))

void gg_units_measure(gg_units *units, const double *y, const double *w) {
    units->y = y;
    units->w = w;
    units->has_y = 0;
    survey_on(units->simd, units);
    assert(!(units->lightest < 0 || units->spread < 0));
}

static inline void scale_values(gg_units *units, double *restrict y, double *restrict w) {
    const double *user_y = units->y, *user_w = units->w, mean = units->mean;
    double mass[GG_PARTS] = {0}, squares[GG_PARTS] = {0};
    GG_EACH_IN_PARTS(units->n, mass[j] += user_w[i] * fabs(user_y[i] - mean));
    const double deviation = gg_sum_of_parts(mass) / units->weight;
    units->y_exponent = exponent_of(deviation);
    units->w_exponent = exponent_of(units->weight / (double)units->n);

    /* A centre with few digits leaves whole numbers exact, and so keeps their ties. */
    const double grain = ldexp(1, units->y_exponent - CENTRE_BITS);
    const int can_round = deviation > 0 && isfinite(mean / grain);
    const double centre = can_round ? round(mean / grain) * grain : mean;
    const double y_scale = ldexp(1, -units->y_exponent), w_scale = ldexp(1, -units->w_exponent);
    GG_EACH_IN_PARTS(units->n, {
        y[i] = (user_y[i] - centre) * y_scale;
        w[i] = user_w[i] * w_scale;
        squares[j] += w[i] * y[i] * y[i];
    });
    units->centre = centre;
    units->squares = gg_sum_of_parts(squares);
}
GG_VECTORISED(scale_values, (gg_units * units, double *y, double *w), (units, y, w))

gg_error gg_units_scale_points(gg_units *units) {
    const int64_t n = units->n, padded = (n + GG_PADDING) / 8 * 8 + 8;
    GG_TRY(gg_reserve(&units->memory, 3 * padded + 8, sizeof(double)));
    double *x = gg_next_cache_line(units->memory.data), *y = x + padded, *w = y + padded;
    if (!units->has_x) {
        const double scale = ldexp(1, -units->x_exponent);
        for (int64_t i = 0; i < n; i++) x[i] = units->x[i] * scale;
        for (int64_t i = n; i < padded; i++) {
            x[i] = x[n - 1];
            y[i] = w[i] = 0;
        }
    }
    if (!units->has_y) scale_values_on(units->simd, units, y, w);
    units->points = (gg_points){n, x, y, w};
    units->has_x = units->has_y = 1;
    return GG_OK;
}

gg_error gg_units_convert(const gg_units *units, const gg_spline *from, gg_conversion way,
                          gg_spline *to) {
    assert(from != to);
    const int k = units->k, to_user = way == GG_TO_USER;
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

#include "columns.h"

/* Runs `call` with `name` set to the width: as a constant if it is small, so that loops unroll. */
#define WITH_WIDTH(width, name, call)                     \
    switch (width) {                                      \
    case 1: { const int64_t name = 1; call; } break;      \
    case 2: { const int64_t name = 2; call; } break;      \
    case 3: { const int64_t name = 3; call; } break;      \
    case 4: { const int64_t name = 4; call; } break;      \
    default: { const int64_t name = width; call; } break; \
    }

static inline int64_t point_of(gg_layout layout, int64_t row) {
    return layout.point ? layout.point[row] : row;
}

static inline double factor_of(gg_layout layout, int64_t row) {
    return layout.factor ? layout.factor[row] : 1;
}

void gg_layout_sum(gg_layout layout, const double *by_row, int power, double *restrict sums) {
    assert(power == 1 || power == 2);
    for (int64_t row = 0; row < layout.rows; row++) {
        const double z = factor_of(layout, row);
        sums[point_of(layout, row)] += (power == 2 ? z * z : z) * by_row[row];
    }
}

void gg_layout_move(gg_layout layout, const double *change, const double *curvature,
                    double *restrict eta, double *restrict pull) {
    for (int64_t row = 0; row < layout.rows; row++) {
        const double move = factor_of(layout, row) * change[point_of(layout, row)];
        eta[row] += move;
        pull[row] -= curvature[row] * move;
    }
}

static inline void at_rows(gg_columns c, int64_t width, gg_layout layout, int32_t *restrict first,
                           double *restrict entries) {
    for (int64_t row = 0; row < layout.rows; row++) {
        const int64_t i = point_of(layout, row);
        const double z = factor_of(layout, row);
        first[row] = c.first[i];
        for (int64_t f = 0; f < width; f++) entries[row * width + f] = z * c.entries[i * width + f];
    }
}

void gg_columns_at_rows(gg_columns c, gg_layout layout, int32_t *first, double *entries) {
    WITH_WIDTH(c.width, width, at_rows(c, width, layout, first, entries))
}

static inline void times(gg_columns c, int64_t width, const double *coefficients,
                         double *restrict out) {
    for (int64_t i = 0; i < c.count; i++) {
        double sum = 0;
        for (int64_t f = 0; f < width; f++)
            sum += c.entries[i * width + f] * coefficients[c.first[i] + f];
        out[i] = sum;
    }
}

void gg_columns_times(gg_columns c, const double *coefficients, double *out) {
    WITH_WIDTH(c.width, width, times(c, width, coefficients, out))
}

/* The row after the last that shares row i's columns. Within such a run, sums stay in registers. */
static inline int64_t end_of_run(gg_columns c, int64_t i) {
    const int32_t first = c.first[i];
    while (i < c.count && c.first[i] == first) i++;
    return i;
}

static inline void transposed_times(gg_columns c, int64_t width, const double *v,
                                    double *restrict out) {
    for (int64_t i = 0; i < c.count;) {
        double *sums = out + c.first[i];
        for (const int64_t end = end_of_run(c, i); i < end; i++)
            for (int64_t f = 0; f < width; f++) sums[f] += c.entries[i * width + f] * v[i];
    }
}

void gg_columns_transposed_times(gg_columns c, const double *v, double *out) {
    WITH_WIDTH(c.width, width, transposed_times(c, width, v, out))
}

static inline void add_to_band(gg_columns c, int64_t width, const double *w,
                               double *restrict band) {
    for (int64_t i = 0; i < c.count;) {
        double *sums = band + c.first[i] * width;
        for (const int64_t end = end_of_run(c, i); i < end; i++) {
            const double *row = c.entries + i * width;
            for (int64_t f = 0; f < width; f++)
                for (int64_t g = f; g < width; g++) sums[f * width + g - f] += w[i] * row[f] * row[g];
        }
    }
}

void gg_columns_band(gg_columns c, const double *w, double *band) {
    WITH_WIDTH(c.width, width, add_to_band(c, width, w, band))
}

static inline void cross(gg_columns a, int64_t a_width, gg_columns b, int64_t b_width,
                         const double *w, int64_t stride, double *restrict out) {
    for (int64_t i = 0; i < a.count; i++) {
        double *corner = out + a.first[i] * stride + b.first[i];
        for (int64_t f = 0; f < a_width; f++) {
            const double left = w[i] * a.entries[i * a_width + f];
            for (int64_t g = 0; g < b_width; g++)
                corner[f * stride + g] += left * b.entries[i * b_width + g];
        }
    }
}

void gg_columns_cross(gg_columns a, gg_columns b, const double *w, int64_t stride, double *out) {
    assert(a.count == b.count);
    WITH_WIDTH(a.width, a_width,
               WITH_WIDTH(b.width, b_width, cross(a, a_width, b, b_width, w, stride, out)))
}

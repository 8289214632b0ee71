#include "spline.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

gg_error gg_spline_reserve(gg_spline *spline, int64_t count, int k) {
    assert(0 <= k && k <= GG_MAX_ORDER);
    gg_error error = gg_reserve(&spline->memory[0], count, sizeof(int64_t));
    if (!error) error = gg_reserve(&spline->memory[1], count, sizeof(double));
    if (!error) error = gg_reserve(&spline->memory[2], count, (size_t)(k + 1) * sizeof(double));
    spline->start = spline->memory[0].data;
    spline->jump = spline->memory[1].data;
    spline->coef = spline->memory[2].data;
    return error;
}

void gg_spline_free(gg_spline *spline) {
    for (int i = 0; i < 3; i++) free(spline->memory[i].data);
    *spline = (gg_spline){0};
}

gg_error gg_spline_append(gg_spline *spline, int k, const gg_spline *source, int64_t from,
                          int64_t to, int64_t shift) {
    if (to <= from) return GG_OK;
    assert(spline != source && 0 <= from && to <= source->count);
    const int64_t at = spline->count, count = to - from;
    GG_TRY(gg_spline_reserve(spline, at + count, k));
    for (int64_t s = 0; s < count; s++) spline->start[at + s] = source->start[from + s] + shift;
    memcpy(spline->jump + at, source->jump + from, (size_t)count * sizeof(double));
    memcpy(spline->coef + at * (k + 1), source->coef + from * (k + 1),
           (size_t)(count * (k + 1)) * sizeof(double));
    spline->count += count;
    return GG_OK;
}

int64_t gg_spline_knots(const gg_spline *spline) {
    int64_t knots = 0;
    for (int64_t s = 0; s < spline->count; s++) knots += spline->jump[s] != 0;
    return knots;
}

/* Newton coefficients through k+1 points. Returns the size of the terms in the last one. */
static double divided_differences(const double *x, const double *beta, int k, double *coef) {
    double size[GG_MAX_ORDER + 1];
    for (int m = 0; m <= k; m++) {
        coef[m] = beta[m];
        size[m] = fabs(beta[m]);
    }
    for (int level = 1; level <= k; level++)
        for (int m = k; m >= level; m--) {
            const double inverse = 1 / (x[m] - x[m - level]);
            coef[m] = (coef[m] - coef[m - 1]) * inverse;
            size[m] = (size[m] + size[m - 1]) * inverse;
        }
    return size[k];
}

gg_error gg_spline_through(int64_t n, const double *x, int k, const double *beta,
                           gg_spline *spline) {
    assert(k < n);
    GG_TRY(gg_spline_reserve(spline, n, k));
    const double factorial = gg_factorial(k);
    double last = 0, last_size = 0;
    for (int64_t p = 0; p < n - k; p++) {
        double *coef = spline->coef + p * (k + 1);
        const double size = divided_differences(x + p, beta + p, k, coef), step = coef[k] - last;
        const int is_knot = p > 0 && fabs(step) > k * DBL_EPSILON * (size + last_size);
        spline->start[p] = p;
        spline->jump[p] = is_knot ? factorial * step : 0;
        last = coef[k];
        last_size = size;
    }
    for (int64_t p = n - k; p < n; p++) { /* the last polynomial again, exact at its own point */
        double *coef = spline->coef + p * (k + 1);
        memcpy(coef, coef - (k + 1), (size_t)(k + 1) * sizeof(double));
        for (int m = 1; m < k; m++) coef[m] += (x[gg_imin(p + m, n - 1)] - x[p - 1]) * coef[m + 1];
        coef[0] = beta[p];
        spline->start[p] = p;
        spline->jump[p] = 0;
    }
    spline->count = n;
    return GG_OK;
}

/* Horner's rule on the Newton form whose nodes start at x[p], carrying derivatives along. */
static inline double newton_form(int64_t n, const double *x, int64_t p, int k, const double *coef,
                                 int deriv, double at) {
    assert(0 <= p && p < n && deriv >= 0);
    if (at != at) return at;
    if (deriv > k) return 0;
    if (deriv == 0) {
        if (at == x[p]) return coef[0];
        double value = coef[k];
        for (int m = k - 1; m >= 0; m--) value = value * (at - x[gg_imin(p + m, n - 1)]) + coef[m];
        return value;
    }
    double taylor[GG_MAX_ORDER + 1] = {coef[k]};
    for (int m = k - 1; m >= 0; m--) {
        const double step = at - x[gg_imin(p + m, n - 1)];
        for (int d = deriv; d > 0; d--) taylor[d] = taylor[d] * step + taylor[d - 1];
        taylor[0] = taylor[0] * step + coef[m];
    }
    return taylor[deriv] * gg_factorial(deriv);
}

/* Piece s holds to the right of this: it meets the one before at the k points from start[s] on. */
static inline double holds_from(int64_t n, const double *x, int k, const gg_spline *spline, int64_t s) {
    if (s == 0 || s == spline->count) return s ? INFINITY : -INFINITY;
    return x[gg_imin(spline->start[s] + k - 1, n - 1)];
}

/* The piece that holds at t, which is likely to be soon after piece `last`. */
static inline int64_t piece_at(int64_t n, const double *x, int k, const gg_spline *spline, double t,
                               int64_t last) {
    enum { SOON = 4 };
    int64_t s = last, span = gg_imin(SOON, spline->count - last);
    if (!(holds_from(n, x, k, spline, s) < t && t <= holds_from(n, x, k, spline, s + span)))
        s = 0, span = spline->count;
    for (; span > 1; span -= span / 2)
        s += x[gg_imin(spline->start[s + span / 2] + k - 1, n - 1)] < t ? span / 2 : 0;
    return s;
}

/* newton_form's values at many points, one power at a time, so that the loops vectorise. */
static void newton_values(int64_t n, const double *x, int64_t p, int k, const double *coef,
                          int64_t count, const double *restrict at, double *restrict out) {
    for (int64_t i = 0; i < count; i++) out[i] = coef[k];
    for (int m = k - 1; m >= 0; m--) {
        const double node = x[gg_imin(p + m, n - 1)], term = coef[m];
        for (int64_t i = 0; i < count; i++) out[i] = out[i] * (at[i] - node) + term;
    }
}

void gg_spline_predict(int64_t n, const double *x, int k, const gg_spline *spline, int deriv,
                       int64_t m, const double *at, double *out) {
    enum { SHORTEST_RUN = 8, LONGEST_RUN = 1024 };
    const int64_t *start = spline->start, count = spline->count;
    assert(count >= 1 && start[0] == 0 && start[count - 1] < n);
    for (int64_t i = 0, s = 0, run; i < m; i += run) {
        const double t = at[i];
        s = piece_at(n, x, k, spline, t, s);
        const double from = gg_max(holds_from(n, x, k, spline, s), x[start[s]]);
        const double to = s + 1 < count ? x[start[s + 1] - (k == 0)] : INFINITY;
        /* The points in a row that are clearly this piece's. */
        const int64_t most = gg_imin(m - i, LONGEST_RUN);
        for (run = 0; run < most && at[i + run] > from && at[i + run] < to;) run++;
        if (deriv == 0 && run >= SHORTEST_RUN) {
            newton_values(n, x, start[s], k, spline->coef + s * (k + 1), run, at + i, out + i);
            continue;
        }
        /* Neighbours agree at k data points. There the owner is the more accurate. */
        if (deriv == 0 && k > 0 && t >= to && s + 1 < count) {
            int64_t point = start[s + 1];
            while (point < n - 1 && x[point] < t) point++;
            while (x[point] == t && s + 1 < count && start[s + 1] <= point) s++;
        }
        run = gg_imax(run, 1);
        for (int64_t j = i; j < i + run; j++)
            out[j] = newton_form(n, x, start[s], k, spline->coef + s * (k + 1), deriv, at[j]);
    }
}

void gg_interpolate(int64_t n, const double *x, int k, const double *beta, int deriv, int64_t m,
                    const double *at, const int64_t *above, double *out) {
    double coef[GG_MAX_ORDER + 1];
    for (int64_t i = 0; i < m; i++) {
        assert(0 <= above[i] && above[i] <= n);
        const int64_t point = gg_imin(above[i], n - 1), p = gg_imax(point - k, 0);
        if (deriv == 0 && x[point] == at[i]) {
            out[i] = beta[point];
        } else {
            divided_differences(x + p, beta + p, k, coef);
            out[i] = newton_form(n, x, p, k, coef, deriv, at[i]);
        }
    }
}

#include "differences.h"

#include <float.h>
#include <math.h>
#include <string.h>

gg_differences gg_differences_on(int64_t n, const double *x, int k, double *scale) {
    assert(0 <= k && k < n);
    for (int l = 1; l <= k; l++)
        for (int64_t i = 0; i < n; i++)
            scale[(l - 1) * n + i] = i + l < n ? l / (x[i + l] - x[i]) : 0;
    return (gg_differences){n, scale};
}

static const double *level(gg_differences d, int l) { return d.scale + (l - 1) * d.n; }

void gg_differences_apply(gg_differences d, int k, const double *b, double *out) {
    if (k == 0) memmove(out, b, (size_t)d.n * sizeof(double));
    for (int l = 1; l <= k; l++, b = out) {
        const double *scale = level(d, l);
        for (int64_t i = 0; i < d.n - l; i++) out[i] = (b[i + 1] - b[i]) * scale[i];
    }
}

void gg_differences_add_transpose(gg_differences d, int k, double *a, double *out) {
    for (int l = k; l >= 1; l--) {
        const double *scale = level(d, l);
        double before = 0;
        for (int64_t i = 0; i < d.n - l; i++) {
            const double here = a[i] * scale[i];
            a[i] = before - here;
            before = here;
        }
        a[d.n - l] = before;
    }
    for (int64_t i = 0; i < d.n; i++) out[i] += a[i];
}

void gg_differences_solve_transpose(gg_differences d, int k, double *g) {
    for (int l = 1; l <= k; l++) {
        const double *scale = level(d, l);
        double sum = 0;
        for (int64_t i = 0; i < d.n - l; i++) {
            sum -= g[i];
            g[i] = sum / scale[i];
        }
    }
}

void gg_differences_row(gg_differences d, int k, int64_t j, double *row) {
    assert(0 <= j && j + k < d.n);
    row[0] = 1;
    for (int l = k; l >= 1; l--) {
        const double *scale = level(d, l) + j;
        row[k - l + 1] = 0;
        for (int t = k - l; t >= 0; t--) {
            row[t + 1] += row[t] * scale[t];
            row[t] *= -scale[t];
        }
    }
}

double gg_differences_error(gg_differences d, int k, const double *b, double *scratch) {
    double *value = scratch, *error = scratch + d.n, total = 0;
    for (int64_t i = 0; i < d.n; i++) {
        value[i] = b[i];
        error[i] = 0;
    }
    for (int l = 1; l <= k; l++) {
        const double *scale = level(d, l);
        for (int64_t i = 0; i < d.n - l; i++) { /* four roundings: two of them in the scale */
            value[i] = (value[i + 1] - value[i]) * scale[i];
            error[i] = (error[i + 1] + error[i]) * scale[i] + 2 * DBL_EPSILON * fabs(value[i]);
        }
    }
    for (int64_t i = 0; i < d.n - k; i++) total += 2 * error[i];
    return total;
}

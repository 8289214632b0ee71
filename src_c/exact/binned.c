#include "binned.h"

#include <stdlib.h>

enum { FEWEST_NODES = 10000 };

/* The start's jumps are overstated by this factor. Its pieces do not join, which could otherwise
 * make it seem better than the optimum. */
#define JUMP_MARGIN 1.001

void gg_binned_free(gg_binned *binned) {
    gg_spline_free(&binned->start);
    free(binned->memory.data);
}

int gg_binning_pays(const gg_problem *whole, int k) {
    return k > 0 && whole->n >= GG_BIN * FEWEST_NODES && !whole->first && !whole->offset;
}

gg_error gg_bin(gg_binned *binned, const gg_problem *whole) {
    const int64_t n = whole->n, count = (n - 1) / GG_BIN + 1;
    GG_TRY(gg_reserve(&binned->memory, 3 * count, sizeof(double)));
    double *x = binned->memory.data, *y = x + count, *w = y + count;
    binned->problem = (gg_problem){.n = count, .x = x, .y = y, .w = w};
    x[0] = whole->x[0], w[0] = whole->w[0], y[0] = whole->w[0] * whole->y[0];
    for (int64_t node = 1; node < count; node++) {
        const int64_t from = (node - 1) * GG_BIN, to = node + 1 < count ? from + GG_BIN : n - 1;
        x[node] = whole->x[to], w[node] = y[node] = 0;
        for (int64_t i = from + 1; i <= to; i++) {
            const double share = (whole->x[i] - x[node - 1]) / (x[node] - x[node - 1]);
            const double ahead = share * whole->w[i], behind = (1 - share) * whole->w[i];
            w[node - 1] += behind, y[node - 1] += behind * whole->y[i];
            w[node] += ahead, y[node] += ahead * whole->y[i];
        }
    }
    for (int64_t node = 0; node < count; node++) y[node] /= w[node];
    return GG_OK;
}

gg_error gg_unbin(gg_binned *binned, const gg_problem *whole, int k, const gg_spline *solution) {
    const gg_problem *bins = &binned->problem;
    gg_spline *start = &binned->start;
    start->count = 0;
    GG_TRY(gg_spline_append(start, k, solution, 0, solution->count, 0));
    for (int64_t s = 0; s < start->count; s++) {
        /* A knot lies at the mean of the k points from its piece's start on. */
        const int64_t bin = solution->start[s], middle = bin * GG_BIN + (k - 1) * (GG_BIN - 1) / 2;
        const int64_t point = s ? gg_imin(middle, whole->n - (start->count - s)) : 0;
        double *coef = start->coef + s * (k + 1), nodes[GG_MAX_ORDER];
        for (int m = 0; m < k; m++) nodes[m] = bins->x[gg_imin(bin + m, bins->n - 1)];
        /* Horner's rule puts a new node in front of a Newton form's others, and drops the last. */
        for (int node = k - 1; node >= 0; node--) {
            const double at = whole->x[gg_imin(point + node, whole->n - 1)];
            for (int m = k - 1; m >= 0; m--) {
                coef[m] += (at - nodes[m]) * coef[m + 1];
                nodes[m] = m ? nodes[m - 1] : at;
            }
        }
        start->start[s] = point;
        start->jump[s] *= JUMP_MARGIN;
    }
    return GG_OK;
}

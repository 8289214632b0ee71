#include "normal.h"

#include <stdlib.h>

gg_error gg_normal_entries(gg_sparse D, gg_sparse transpose, gg_sparse upper, const double *h,
                           const double *theta, gg_watch *watch, double *entries, double *row) {
    for (int64_t i = 0; i < upper.rows; i++) row[i] = 0;
    for (int64_t i = 0; i < upper.rows; i++) {
        int64_t products = 0;
        row[i] = h[i];
        for (int64_t at = transpose.first[i]; at < transpose.first[i + 1]; at++) {
            const int64_t j = transpose.column[at];
            const double factor = theta[j] * transpose.value[at];
            for (int64_t p = D.first[j + 1] - 1; p >= D.first[j] && D.column[p] >= i; p--)
                row[D.column[p]] += factor * D.value[p];
            products += D.first[j + 1] - D.first[j];
        }
        for (int64_t at = upper.first[i]; at < upper.first[i + 1]; at++) {
            entries[at] = row[upper.column[at]];
            row[upper.column[at]] = 0;
        }
        GG_TRY(gg_tick(watch, products / 8));
    }
    return GG_OK;
}

/* Row i of the factor has an entry at each node on the paths of the elimination tree that lead
 * from the matrix's own entries up to i (Liu, 1990). */
gg_error gg_normal_fill(gg_sparse lower, gg_fill limit, gg_watch *watch, gg_fill *fill) {
    const int64_t n = lower.rows;
    int64_t *parent = gg_allocate(3 * n, sizeof(int64_t));
    if (!parent) return GG_NO_MEMORY;
    int64_t *last_row = parent + n, *length = last_row + n;
    gg_error error = GG_OK;
    *fill = (gg_fill){0, 0};
    for (int64_t i = 0; i < n && !error; i++) {
        int64_t entries = 1, work = 1;
        parent[i] = -1, last_row[i] = i, length[i] = 1;
        for (int64_t at = lower.first[i]; at < lower.first[i + 1]; at++)
            for (int64_t j = lower.column[at]; last_row[j] != i; j = parent[j]) {
                if (parent[j] < 0) parent[j] = i;
                last_row[j] = i;
                work += 2 * length[j]++ + 1;
                entries++;
            }
        fill->entries += (double)entries, fill->work += (double)work;
        if (fill->entries > limit.entries || fill->work > limit.work) break;
        error = gg_tick(watch, entries / 4);
    }
    free(parent);
    return error;
}

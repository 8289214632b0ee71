#include "regions.h"

/* A parent never comes after its child, so a region's root is its first cell. */
static int64_t root_of(int64_t *parent, int64_t cell) {
    while (parent[cell] != cell) cell = parent[cell] = parent[parent[cell]];
    return cell;
}

void gg_regions_join(const gg_sheet *sheet, const double *z, const double *beta, int64_t *parent) {
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        for (int64_t i = 1; i < tile.n; i++)
            for (int64_t j = 0; j < tile.width; j++) {
                const int64_t slot = tile.slot + j * tile.n + i;
                int64_t a = tile.cell + tile.steps[i - 1] + j, b = tile.cell + tile.steps[i] + j;
                if (z ? z[slot - 1] != z[slot] : beta[a] != beta[b]) continue;
                a = root_of(parent, a), b = root_of(parent, b);
                parent[gg_imax(a, b)] = gg_imin(a, b);
            }
    }
}

int64_t gg_regions_average(int64_t n, int64_t *parent, const double *w, const double *beta,
                           double *level, double *mass) {
    int64_t count = 0;
    for (int64_t cell = 0; cell < n; cell++) {
        const int64_t root = parent[cell] = parent[parent[cell]];
        const double weight = w ? w[cell] : 1;
        level[cell] = mass[cell] = 0;
        level[root] += weight * (beta[cell] - beta[root]);
        mass[root] += weight;
    }
    for (int64_t cell = 0; cell < n; cell++) {
        if (parent[cell] == cell) level[cell] = beta[cell] + level[cell] / mass[cell], count++;
        else level[cell] = level[parent[cell]];
    }
    return count;
}

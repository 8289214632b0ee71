#include "copy.h"

#include <math.h>

static void spread(gg_tile tile, gg_copy copy, gg_force force) {
    const double *z = copy.z + tile.slot, *v = copy.v + tile.slot, rho = copy.rho;
    GG_EACH_POINT(tile, force.pull, force.pull[cell] += rho * z[at] - v[at]);
    if (force.stiffness && rho > 0)
        GG_EACH_POINT(tile, force.stiffness, force.stiffness[cell] += rho);
}

gg_error gg_copy_step(const gg_sheet *sheet, gg_copy copy, const double *beta, gg_force force,
                      gg_tools *tools, gg_watch *watch, gg_copy_sums *sums) {
    double *restrict target = gg_tools_buffer(tools, 0);
    double *restrict fitted = gg_tools_buffer(tools, 1);
    const double rho = copy.rho, inverse = 1 / rho;
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        GG_EACH_POINT(tile, beta, target[at] = beta[cell]);
        for (int64_t j = 0, n = tile.n; j < tile.width; j++) {
            double *restrict z = copy.z + tile.slot + j * n, *restrict v = copy.v + tile.slot + j * n;
            double *restrict y = target + j * n, z_moved = 0, v_moved = 0;
            for (int64_t i = 0; i < n; i++) y[i] = z[i] + copy.relaxation * (y[i] - z[i]) + inverse * v[i];
            gg_line_fit fit;
            GG_TRY(gg_line_solve(&tools->solver, gg_tile_line(sheet, tile, j), y, NULL,
                                 copy.lambda * inverse, watch, fitted, &fit));
            for (int64_t i = 0; i < n; i++) {
                const double dual = rho * (y[i] - fitted[i]);
                z_moved += (fitted[i] - z[i]) * (fitted[i] - z[i]);
                v_moved += (dual - v[i]) * (dual - v[i]);
                z[i] = fitted[i], v[i] = dual;
            }
            sums->z_moved += z_moved, sums->v_moved += v_moved;
            sums->variation += fit.variation, sums->inexact += !fit.exact;
        }
        if (force.pull) spread(tile, copy, force);
    }
    return GG_OK;
}

void gg_copy_spread(const gg_sheet *sheet, gg_copy copy, gg_force force) {
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) spread(tile, copy, force);
}

double gg_sheet_variation(const gg_sheet *sheet, const double *beta, gg_tools *tools) {
    double *values = gg_tools_buffer(tools, 0), total = 0;
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        GG_EACH_POINT(tile, beta, values[at] = beta[cell]);
        for (int64_t j = 0; j < tile.width; j++)
            total += gg_line_variation(&tools->solver, gg_tile_line(sheet, tile, j),
                                       values + j * tile.n);
    }
    return total;
}

gg_error gg_sheet_flatten(const gg_sheet *sheet, double *beta, gg_tools *tools, gg_watch *watch) {
    double *values = gg_tools_buffer(tools, 0), *fitted = gg_tools_buffer(tools, 1);
    gg_line_fit fit;
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        GG_EACH_POINT(tile, beta, values[at] = beta[cell]);
        for (int64_t j = 0; j < tile.width; j++)
            GG_TRY(gg_line_solve(&tools->solver, gg_tile_line(sheet, tile, j), values + j * tile.n,
                                 NULL, INFINITY, watch, fitted + j * tile.n, &fit));
        GG_EACH_POINT(tile, beta, beta[cell] = fitted[at]);
    }
    return GG_OK;
}

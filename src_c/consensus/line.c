#include "line.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fused/dp.h"
#include "fused/chain.h"

enum { MAX_STEPS = 10000 };

gg_error gg_line_solver_open(gg_line_solver *solver, int k, int64_t longest, gg_simd simd) {
    *solver = (gg_line_solver){.k = k, .simd = simd};
    solver->scratch = gg_allocate(GG_DP_SCRATCH(longest) + 2 * longest, sizeof(double));
    if (!solver->scratch) return GG_NO_MEMORY;
    solver->ones = solver->scratch + GG_DP_SCRATCH(longest);
    solver->inverses = solver->ones + longest;
    for (int64_t i = 0; i < longest; i++) solver->ones[i] = 1, solver->inverses[i] = 1 / (i + 1.0);
    if (k == 0) return GG_OK;
    if (!(solver->squares = gg_gaussian_create(k, 0, simd))) return GG_NO_MEMORY;
    return gg_spline_reserve(&solver->seed, longest, k);
}

void gg_line_solver_close(gg_line_solver *solver) {
    gg_gaussian_destroy(solver->squares);
    gg_spline_free(&solver->seed);
    free(solver->scratch);
}

double gg_line_variation(gg_line_solver *solver, gg_line line, const double *beta) {
    const int k = solver->k;
    double *level = solver->scratch, total = 0;
    for (int m = 1; m <= k; m++, beta = level)
        for (int64_t i = 0; i < line.n - m; i++)
            level[i] = m * (beta[i + 1] - beta[i]) / (line.x[i + m] - line.x[i]);
    const double *edge = line.edge ? line.edge : solver->ones;
    for (int64_t i = 0; i < line.n - k - 1; i++) total += edge[i] * fabs(beta[i + 1] - beta[i]);
    return total;
}

static gg_error recall_knots(gg_line_solver *solver, gg_line line) {
    gg_spline *seed = &solver->seed;
    int64_t count = 1;
    seed->start[0] = 0, seed->jump[0] = 0;
    for (int64_t i = 1; i < line.n - solver->k; i++) {
        seed->start[count] = i, seed->jump[count] = line.knots[i];
        count += line.knots[i] != 0;
    }
    seed->count = count;
    memset(seed->coef, 0, (size_t)(count * (solver->k + 1)) * sizeof(double));
    return gg_gaussian_seed(solver->squares, seed);
}

gg_error gg_line_solve(gg_line_solver *solver, gg_line line, const double *y, const double *w,
                       double lambda, gg_watch *watch, double *beta, gg_line_fit *fit) {
    GG_TRY(gg_tick(watch, (solver->k ? 16 : 4) * line.n));
    if (solver->k == 0 || lambda == 0) {
        const gg_chain chain = {line.n, y, w, line.edge, lambda};
        *fit = (gg_line_fit){0, 1};
        if (lambda == 0) {
            memcpy(beta, y, (size_t)line.n * sizeof(double));
        } else if (!gg_chain_scan(chain, solver->inverses, gg_usual_patience(line.n), beta,
                                  &fit->variation)) {
            gg_chain_dp(chain, solver->ones, beta, solver->scratch);
            fit->variation = gg_line_variation(solver, line, beta);
        }
        return GG_OK;
    }
    gg_gaussian *squares = solver->squares;
    if (solver->placed != line.x) GG_TRY(gg_gaussian_place(squares, line.n, solver->placed = line.x));
    GG_TRY(gg_gaussian_load(squares, y, w ? w : solver->ones));
    GG_TRY(recall_knots(solver, line));
    gg_certificate certificate;
    const gg_request request = {.box = {-lambda, lambda}, .max_steps = MAX_STEPS};
    GG_TRY(gg_gaussian_solve(squares, request, watch, &certificate));

    const gg_spline *spline = gg_gaussian_spline(squares);
    gg_spline_values(line.n, line.x, solver->k, spline, solver->simd, beta);
    *fit = (gg_line_fit){0, certificate.exact};
    memset(line.knots, 0, (size_t)line.n);
    for (int64_t s = 1; s < spline->count; s++) {
        line.knots[spline->start[s]] = (int8_t)((spline->jump[s] > 0) - (spline->jump[s] < 0));
        fit->variation += fabs(spline->jump[s]);
    }
    return GG_OK;
}

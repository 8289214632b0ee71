#include "levels.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "fused/dp.h"
#include "fused/screen.h"

void gg_levels_free(gg_levels *fused) {
    free(fused->starts.data);
    free(fused->means.data);
    free(fused->weights.data);
    free(fused->levels.data);
    free(fused->scratch.data);
}

/* Groups the points that gg_screen expects to fuse. Returns their count, or 0. */
static int64_t guess_groups(gg_levels *fused, const gg_units *data, gg_box box) {
    const double weight = data->w[0];
    if (!data->equal_weights) return 0;
    int64_t *starts = fused->starts.data;
    double *means = fused->means.data, *weights = fused->weights.data;
    const double width = (box.upper - box.lower) / weight;
    const int64_t count =
        gg_screen(data->n, data->y, data->mean, data->spread, width, data->simd, starts, means);
    for (int64_t group = 0; group < count; group++) {
        const double length = (double)(starts[group + 1] - starts[group]);
        means[group] /= length;
        weights[group] = weight * length;
    }
    return count;
}

/* Runs the DP on the groups, or on the points if there are none, and keeps its runs of equal values.
 * Returns their count, with `starts` and `levels` filled. */
static int64_t find_runs(gg_levels *fused, const gg_units *data, gg_box box, int64_t groups) {
    int64_t *starts = fused->starts.data, count = 1;
    double *levels = fused->levels.data;
    const int shrunk = groups > 0;
    const int64_t size = shrunk ? groups : data->n;
    if (shrunk) gg_dp(size, fused->means.data, fused->weights.data, 0, box, levels, fused->scratch.data);
    else gg_dp(size, data->y, data->equal_weights && data->w[0] == 1 ? NULL : data->w, data->mean, box, levels, fused->scratch.data);
    starts[0] = 0;
    double last = levels[0];
    for (int64_t i = 1; i < size; i++) {
        const double level = levels[i];
        starts[count] = shrunk ? starts[i] : i;
        levels[count] = level;
        count += level != last;
        last = level;
    }
    starts[count] = data->n;
    return count;
}

typedef struct {
    double weight, sum, mass, squares; /* of w, w r, w |r| and w r^2 */
    double least, most;                /* of the partial sums of w r before the last point */
} run_sums;

static inline run_sums sum_run(const gg_units *data, int64_t p, int64_t q, double level) {
    run_sums run = {0};
    for (int64_t i = p; i < q; i++) {
        const double residual = (data->y[i] - data->mean) - level, pull = data->w[i] * residual;
        run.least = gg_min(run.least, run.sum);
        run.most = gg_max(run.most, run.sum);
        run.weight += data->w[i];
        run.sum += pull;
        run.mass += fabs(pull);
        run.squares += pull * residual;
    }
    return run;
}

static gg_error solve_groups(gg_levels *fused, const gg_units *data, gg_box box, gg_box reachable, int64_t groups,
                             gg_outcome *outcome, double *loss, gg_spline *spline) {
    const int64_t runs = find_runs(fused, data, reachable, groups), *starts = fused->starts.data;
    fused->runs = 0;
    GG_TRY(gg_spline_reserve(spline, runs, 0));
    const double *levels = fused->levels.data;
    double *means = fused->means.data, *weights = fused->weights.data;

    /* Given the runs and the signs between them, each level has a closed form. */
    const double bounds[2] = {reachable.lower, reachable.upper};
    double squares = 0, penalty = 0, variation = 0, excess = 0, dual = 0, last = 0, last_fuzz = 0;
    int64_t count = 0;
    int violated = 0;
    for (int64_t r = 0; r < runs; r++) {
        const run_sums run = sum_run(data, starts[r], starts[r + 1], levels[r]);
        const double next_dual = r + 1 < runs ? bounds[levels[r + 1] > levels[r]] : 0;
        const double mismatch = run.sum - (dual - next_dual), per_weight = 1 / run.weight;
        const double shift = mismatch * per_weight, level = levels[r] + shift;
        const double rounding = 4 * DBL_EPSILON * (run.mass + fabs(dual) + fabs(level) * run.weight);
        if (starts[r + 1] - starts[r] > 1) {
            const double over = gg_max(dual - run.least - box.upper, box.lower - (dual - run.most));
            violated |= !(over <= fabs(mismatch) + rounding);
            excess = gg_max(excess, over + fabs(mismatch) + rounding);
        }
        squares += run.squares - shift * (2 * run.sum - mismatch);
        means[r] = levels[r] + run.sum * per_weight;
        weights[r] = run.weight;

        const double fuzz = rounding * per_weight, jump = r ? level - last : 0;
        if (r == 0 || fabs(jump) > fuzz + last_fuzz) { /* less is a tie in the data, not a knot */
            violated |= r && (jump > 0) != (levels[r] > levels[r - 1]);
            penalty += r ? bounds[jump > 0] * jump : 0;
            variation += fabs(jump);
            spline->start[count] = starts[r];
            spline->jump[count] = jump;
            spline->coef[count++] = data->mean + level;
            last = level, last_fuzz = fuzz;
        }
        dual = next_dual;
    }
    spline->count = count;
    fused->runs = violated ? 0 : runs;
    fused->box = reachable;
    *loss = gg_max(squares, 0) / 2;
    *outcome = (gg_outcome){.ending = violated ? GG_STALLED : GG_SETTLED,
                            .penalty = penalty, .variation = variation, .excess = excess};
    return GG_OK;
}

gg_error gg_levels_solve(gg_levels *fused, const gg_units *data, gg_box box, gg_outcome *outcome, double *loss,
                        gg_spline *spline) {
    const int64_t n = data->n;
    GG_TRY(gg_reserve(&fused->starts, n + 1, sizeof(int64_t)));
    GG_TRY(gg_reserve(&fused->means, n, sizeof(double)));
    GG_TRY(gg_reserve(&fused->weights, n, sizeof(double)));
    GG_TRY(gg_reserve(&fused->levels, n, sizeof(double)));
    GG_TRY(gg_reserve(&fused->scratch, GG_DP_SCRATCH(n), sizeof(double)));
    const double reach = 2 * data->spread * data->weight; /* no dual value is larger */
    const gg_box reachable = {gg_max(box.lower, -reach), gg_min(box.upper, reach)};
    const int grown = fused->runs && reachable.lower * fused->box.upper == reachable.upper * fused->box.lower &&
                      reachable.lower <= fused->box.lower && reachable.upper >= fused->box.upper;
    const int64_t groups = grown ? fused->runs : guess_groups(fused, data, reachable);
    GG_TRY(solve_groups(fused, data, box, reachable, groups, outcome, loss, spline));
    if (groups == 0 || outcome->ending == GG_SETTLED) return GG_OK;
    return solve_groups(fused, data, box, reachable, 0, outcome, loss, spline);
}

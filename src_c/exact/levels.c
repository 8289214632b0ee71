#include "levels.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "fused/dp.h"
#include "fused/screen.h"

#define SUM_ROUNDING (4 * DBL_EPSILON) /* of a run's sum, relative to the size of its terms */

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

/* Runs the DP on the groups, or on the points if there are none, and keeps its runs of equal
 * values. Returns their count, with `starts` and `levels` filled. */
static int64_t find_runs(gg_levels *fused, const gg_units *data, gg_box box, int64_t groups) {
    int64_t *starts = fused->starts.data, count = 1;
    double *levels = fused->levels.data;
    const int shrunk = groups > 0;
    const int64_t size = shrunk ? groups : data->n;
    const double *w = data->equal_weights && data->w[0] == 1 ? NULL : data->w;
    double *scratch = fused->scratch.data;
    assert(groups <= data->n && (!shrunk || starts[groups] == data->n));
    if (shrunk) gg_dp(size, fused->means.data, fused->weights.data, 0, box, levels, scratch);
    else gg_dp(size, data->y, w, data->mean, box, levels, scratch);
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
    double weight, sum, abs_sum, squares; /* of w, w r, w |r| and w r^2 */
    double least, most;                   /* of the partial sums of w r before the last point */
} run_sums;

/* Over the points p .. q-1, with r = y - mean - level. */
static inline run_sums sum_run(const gg_units *data, int64_t p, int64_t q, double level) {
    assert(0 <= p && p < q && q <= data->n);
    run_sums run = {0};
    for (int64_t i = p; i < q; i++) {
        const double residual = (data->y[i] - data->mean) - level;
        const double weighted = data->w[i] * residual;
        run.least = gg_min(run.least, run.sum);
        run.most = gg_max(run.most, run.sum);
        run.weight += data->w[i];
        run.sum += weighted;
        run.abs_sum += fabs(weighted);
        run.squares += weighted * residual;
    }
    return run;
}

/* Takes only the runs and the signs between them from the DP, and checks the rest.
 *
 * The dual goes along the points by u_i = u_{i-1} - w_i r_i. It is 0 at the two ends of the data,
 * and between two runs it is the bound on the side of their jump. So a run's level must make
 *
 *     sum w r = (the dual before it) - (the dual after it),
 *
 * and is shifted by what it misses, over sum w. That is the optimum if the jumps keep their signs,
 * and the dual stays in the box inside each run. */
static gg_error solve_groups(gg_levels *fused, const gg_units *data, gg_box box, gg_box finite_box,
                             int64_t groups, gg_outcome *outcome, double *loss, gg_spline *spline) {
    const int64_t runs = find_runs(fused, data, finite_box, groups), *starts = fused->starts.data;
    fused->runs = 0;
    GG_TRY(gg_spline_reserve(spline, runs, 0));
    const double *levels = fused->levels.data;
    double *means = fused->means.data, *weights = fused->weights.data;

    const double bounds[2] = {finite_box.lower, finite_box.upper};
    double squares = 0, penalty = 0, variation = 0, excess = 0, dual = 0;
    double last_level = 0, last_error = 0; /* of the last piece */
    int64_t count = 0;
    int violated = 0;
    for (int64_t r = 0; r < runs; r++) {
        const run_sums run = sum_run(data, starts[r], starts[r + 1], levels[r]);
        const double next_dual = r + 1 < runs ? bounds[levels[r + 1] > levels[r]] : 0;
        const double mismatch = run.sum - (dual - next_dual), per_weight = 1 / run.weight;
        const double shift = mismatch * per_weight, level = levels[r] + shift;
        const double terms = run.abs_sum + fabs(dual) + fabs(level) * run.weight;
        const double rounding = SUM_ROUNDING * terms;
        if (starts[r + 1] - starts[r] > 1) {
            const double over = gg_max(dual - run.least - box.upper, box.lower - (dual - run.most));
            violated |= !(over <= fabs(mismatch) + rounding);
            excess = gg_max(excess, over + fabs(mismatch) + rounding);
        }
        squares += run.squares - shift * (2 * run.sum - mismatch); /* sum w (r - shift)^2 */
        means[r] = levels[r] + run.sum * per_weight;
        weights[r] = run.weight;

        const double error = rounding * per_weight, jump = r ? level - last_level : 0;
        if (r == 0 || fabs(jump) > error + last_error) { /* less is a tie in the data, not a knot */
            violated |= r && (jump > 0) != (levels[r] > levels[r - 1]);
            penalty += r ? bounds[jump > 0] * jump : 0;
            variation += fabs(jump);
            spline->start[count] = starts[r];
            spline->jump[count] = jump;
            spline->coef[count++] = data->mean + level;
            last_level = level;
            last_error = error;
        }
        dual = next_dual;
    }
    spline->count = count;
    fused->runs = violated ? 0 : runs;
    fused->box = finite_box;
    *loss = gg_max(squares, 0) / 2;
    *outcome = (gg_outcome){.ending = violated ? GG_STALLED : GG_OPTIMAL,
                            .penalty = penalty,
                            .variation = variation,
                            .excess = excess};
    return GG_OK;
}

/* Whether `box` is `last` times a factor of at least 1. */
static int has_grown(gg_box box, gg_box last) {
    const int is_multiple = box.lower * last.upper == box.upper * last.lower;
    return is_multiple && box.lower <= last.lower && box.upper >= last.upper;
}

gg_error gg_levels_solve(gg_levels *fused, const gg_units *data, gg_box box, gg_watch *watch,
                         gg_outcome *outcome, double *loss, gg_spline *spline) {
    const int64_t n = data->n;
    GG_TRY(gg_reserve(&fused->starts, n + 1, sizeof(int64_t)));
    GG_TRY(gg_reserve(&fused->means, n, sizeof(double)));
    GG_TRY(gg_reserve(&fused->weights, n, sizeof(double)));
    GG_TRY(gg_reserve(&fused->levels, n, sizeof(double)));
    GG_TRY(gg_reserve(&fused->scratch, GG_DP_SCRATCH(n), sizeof(double)));
    const double largest_dual = 2 * data->spread * data->weight; /* at least sum w |r| */
    const gg_box finite_box = {gg_max(box.lower, -largest_dual), gg_min(box.upper, largest_dual)};
    const int keeps_runs = fused->runs && has_grown(finite_box, fused->box);
    const char *kind_of_group = keeps_runs ? "runs" : "screened groups";

    /* If the groups fail the check, a second pass takes the points themselves. */
    for (int64_t groups = keeps_runs ? fused->runs : guess_groups(fused, data, finite_box);;) {
        GG_TRY(solve_groups(fused, data, box, finite_box, groups, outcome, loss, spline));
        GG_TRACE(watch,
                 "dp: pass over %" PRId64 " %s, knots %" PRId64
                 ", objective %.12g, violation at most %.3g",
                 groups ? groups : n, groups ? kind_of_group : "points", spline->count - 1,
                 *loss + outcome->penalty, outcome->excess);
        if (groups == 0 || outcome->ending == GG_OPTIMAL) return GG_OK;
        groups = 0;
    }
}

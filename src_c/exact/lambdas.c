#include "lambdas.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "binned.h"
#include "newton.h"

#define NO_KNOTS ((gg_box){-INFINITY, INFINITY})

/* A solution on bins is a close start only if its pieces hold at least this many on average. */
enum { BINS_A_PIECE = 8, BINNED_STEPS = 30 };

struct gg_path {
    gg_loss loss;
    int k;
    gg_simd simd;
    gg_problem problem;
    int direct; /* one least squares solve does it */
    int flat;   /* y is a polynomial, which is then the solution for every box */
    gg_gaussian *squares;
    gg_newton newton;
    gg_spline dense; /* a solution known by its values alone */
    const gg_spline *solution;
    int uses_bins, is_seeded;
    gg_binned binned;
    gg_path *on_bins; /* NULL until it is needed */
};

gg_path *gg_path_create(gg_loss loss, int k, int use_dp, gg_simd simd) {
    gg_path *path = calloc(1, sizeof(gg_path));
    if (!path) return NULL;
    path->loss = loss;
    path->k = k;
    path->simd = simd;
    path->squares = gg_gaussian_create(k, use_dp, simd);
    if (path->squares) return path;
    free(path);
    return NULL;
}

void gg_path_destroy(gg_path *path) {
    if (!path) return;
    gg_gaussian_destroy(path->squares);
    gg_newton_free(&path->newton);
    gg_spline_free(&path->dense);
    gg_binned_free(&path->binned);
    gg_path_destroy(path->on_bins);
    free(path);
}

gg_error gg_path_load(gg_path *path, const gg_problem *problem, gg_watch *watch) {
    assert(problem->n >= path->k + 2);
    path->problem = *problem;
    path->direct = gg_is_quadratic(path->loss) && !problem->first && !problem->offset;
    path->flat = path->is_seeded = 0;
    path->uses_bins = !path->direct && gg_binning_pays(problem, path->k);
    path->binned.problem.n = 0;
    path->solution = gg_gaussian_spline(path->squares);
    GG_TRY(gg_gaussian_place(path->squares, problem->n, problem->x));
    if (!path->direct) return gg_newton_load(&path->newton, path->loss, problem, path->k, path->simd);
    GG_TRY(gg_gaussian_load(path->squares, problem->y, problem->w));
    return gg_gaussian_is_flat(path->squares, watch, &path->flat);
}

gg_error gg_path_seed(gg_path *path, const gg_spline *spline) {
    path->is_seeded = 1;
    if (!path->direct) gg_newton_seed(&path->newton, spline);
    return gg_gaussian_seed(path->squares, spline);
}

const gg_spline *gg_path_spline(const gg_path *path) { return path->solution; }

static gg_error keep_values(gg_path *path, const double *beta) {
    path->solution = &path->dense;
    return gg_spline_through(path->problem.n, path->problem.x, path->k, beta, &path->dense);
}

static gg_error solve_unpenalised(gg_path *path, gg_result *result) {
    *result = (gg_result){.scale = DBL_MIN};
    if (path->direct) return keep_values(path, path->problem.y);
    const gg_likelihood *likelihood = &path->newton.likelihood;
    const gg_iterate *spare = &path->newton.trial;
    const int infinite = gg_likelihood_saturate(likelihood, spare->beta);
    const gg_total_loss loss =
        gg_likelihood_measure(likelihood, spare->beta, spare->gradient, spare->curvature);
    result->loss = loss.value + likelihood->saturated;
    result->scale += loss.size;
    if (infinite) result->status = GG_NO_OPTIMUM;
    return keep_values(path, spare->beta);
}

static gg_error solve_directly(gg_path *path, gg_request request, gg_watch *watch, gg_result *result) {
    gg_certificate c;
    if (path->flat) request.box = NO_KNOTS, request.keep_knots = 0;
    GG_TRY(gg_gaussian_solve(path->squares, request, watch, &c));
    *result = (gg_result){.loss = c.loss,
                          .penalty = c.penalty,
                          .gap = path->flat ? 0 : c.gap,
                          .scale = c.loss + c.penalty + c.floor + DBL_MIN,
                          .steps = c.steps,
                          .status = c.exact ? GG_SOLVED : GG_STOPPED_SHORT};
    return GG_OK;
}

/* Seeds the path from the solution on bins. Once that has failed to suit, bins are not tried again. */
static gg_error start_from_bins(gg_path *path, gg_box box, gg_watch *watch) {
    gg_binned *binned = &path->binned;
    gg_result result;
    path->uses_bins = 0;
    if (!binned->problem.n) {
        GG_TRY(gg_bin(binned, &path->problem));
        if (!path->on_bins) path->on_bins = gg_path_create(path->loss, path->k, 0, path->simd);
        if (!path->on_bins) return GG_NO_MEMORY;
        GG_TRY(gg_path_load(path->on_bins, &binned->problem, watch));
    }
    GG_TRACE(watch, "newton: first on bins of %d points", GG_BIN);
    GG_TRY(gg_path_solve(path->on_bins, box, BINNED_STEPS, watch, &result));
    const gg_spline *solution = gg_path_spline(path->on_bins);
    if (result.status != GG_SOLVED || BINS_A_PIECE * solution->count > binned->problem.n) return GG_OK;
    GG_TRY(gg_unbin(binned, &path->problem, path->k, solution));
    path->uses_bins = 1;
    return gg_path_seed(path, &binned->start);
}

static gg_error solve(gg_path *path, gg_request request, gg_watch *watch, gg_result *result) {
    assert(request.box.lower <= 0 && request.box.upper >= 0);
    const int unpenalised = request.box.lower == 0 && request.box.upper == 0 && !request.keep_knots;
    path->solution = gg_gaussian_spline(path->squares);
    if (unpenalised && !path->flat) {
        GG_TRY(solve_unpenalised(path, result));
    } else if (path->direct) {
        GG_TRY(solve_directly(path, request, watch, result));
    } else {
        int is_spline;
        if (path->uses_bins && !path->is_seeded && !request.keep_knots)
            GG_TRY(start_from_bins(path, request.box, watch));
        GG_TRY(gg_newton_solve(&path->newton, path->squares, request, watch, result, &is_spline));
        if (!is_spline) GG_TRY(keep_values(path, path->newton.now.beta));
    }
    path->is_seeded = 0;
    if (!(result->gap <= result->scale) || result->status == GG_NO_OPTIMUM)
        result->gap = result->scale; /* the gap of a zero dual */
    result->df = gg_spline_knots(path->solution) + path->k + 1;
    return GG_OK;
}

gg_error gg_path_solve(gg_path *path, gg_box box, int64_t max_steps, gg_watch *watch,
                       gg_result *result) {
    return solve(path, (gg_request){.box = box, .max_steps = max_steps}, watch, result);
}

gg_error gg_path_refit(gg_path *path, int64_t max_steps, gg_watch *watch, gg_result *result) {
    return solve(path, (gg_request){.max_steps = max_steps, .keep_knots = 1}, watch, result);
}

gg_error gg_path_lambda_max(gg_path *path, gg_watch *watch, double *lambda_max) {
    *lambda_max = 0;
    if (path->flat) return GG_OK;
    if (!path->direct) {
        /* The second solve takes one more Newton step, whose least squares problem then has the
         * loss's own gradient to full precision. */
        gg_result result;
        for (int i = 0; i < 2; i++) {
            path->is_seeded = i;
            GG_TRY(gg_path_solve(path, NO_KNOTS, INT64_MAX, watch, &result));
        }
        if (result.status == GG_NO_OPTIMUM || result.scale <= 4 * path->newton.now.loss.rounding)
            return GG_OK;
    }
    return gg_gaussian_lambda_max(path->squares, watch, lambda_max);
}

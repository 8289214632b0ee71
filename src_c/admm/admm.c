#include "admm.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fused/dp.h"

/* The most that a row's working response may lie from the fit, where the link is a logarithm. */
#define LONGEST_STEP 1e3
#define LEAST_CURVATURE 1e-120 /* so that no weight is zero */

typedef struct {
    const gg_model *model;
    gg_splitting *splitting;
    int64_t rows;
    double *linear, *value, *slope, *curvature; /* (rows) at the point last evaluated */
    double *spare;
} evaluator;

static gg_error open_evaluator(evaluator *e, const gg_model *model, int64_t spare) {
    const int64_t rows = gg_row_count(&model->problem);
    double *memory = gg_allocate(4 * rows + spare, sizeof(double));
    gg_splitting *splitting = memory ? gg_splitting_create(model) : NULL;
    if (!splitting) {
        free(memory);
        return GG_NO_MEMORY;
    }
    *e = (evaluator){model,         splitting,         rows,              memory,
                     memory + rows, memory + 2 * rows, memory + 3 * rows, memory + 4 * rows};
    return GG_OK;
}

static void close_evaluator(evaluator *e) {
    gg_splitting_destroy(e->splitting);
    free(e->linear);
}

static double loss_at(evaluator *e, const double *point) {
    const gg_problem *problem = &e->model->problem;
    gg_point_at_rows(e->model, point, e->linear);
    if (problem->offset)
        for (int64_t r = 0; r < e->rows; r++) e->linear[r] += problem->offset[r];
    gg_loss_evaluate(e->model->loss, e->rows, problem->y, e->linear, e->value, e->slope,
                     e->curvature);
    double total = 0;
    for (int64_t r = 0; r < e->rows; r++) total += problem->w[r] * e->value[r];
    return total;
}

gg_error gg_admm_objective(const gg_model *model, const double *point, double *objective,
                           double *error) {
    evaluator e;
    GG_TRY(open_evaluator(&e, model, 0));
    const double loss = loss_at(&e, point);
    const double penalty = gg_splitting_penalty(e.splitting, point, error);
    double size = penalty;
    for (int64_t r = 0; r < e.rows; r++) size += model->problem.w[r] * fabs(e.value[r]);
    *error += (8 + sqrt((double)e.rows)) * DBL_EPSILON * size;
    *objective = loss + penalty;
    close_evaluator(&e);
    return GG_OK;
}

/* The squared error that matches the loss at the point last evaluated: its responses y and weights
 * w, and its value there. */
static double approximate(evaluator *e, const double *point, double *y, double *w) {
    const int has_log_link = !gg_is_barrier(e->model->loss);
    double squares = 0;
    gg_point_at_rows(e->model, point, y);
    for (int64_t r = 0; r < e->rows; r++) {
        const double least =
            has_log_link ? gg_max(fabs(e->slope[r]) / LONGEST_STEP, LEAST_CURVATURE) : 0;
        const double curvature = gg_max(least, e->curvature[r]), move = e->slope[r] / curvature;
        y[r] -= move;
        w[r] = e->model->problem.w[r] * curvature;
        squares += w[r] * move * move;
    }
    return squares / 2;
}

/* The loss's derivative from the point last evaluated towards another. */
static double slope_towards(evaluator *e, const double *point, const double *goal, double *move) {
    double total = 0;
    for (int64_t i = 0, size = gg_point_size(e->model); i < size; i++) move[i] = goal[i] - point[i];
    gg_point_at_rows(e->model, move, e->linear);
    for (int64_t r = 0; r < e->rows; r++)
        total += e->model->problem.w[r] * e->slope[r] * e->linear[r];
    return total;
}

static int64_t newton_spare(const gg_model *model) {
    const int64_t n = model->problem.n;
    return 2 * gg_row_count(&model->problem) + 2 * gg_point_size(model) + model->count * n +
           GG_DP_SCRATCH(n);
}

/* One DP does what ADMM would. Each point's rows are merged in place first. */
static void fuse(const gg_model *model, double *y, double *w, double *beta, double *scratch) {
    const gg_problem *problem = &model->problem;
    for (int64_t i = 0, r = 0; problem->first && i < problem->n; i++) {
        double sum = 0, weight = 0;
        for (; r < problem->first[i + 1]; r++) sum += w[r] * y[r], weight += w[r];
        y[i] = sum / weight, w[i] = weight;
    }
    gg_dp(problem->n, y, w, 0, model->blocks[0].box, beta, scratch);
}

static gg_error newton(evaluator *e, const gg_admm_settings *settings, double saturated,
                       gg_watch *watch, double *point, double *alpha, double *trace,
                       int64_t *last) {
    const gg_model *model = e->model;
    const int64_t n = model->problem.n, size = gg_point_size(model);
    const size_t bytes = (size_t)size * sizeof(double);
    const int is_direct = model->count == 1 && model->blocks[0].order == 0;
    double *y = e->spare, *w = y + e->rows, *goal = w + e->rows, *trial = goal + size;
    double *goal_alpha = is_direct ? goal : trial + size, *scratch = trial + size + model->count * n;

    for (*last = 0; *last < settings->max_iter_newton; ++*last) {
        const double before = trace[*last + 1] = trace[*last];
        const double penalty = gg_splitting_penalty(e->splitting, point, NULL);
        const double to_beat = approximate(e, point, y, w) + penalty;
        int64_t steps = 0;
        memcpy(goal, point, bytes); /* it stays so, and promises nothing, if no step is better */
        if (is_direct) fuse(model, y, w, goal, scratch);
        else
            GG_TRY(gg_splitting_run(e->splitting, y, w, to_beat, settings->obj_tol,
                                    settings->max_iter, watch, goal, goal_alpha, NULL, &steps));
        const double promised = slope_towards(e, point, goal, trial) +
                                (gg_splitting_penalty(e->splitting, goal, NULL) - penalty);
        if (!(promised < 0)) { /* either the optimum, or ADMM has yet to find the way down */
            const double tolerance = gg_max(settings->obj_tol_newton, sqrt(DBL_EPSILON));
            if (steps == settings->max_iter &&
                gg_splitting_latest(e->splitting) > (1 + tolerance) * to_beat)
                continue;
            break;
        }

        double share = 1, after;
        memcpy(trial, goal, bytes);
        for (int64_t tries = 1;; tries++) {
            GG_TRY(gg_tick(watch, 10 + 4 * e->rows));
            after = loss_at(e, trial) + gg_splitting_penalty(e->splitting, trial, NULL);
            if (after <= before + settings->alpha_ls * share * promised) break;
            if (tries == settings->max_iter_ls || share < DBL_EPSILON) break;
            share *= isfinite(after) ? settings->gamma_ls : settings->gamma_ls / 2;
            for (int64_t i = 0; i < size; i++) trial[i] = (1 - share) * point[i] + share * goal[i];
        }
        GG_TRACE(watch, "admm: Newton step %lld, objective %.12g, share %.3g of the step",
                 (long long)*last, after, share);
        if (!(after < before)) break;
        memcpy(point, trial, bytes);
        memcpy(alpha, goal_alpha, (size_t)(model->count * n) * sizeof(double));
        trace[*last + 1] = after;
        if (before - after < settings->obj_tol_newton * (before - saturated)) break;
    }
    return GG_OK;
}

gg_error gg_admm_solve(const gg_model *model, const gg_admm_settings *settings,
                       const double *gradient, double saturated, gg_watch *watch, double *point,
                       double *alpha, double *trace, int64_t *last) {
    const int is_squares = gg_is_quadratic(model->loss);
    evaluator e;
    GG_TRY(open_evaluator(&e, model, is_squares ? 0 : newton_spare(model)));
    trace[0] = loss_at(&e, point) + gg_splitting_penalty(e.splitting, point, NULL);
    gg_splitting_start(e.splitting, point, gradient);
    const gg_error error =
        is_squares
            ? gg_splitting_run(e.splitting, model->problem.y, model->problem.w, trace[0],
                               settings->obj_tol, settings->max_iter, watch, point, alpha,
                               trace + 1, last)
            : newton(&e, settings, saturated, watch, point, alpha, trace, last);
    close_evaluator(&e);
    return error;
}

#include "splitting.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fused/isotonic.h"
#include "fused/warm_dp.h"
#include "sweeps.h"

#define WINDOW 10 /* R's stopping rule sums the changes of this many steps */

/* The copy alpha is the proximal step of v, and the scaled dual is u = alpha - v. */
typedef struct {
    double *alpha, *v;
} copy;

struct gg_splitting {
    const gg_model *model;
    int64_t n, rows;
    int64_t outliers; /* that block's index, or 0 */
    double latest;
    gg_differences d;
    gg_banded factor;
    double *point, *work, *scratch, *memory;
    int64_t *first;   /* for isotonic regression */
    gg_warm_dp dp;    /* for the trend's DP */
    copy copies[];
};

static int64_t outlier_block(const gg_model *model) {
    for (int64_t b = 1; b < model->count; b++)
        if (model->blocks[b].kind == GG_OUTLIERS) return b;
    return 0;
}

int64_t gg_point_size(const gg_model *model) {
    return model->problem.n + (outlier_block(model) ? gg_row_count(&model->problem) : 0);
}

void gg_point_at_rows(const gg_model *model, const double *point, double *out) {
    const gg_problem *problem = &model->problem;
    const double *z = outlier_block(model) ? point + problem->n : NULL;
    for (int64_t i = 0, r = 0; i < problem->n; i++)
        for (; r < gg_first_row(problem, i + 1); r++) out[r] = z ? point[i] + z[r] : point[i];
}

static int64_t block_size(const gg_splitting *s, const gg_block *block) {
    return block->kind == GG_OUTLIERS ? s->rows : s->n - block->order;
}

static int is_constraint(const gg_block *block) {
    return block->kind == GG_FUSED && isinf(block->box.upper - block->box.lower);
}

static double *take(double **memory, int64_t count) { return (*memory += count) - count; }

gg_splitting *gg_splitting_create(const gg_model *model) {
    assert(model->count >= 1 && model->blocks[0].kind == GG_FUSED);
    assert(model->blocks[0].box.lower == -model->blocks[0].box.upper);
    gg_splitting *s = calloc(1, sizeof *s + (size_t)model->count * sizeof(copy));
    if (!s) return NULL;
    const int64_t n = s->n = model->problem.n, rows = s->rows = gg_row_count(&model->problem);
    const int64_t scratch = gg_imax(GG_WARM_DP_SCRATCH(n), GG_ISOTONIC_SCRATCH(n));
    int64_t total = gg_point_size(model) + rows + scratch;
    int width = 0;
    for (int64_t b = 0; b < model->count; b++) {
        width = (int)gg_imax(width, model->blocks[b].order);
        total += 2 * gg_imax(n, block_size(s, &model->blocks[b]));
    }
    double *memory = s->memory = gg_allocate(total + (2 * width + 1) * n, sizeof(double));
    s->first = gg_allocate(2 * n + 1, sizeof(int64_t));
    if (!memory || !s->first) {
        gg_splitting_destroy(s);
        return NULL;
    }
    s->model = model;
    s->dp.ends = s->first + n + 1;
    s->outliers = outlier_block(model);
    s->d = gg_differences_on(n, model->problem.x, width, take(&memory, width * n));
    s->factor = (gg_banded){n, width, take(&memory, (width + 1) * n)};
    s->point = take(&memory, gg_point_size(model));
    s->work = take(&memory, rows);
    s->scratch = take(&memory, scratch);
    for (int64_t b = 0; b < model->count; b++) {
        const int64_t size = block_size(s, &model->blocks[b]), room = gg_imax(n, size);
        s->copies[b].alpha = take(&memory, room);
        s->copies[b].v = take(&memory, room);
        for (int64_t i = size; i < room; i++) s->copies[b].alpha[i] = s->copies[b].v[i] = 0;
    }
    return s;
}

void gg_splitting_destroy(gg_splitting *s) {
    if (!s) return;
    free(s->memory);
    free(s->first);
    free(s);
}

/* What the block copies. The result lasts until `work` is next used. */
static const double *copied(gg_splitting *s, const gg_block *block, const double *point) {
    if (block->order == 0) return block->kind == GG_OUTLIERS ? point + s->n : point;
    gg_differences_apply(s->d, block->order, point, s->work);
    return s->work;
}

static double block_penalty(const gg_splitting *s, const gg_block *block, const double *values) {
    const int64_t size = block_size(s, block), is_fused = block->kind == GG_FUSED;
    double rise = 0, fall = 0;
    for (int64_t i = is_fused; i < size; i++) {
        const double t = is_fused ? values[i] - values[i - 1] : values[i];
        rise += fabs(t) + t;
        fall += fabs(t) - t;
    }
    return ((rise ? block->box.upper * rise : 0) - (fall ? block->box.lower * fall : 0)) / 2;
}

double gg_splitting_penalty(gg_splitting *s, const double *point, double *error) {
    double total = 0;
    if (error) *error = 0;
    for (int64_t b = 0; b < s->model->count; b++) {
        const gg_block *block = &s->model->blocks[b];
        total += block_penalty(s, block, copied(s, block, point));
        if (error && block->order)
            *error += gg_max(block->box.upper, -block->box.lower) *
                      gg_differences_error(s->d, block->order, point, s->scratch);
    }
    return total;
}

void gg_splitting_start(gg_splitting *s, const double *point, const double *gradient) {
    for (int64_t b = 0; b < s->model->count; b++) {
        const gg_block *block = &s->model->blocks[b];
        const size_t bytes = (size_t)block_size(s, block) * sizeof(double);
        memcpy(s->copies[b].alpha, copied(s, block, point), bytes);
        memcpy(s->copies[b].v, s->copies[b].alpha, bytes);
    }
    if (!gradient) return;
    const int order = s->model->blocks[0].order;
    memcpy(s->work, gradient, (size_t)s->n * sizeof(double));
    gg_differences_solve_transpose(s->d, order, s->work);
    for (int64_t i = 0; i < s->n - order; i++) s->copies[0].v[i] -= s->work[i];
}

/* A row's weight on beta once its z has been eliminated. */
static double reduced_weight(const gg_splitting *s, double w) {
    const double rho = s->model->blocks[s->outliers].rho;
    return s->outliers ? w * (rho / (w + rho)) : w;
}

static double alpha_plus_u(copy c, int64_t i) { return c.alpha[i] + (c.alpha[i] - c.v[i]); }

static gg_error factorise(gg_splitting *s, const double *w, gg_watch *watch) {
    double rho[GG_MAX_ORDER + 1] = {0};
    for (int64_t b = 0; b < s->model->count; b++)
        if (s->model->blocks[b].kind != GG_OUTLIERS)
            rho[s->model->blocks[b].order] += s->model->blocks[b].rho;
    for (int64_t i = 0, r = 0; i < s->n; i++)
        for (s->work[i] = 0; r < gg_first_row(&s->model->problem, i + 1); r++)
            s->work[i] += reduced_weight(s, w[r]);
    return gg_banded_factor(s->factor, s->d, s->work, rho, watch);
}

/* Minimises the augmented Lagrangian over beta and z. */
static void update_point(gg_splitting *s, const double *y, const double *w) {
    const gg_problem *problem = &s->model->problem;
    const copy outliers = s->copies[s->outliers];
    double *beta = s->point, *z = s->point + s->n;
    for (int64_t i = 0, r = 0; i < s->n; i++)
        for (beta[i] = 0; r < gg_first_row(problem, i + 1); r++) {
            const double target = s->outliers ? y[r] - alpha_plus_u(outliers, r) : y[r];
            beta[i] += reduced_weight(s, w[r]) * target;
        }
    for (int64_t b = 0; b < s->model->count; b++) {
        const gg_block block = s->model->blocks[b];
        if (block.kind == GG_OUTLIERS) continue;
        for (int64_t i = 0; i < s->n - block.order; i++)
            s->work[i] = block.rho * alpha_plus_u(s->copies[b], i);
        gg_differences_add_transpose(s->d, block.order, s->work, beta);
    }
    gg_banded_solve(s->factor, beta);
    if (!s->outliers) return;
    const double rho = s->model->blocks[s->outliers].rho;
    for (int64_t i = 0, r = 0; i < s->n; i++)
        for (; r < gg_first_row(problem, i + 1); r++)
            z[r] = (w[r] * (y[r] - beta[i]) + rho * alpha_plus_u(outliers, r)) / (w[r] + rho);
}

static void make_monotone(gg_splitting *s, const gg_block *block, const double *from, double *to) {
    const double sign = isinf(block->box.lower) ? 1 : -1;
    gg_isotonic(s->n, from, NULL, sign, 0, NULL, to, s->first, s->scratch);
}

static void proximal_step(gg_splitting *s, const gg_block *block, copy c) {
    const int64_t size = block_size(s, block);
    const gg_box box = {block->box.lower / block->rho, block->box.upper / block->rho};
    if (is_constraint(block)) make_monotone(s, block, c.v, c.alpha);
    else if (block == s->model->blocks)
        gg_warm_dp_solve(&s->dp, size, c.v, box.upper, c.alpha, s->scratch);
    else if (block->kind == GG_FUSED) gg_dp(size, c.v, NULL, 0, box, c.alpha, s->scratch);
    else
        for (int64_t i = 0; i < size; i++)
            c.alpha[i] = c.v[i] - gg_max(box.lower, gg_min(box.upper, c.v[i]));
}

/* The next step needs only the copies, so the point is free to take their zeros and constraints. */
static void make_feasible(gg_splitting *s) {
    if (s->outliers)
        memcpy(s->point + s->n, s->copies[s->outliers].alpha, (size_t)s->rows * sizeof(double));
    for (int64_t b = 1; b < s->model->count; b++)
        if (s->model->blocks[b].kind == GG_SPARSE)
            for (int64_t i = 0; i < s->n; i++)
                if (s->copies[b].alpha[i] == 0) s->point[i] = 0;
    for (int64_t b = 1; b < s->model->count; b++)
        if (is_constraint(&s->model->blocks[b]))
            make_monotone(s, &s->model->blocks[b], s->point, s->point);
}

/* Returns the new point's objective. */
static double step(gg_splitting *s, const double *y, const double *w) {
    const gg_block *trend = s->model->blocks;
    if (s->model->count == 1 && s->rows == s->n && trend->order) {
        const copy c = s->copies[0];
        const gg_sums sums = gg_admm_sweep(s->factor, s->d, trend->rho, y, w, c.alpha, c.v, s->point);
        proximal_step(s, trend, c);
        return sums.squares / 2 + trend->box.upper * sums.roughness;
    }
    update_point(s, y, w);
    for (int64_t b = 0; b < s->model->count; b++) {
        const gg_block *block = &s->model->blocks[b];
        const double *values = copied(s, block, s->point);
        const copy c = s->copies[b];
        for (int64_t i = 0, size = block_size(s, block); i < size; i++)
            c.v[i] = values[i] - (c.alpha[i] - c.v[i]);
        proximal_step(s, block, c);
    }
    make_feasible(s);
    double squares = 0;
    gg_point_at_rows(s->model, s->point, s->work);
    for (int64_t r = 0; r < s->rows; r++)
        squares += w[r] * (y[r] - s->work[r]) * (y[r] - s->work[r]);
    return squares / 2 + gg_splitting_penalty(s, s->point, NULL);
}

double gg_splitting_latest(const gg_splitting *s) { return s->latest; }

gg_error gg_splitting_run(gg_splitting *s, const double *y, const double *w, double best,
                          double tolerance, int64_t max_steps, gg_watch *watch, double *point,
                          double *alpha, double *trace, int64_t *last) {
    double changes[WINDOW] = {0}, before = best;
    GG_TRY(factorise(s, w, watch));
    for (*last = 0; *last < max_steps; ++*last) {
        GG_TRY(gg_tick(watch, 10 + 3 * s->rows * s->model->count));
        const double objective = s->latest = step(s, y, w);
        GG_TRACE(watch, "admm: step %lld, objective %.12g", (long long)*last, objective);
        if (!isfinite(objective)) break;
        if (trace) trace[*last] = objective;
        if (objective < best) {
            best = objective;
            memcpy(point, s->point, (size_t)gg_point_size(s->model) * sizeof(double));
            for (int64_t b = 0; b < s->model->count; b++)
                memcpy(alpha + b * s->n, s->copies[b].alpha, (size_t)s->n * sizeof(double));
        }
        changes[*last % WINDOW] = fabs(objective - before);
        before = objective;
        double variation = 0;
        for (int i = 0; i < WINDOW; i++) variation += changes[i];
        if (*last >= WINDOW && variation < WINDOW * tolerance * best) break;
    }
    return GG_OK;
}

#include "gaussian.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "levels.h"
#include "knots/windows.h"
#include "units.h"

/* A solve is redone in the next precision unless its error in beta, relative to the spread of y, and the
 * share of its gap that is due to rounding, are below this. */
#define TRUSTED_ERROR 1e-9
#define NONE GG_PRECISIONS
enum { CROWD = 1024 }; /* knots from which a start by windows pays */

struct gg_gaussian {
    int k, use_dp;
    gg_simd simd;
    gg_units units;
    gg_levels fused;
    const gg_engine_kind *kind[GG_PRECISIONS];
    gg_engine *engine[GG_PRECISIONS];
    int loaded[GG_PRECISIONS];
    gg_precision live;      /* the engine whose knots are current; if NONE, those of `spline` are */
    gg_precision preferred; /* the lowest that would have done for the last solve */
    gg_spline spline;       /* in the user's units */
    gg_spline scaled;       /* in the engines' */
    gg_buffer values;
};

gg_gaussian *gg_gaussian_create(int k, int use_dp, gg_simd simd) {
    gg_gaussian *g = calloc(1, sizeof(gg_gaussian));
    if (!g) return NULL;
    g->k = k;
    g->use_dp = use_dp;
    g->simd = simd;
    for (gg_precision p = GG_PLAIN; p < GG_PRECISIONS; p++) g->kind[p] = gg_engine_for(k, p, simd);
    return g;
}

void gg_gaussian_destroy(gg_gaussian *g) {
    if (!g) return;
    for (gg_precision p = GG_PLAIN; p < GG_PRECISIONS; p++) g->kind[p]->destroy(g->engine[p]);
    gg_units_free(&g->units);
    gg_levels_free(&g->fused);
    gg_spline_free(&g->spline);
    gg_spline_free(&g->scaled);
    free(g->values.data);
    free(g);
}

gg_error gg_gaussian_place(gg_gaussian *g, int64_t n, const double *x) {
    gg_units_place(&g->units, n, x, g->k, g->simd);
    g->preferred = GG_PLAIN;
    return gg_gaussian_seed(g, NULL);
}

gg_error gg_gaussian_load(gg_gaussian *g, const double *y, const double *w) {
    gg_units_measure(&g->units, y, w);
    gg_levels_forget(&g->fused);
    for (gg_precision p = GG_PLAIN; p < GG_PRECISIONS; p++) g->loaded[p] = 0;
    g->live = NONE;
    return GG_OK;
}

gg_error gg_gaussian_seed(gg_gaussian *g, const gg_spline *knots) {
    g->live = NONE;
    if (knots == &g->spline) return GG_OK;
    g->spline.count = 0;
    return knots ? gg_spline_append(&g->spline, g->k, knots, 0, knots->count, 0) : GG_OK;
}

void gg_gaussian_widen(gg_gaussian *g) {
    g->preferred = g->live == NONE ? GG_WIDE : g->live == GG_WIDEST ? GG_WIDEST : g->live + 1;
}

const gg_spline *gg_gaussian_spline(const gg_gaussian *g) { return &g->spline; }

/* sum w r^2 / 2 and max |r| of the scaled solution, point by point. */
static gg_error measure_residuals(gg_gaussian *g, double *loss, double *largest) {
    const gg_points points = g->units.points;
    GG_TRY(gg_reserve(&g->values, points.n, sizeof(double)));
    double *values = g->values.data, squares = 0, most = 0;
    gg_spline_values(points.n, points.x, g->k, &g->scaled, g->simd, values);
    for (int64_t i = 0; i < points.n; i++) {
        const double residual = points.y[i] - values[i];
        squares += points.w[i] * residual * residual;
        most = gg_max(most, fabs(residual));
    }
    *loss = squares / 2, *largest = most;
    return GG_OK;
}

/* Scaling the dual into its box costs shrink * penalty + shrink^2 * loss. A bound at zero cannot be
 * met by scaling; there an excess at rounding level is charged to every jump instead. */
static void certify(const gg_outcome *outcome, gg_box box, double loss, gg_certificate *c) {
    const int settled = outcome->ending == GG_SETTLED;
    double room = gg_min(-box.lower, box.upper);
    if (settled && isfinite(box.upper - box.lower)) room = gg_max(-box.lower, box.upper);
    const double excess = outcome->excess;
    c->shrink = excess == 0 || (settled && room == 0) ? 0 : 1 / (1 + room / excess);
    c->slack = settled ? excess * outcome->variation : c->shrink * outcome->penalty;
    c->loss = loss;
    c->penalty = outcome->penalty;
    c->gap = c->slack + c->shrink * c->shrink * loss;
    c->exact = settled;
}

static gg_error make_live(gg_gaussian *g, gg_precision precision, gg_watch *watch) {
    const gg_engine_kind *kind = g->kind[precision];
    if (g->live == precision) return GG_OK;
    if (!g->engine[precision] && !(g->engine[precision] = kind->create(g->k))) return GG_NO_MEMORY;
    GG_TRY(gg_units_convert(&g->units, &g->spline, 0, &g->scaled));
    if (g->loaded[precision]) return kind->seed(g->engine[precision], &g->scaled);
    GG_TRY(kind->load(g->engine[precision], g->units.points, &g->scaled, watch));
    g->loaded[precision] = 1;
    return GG_OK;
}

static gg_error run_engine(gg_gaussian *g, gg_precision precision, gg_request request, gg_watch *watch,
                           gg_outcome *outcome) {
    const gg_engine_kind *kind = g->kind[precision];
    GG_TRY(make_live(g, precision, watch));
    gg_engine *engine = g->engine[precision];
    g->live = NONE; /* until the solve has ended well */
    request.crowd = CROWD;
    GG_TRY(kind->solve(engine, &request, watch, outcome, &g->scaled));
    if (outcome->ending == GG_CROWDED) {
        const int64_t steps = outcome->steps;
        request.crowd = 0;
        request.max_steps -= steps;
        GG_TRY(gg_solve_windows(kind, g->k, g->units.points, request, watch, &g->scaled));
        GG_TRY(kind->seed(engine, &g->scaled));
        GG_TRY(kind->solve(engine, &request, watch, outcome, &g->scaled));
        outcome->steps += steps;
    }
    if (outcome->ending == GG_BROKEN) return GG_OK;
    GG_TRY(gg_units_convert(&g->units, &g->scaled, 1, &g->spline));
    g->live = precision;
    return GG_OK;
}

/* One solve in one precision. `c` is in the engines' units, with an infinite gap if it broke. */
static gg_error attempt(gg_gaussian *g, gg_precision precision, gg_request request, gg_watch *watch,
                        gg_certificate *c, int *trusted) {
    gg_outcome outcome;
    GG_TRY(run_engine(g, precision, request, watch, &outcome));
    const double total = g->units.squares;
    *c = (gg_certificate){.gap = INFINITY, .steps = c->steps + outcome.steps, .floor = total > 0 ? 1e-28 * total : 1};
    *trusted = 0;
    if (outcome.ending == GG_BROKEN) return GG_OK;

    const double error = outcome.condition * g->kind[precision]->epsilon;
    double loss = request.scale > 0 ? 0 : (total - outcome.explained) / 2, largest;
    if (request.scale == 0 && !(loss > 1e10 * gg_max(error, 1e-15) * total))
        GG_TRY(measure_residuals(g, &loss, &largest));
    certify(&outcome, request.box, loss, c);
    const double off_subspace = error * error * (fabs(outcome.explained) + (double)g->units.n);
    c->slack += off_subspace;
    c->gap += off_subspace;
    const double objective = request.scale > 0 ? request.scale : c->loss + c->penalty + c->floor;
    const int certain = outcome.ending == GG_OUT_OF_STEPS || (c->exact && c->gap <= TRUSTED_ERROR * objective);
    /* A bound at zero sets no scale for the dual: a violation too small for double may hide a jump. */
    const gg_box box = request.box;
    const int has_zero_bound = box.lower < box.upper && (box.lower == 0 || box.upper == 0);
    const int is_blind = precision == GG_PLAIN && !request.keep_knots && (has_zero_bound || request.extreme_weights);
    *trusted = certain && error <= TRUSTED_ERROR && !is_blind;
    c->exact &= error <= 100 * TRUSTED_ERROR;
    g->preferred = GG_PLAIN;
    while (g->preferred < precision && !(outcome.condition * g->kind[g->preferred]->epsilon <= TRUSTED_ERROR))
        g->preferred++;
    return GG_OK;
}

/* When not even the polynomial can be fitted: the centre, with nothing known about the optimum. */
static gg_error give_up(gg_gaussian *g, gg_certificate *c) {
    GG_TRY(gg_spline_reserve(&g->scaled, 1, g->k));
    g->scaled.count = 1, g->scaled.start[0] = 0, g->scaled.jump[0] = 0;
    for (int m = 0; m <= g->k; m++) g->scaled.coef[m] = 0;
    c->loss = c->gap = g->units.squares / 2;
    c->shrink = 1;
    return gg_units_convert(&g->units, &g->scaled, 1, &g->spline);
}

static gg_error solve_by_knots(gg_gaussian *g, gg_request request, gg_watch *watch,
                               gg_certificate *c) {
    int trusted = 0;
    GG_TRY(gg_units_scale_points(&g->units));
    request.box.lower = ldexp(request.box.lower, -gg_units_dual_exponent(&g->units));
    request.box.upper = ldexp(request.box.upper, -gg_units_dual_exponent(&g->units));
    request.scale = ldexp(request.scale, -gg_units_objective_exponent(&g->units));
    for (gg_precision p = g->preferred; p < GG_PRECISIONS && !trusted; p++)
        GG_TRY(attempt(g, p, request, watch, c, &trusted));
    if (g->live == NONE) { /* every precision broke down, but the polynomial may not */
        request.max_steps = 0;
        GG_TRY(gg_gaussian_seed(g, NULL));
        if (!request.keep_knots) GG_TRY(attempt(g, GG_WIDEST, request, watch, c, &trusted));
    }
    if (g->live == NONE) GG_TRY(give_up(g, c));
    const int exponent = gg_units_objective_exponent(&g->units);
    double *amounts[] = {&c->loss, &c->penalty, &c->gap, &c->floor, &c->slack};
    for (int i = 0; i < 5; i++) *amounts[i] = ldexp(*amounts[i], exponent);
    return GG_OK;
}

gg_error gg_gaussian_solve(gg_gaussian *g, gg_request request, gg_watch *watch, gg_certificate *c) {
    *c = (gg_certificate){0};
    if (request.scale == 0)
        request.extreme_weights = gg_weights_are_extreme(g->units.lightest, g->units.weight / (double)g->units.n);
    if (g->use_dp && !request.keep_knots && g->preferred == GG_PLAIN) {
        gg_outcome outcome;
        double loss;
        GG_TRY(gg_tick(watch, 4 * g->units.n));
        GG_TRY(gg_levels_solve(&g->fused, &g->units, request.box, &outcome, &loss, &g->spline));
        g->live = NONE;
        certify(&outcome, request.box, request.scale > 0 ? 0 : loss, c);
        const double objective = request.scale > 0 ? request.scale : c->loss + c->penalty;
        if (c->exact && c->gap <= TRUSTED_ERROR * objective && !request.extreme_weights) return GG_OK;
    }
    return solve_by_knots(g, request, watch, c);
}

static gg_error fit_polynomial(gg_gaussian *g, gg_watch *watch, gg_certificate *c) {
    const gg_request request = {.keep_knots = 1};
    *c = (gg_certificate){0};
    GG_TRY(gg_gaussian_seed(g, NULL));
    return solve_by_knots(g, request, watch, c);
}

gg_error gg_gaussian_is_flat(gg_gaussian *g, gg_watch *watch, int *flat) {
    const gg_units *units = &g->units;
    const double allowed = 2 * DBL_EPSILON * fabs(units->mean) + 32 * DBL_EPSILON * units->spread;
    *flat = units->spread == 0;
    if (*flat || g->k == 0) return GG_OK;
    gg_certificate c;
    double loss, largest;
    GG_TRY(fit_polynomial(g, watch, &c));
    if (c.loss > 1e14 * c.floor + allowed * allowed * units->weight) return GG_OK;
    gg_gaussian_widen(g);
    GG_TRY(fit_polynomial(g, watch, &c));
    GG_TRY(measure_residuals(g, &loss, &largest));
    *flat = ldexp(largest, units->y_exponent) <= allowed;
    return GG_OK;
}

gg_error gg_gaussian_lambda_max(gg_gaussian *g, gg_watch *watch, double *lambda_max) {
    for (*lambda_max = NAN;; gg_gaussian_widen(g)) {
        gg_certificate c;
        double largest, condition;
        GG_TRY(fit_polynomial(g, watch, &c));
        if (g->live == NONE) return GG_OK;
        const gg_engine_kind *kind = g->kind[g->live];
        GG_TRY(kind->largest_dual(g->engine[g->live], watch, &largest, &condition));
        *lambda_max = ldexp(largest, gg_units_dual_exponent(&g->units));
        if (g->live == GG_WIDEST || condition * kind->epsilon <= TRUSTED_ERROR / 100) return GG_OK;
    }
}

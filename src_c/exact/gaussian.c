#include "gaussian.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/extent.h"
#include "knots/runs.h"
#include "knots/windows.h"
#include "levels.h"
#include "units.h"

/* A solve is redone in the next precision unless its error in beta, relative to the spread of y,
 * and the share of its gap that is due to rounding, are below this. */
#define TRUSTED_ERROR 1e-9

/* When no precision is trusted, a solve still counts as exact up to this error. */
#define ACCEPTED_ERROR (100 * TRUSTED_ERROR)

/* lambda_max places every default lambda, and must be well inside the margin within which the knot
 * solver takes a lambda to be equal to it. */
#define LAMBDA_MAX_ERROR (TRUSTED_ERROR / 100)

/* The loss is (sum w y^2 - explained) / 2 only if it is this many times that difference's error,
 * which is at least SUM_ROUNDING of sum w y^2. Otherwise it is summed point by point. */
#define LOSS_OVER_ERROR 1e10
#define SUM_ROUNDING 1e-15

/* Residuals of 1e-14 of y are rounding noise, and so is this share of sum w y^2. */
#define NOISE_SHARE 1e-28

/* A polynomial's loss of this many times the noise is real, even if double has spoilt the fit. */
#define CLEARLY_NOT_FLAT 1e14

#define NONE GG_PRECISIONS
enum { KNOTS_FOR_WINDOWS = 1024 }; /* from this many, a start by windows pays */

struct gg_gaussian {
    int k, use_dp;
    gg_simd simd;
    gg_units units;
    gg_levels levels;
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
    assert(k == 0 || !use_dp);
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
    gg_levels_free(&g->levels);
    gg_spline_free(&g->spline);
    gg_spline_free(&g->scaled);
    free(g->values.data);
    free(g);
}

gg_error gg_gaussian_place(gg_gaussian *g, int64_t n, const double *x) {
    assert(n >= g->k + 2);
    assert(gg_increases(n, x, g->simd));
    gg_units_place(&g->units, n, x, g->k, g->simd);
    g->preferred = GG_PLAIN;
    return gg_gaussian_seed(g, NULL);
}

gg_error gg_gaussian_load(gg_gaussian *g, const double *y, const double *w) {
    gg_units_measure(&g->units, y, w);
    gg_levels_forget(&g->levels);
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
    if (g->live == NONE) g->preferred = GG_WIDE;
    else g->preferred = g->live == GG_WIDEST ? GG_WIDEST : g->live + 1;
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
    *loss = squares / 2;
    *largest = most;
    return GG_OK;
}

/* The duality gap of beta and a dual u in the box is
 *
 *     sum_j (penalty_j - u_j (D beta)_j) + |W (y - beta) - D'u|^2 / 2,     in the norm of 1 / W.
 *
 * The solver's u has D'u = W (y - beta), is at its bound wherever D beta is not zero, and leaves
 * the box by at most `excess`. So (1 - shrink) u is inside for shrink = excess / (room + excess),
 * where `room` is the nearer bound, and its gap is shrink * penalty + shrink^2 * loss.
 *
 * A bound at zero cannot be met by scaling. So once the excess is only rounding error, it is
 * charged to every jump instead, as excess * |D beta|_1. */
static void certify(const gg_outcome *outcome, gg_box box, double loss, gg_certificate *c) {
    assert(!(outcome->excess < 0 || outcome->variation < 0 || loss < 0));
    const int optimal = outcome->ending == GG_OPTIMAL;
    double room = gg_min(-box.lower, box.upper);
    if (optimal && isfinite(box.upper - box.lower)) room = gg_max(-box.lower, box.upper);
    const double excess = outcome->excess;
    c->shrink = excess == 0 || (optimal && room == 0) ? 0 : 1 / (1 + room / excess);
    c->slack = optimal ? excess * outcome->variation : c->shrink * outcome->penalty;
    c->loss = loss;
    c->penalty = outcome->penalty;
    c->gap = c->slack + c->shrink * c->shrink * loss;
    c->exact = optimal;
}

/* Gives this precision's engine the points and the current knots, unless it has them. */
static gg_error make_live(gg_gaussian *g, gg_precision precision, gg_watch *watch) {
    const gg_engine_kind *kind = g->kind[precision];
    if (g->live == precision) return GG_OK;
    if (!g->engine[precision]) g->engine[precision] = kind->create(g->k);
    if (!g->engine[precision]) return GG_NO_MEMORY;
    GG_TRY(gg_units_convert(&g->units, &g->spline, GG_TO_ENGINE, &g->scaled));
    if (g->loaded[precision]) return kind->seed(g->engine[precision], &g->scaled);
    GG_TRY(kind->load(g->engine[precision], g->units.points, &g->scaled, watch));
    g->loaded[precision] = 1;
    return GG_OK;
}

static gg_error run_engine(gg_gaussian *g, gg_precision precision, gg_request request,
                           gg_watch *watch, gg_outcome *outcome) {
    const gg_engine_kind *kind = g->kind[precision];
    GG_TRY(make_live(g, precision, watch));
    gg_engine *engine = g->engine[precision];
    g->live = NONE; /* until the solve has ended well */
    int is_reseeded = 0;
    if (!request.keep_knots)
        GG_TRY(gg_solve_thinned(kind, g->k, g->units.points, request, watch, &g->scaled, &is_reseeded));
    if (is_reseeded) GG_TRY(kind->seed(engine, &g->scaled));
    request.knot_limit = KNOTS_FOR_WINDOWS;
    GG_TRY(kind->solve(engine, &request, watch, outcome, &g->scaled));
    if (outcome->ending == GG_TOO_MANY_KNOTS) {
        const int64_t steps = outcome->steps;
        request.knot_limit = 0;
        request.max_steps -= steps;
        GG_TRACE(watch, "knots: too many knots, so starting again from windows");
        GG_TRY(gg_solve_windows(kind, g->k, g->units.points, request, watch, &g->scaled));
        GG_TRY(kind->seed(engine, &g->scaled));
        GG_TRY(kind->solve(engine, &request, watch, outcome, &g->scaled));
        outcome->steps += steps;
    }
    assert(outcome->ending != GG_TOO_MANY_KNOTS);
    if (outcome->ending == GG_SINGULAR) return GG_OK;
    GG_TRY(gg_units_convert(&g->units, &g->scaled, GG_TO_USER, &g->spline));
    g->live = precision;
    return GG_OK;
}

/* sum w (y - beta)^2 / 2 of the scaled solution, whose relative error is `error`. */
static gg_error find_loss(gg_gaussian *g, const gg_outcome *outcome, double error, double *loss) {
    const double squares = g->units.squares;
    double largest;
    *loss = (squares - outcome->explained) / 2;
    if (*loss > LOSS_OVER_ERROR * gg_max(error, SUM_ROUNDING) * squares) return GG_OK;
    return measure_residuals(g, loss, &largest);
}

/* Whether a violation too small for double may hide a large change in beta. So it may with extreme
 * weights, and with a bound at zero, which sets no scale for the dual. */
static int needs_more_than_double(const gg_request *request) {
    const gg_box box = request->box;
    const int has_zero_bound = box.lower < box.upper && (box.lower == 0 || box.upper == 0);
    return !request->keep_knots && (has_zero_bound || request->extreme_weights);
}

/* The lowest precision, up to the one `used`, that is trusted at this condition. */
static gg_precision lowest_precision(const gg_gaussian *g, double condition, gg_precision used) {
    gg_precision p = GG_PLAIN;
    while (p < used && !(condition * g->kind[p]->epsilon <= TRUSTED_ERROR)) p++;
    return p;
}

static void trace_attempt(const gg_gaussian *g, gg_precision precision, const gg_request *request,
                          const gg_watch *watch) {
    const int doubles = 1 << precision, exponent = gg_units_dual_exponent(&g->units);
    const char *build = g->kind[precision]->name;
    if (request->keep_knots)
        gg_trace(watch, "knots: precision %d (%s), least squares on fixed knots", doubles, build);
    else
        gg_trace(watch, "knots: precision %d (%s), box [%.6g, %.6g]", doubles, build,
                 ldexp(request->box.lower, exponent), ldexp(request->box.upper, exponent));
}

/* One solve in one precision. `c` is in the engines' units, with an infinite gap if it failed. */
static gg_error attempt(gg_gaussian *g, gg_precision precision, gg_request request, gg_watch *watch,
                        gg_certificate *c, int *trusted) {
    gg_outcome outcome;
    if (watch->trace) trace_attempt(g, precision, &request, watch);
    GG_TRY(run_engine(g, precision, request, watch, &outcome));
    const double squares = g->units.squares;
    *c = (gg_certificate){.gap = INFINITY,
                          .steps = c->steps + outcome.steps,
                          .floor = squares > 0 ? NOISE_SHARE * squares : 1};
    *trusted = 0;
    if (outcome.ending == GG_SINGULAR) {
        GG_TRACE(watch, "knots: ended singular, rounds %" PRId64, outcome.steps);
        return GG_OK;
    }

    const double error = outcome.condition * g->kind[precision]->epsilon;
    double loss = 0;
    if (request.scale == 0) GG_TRY(find_loss(g, &outcome, error, &loss));
    certify(&outcome, request.box, loss, c);
    /* beta misses the subspace's optimum by `error`, which costs the objective its square. */
    const double off_subspace = error * error * (fabs(outcome.explained) + (double)g->units.n);
    c->slack += off_subspace;
    c->gap += off_subspace;

    const double objective = request.scale > 0 ? request.scale : c->loss + c->penalty + c->floor;
    const int certified = c->exact && c->gap <= TRUSTED_ERROR * objective;
    const int is_final = certified || outcome.ending == GG_OUT_OF_STEPS;
    const int too_narrow = precision == GG_PLAIN && needs_more_than_double(&request);
    *trusted = is_final && error <= TRUSTED_ERROR && !too_narrow;
    c->exact &= error <= ACCEPTED_ERROR;
    g->preferred = lowest_precision(g, outcome.condition, precision);
    GG_TRACE(watch, "knots: ended %s, rounds %" PRId64 ", error %.2g, gap %.2g, %s",
             gg_ending_name(outcome.ending), outcome.steps, error, c->gap / objective,
             *trusted ? "trusted" : "not trusted");
    return GG_OK;
}

/* When not even the polynomial can be fitted: the centre, with nothing known about the optimum. */
static gg_error give_up(gg_gaussian *g, gg_certificate *c) {
    GG_TRY(gg_spline_reserve(&g->scaled, 1, g->k));
    g->scaled.count = 1;
    g->scaled.start[0] = 0;
    g->scaled.jump[0] = 0;
    for (int m = 0; m <= g->k; m++) g->scaled.coef[m] = 0;
    c->loss = c->gap = g->units.squares / 2;
    c->shrink = 1;
    return gg_units_convert(&g->units, &g->scaled, GG_TO_USER, &g->spline);
}

/* Tries each precision in turn, each from the knots of the last, until one is trusted. */
static gg_error solve_by_knots(gg_gaussian *g, gg_request request, gg_watch *watch,
                               gg_certificate *c) {
    GG_TRY(gg_units_scale_points(&g->units));
    const gg_user_units user = {g->units.squares, gg_units_objective_exponent(&g->units),
                                gg_units_dual_exponent(&g->units)};
    request.user_units = &user;
    request.box.lower = ldexp(request.box.lower, -user.dual_exponent);
    request.box.upper = ldexp(request.box.upper, -user.dual_exponent);
    request.scale = ldexp(request.scale, -user.objective_exponent);

    int trusted = 0;
    for (gg_precision p = g->preferred; p < GG_PRECISIONS && !trusted; p++)
        GG_TRY(attempt(g, p, request, watch, c, &trusted));
    if (g->live == NONE) { /* singular in the widest precision, but the polynomial may not be */
        request.max_steps = 0;
        GG_TRY(gg_gaussian_seed(g, NULL));
        if (!request.keep_knots) GG_TRY(attempt(g, GG_WIDEST, request, watch, c, &trusted));
    }
    if (g->live == NONE) GG_TRY(give_up(g, c));

    double *amounts[] = {&c->loss, &c->penalty, &c->gap, &c->floor, &c->slack};
    for (size_t i = 0; i < sizeof amounts / sizeof amounts[0]; i++)
        *amounts[i] = ldexp(*amounts[i], user.objective_exponent);
    return GG_OK;
}

static gg_error solve_by_dp(gg_gaussian *g, const gg_request *request, gg_watch *watch,
                            gg_certificate *c, int *trusted) {
    gg_outcome outcome;
    double loss;
    GG_TRY(gg_tick(watch, 4 * g->units.n));
    GG_TRACE(watch, "dp: box [%.6g, %.6g]", request->box.lower, request->box.upper);
    GG_TRY(gg_levels_solve(&g->levels, &g->units, request->box, watch, &outcome, &loss,
                           &g->spline));
    g->live = NONE;
    certify(&outcome, request->box, request->scale > 0 ? 0 : loss, c);
    const double objective = request->scale > 0 ? request->scale : c->loss + c->penalty;
    *trusted = c->exact && c->gap <= TRUSTED_ERROR * objective && !request->extreme_weights;
    GG_TRACE(watch, "dp: ended %s, gap %.2g, %s", gg_ending_name(outcome.ending),
             c->gap ? c->gap / objective : 0, *trusted ? "trusted" : "not trusted");
    return GG_OK;
}

gg_error gg_gaussian_solve(gg_gaussian *g, gg_request request, gg_watch *watch, gg_certificate *c) {
    assert(!(request.box.lower > 0 || request.box.upper < 0 || request.scale < 0));
    *c = (gg_certificate){0};
    if (request.scale == 0) {
        const double mean_weight = g->units.weight / (double)g->units.n;
        request.extreme_weights = gg_weights_are_extreme(g->units.lightest, mean_weight);
    }
    int trusted = 0;
    if (g->use_dp && !request.keep_knots && g->preferred == GG_PLAIN)
        GG_TRY(solve_by_dp(g, &request, watch, c, &trusted));
    return trusted ? GG_OK : solve_by_knots(g, request, watch, c);
}

static gg_error fit_polynomial(gg_gaussian *g, gg_watch *watch, gg_certificate *c) {
    const gg_request request = {.keep_knots = 1};
    *c = (gg_certificate){0};
    GG_TRY(gg_gaussian_seed(g, NULL));
    return solve_by_knots(g, request, watch, c);
}

gg_error gg_gaussian_is_flat(gg_gaussian *g, gg_watch *watch, int *flat) {
    const gg_units *units = &g->units;
    /* Storing y rounds it at its own size, and computing it may take a few dozen roundings. */
    const double allowed = 2 * DBL_EPSILON * fabs(units->mean) + 32 * DBL_EPSILON * units->spread;
    *flat = units->spread == 0;
    if (*flat || g->k == 0) return GG_OK;
    gg_certificate c;
    double loss, largest;
    GG_TRY(fit_polynomial(g, watch, &c));
    if (c.loss > CLEARLY_NOT_FLAT * c.floor + allowed * allowed * units->weight) return GG_OK;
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
        if (g->live == GG_WIDEST || condition * kind->epsilon <= LAMBDA_MAX_ERROR) return GG_OK;
    }
}

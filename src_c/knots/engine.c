/* One build of the knot solver, exported as GG_ENGINE. See meson.build for the list. */
#include <stdlib.h>

#include "active_set.h"
#include "held.h"

static engine *create(int k) {
    assert(0 <= k && k < SLOTS);
    engine *e = calloc(1, sizeof(engine));
    if (e) e->k = k;
    return e;
}

static void destroy(engine *e) {
    if (!e) return;
    free(e->memory.tree.data);
    free(e->memory.segments.data);
    free(e->memory.columns.data);
    free(e->memory.candidates.data);
    free(e->memory.saved.data);
    free(e->memory.crossing.data);
    free(e);
}

/* Takes the spline's knots, passing over any that is not a row of D for these points. */
static gg_error seed(engine *e, const gg_spline *spline) {
    const int64_t pieces = spline ? spline->count : 0;
    const double factorial = gg_factorial(K);
    GG_TRY(gg_reserve(&e->memory.saved, pieces + 1, sizeof(knot)));
    knot *knots = e->memory.saved.data;
    int64_t count = 1;
    knots[0] = (knot){0};
    for (int64_t s = 0; s < pieces; s++) {
        const int64_t start = spline->start[s];
        const double jump = spline->jump[s];
        const int is_next_row = start > knots[count - 1].start && start < e->points.n - K;
        if (jump != 0 && isfinite(jump) && is_next_row)
            knots[count++] = (knot){start, jump > 0 ? 1 : -1, fabs(jump) / factorial};
    }
    return set_knots(e, knots, count);
}

static gg_error load(engine *e, gg_points points, const gg_spline *spline, gg_watch *watch) {
    assert(points.n >= K + 2);
    e->points = points;
    e->watch = watch;
    GG_TRY(build_tree(e));
    return seed(e, spline);
}

/* An infinite bound forbids jumps of its sign. */
static void drop_forbidden_knots(engine *e) {
    if (isfinite(e->lower) && isfinite(e->upper)) return;
    for (int64_t s = 1; s < e->count; s++) {
        knot *own = &e->segments[s].knot;
        if (isinf(own->sign > 0 ? e->upper : e->lower)) own->sign = 0;
    }
    drop_unsigned_knots(e);
}

static gg_error append_piece(const engine *e, gg_spline *spline, int64_t start, double jump,
                             const num *d) {
    const int64_t s = spline->count;
#if GG_TERMS > 1
    GG_TRY(gg_spline_reserve(spline, s + 1, K));
#endif
    assert(s ? start > spline->start[s - 1] : start == 0);
    spline->start[s] = start;
    spline->jump[s] = jump;
    for (int m = 0; m <= K; m++) spline->coef[s * (K + 1) + m] = rounded(d[m]);
    spline->count++;
    return GG_OK;
}

#define MAX_CANCELLATION 1024 /* the terms of a value over its size: three digits of sixteen */

/* Pieces are stored in double. Where one would lose digits on its far points, as across a wide gap
 * in x or on its way back from a huge value, the same polynomial starts again as a new piece with
 * no jump. */
static gg_error append_restarts(const engine *e, int64_t s, num *d, gg_spline *spline) {
#if GG_TERMS > 1
    const double *x = e->points.x;
    int64_t p = e->segments[s].knot.start;
    for (int64_t i = p + 1; i < end_of(e, s); i++) {
        double value = rounded(d[K]), terms = size(d[K]);
        for (int m = K - 1; m >= 0; m--) {
            value = value * (x[i] - x[p + m]) + rounded(d[m]);
            terms = terms * fabs(x[i] - x[p + m]) + size(d[m]);
        }
        if (terms <= MAX_CANCELLATION * (1 + gg_min(size(d[0]), fabs(value)))) continue;
        const basis_change change = change_between(e, p, i);
        move_polynomial(e, &change, d, d);
        p = i;
        GG_TRY(append_piece(e, spline, p, 0, d));
    }
#else
    (void)e, (void)s, (void)d, (void)spline;
#endif
    return GG_OK;
}

static gg_error export_solution(const engine *e, gg_outcome *outcome, gg_spline *spline) {
    const double factorial = gg_factorial(K);
    spline->count = 0;
    GG_TRY(gg_spline_reserve(spline, e->count, K));
    for (int64_t s = 0; s < e->count; s++) {
        const double jump = s ? jump_at(e, s) : 0;
        num d[SLOTS];
        polynomial_of(e, s, d);
        GG_TRY(append_piece(e, spline, e->segments[s].knot.start, factorial * jump, d));
        GG_TRY(append_restarts(e, s, d, spline));
        outcome->penalty += rounded(column(e, BOUND)[s]) * jump;
        outcome->variation += factorial * fabs(jump);
    }
    return GG_OK;
}

static gg_error solve(engine *e, const gg_request *request, gg_watch *watch, gg_outcome *outcome,
                      gg_spline *spline) {
    const double factorial = gg_factorial(K);
    findings found = {0};
    *outcome = (gg_outcome){.ending = GG_OPTIMAL};
    e->watch = watch;
    if (request->keep_knots) {
        int solved;
        e->lower = e->upper = 0;
        GG_TRY(solve_subspace(e, &solved));
        if (!solved) outcome->ending = GG_SINGULAR;
        found.explained = -2 * rounded(e->objective);
    } else {
        assert(!(request->box.lower > 0 || request->box.upper < 0));
        e->lower = request->box.lower * factorial;
        e->upper = request->box.upper * factorial;
        drop_forbidden_knots(e);
        GG_TRY(find_knots(e, request, outcome, &found));
    }
    if (outcome->ending == GG_SINGULAR) return GG_OK;

    const double room = gg_min(-e->lower, e->upper);
    const double dual_condition =
        room > 0 ? DUAL_CONDITION_SHARE * found.magnitude / (2 * room) : 0;
    outcome->condition = gg_max(subspace_condition(e), dual_condition);
    outcome->excess = found.excess / factorial;
    outcome->explained = found.explained;
    return export_solution(e, outcome, spline);
}

static gg_error hold(engine *e, double lambda, gg_watch *watch, gg_outcome *outcome,
                     gg_slacks slacks, gg_spline *spline) {
    findings found = {0};
    int solved;
    e->watch = watch;
    e->upper = lambda * gg_factorial(K);
    e->lower = -e->upper;
    GG_TRY(solve_subspace(e, &solved));
    *outcome = (gg_outcome){.ending = solved ? GG_OPTIMAL : GG_SINGULAR};
    if (!solved) return GG_OK;
    GG_TRY(list_slacks(e, slacks, &found));
    outcome->explained = found.explained;
    if (!spline) return GG_OK;
    outcome->condition = subspace_condition(e);
    return export_solution(e, outcome, spline);
}

/* Horner's rule on each piece's Newton form. */
static void evaluate(int64_t n, const double *x, int k, const gg_spline *spline, double *values) {
    const engine order = {.k = k}, *e = &order; /* for K */
    for (int64_t s = 0; s < spline->count; s++) {
        const int64_t p = spline->start[s], q = s + 1 < spline->count ? spline->start[s + 1] : n;
        assert(0 <= p && p < q && q <= n);
        double d[SLOTS], nodes[SLOTS];
        for (int m = 0; m <= K; m++) {
            d[m] = spline->coef[s * (K + 1) + m];
            nodes[m] = x[gg_imin(p + m, n - 1)];
        }
        int64_t i = p;
        /* A pack may run into the next piece, which then writes its own values there. */
        for (const int64_t stop = gg_imin(q, n - LANES + 1); i < stop; i += LANES) {
            pack value = vall(of(d[K]));
            for (int m = K - 1; m >= 0; m--)
                value = vmad(value, vsub(vread(x + i), vall(of(nodes[m]))), vall(of(d[m])));
            vwrite(values + i, value);
        }
        for (; i < q; i++) {
            num value = of(d[K]);
            for (int m = K - 1; m >= 0; m--)
                value = mad(value, difference(x[i], nodes[m]), of(d[m]));
            values[i] = rounded(value);
        }
        values[p] = d[0]; /* even if a higher coefficient has overflowed */
    }
}

const gg_engine_kind GG_ENGINE = {GG_ENGINE_NAME, EPSILON,      create,   destroy, load,    seed,
                                  solve,          largest_dual, set_sign, hold,    evaluate};

/* Knots that the caller sets one by one, and the whole dual under them, for exact/breakpoints.c. */
#ifndef GG_KNOTS_HELD_H
#define GG_KNOTS_HELD_H

#include "active_set.h"

static gg_error set_sign(engine *e, int64_t start, int sign) {
    assert(0 < start && start < e->points.n - K);
    GG_TRY(reserve_segments(e, e->count + 1));
    int64_t s = e->count - 1;
    while (e->segments[s].knot.start > start) s--;
    segment *own = e->segments + s;
    const size_t later = (size_t)(e->count - s - 1) * sizeof(segment);
    assert((own->knot.start == start) == (sign == 0));
    if (sign) {
        memmove(own + 2, own + 1, later);
        own[1] = (segment){.knot = {start, sign, 0}, .stale = 1};
        own[0].stale = 1;
    } else {
        memmove(own, own + 1, later);
        own[-1].stale = 1;
    }
    e->count += sign ? 1 : -1;
    return GG_OK;
}

/* The rows inside segment s, whose dual state at its knot is mu. */
static inline void list_duals(const engine *e, int64_t s, const num *d, const num *mu, double error,
                              gg_slacks slacks) {
    const int64_t start = e->segments[s].knot.start, stop = last_candidate(e, s);
    const num bound = column(e, BOUND)[s];
    const pack headroom = vall(sub(of(e->upper), bound)), legroom = vall(sub(bound, of(e->lower)));
    const pack scale = vall(of(1 / gg_factorial(K)));
    walk dual;
    dual.start = dual.at = start;
    for (int m = 0; m <= K; m++) dual.d[m] = d[m], dual.mu[m] = mu[m];
    while (dual.at < stop) {
        const int64_t p = dual.at + 1;
        const pack relative = step_points(e, &dual, gg_imin(LANES, stop - dual.at));
        vwrite(slacks.side[GG_UPPER] + p, vmul(vsub(headroom, relative), scale));
        vwrite(slacks.side[GG_LOWER] + p, vmul(vadd(legroom, relative), scale));
        vwrite(slacks.error + p, vmul(vall(of(error)), scale));
    }
}

static inline void list_knot(const engine *e, int64_t s, gg_slacks slacks) {
    const knot own = e->segments[s].knot;
    const num *terms = column(e, TOP_TERMS) + s;
    const double factorial = gg_factorial(K);
    slacks.side[own.sign > 0][own.start] = own.sign * factorial * jump_at(e, s);
    slacks.side[own.sign < 0][own.start] = (e->upper - e->lower) / factorial;
    slacks.error[own.start] = factorial * JUMP_ROUNDING * (rounded(terms[0]) + rounded(terms[-1]));
}

/* As `scan` goes through the segments. A pack may run into the next, which then writes its own. */
static gg_error list_slacks(engine *e, gg_slacks slacks, findings *found) {
    num mu[SLOTS], earlier[SLOTS], explained = of(0);
    for (int m = 0; m <= K; m++) earlier[m] = mu[m] = of(0);
    int knows_mu = 1;
    for (int64_t s = 0; s < e->count; s++) {
        num d[SLOTS], g[SLOTS], next_mu[SLOTS];
        polynomial_of(e, s, d);
        segment_gradient(e, s, d, g, &explained);
        if (s) list_knot(e, s, slacks);
        const int has_rows = last_candidate(e, s) > e->segments[s].knot.start;
        if (has_rows && !knows_mu) state_at_knot(e, s, earlier, mu);
        pass_segment(e, s, g, earlier);
        knows_mu = has_rows;
        if (!has_rows) continue;
        state_at_knot(e, s + 1, earlier, next_mu);
        list_duals(e, s, d, mu, walk_error(e, s, d, g, mu, next_mu, found), slacks);
        for (int m = 0; m <= K; m++) mu[m] = next_mu[m];
    }
    found->explained = rounded(explained);
    return gg_tick(e->watch, e->points.n * unit_work(e));
}

#endif

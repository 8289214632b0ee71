/* The rounds of the active-set method: add the violated rows, then drop knots until every jump has
 * its knot's sign.
 *
 * The objective falls all along the line from a feasible point, whose jumps have their knots'
 * signs, to the subspace solution, as far as the first jump that crosses zero. So dropping that one
 * knot and solving again guarantees descent, as in Lawson and Hanson's method for nonnegative least
 * squares. But knots far apart hardly affect each other, so a round drops every knot that crosses
 * first within some radius. If the objective then fails to fall, the round is redone with a wider
 * radius, and at last with one that covers all the knots. */
#ifndef GG_KNOTS_ACTIVE_SET_H
#define GG_KNOTS_ACTIVE_SET_H

#include <inttypes.h>

#include "exchange.h"
#include "scan.h"
#include "sketch.h"
#include "subspace.h"

#define JUMP_ROUNDING (4 * EPSILON)         /* of a jump, relative to the terms in it */
#define OBJECTIVE_ROUNDING (1024 * EPSILON) /* of the objective, which sums over every knot */

/* The first radius, in knots: about as far as a B-spline through the knot reaches. */
#define LOCAL_RADIUS (K < 2 ? K + 1 : K)

enum {
    RADIUS_GROWTH = 8,  /* from the first radius to the second */
    HISTORY = 64,       /* the longest cycle of knot sets that is noticed */
    MAX_STALLS = 3,     /* rounds without progress, after which a solve ends */
    STREAK_DIVISOR = 6, /* a streak of drops speeds up by one knot for each this many */
    LIMIT_GROWTH = 4,   /* a warm start must grow this many times before it has too many knots */
    LIMIT_DIVISOR = 8   /* "many more to come" is one candidate for each this many knots */
};

static gg_error set_knots(engine *e, const knot *knots, int64_t count) {
    assert(count >= 1);
    GG_TRY(reserve_segments(e, count));
    for (int64_t s = 0; s < count; s++) {
        e->segments[s].knot = knots[s];
        e->segments[s].stale = 1;
    }
    e->count = count;
    return GG_OK;
}

static gg_error save_knots(engine *e) {
    GG_TRY(gg_reserve(&e->memory.saved, e->count, sizeof(knot)));
    knot *saved = e->memory.saved.data;
    for (int64_t s = 0; s < e->count; s++) saved[s] = e->segments[s].knot;
    return GG_OK;
}

/* Merges the candidates into the knots, from the back. Each starts with a jump of zero. */
static gg_error insert_candidates(engine *e) {
    GG_TRY(reserve_segments(e, e->count + e->candidate_count));
    segment *segments = e->segments;
    int64_t s = e->count - 1;
    for (int64_t c = e->candidate_count - 1; c >= 0; c--) {
        const candidate added = e->candidates[c];
        assert(added.start > (c ? e->candidates[c - 1].start : 0));
        for (; segments[s].knot.start > added.start; s--) segments[s + c + 1] = segments[s];
        assert(segments[s].knot.start < added.start);
        segments[s + c + 1].knot = (knot){added.start, added.sign, 0};
        segments[s + c + 1].stale = 1;
        segments[s].stale = 1;
    }
    e->count += e->candidate_count;
    return GG_OK;
}

/* A knot whose jump has the wrong sign in the subspace solution, and the share of the way there from
 * the feasible point at which it reaches zero: from / (from - to). */
typedef struct {
    int64_t segment;
    double share;
} crossing;

/* Work space for dropping knots. */
typedef struct {
    crossing *crossings;
    int64_t count; /* of those */
    double *step;  /* for each segment, and LOCAL_RADIUS more on each side */
    int *dropped;  /* for each segment */
} ratio_test;

/* A jump within rounding error is zero: ties in the data are not knots. */
static void find_crossings(const engine *e, ratio_test *test) {
    const num *top_terms = column(e, TOP_TERMS);
    int64_t count = 0;
    for (int64_t s = 1; s < e->count; s++) {
        const double zero = JUMP_ROUNDING * (rounded(top_terms[s]) + rounded(top_terms[s - 1]));
        test->crossings[count].segment = s;
        count += e->segments[s].knot.sign * jump_at(e, s) <= zero;
    }
    for (crossing *c = test->crossings; c < test->crossings + count; c++) {
        const knot own = e->segments[c->segment].knot;
        const double from = own.feasible_jump, to = own.sign * jump_at(e, c->segment);
        c->share = gg_max(from, 0) / gg_max(from - gg_min(to, 0), DBL_MIN);
        assert(!(c->share < 0 || c->share > 1));
    }
    test->count = count;
}

/* Sets dropped[s] to 1 for each knot that crosses first among its `radius` neighbours on both
 * sides, and moves every feasible jump as far as the first crossing in its own neighbourhood. */
static void mark_first_crossings(engine *e, int64_t radius, ratio_test *test) {
    const int64_t count = e->count;
    const crossing *begin = test->crossings, *end = begin + test->count;
    double *step = test->step, first = 1;
    for (const crossing *c = begin; c < end && radius >= count; c++) first = gg_min(first, c->share);
    for (int64_t s = -LOCAL_RADIUS; s < count + LOCAL_RADIUS; s++) step[s] = first;
    for (const crossing *c = begin; c < end && radius < count; c++) {
        const int64_t s = c->segment;
        if (radius == LOCAL_RADIUS) /* a loop of fixed length is quicker */
            for (int t = -LOCAL_RADIUS; t <= LOCAL_RADIUS; t++)
                step[s + t] = gg_min(step[s + t], c->share);
        else
            for (int64_t t = gg_imax(s - radius, 1); t <= gg_imin(s + radius, count - 1); t++)
                step[t] = gg_min(step[t], c->share);
    }
    memset(test->dropped, 0, (size_t)count * sizeof(int));
    for (const crossing *c = begin; c < end; c++)
        test->dropped[c->segment] = !(c->share > step[c->segment]);
    for (int64_t s = 1; s < count; s++) {
        knot *own = &e->segments[s].knot;
        own->feasible_jump += step[s] * (own->sign * jump_at(e, s) - own->feasible_jump);
    }
}

/* Smooth data without noise make a knot of nearly every point, and only the end of such a run ever
 * has the wrong sign, so it would shrink by one knot a solve. Where solve after solve has dropped
 * from a run, this drops more of it, and the streak grows geometrically. Afterwards dropped[s] is
 * the length of the streak, for the knots that go. */
static void extend_streaks(const engine *e, ratio_test *test) {
    const segment *segments = e->segments;
    int *dropped = test->dropped;
    for (int64_t c = 0; c < test->count; c++) {
        const int64_t s = test->crossings[c].segment;
        if (dropped[s] != 1 || segments[s].drop_streak == 0) continue;
        const knot own = segments[s].knot;
        const int extra = segments[s].drop_streak / STREAK_DIVISOR;
        const int streak = segments[s].drop_streak + extra + 1;
        dropped[s] = streak;
        for (int side = -1; side <= 1; side += 2)
            for (int64_t i = 1, t = s + side; i <= extra && t > 0 && t < e->count; i++, t += side) {
                /* A run is knots of one sign, on about every second point or closer. */
                const knot other = segments[t].knot;
                if (other.sign != own.sign || side * (other.start - own.start) > 2 * i + K) break;
                dropped[t] = streak;
            }
    }
}

/* Joins each dropped knot's segment to the one before, and hands its streak to the k+1 knots that
 * stay on each side. */
static void drop_knots(engine *e, const int *dropped) {
    segment *segments = e->segments;
    const int64_t count = e->count;
    int64_t kept = 1, since_drop = K + 1;
    int streak = 0;
    for (int64_t s = 1; s < count; s++) {
        segment *last = segments + kept - 1;
        const int64_t start = segments[s].knot.start;
        if (dropped[s]) {
            add_moments(e, &last->sums, last->knot.start, &segments[s].sums, e->points.x + start);
            last->changed = 1;
            streak = dropped[s];
            for (int64_t t = gg_imax(kept - 1 - K, 1); t < kept; t++)
                segments[t].drop_streak = streak;
            since_drop = 0;
            continue;
        }
        if (since_drop == 0) last->to_next = change_between(e, last->knot.start, start);
        if (kept < s) segments[kept] = segments[s];
        segments[kept].drop_streak = since_drop <= K ? streak : 0;
        kept++;
        since_drop++;
    }
    e->count = kept;
    if (since_drop == 0) set_change_to_next(e, kept - 1);
}

/* Reaches a subspace solution, on a subset of the present knots, whose jumps have their signs. */
static gg_error drop_until_feasible(engine *e, int64_t radius, int *solved) {
    const int64_t room = e->count + 2 * LOCAL_RADIUS;
    GG_TRY(gg_reserve(&e->memory.crossing, room, sizeof(crossing) + sizeof(double) + sizeof(int)));
    ratio_test test = {.crossings = e->memory.crossing.data};
    test.step = (double *)(test.crossings + room) + LOCAL_RADIUS;
    test.dropped = (int *)(test.step + e->count + LOCAL_RADIUS);
    for (int solves = 0;; solves++) {
        GG_TRY(solve_subspace(e, solved));
        if (!*solved) return GG_OK;
        find_crossings(e, &test);
        if (!test.count) break;
        mark_first_crossings(e, radius, &test);
        if (solves && radius == LOCAL_RADIUS) extend_streaks(e, &test);
        drop_knots(e, test.dropped);
    }
    for (int64_t s = 1; s < e->count; s++) {
        assert(!(e->segments[s].knot.sign * jump_at(e, s) < 0) || !isfinite(jump_at(e, s)));
        e->segments[s].knot.feasible_jump = fabs(jump_at(e, s));
    }
    return GG_OK;
}

/* The knot sets of recent rounds. Near the end a round's gain is below the objective's rounding
 * error, and only a repeat shows that it made no progress. */
typedef struct {
    uint64_t hashes[HISTORY];
    int64_t count;
} history;

/* Whether the present knots are in the history. If not, they are added. */
static int is_repeat(const engine *e, history *past) {
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15u; /* 2^64 / 1.618.., which mixes bits well */
    uint64_t hash = 0;
    for (int64_t s = 1; s < e->count; s++) {
        const knot own = e->segments[s].knot;
        hash = (hash ^ (uint64_t)(2 * own.start + (own.sign > 0))) * golden_ratio;
        hash ^= hash >> 29;
    }
    for (int64_t i = 0; i < gg_imin(past->count, HISTORY); i++)
        if (past->hashes[i] == hash) return 1;
    past->hashes[past->count++ % HISTORY] = hash;
    return 0;
}

/* Adds the candidates and drops knots, ever more cautiously until that makes progress. */
static gg_error take_round(engine *e, history *past, int bold, int *solved, int *progressed) {
    const num before = e->objective;
    const int64_t count = e->count, all = count + e->candidate_count;
    GG_TRY(save_knots(e));
    for (int64_t radius = LOCAL_RADIUS;;) {
        GG_TRY(insert_candidates(e));
        if (bold) exchange(e);
        GG_TRY(drop_until_feasible(e, radius, solved));
        if (!*solved && !bold) return GG_OK;
        const int rose = rounded(sub(e->objective, before)) > OBJECTIVE_ROUNDING * size(before);
        *progressed = *solved && !rose && !is_repeat(e, past);
        if (*progressed || (radius >= all && !bold)) return GG_OK;
        GG_TRY(set_knots(e, e->memory.saved.data, count));
        if (!bold) radius = radius == LOCAL_RADIUS ? RADIUS_GROWTH * radius : all;
        bold = 0;
    }
}

/* Adds the sketch's knots, each with the sign of its jump in the least squares fit on them all. */
static gg_error start_from_sketch(engine *e, int *solved) {
    const double lower = e->lower, upper = e->upper;
    const int64_t count = e->count;
    GG_TRY(save_knots(e));
    GG_TRY(insert_candidates(e));
    e->lower = e->upper = 0;
    const gg_error error = solve_subspace(e, solved);
    e->lower = lower, e->upper = upper;
    GG_TRY(error);
    for (int64_t s = 1; s < e->count && *solved; s++) {
        e->segments[s].knot.sign = jump_at(e, s) > 0 ? 1 : -1;
        e->segments[s].knot.feasible_jump = fabs(jump_at(e, s));
    }
    if (*solved) GG_TRY(drop_until_feasible(e, LOCAL_RADIUS, solved));
    if (*solved) return GG_OK;
    GG_TRY(set_knots(e, e->memory.saved.data, count));
    return drop_until_feasible(e, LOCAL_RADIUS, solved);
}

/* One line on the solution that a round left, and on the scan of it. */
static void trace_round(const engine *e, const gg_user_units *units, int64_t round, int64_t added,
                        int64_t dropped) {
    double worst = 0;
    for (int64_t c = 0; c < e->candidate_count; c++)
        worst = gg_max(worst, e->candidates[c].violation);
    const double objective = rounded(add(e->objective, of(units->squares / 2)));
    gg_trace(e->watch,
             "knots: round %" PRId64 ", knots %" PRId64 ", added %" PRId64 ", dropped %" PRId64
             ", objective %.12g, violation %.3g",
             round, e->count - 1, added, dropped, ldexp(objective, units->objective_exponent),
             ldexp(worst / gg_factorial(K), units->dual_exponent));
}

/* Leaves in `found` a complete scan of the last solution, unless the ending is GG_SINGULAR or
 * GG_TOO_MANY_KNOTS. */
static gg_error find_knots(engine *e, const gg_request *request, gg_outcome *outcome,
                           findings *found) {
    history past = {.count = 0};
    coverage covers = COMPLETE;
    int solved, stalls = 0;
    int64_t added = 0, before_drops = e->count;
    GG_TRY(drop_until_feasible(e, LOCAL_RADIUS, &solved));
    is_repeat(e, &past);
    const int64_t knot_limit = gg_imax(request->knot_limit, LIMIT_GROWTH * e->count);
    while (solved) {
        const int out_of_steps = outcome->steps >= request->max_steps;
        const int must_end = out_of_steps || stalls >= MAX_STALLS;
        GG_TRY(scan(e, must_end ? COMPLETE : covers, found));
        if (!e->candidate_count && !found->complete) GG_TRY(scan(e, COMPLETE, found));
        if (e->watch->trace && request->user_units)
            trace_round(e, request->user_units, outcome->steps, added, before_drops - e->count);

        if (!e->candidate_count || must_end) {
            assert(found->complete);
            if (out_of_steps && e->candidate_count) outcome->ending = GG_OUT_OF_STEPS;
            else outcome->ending = found->violated ? GG_STALLED : GG_OPTIMAL;
            return GG_OK;
        }
        const int many_to_come = e->candidate_count > e->count / LIMIT_DIVISOR;
        if (request->knot_limit && e->count > knot_limit && many_to_come) {
            outcome->ending = GG_TOO_MANY_KNOTS;
            return GG_OK;
        }

        const int sketches = outcome->steps++ == 0 && wants_sketch(e);
        if (sketches) GG_TRY(sketch(e));
        int progressed = 0;
        added = e->candidate_count;
        before_drops = e->count + added;
        if (sketches) {
            GG_TRY(start_from_sketch(e, &solved));
            continue;
        }
        GG_TRY(take_round(e, &past, can_exchange(e, outcome->steps), &solved, &progressed));
        /* If every candidate may be rounding error, one round without progress is enough. */
        if (!progressed && covers.everywhere)
            stalls += found->complete && !found->violated ? MAX_STALLS : 1;
        /* While knots only move, the search beside them will do. */
        covers.throughout = !progressed || ((covers.throughout || found->complete) && found->isolated);
        covers.everywhere = !progressed || stalls;
    }
    outcome->ending = GG_SINGULAR;
    return GG_OK;
}

#endif

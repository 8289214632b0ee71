/* The rounds of the active-set method: add the violated rows, then drop knots until every jump has
 * its knot's sign. A round that does not lower the objective is redone with fewer drops at a time;
 * one at a time guarantees descent. */
#ifndef GG_KNOTS_ACTIVE_SET_H
#define GG_KNOTS_ACTIVE_SET_H

#include "scan.h"

#define NEVER 2.0 /* a crossing beyond the end of the step */
enum { HISTORY = 64, MAX_STALLS = 3, BITE = 6 };

static gg_error set_knots(engine *e, const knot *knots, int64_t count) {
    GG_TRY(reserve_segments(e, count));
    for (int64_t s = 0; s < count; s++) e->segments[s].knot = knots[s], e->segments[s].stale = 1;
    e->count = count;
    return GG_OK;
}

static gg_error save_knots(engine *e) {
    GG_TRY(gg_reserve(&e->memory.saved, e->count, sizeof(knot)));
    knot *saved = e->memory.saved.data;
    for (int64_t s = 0; s < e->count; s++) saved[s] = e->segments[s].knot;
    return GG_OK;
}

static gg_error insert_candidates(engine *e) {
    GG_TRY(reserve_segments(e, e->count + e->candidate_count));
    segment *segments = e->segments;
    int64_t s = e->count - 1;
    for (int64_t c = e->candidate_count - 1; c >= 0; c--) {
        const knot added = e->candidates[c];
        for (; segments[s].knot.start > added.start; s--) segments[s + c + 1] = segments[s];
        segments[s + c + 1].knot = (knot){added.start, added.sign, 0};
        segments[s + c + 1].stale = segments[s].stale = 1;
    }
    e->count += e->candidate_count;
    return GG_OK;
}

/* For each knot, the share of the way from the feasible point to the subspace solution at which its
 * jump reaches zero. A jump within rounding error is zero: ties in the data are not knots. */
static double find_crossings(const engine *e, double *crossing) {
    const num *fuzz = column(e, FUZZ);
    double first = crossing[0] = NEVER;
    for (int64_t s = 1; s < e->count; s++) {
        const knot own = e->segments[s].knot;
        const double height = own.sign * jump_at(e, s);
        crossing[s] = NEVER;
        if (height <= 4 * EPSILON * (rounded(fuzz[s]) + rounded(fuzz[s - 1]))) {
            crossing[s] = own.height > 0 ? own.height / (own.height - gg_min(height, 0)) : 0;
            first = gg_min(first, crossing[s]);
        }
    }
    return first;
}

/* Marks each knot that crosses first among its `reach` neighbours on both sides, and moves the
 * others' feasible heights that far. */
static void mark_first_crossings(engine *e, double *crossing, double first, int64_t reach,
                                 int *lost) {
    const int64_t count = e->count;
    double *nearest = crossing + count;
    for (int64_t s = 0; s < count; s++) nearest[s] = reach < count ? NEVER : first;
    for (int64_t s = 1; s < count && reach < count; s++)
        if (crossing[s] < NEVER)
            for (int64_t t = gg_imax(s - reach, 1); t <= gg_imin(s + reach, count - 1); t++)
                nearest[t] = gg_min(nearest[t], crossing[s]);
    lost[0] = 0;
    for (int64_t s = 1; s < count; s++) {
        knot *own = &e->segments[s].knot;
        lost[s] = (crossing[s] < NEVER) & (crossing[s] <= nearest[s]);
        own->height += gg_min(nearest[s], 1) * (own->sign * jump_at(e, s) - own->height);
    }
}

/* Smooth data without noise make a knot of nearly every point, and only the end of such a run ever
 * has the wrong sign. So where solve after solve has peeled a run, the next takes a larger bite.
 * Afterwards lost[s] is the number peeled so far, for the knots that go. */
static void bite_into_runs(const engine *e, int *lost) {
    const segment *segments = e->segments;
    for (int64_t s = 1; s < e->count; s++) {
        if (lost[s] != 1 || segments[s].peeled == 0) continue;
        const knot own = segments[s].knot;
        const int bite = segments[s].peeled / BITE, total = segments[s].peeled + bite + 1;
        lost[s] = total;
        for (int side = -1; side <= 1; side += 2)
            for (int64_t i = 1, t = s + side; i <= bite && t > 0 && t < e->count; i++, t += side) {
                const knot other = segments[t].knot;
                if (other.sign != own.sign || side * (other.start - own.start) > 2 * i + K) break;
                lost[t] = total;
            }
    }
}

static void drop_knots(engine *e, const int *lost) {
    segment *segments = e->segments;
    const int64_t count = e->count;
    int64_t kept = 1, since = K + 1;
    for (int64_t s = 1, peeled = 0; s < count; s++) {
        segment *last = segments + kept - 1;
        if (lost[s]) {
            absorb(e, &last->sums, last->knot.start, &segments[s].sums, segments[s].knot.start);
            for (int64_t t = gg_imax(kept - 1 - K, 1); t < kept; t++) segments[t].peeled = lost[s];
            peeled = lost[s], since = 0;
            continue;
        }
        if (since == 0) last->onward = transport_between(e, last->knot.start, segments[s].knot.start);
        if (kept < s) segments[kept] = segments[s];
        segments[kept++].peeled = since++ <= K ? (int)peeled : 0;
    }
    e->count = kept;
    if (since == 0) set_onward(e, kept - 1);
}

/* Reaches the optimum on a subset of the present knots. */
static gg_error settle(engine *e, int64_t reach, int *solved) {
    GG_TRY(gg_reserve(&e->memory.crossing, e->count, 2 * sizeof(double) + sizeof(int)));
    double *crossing = e->memory.crossing.data;
    int *lost = (int *)(crossing + 2 * e->count);
    for (int round = 0;; round++) {
        GG_TRY(solve_subspace(e, solved));
        if (!*solved) return GG_OK;
        const double first = find_crossings(e, crossing);
        if (first == NEVER) break;
        mark_first_crossings(e, crossing, first, reach, lost);
        if (round && reach == K + 1) bite_into_runs(e, lost);
        drop_knots(e, lost);
    }
    for (int64_t s = 1; s < e->count; s++) e->segments[s].knot.height = fabs(jump_at(e, s));
    return GG_OK;
}

/* The knot sets of recent rounds. Near the end a round's gain is below the objective's rounding
 * error, and only a repeat shows that it made no progress. */
typedef struct {
    uint64_t hashes[HISTORY];
    int64_t count;
} history;

static int is_repeat(const engine *e, history *past) {
    uint64_t hash = 0;
    for (int64_t s = 1; s < e->count; s++) {
        const knot own = e->segments[s].knot;
        hash = (hash ^ (uint64_t)(2 * own.start + (own.sign > 0))) * 0x9E3779B97F4A7C15u;
        hash ^= hash >> 29;
    }
    for (int64_t i = 0; i < gg_imin(past->count, HISTORY); i++)
        if (past->hashes[i] == hash) return 1;
    past->hashes[past->count++ % HISTORY] = hash;
    return 0;
}

static gg_error take_round(engine *e, history *past, int *solved, int *progressed) {
    const num before = e->objective;
    const int64_t count = e->count, all = count + e->candidate_count;
    GG_TRY(save_knots(e));
    for (int64_t reach = K + 1;; reach = reach == K + 1 ? 8 * reach : all) {
        GG_TRY(insert_candidates(e));
        GG_TRY(settle(e, reach, solved));
        if (!*solved) return GG_OK;
        const int rose = rounded(sub(e->objective, before)) > 1024 * EPSILON * size(before);
        *progressed = !rose && !is_repeat(e, past);
        if (*progressed || reach >= all) return GG_OK;
        GG_TRY(set_knots(e, e->memory.saved.data, count));
    }
}

/* Leaves in `found` a complete scan of the last solution, unless the ending is broken or crowded. */
static gg_error find_knots(engine *e, const gg_request *request, gg_outcome *outcome,
                           findings *found) {
    history past = {.count = 0};
    int solved, thorough = 1, stalls = 0;
    GG_TRY(settle(e, K + 1, &solved));
    is_repeat(e, &past);
    const int64_t crowd = gg_imax(request->crowd, 4 * e->count); /* a warm start needs no help */
    while (solved) {
        const int last = outcome->steps >= request->max_steps || stalls >= MAX_STALLS;
        GG_TRY(scan(e, thorough || last, found));
        if (!e->candidate_count && !found->complete) GG_TRY(scan(e, 1, found));
        if (!e->candidate_count || last) {
            const int spent = outcome->steps >= request->max_steps;
            outcome->ending = spent && e->candidate_count ? GG_OUT_OF_STEPS
                              : found->violated           ? GG_STALLED
                                                          : GG_SETTLED;
            return GG_OK;
        }
        if (request->crowd && e->count > crowd && e->candidate_count > e->count / 8) {
            outcome->ending = GG_CROWDED;
            return GG_OK;
        }
        int progressed = 0;
        GG_TRY(take_round(e, &past, &solved, &progressed));
        outcome->steps++;
        if (!progressed) stalls += found->complete && !found->violated ? MAX_STALLS : 1;
        thorough = !progressed || (found->complete && found->inland);
    }
    outcome->ending = GG_BROKEN;
    return GG_OK;
}

#endif

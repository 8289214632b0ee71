#include "runs.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    STRIDE = 64,       /* inside a run one point of this many stays, and weighs for them all */
    MARGIN = 64,       /* points that stay at each end of a run */
    FEWEST_KNOTS = 512 /* with fewer, a round is cheap enough */
};

/* Of the points that stay inside runs: unless this share are still knots, the runs have gone. */
#define LASTING 0.9

static int continues(const gg_spline *knots, int64_t s) {
    return knots->start[s] == knots->start[s - 1] + 1 && knots->jump[s] != 0 &&
           knots->jump[s - 1] != 0 && (knots->jump[s] > 0) == (knots->jump[s - 1] > 0);
}

/* One past the last piece of the run that starts with piece s. */
static int64_t end_of_run(const gg_spline *knots, int64_t s) {
    for (s++; s < knots->count && continues(knots, s);) s++;
    return s;
}

/* The pieces from .. to-1 of the run first .. end-1 are thinned. */
typedef struct {
    int64_t first, from, to, end;
} run;

static run run_from(const gg_spline *knots, int64_t first) {
    const int64_t end = end_of_run(knots, first), from = first + MARGIN;
    return (run){first, from, from + gg_imax(end - MARGIN - from, 0) / STRIDE * STRIDE, end};
}

#define EACH_RUN(r, knots) \
    for (run r = {0}; r.end < (knots)->count && (r = run_from(knots, r.end), 1);)

/* The smaller problem. */
typedef struct {
    int64_t n, *place; /* of each of its points among all */
    double *x, *y, *w;
    gg_spline knots;
} thinned;

static void keep_point(thinned *t, gg_points all, int64_t i, double copies) {
    t->place[t->n] = i;
    t->x[t->n] = all.x[i], t->y[t->n] = all.y[i], t->w[t->n] = copies * all.w[i];
    t->n++;
}

static void append_knot(gg_spline *knots, int64_t start, double jump) {
    knots->start[knots->count] = start;
    knots->jump[knots->count++] = jump;
}

static void thin(thinned *t, gg_points all, const gg_spline *knots) {
    int64_t next = 0;
    EACH_RUN(r, knots) {
        while (next < knots->start[r.first]) keep_point(t, all, next++, 1);
        for (int64_t s = r.first, step; s < r.end; s += step, next += step) {
            step = r.from <= s && s < r.to ? STRIDE : 1;
            append_knot(&t->knots, t->n, (double)step * knots->jump[s]);
            keep_point(t, all, next, (double)step);
        }
    }
    while (next < all.n) keep_point(t, all, next++, 1);
    for (int64_t i = t->n; i < t->n + GG_PADDING; i++) {
        t->x[i] = t->x[t->n - 1];
        t->y[i] = t->w[i] = 0;
    }
}

/* The points left out after the smaller problem's knots. */
static int64_t points_behind_knots(const thinned *t) {
    int64_t count = 0;
    for (int64_t s = 1; s < t->knots.count; s++) {
        const int64_t start = t->knots.start[s];
        if (start + 1 < t->n) count += t->place[start + 1] - t->place[start] - 1;
    }
    return count;
}

/* The smaller problem's knots, but the old ones inside the runs. That takes in half of each margin,
 * since rounding can leave holes where the spacing changes. `jumps` (n) is scratch. */
static void fill_in(const thinned *t, int64_t n, double *jumps, gg_spline *knots) {
    for (int64_t i = 0; i < n; i++) jumps[i] = 0;
    for (int64_t s = 0; s < t->knots.count; s++) jumps[t->place[t->knots.start[s]]] = t->knots.jump[s];
    EACH_RUN(r, knots) {
        for (int64_t s = r.from - MARGIN / 2; r.from < r.to && s < r.to + MARGIN / 2; s++)
            jumps[knots->start[s]] = knots->jump[s];
    }
    knots->count = 0;
    for (int64_t i = 0; i < n; i++)
        if (i == 0 || jumps[i] != 0) append_knot(knots, i, jumps[i]);
}

static gg_error solve(const gg_engine_kind *kind, gg_engine *engine, int k, gg_points all,
                      const gg_request *request, gg_watch *watch, thinned *t, gg_spline *knots,
                      int *changed) {
    gg_outcome outcome;
    GG_TRY(gg_spline_reserve(&t->knots, knots->count, k));
    thin(t, all, knots);
    GG_TRY(kind->load(engine, (gg_points){t->n, t->x, t->y, t->w}, &t->knots, watch));
    GG_TRY(kind->solve(engine, request, watch, &outcome, &t->knots));
    GG_TRACE(watch, "knots: %" PRId64 " points are left of thinned runs, ended %s", t->n,
             gg_ending_name(outcome.ending));
    if (outcome.ending == GG_SINGULAR) return GG_OK;
    if ((double)points_behind_knots(t) < LASTING * (double)(all.n - t->n)) return GG_OK;
    GG_TRY(gg_spline_reserve(knots, t->knots.count + knots->count, k));
    fill_in(t, all.n, t->x, knots);
    *changed = 1;
    return GG_OK;
}

gg_error gg_solve_thinned(const gg_engine_kind *kind, int k, gg_points points, gg_request request,
                          gg_watch *watch, gg_spline *knots, int *changed) {
    int64_t inside = 0;
    *changed = 0;
    if (knots->count < FEWEST_KNOTS) return GG_OK;
    EACH_RUN(r, knots) inside += r.to - r.from;
    if (4 * inside < knots->count) return GG_OK;

    const int64_t room = points.n + GG_PADDING;
    thinned t = {.place = gg_allocate(room, sizeof(int64_t)),
                 .x = gg_allocate(3 * room, sizeof(double))};
    gg_engine *engine = kind->create(k);
    gg_error error = GG_NO_MEMORY;
    if (t.place && t.x && engine) {
        t.y = t.x + room, t.w = t.y + room;
        request.knot_limit = 0;
        request.user_units = NULL;
        error = solve(kind, engine, k, points, &request, watch, &t, knots, changed);
    }
    kind->destroy(engine);
    gg_spline_free(&t.knots);
    free(t.place);
    free(t.x);
    return error;
}

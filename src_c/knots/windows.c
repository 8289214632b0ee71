#include "windows.h"

#include <inttypes.h>

typedef struct {
    const gg_engine_kind *kind;
    gg_engine *engine;
    gg_spline seed, window, joined;
} windows;

/* The first piece that starts at `start` or later. */
static int64_t first_from(const gg_spline *spline, int64_t start) {
    int64_t low = 0, high = spline->count;
    while (low < high) {
        const int64_t middle = low + (high - low) / 2;
        if (spline->start[middle] < start) low = middle + 1;
        else high = middle;
    }
    return low;
}

/* Appends the pieces of `source` that start in from .. to-1, once shifted. */
static gg_error append_range(gg_spline *spline, int k, const gg_spline *source, int64_t shift,
                             int64_t from, int64_t to) {
    return gg_spline_append(spline, k, source, first_from(source, from - shift),
                            first_from(source, to - shift), shift);
}

/* Sizes of a window, in knots. Those within one margin of a window's end are in doubt. */
static inline int64_t margin_of(int k) { return 6 * k + 4; }
enum {
    WANTED_MARGINS = 10, /* in a window, so that the overlap costs about a fifth */
    LEAST_MARGINS = 3    /* of new knots, or the window is solved again at twice the length */
};

/*     low           joined_to                        next low      cut          high
 *      |-- margin --|-------------- joined now ------|-- margin ---|-- margin --|
 *
 * Each window starts from the last one's knots where they overlap, and from `rough` beyond. */
static gg_error solve_in_turn(windows *s, int k, gg_points points, const gg_request *request,
                              gg_watch *watch, const gg_spline *rough) {
    const int64_t margin = margin_of(k), wanted = WANTED_MARGINS * margin;
    int64_t low = 0, joined_to = 0, length = wanted, last_low = 0, last_high = 0;
    while (joined_to < points.n) {
        const int64_t high = gg_imin(gg_imax(low + length, last_high + k + 2), points.n);
        assert(low <= joined_to && joined_to < high);
        s->seed.count = 0;
        GG_TRY(append_range(&s->seed, k, &s->window, last_low - low, 1, last_high - low));
        GG_TRY(append_range(&s->seed, k, rough, -low, last_high - low, high - low));
        const gg_points part = {high - low, points.x + low, points.y + low, points.w + low};
        gg_outcome outcome;
        GG_TRY(s->kind->load(s->engine, part, &s->seed, watch));
        GG_TRY(s->kind->solve(s->engine, request, watch, &outcome, &s->window));
        GG_TRACE(watch, "knots: window of points %" PRId64 " to %" PRId64 ", ended %s", low,
                 high - 1, gg_ending_name(outcome.ending));
        if (outcome.ending == GG_SINGULAR)
            return append_range(&s->joined, k, rough, 0, joined_to, points.n);
        last_low = low;
        last_high = high;

        const int64_t count = s->window.count;
        const int64_t fresh = count - first_from(&s->window, joined_to - low);
        length = high - low;
        if (high < points.n && fresh <= LEAST_MARGINS * margin) {
            length *= 2;
            continue;
        }
        const int64_t cut = high < points.n ? low + s->window.start[count - margin] : high;
        GG_TRY(append_range(&s->joined, k, &s->window, low, joined_to, cut));
        joined_to = cut;
        if (high < points.n) low += s->window.start[count - 2 * margin];
        length = length * wanted / count;
    }
    return GG_OK;
}

gg_error gg_solve_windows(const gg_engine_kind *kind, int k, gg_points points, gg_request request,
                          gg_watch *watch, gg_spline *knots) {
    windows s = {.kind = kind, .engine = kind->create(k)};
    request.knot_limit = 0;
    request.user_units = NULL;
    const gg_error error =
        s.engine ? solve_in_turn(&s, k, points, &request, watch, knots) : GG_NO_MEMORY;
    if (!error) {
        const gg_spline rough = *knots;
        *knots = s.joined;
        s.joined = rough;
    }
    kind->destroy(s.engine);
    gg_spline_free(&s.seed);
    gg_spline_free(&s.window);
    gg_spline_free(&s.joined);
    return error;
}

#include "breakpoints.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gaussian.h"
#include "units.h"

/* Roots that differ by this share are one event: in double, and in a wider precision. */
#define SAME_LAMBDA 5e-11
#define SAME_WIDE_LAMBDA 1e-13

/* A wider precision takes over once the bound on a relative error exceeds these. */
#define TRUSTED_FIT 1e-9
#define TRUSTED_GAP 5e-9
#define TRUSTED_ROOT 1e-10 /* times n, which is about how far that bound overstates the error */

#define LOST_GAP 1e-5      /* even in the widest precision, this ends the path */
#define INTERPOLATES 1e-12 /* residuals at the end of the path, in the engine's units */
#define CLEAR_LOSS 1e-5    /* a smaller share of sum w y^2 is summed point by point */

enum {
    BLOCK_TRIES = 3,
    PIVOTS_FOR_A_TIE = 64,
    WIDE_STREAK = 4 /* breakpoints after which a narrower precision is tried again */
};

/* A slack that falls through zero, at this share of lambda. */
typedef struct {
    int64_t row;
    int side;
    double share;
} event;

struct gg_breakpoints {
    gg_units units;
    gg_precision precision, narrowest;
    int streak;
    const gg_engine_kind *kind;
    gg_engine *engine;
    double lambda; /* like all below but `spline`, in the engine's units */

    /* Entry j+1 is for row j of D. */
    signed char *sign;  /* 0 unless a knot */
    signed char *tied;  /* whether it has had an event at this lambda */
    gg_slacks now, end; /* at lambda, and at zero */
    double *values;     /* (n) scratch */

    gg_result result; /* at lambda */
    int64_t knots;    /* whose jump is not zero all along the stretch below */
    event *events;    /* (n) the next, in order of their rows */
    event *arrivals;  /* (n) those that led here; a knot that went has the share 0 */
    int64_t event_count, arrival_count;
    double share; /* the largest of theirs */
    gg_spline scaled, spline;
};

gg_breakpoints *gg_breakpoints_create(int64_t n, const double *x, const double *y, const double *w,
                                      int k, double above, gg_simd simd) {
    gg_breakpoints *path = calloc(1, sizeof(gg_breakpoints));
    if (!path) return NULL;
    const int64_t padded = n + GG_PADDING;
    gg_units_place(&path->units, n, x, k, simd);
    gg_units_measure(&path->units, y, w);
    path->sign = calloc((size_t)n, 2);
    path->events = gg_allocate(n, 2 * sizeof(event));
    path->values = gg_allocate(padded, 7 * sizeof(double));
    if (!path->sign || !path->events || !path->values || gg_units_scale_points(&path->units)) {
        gg_breakpoints_destroy(path);
        return NULL;
    }
    path->tied = path->sign + n;
    path->arrivals = path->events + n;
    double *next = path->values + padded;
    path->now = (gg_slacks){{next, next + padded}, next + 2 * padded};
    path->end = (gg_slacks){{next + 3 * padded, next + 4 * padded}, next + 5 * padded};
    path->lambda = ldexp(above, -gg_units_dual_exponent(&path->units));
    if (gg_weights_are_extreme(path->units.lightest, path->units.weight / (double)n))
        path->precision = path->narrowest = GG_WIDE;
    return path;
}

void gg_breakpoints_destroy(gg_breakpoints *path) {
    if (!path) return;
    if (path->engine) path->kind->destroy(path->engine);
    gg_units_free(&path->units);
    gg_spline_free(&path->scaled);
    gg_spline_free(&path->spline);
    free(path->sign);
    free(path->events);
    free(path->values);
    free(path);
}

static int64_t row_limit(const gg_breakpoints *path) { return path->units.n - path->units.k; }

static gg_error set_sign(gg_breakpoints *path, int64_t p, int sign) {
    path->sign[p] = (signed char)sign;
    return path->kind->set_sign(path->engine, p, sign);
}

/* In the present precision, with the knots that are not tied. */
static gg_error load_engine(gg_breakpoints *path, gg_watch *watch) {
    if (path->engine) path->kind->destroy(path->engine);
    path->kind = gg_engine_for(path->units.k, path->precision, path->units.simd);
    path->engine = path->kind->create(path->units.k);
    if (!path->engine) return GG_NO_MEMORY;
    GG_TRY(path->kind->load(path->engine, path->units.points, NULL, watch));
    for (int64_t p = 1; p < row_limit(path); p++) {
        if (path->tied[p]) path->sign[p] = 0;
        if (path->sign[p]) GG_TRY(set_sign(path, p, path->sign[p]));
    }
    path->streak = 0;
    return GG_OK;
}

/* sum w r^2 / 2 and max |r| of the scaled spline. */
static double measure_residuals(gg_breakpoints *path, double *largest) {
    const gg_points points = path->units.points;
    double squares = 0;
    gg_spline_values(points.n, points.x, path->units.k, &path->scaled, path->units.simd,
                     path->values);
    *largest = 0;
    for (int64_t i = 0; i < points.n; i++) {
        const double residual = points.y[i] - path->values[i];
        squares += points.w[i] * residual * residual;
        *largest = gg_max(*largest, fabs(residual));
    }
    return squares / 2;
}

/* The gap is that of gaussian.c, and twice what any jump of the wrong sign costs. */
static void certify(gg_breakpoints *path, const gg_outcome *outcome) {
    const double squares = path->units.squares, lambda = path->lambda;
    const gg_slacks now = path->now;
    double excess = 0, wrong_jumps = 0, largest;
    for (int64_t p = 1, limit = row_limit(path); p < limit; p++) {
        const double slack = gg_min(now.side[GG_LOWER][p], now.side[GG_UPPER][p]);
        if (slack >= now.error[p]) continue;
        if (path->sign[p]) wrong_jumps += gg_max(0, -slack);
        else excess = gg_max(excess, now.error[p] - slack);
    }
    double loss = (squares - outcome->explained) / 2;
    if (loss < CLEAR_LOSS * squares) loss = measure_residuals(path, &largest);
    const double penalty = lambda * outcome->variation, shrink = excess / (lambda + excess);
    const double gap = shrink * (penalty + shrink * loss) + 2 * lambda * wrong_jumps;
    const int exponent = gg_units_objective_exponent(&path->units);
    path->result.loss = ldexp(loss, exponent);
    path->result.penalty = ldexp(penalty, exponent);
    path->result.gap = ldexp(gap, exponent);
    path->result.scale = path->result.loss + path->result.penalty + DBL_MIN;
}

/* A jump within its rounding error is no knot. */
static gg_error export_spline(gg_breakpoints *path, gg_slacks slacks) {
    for (int64_t s = 1; s < path->scaled.count; s++)
        if (fabs(path->scaled.jump[s]) <= slacks.error[path->scaled.start[s]])
            path->scaled.jump[s] = 0;
    return gg_units_convert(&path->units, &path->scaled, GG_TO_USER, &path->spline);
}

/* The fit at a breakpoint is found without the knots that come or go there, since with them it
 * can depend steeply on lambda. */
static gg_error solve_at_lambda(gg_breakpoints *path, gg_watch *watch, int *trusted) {
    gg_outcome outcome;
    GG_TRY(path->kind->hold(path->engine, path->lambda, watch, &outcome, path->now, &path->scaled));
    *trusted = outcome.ending != GG_SINGULAR &&
               outcome.condition * path->kind->epsilon <= TRUSTED_FIT;
    if (!*trusted) return GG_OK;
    certify(path, &outcome);
    const double allowed = path->precision == GG_WIDEST ? LOST_GAP : TRUSTED_GAP;
    *trusted = path->result.gap <= allowed * path->result.scale;
    return export_spline(path, path->now);
}

static double same_lambda(const gg_breakpoints *path) {
    return 1 - (path->precision == GG_PLAIN ? SAME_LAMBDA : SAME_WIDE_LAMBDA);
}

/* A slack that is `slack` at lambda and `-deficit` at zero has its root at the share
 *
 *     deficit / (deficit + slack)
 *
 * of lambda. The first test passes over all but a few rows, without dividing. */
static void find_events(gg_breakpoints *path) {
    const gg_slacks now = path->now, end = path->end;
    const double same = same_lambda(path);
    double least = 0, largest = 0;
    int64_t found = 0, knots = 0;
    for (int64_t p = 1, limit = row_limit(path); p < limit; p++) {
        knots += path->sign[p] != 0;
        for (int side = GG_LOWER; side <= GG_UPPER; side++) {
            const double deficit = -end.side[side][p], slack = now.side[side][p];
            if ((deficit + end.error[p]) * (1 - least) < (slack - now.error[p]) * least) continue;
            const int is_zero = slack <= now.error[p];
            knots -= path->sign[p] == 2 * side - 1 && is_zero && -deficit <= end.error[p];
            if (deficit <= end.error[p]) continue;
            const double share = is_zero ? 1 : deficit / (deficit + slack);
            path->events[found++] = (event){p, side, share};
            largest = gg_max(largest, share);
            least = same * largest;
        }
    }
    path->event_count = 0;
    for (int64_t i = 0; i < found; i++)
        if (path->events[i].share >= least) path->events[path->event_count++] = path->events[i];
    path->knots = knots;
    path->share = largest;
}

/* With no event in sight the knots must interpolate y, or rounding error has hidden some. */
static gg_error solve_at_zero(gg_breakpoints *path, gg_watch *watch, int *trusted) {
    gg_outcome outcome;
    GG_TRY(path->kind->hold(path->engine, 0, watch, &outcome, path->end, NULL));
    *trusted = outcome.ending != GG_SINGULAR;
    if (!*trusted) return GG_OK;
    find_events(path);
    if (path->event_count) {
        const event first = path->events[0];
        const double error = path->now.error[first.row] + path->end.error[first.row];
        const double deficit = -path->end.side[first.side][first.row];
        *trusted = error <= TRUSTED_ROOT * (double)path->units.n * deficit ||
                   path->precision == GG_WIDEST;
        return GG_OK;
    }
    double largest;
    GG_TRY(path->kind->hold(path->engine, 0, watch, &outcome, path->end, &path->scaled));
    measure_residuals(path, &largest);
    *trusted = largest <= INTERPOLATES;
    return GG_OK;
}

/* Makes the row a knot, or no longer one. Either way that slack starts from zero. */
static gg_error pivot(gg_breakpoints *path, event due) {
    path->result.steps++;
    path->tied[due.row] = 1;
    path->now.side[due.side][due.row] = 0;
    return set_sign(path, due.row, path->sign[due.row] ? 0 : 2 * due.side - 1);
}

/* Which of several tied rows are knots below lambda is a linear complementarity problem with a
 * positive definite matrix. All that are due are changed at once while that makes them fewer, and
 * otherwise the first alone, which only rounding error can keep from ending (Judice and Pires
 * 1994). The fit at lambda is the same throughout. */
static gg_error find_next_stretch(gg_breakpoints *path, gg_watch *watch, int *trusted) {
    int64_t fewest = INT64_MAX, most = 0, tries = 0;
    while (tries <= PIVOTS_FOR_A_TIE * most) {
        GG_TRY(solve_at_zero(path, watch, trusted));
        if (!*trusted || path->share < same_lambda(path)) return GG_OK;
        const int64_t due = path->event_count;
        tries = due < fewest ? 0 : tries + 1;
        fewest = gg_imin(fewest, due);
        most = gg_imax(most, due);
        for (int64_t i = 0; i < (tries < BLOCK_TRIES ? due : 1); i++)
            GG_TRY(pivot(path, path->events[i]));
    }
    *trusted = 0;
    return GG_OK;
}

/* The events that led to this lambda. The knots that go here have gone already. */
static gg_error take_arrivals(gg_breakpoints *path) {
    for (int64_t i = 0; i < path->arrival_count; i++) {
        const event due = path->arrivals[i];
        path->now.side[due.side][due.row] = 0;
        if (due.share > 0) GG_TRY(pivot(path, due));
    }
    return GG_OK;
}

/* The fit at lambda and the stretch below it, in the first precision that can be trusted. */
static gg_error solve(gg_breakpoints *path, gg_watch *watch, int *trusted) {
    if (path->precision > path->narrowest && ++path->streak > WIDE_STREAK) path->precision--;
    for (;; path->precision++) {
        if (path->kind != gg_engine_for(path->units.k, path->precision, path->units.simd))
            GG_TRY(load_engine(path, watch));
        GG_TRY(solve_at_lambda(path, watch, trusted));
        if (*trusted) GG_TRY(take_arrivals(path));
        if (*trusted) GG_TRY(find_next_stretch(path, watch, trusted));
        if (*trusted || path->precision == GG_WIDEST) return GG_OK;
    }
}

/* Moves to the next events, and takes away the knots that go there. */
static gg_error descend(gg_breakpoints *path) {
    path->lambda *= path->share;
    path->result.steps = 0;
    memset(path->tied, 0, (size_t)path->units.n);
    path->arrival_count = path->event_count;
    for (int64_t i = 0; i < path->event_count; i++) {
        event *due = path->arrivals + i;
        *due = path->events[i];
        if (!path->sign[due->row]) continue;
        GG_TRY(pivot(path, *due));
        due->share = 0;
    }
    return GG_OK;
}

gg_error gg_breakpoints_next(gg_breakpoints *path, gg_watch *watch, gg_breakpoint *point) {
    int trusted = 1;
    *point = (gg_breakpoint){.result = {.scale = DBL_MIN}};
    if (!path->engine) GG_TRY(solve(path, watch, &trusted));
    const int64_t df = path->knots + path->units.k + 1;
    if (trusted && path->event_count) {
        GG_TRY(descend(path));
        GG_TRY(solve(path, watch, &trusted));
        point->lambda = ldexp(path->lambda, gg_units_dual_exponent(&path->units));
        point->result = path->result;
    } else if (trusted) {
        GG_TRY(export_spline(path, path->end));
    }
    point->result.df = df;
    point->next_df = path->knots + path->units.k + 1;
    point->spline = trusted ? &path->spline : NULL;
    return GG_OK;
}

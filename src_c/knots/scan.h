/* Checking the dual of a subspace solution against its box. The violations are the next knots, and
 * a complete scan that finds none is the certificate of optimality. */
#ifndef GG_KNOTS_SCAN_H
#define GG_KNOTS_SCAN_H

#include "dual.h"
#include "walk.h"

/* A peak need only be found to this share of its violation, which lets a walk cross its flat top
 * in blocks. */
#define PEAK_TOLERANCE 0.1

/* The magnitude of a walk's terms overstates its error, which anyway matters only in a near tie.
 * So the dual's condition counts for this share of itself. */
#define DUAL_CONDITION_SHARE 1e-3

/* The same for the mismatch of the polynomial fit, which is nearer to a real error. */
#define MISMATCH_SHARE 1e-2

/* A lambda this close to lambda_max is lambda_max, however that was rounded. */
#define FIRST_KNOT_MARGIN 1e-9

/* A peak within this share of a segment from a knot of its sign is that knot on the move. */
#define NEAR_KNOT 0.25

/* Stands in for an infinite bound, which would make NaN of a wide number's small terms. */
#define FAR_BOUND (DBL_MAX / 4)

/* Segments up to this length have no blocks to skip, and are always searched in full. */
enum { SHORT_SEGMENT = 2 * LEAF };

/* What a scan covers. A change of knots fades within about k + 1 segments. */
typedef struct {
    int everywhere; /* and not only that near a change */
    int throughout; /* each long segment, and not only beside its knots, where those on the move show */
} coverage;

#define COMPLETE ((coverage){1, 1})

typedef struct {
    int complete;     /* every row was covered, not just those beside the knots */
    int violated;     /* beyond doubt from rounding */
    int64_t isolated; /* peaks that lie far from any knot of their sign */
    double excess;    /* as in gg_outcome, times k! */
    double magnitude; /* the largest terms that went into mu_k */
    double explained; /* as in gg_outcome */
} findings;

/* A walk in segment s, forward from its own knot or backward from the next one, with state mu. */
static inline void start_walk(const engine *e, int64_t s, int forward, const num *mu, walk *dual) {
    const double bound = rounded(column(e, BOUND)[forward ? s : s + 1]);
    dual->start = e->segments[s].knot.start;
    dual->at = forward ? dual->start : end_of(e, s);
    dual->lower = gg_max(e->lower - bound, -FAR_BOUND);
    dual->upper = gg_min(e->upper - bound, FAR_BOUND);
    dual->tolerance = PEAK_TOLERANCE;
    dual->peak = NO_CANDIDATE;
    polynomial_of(e, s, dual->d);
    for (int m = 0; m <= K; m++) dual->mu[m] = m < K ? mu[m] : of(0);
}

static gg_error reserve_candidates(engine *e, int64_t more) {
    const int64_t needed = e->candidate_count + more;
    if ((size_t)needed * sizeof(candidate) > e->memory.candidates.bytes)
        GG_TRY(gg_reserve(&e->memory.candidates, needed, sizeof(candidate)));
    e->candidates = e->memory.candidates.data;
    return GG_OK;
}

/* Keeps a peak as a candidate if it exceeds the error of the walk that found it. That walk covered
 * `share` of a segment, whose whole length would give `error`. */
static inline void consider(engine *e, candidate peak, double share, double error,
                            findings *found) {
    assert(peak.sign == 1 || peak.sign == -1);
    assert(0 < share && share < 1);
    found->excess = gg_max(found->excess, peak.violation * (1 + PEAK_TOLERANCE) + error);
    if (e->count == 1) {
        const double lambda = peak.sign > 0 ? e->upper : -e->lower;
        if (peak.violation <= FIRST_KNOT_MARGIN * lambda) return;
    }
    found->violated |= peak.violation > error;
    if (peak.violation > error * share) e->candidates[e->candidate_count++] = peak;
}

/* Whether a peak, `share` of the way along a segment, is more than one of its knots moving. */
static inline int is_isolated(int sign, double share, int own_sign, int next_sign) {
    const int moves_own = sign == own_sign && (share < NEAR_KNOT || own_sign == next_sign);
    const int moves_next = sign == next_sign && share > 1 - NEAR_KNOT;
    return !moves_own && !moves_next;
}

/* Appends the candidates of segment s. `mu` and `next_mu` are the dual states at its two knots. */
static inline gg_error search_segment(engine *e, int64_t s, const num *mu, const num *next_mu,
                                      double error, int full, findings *found) {
    const knot own = e->segments[s].knot;
    const int next_sign = s + 1 < e->count ? e->segments[s + 1].knot.sign : 0;
    const int64_t stop = last_candidate(e, s), length = stop + 1 - own.start;
    const int64_t first = e->candidate_count;
    const double per_point = 1 / (double)length;
    walk dual;
    start_walk(e, s, FORWARD, mu, &dual);
    found->excess = gg_max(found->excess, error);
    GG_TRY(reserve_candidates(e, length));

    /* Forward: through the whole segment, or only as far as a peak beside its own knot. */
    if (full || length <= SHORT_SEGMENT) {
        candidate *peaks = e->candidates + first; /* those kept are moved up in place */
        const int64_t count = find_all_peaks(e, &dual, stop, peaks);
        for (int64_t i = 0; i < count; i++) {
            const double share = (double)(peaks[i].start - own.start) * per_point;
            found->isolated += is_isolated(peaks[i].sign, share, own.sign, next_sign);
            consider(e, peaks[i], share, error, found);
        }
        if (length <= SHORT_SEGMENT || e->candidate_count > first) return GG_OK;
    } else {
        found->complete = 0;
        const candidate peak = own.sign ? find_first_peak(e, &dual, stop, FORWARD) : NO_CANDIDATE;
        if (peak.sign)
            consider(e, peak, (double)(peak.start - own.start) * per_point, error, found);
    }

    /* Backward, to a peak beside the next knot: one too slight for a long walk's error shows from
     * here. Between knots of one sign, a peak already found is taken to be that one. */
    const int has_peak = e->candidate_count > first;
    if (!next_sign || (has_peak && own.sign == next_sign)) return GG_OK;
    const int64_t limit = has_peak ? e->candidates[first].start : own.start;
    if (limit >= stop) return GG_OK;
    start_walk(e, s, BACKWARD, next_mu, &dual);
    const candidate peak = find_first_peak(e, &dual, limit + 1, BACKWARD);
    if (peak.sign) consider(e, peak, (double)(stop + 1 - peak.start) * per_point, error, found);
    return GG_OK;
}

/* g_s of dual.h, for the segment's polynomial d. On the way `explained` gains the segment's
 *
 *     sum w y^2 - sum w (y - beta)^2 = d . (h + (h - G d)). */
static inline void segment_gradient(const engine *e, int64_t s, const num *d, num *g,
                                    num *explained) {
    const moments *sums = &e->segments[s].sums;
    const num *bound = column(e, BOUND);
    residual_sums(e, sums, d, g);
    for (int m = 0; m <= K; m++) *explained = mad(d[m], add(sums->rhs[m], g[m]), *explained);
    g[K] = sub(g[K], sub(bound[s], bound[s + 1]));
}

/* The error in mu_k of a walk through segment s, from what it adds up and what it starts from:
 *
 *     error = 2 (EPSILON * walk_magnitude + state_mismatch). */
static inline double walk_error(const engine *e, int64_t s, const num *d, const num *g,
                                const num *mu, const num *next_mu, findings *found) {
    const double mismatch = state_mismatch(e, s, g, mu, next_mu);
    const double magnitude = walk_magnitude(e, s, d, mu) + mismatch / EPSILON;
    found->magnitude = gg_max(found->magnitude, magnitude);
    return 2 * EPSILON * magnitude;
}

/* The dual has overflowed, so nothing can be certified in this precision. */
static inline void note_overflow(findings *found) {
    found->violated = 1;
    found->magnitude = INFINITY;
    found->excess = INFINITY;
}

/* Fills e->candidates, in order, in one pass over the segments.
 *
 * On reaching segment s, `earlier` is that of equation (2) in dual.h, and `mu` is the dual state at
 * knot `known`. Both start at zero: the residuals are orthogonal to the polynomials. */
static gg_error scan(engine *e, coverage covers, findings *found) {
    num mu[SLOTS], earlier[SLOTS], explained = of(0);
    for (int m = 0; m <= K; m++) earlier[m] = mu[m] = of(0);
    *found = (findings){.complete = 1};
    e->candidate_count = 0;
    const int64_t reach = K + 1;
    int64_t known = 0, seen = 0, covered_to = covers.everywhere ? e->count : -1;
    for (int64_t s = 0; s < e->count; s++) {
        for (; seen < e->count && seen <= s + reach; seen++) {
            if (e->segments[seen].changed) covered_to = gg_imax(covered_to, seen + reach);
            e->segments[seen].changed = 0;
        }
        const int64_t start = e->segments[s].knot.start;
        const int is_searched = s <= covered_to && last_candidate(e, s) > start;
        num d[SLOTS], g[SLOTS], next_mu[SLOTS];
        if (is_searched && known != s) state_at_knot(e, s, earlier, mu);
        polynomial_of(e, s, d);
        segment_gradient(e, s, d, g, &explained);
        pass_segment(e, s, g, earlier);
        found->complete &= s <= covered_to;
        GG_TRY(gg_tick(e->watch, 16 * unit_work(e) + (end_of(e, s) - start) * GG_TERMS / 8));
        if (!is_searched) continue;

        state_at_knot(e, known = s + 1, earlier, next_mu);
        const double error = walk_error(e, s, d, g, mu, next_mu, found);
        if (isfinite(error)) GG_TRY(search_segment(e, s, mu, next_mu, error, covers.throughout, found));
        else note_overflow(found);
        for (int m = 0; m <= K; m++) mu[m] = next_mu[m];
    }
    found->explained = rounded(explained);
    return GG_OK;
}

/* max |u| of the polynomial fit, by a walk whose box widens to hold all that it meets. */
static gg_error largest_dual(engine *e, gg_watch *watch, double *largest, double *condition) {
    assert(e->count == 1);
    num mu[SLOTS];
    for (int m = 0; m <= K; m++) mu[m] = of(0);
    e->watch = watch;
    e->lower = e->upper = 0;
    e->candidate_count = 0;
    walk dual;
    start_walk(e, 0, FORWARD, mu, &dual);
    const int64_t stop = last_candidate(e, 0);
    dual.tolerance = 0;
    for (int max_level = MAX_LEVELS; dual.at < stop;) {
        pack met;
        num values[LANES];
        advance(e, &dual, stop, FORWARD, &max_level, &met);
        vstore(values, met);
        for (int i = 0; i < LANES; i++) dual.upper = gg_max(dual.upper, size(values[i]));
        dual.lower = -dual.upper;
        GG_TRY(gg_tick(watch, unit_work(e)));
    }
    /* The polynomial's own error shows in the moments of its residuals, which should be zero. */
    num g[SLOTS], explained = of(0);
    segment_gradient(e, 0, dual.d, g, &explained);
    const double terms = DUAL_CONDITION_SHARE * walk_magnitude(e, 0, dual.d, mu);
    *condition = (terms + MISMATCH_SHARE * state_mismatch(e, 0, g, mu, mu) / EPSILON) / dual.upper;
    *largest = dual.upper / gg_factorial(K);
    return GG_OK;
}

#endif

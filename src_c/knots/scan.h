/* The dual of a subspace solution: its violations, which are the next knots, or else a certificate.
 *
 * One cumulative sum over all the data would lose n^(k+1) in precision. So the dual state is found
 * afresh at each knot, from the basis functions that cross it. */
#ifndef GG_KNOTS_SCAN_H
#define GG_KNOTS_SCAN_H

#include "subspace.h"
#include "walk.h"

#define PEAK_SLACK 0.01
/* The magnitude of a walk's terms overstates its error, which anyway matters only in a near tie. */
#define DUAL_LENIENCE 1e-3
/* A lambda this close to lambda_max is lambda_max, however that was rounded. */
#define FIRST_KNOT_MARGIN 1e-9
enum { SHORT_SEGMENT = 2 * LEAF };

typedef struct {
    int complete;     /* every row was covered, not just those beside the knots */
    int violated;     /* beyond doubt from rounding */
    int64_t inland;   /* candidates that lie far from any knot of their sign */
    double excess;    /* as in gg_outcome, times k! */
    double magnitude; /* the largest terms that went into mu_k */
    double explained;
} findings;

/* mu_0 .. mu_{k-1} at the knot of segment s. Each basis function that crosses the knot has a zero
 * residual in all, and `carry` holds its share from the earlier segments. */
static inline void state_at_knot(const engine *e, int64_t s, const num *carry, num *mu) {
    num rows[SLOTS][SLOTS], pivots[SLOTS];
    for (int f = 0; f < K; f++) {
        for (int m = 0; m < K; m++) rows[f][m] = basis(e, f, m)[s];
        rows[f][K] = neg(carry[f]);
    }
    for (int a = 0; a < K; a++) {
        for (int f = a + 1; f < K; f++) {
            const int swap = size(rows[f][a]) > size(rows[a][a]);
            for (int m = a; m <= K; m++) {
                const num top = rows[a][m], other = rows[f][m];
                rows[a][m] = swap ? other : top;
                rows[f][m] = swap ? top : other;
            }
        }
        pivots[a] = inverse(rows[a][a]);
        for (int f = a + 1; f < K; f++) {
            const num factor = mul(rows[f][a], pivots[a]);
            for (int m = a + 1; m <= K; m++) rows[f][m] = msub(factor, rows[a][m], rows[f][m]);
        }
    }
    for (int a = K - 1; a >= 0; a--) {
        num sum = rows[a][K];
        for (int m = a + 1; m < K; m++) sum = msub(rows[a][m], mu[m], sum);
        mu[a] = mul(sum, pivots[a]);
    }
}

/* A walk in segment s, from its own knot (side 0) or from the next one (side 1). */
static inline walk walk_from(const engine *e, int64_t s, int side, const num *mu) {
    const double bound = rounded(column(e, BOUND)[s + side]);
    const int64_t p = e->segments[s].knot.start;
    walk k = {.anchor = p, .at = side ? end_of(e, s) : p, .slack = PEAK_SLACK};
    k.lower = gg_max(e->lower - bound, -DBL_MAX / 4);
    k.upper = gg_min(e->upper - bound, DBL_MAX / 4);
    polynomial_of(e, s, k.d);
    for (int m = 0; m < K; m++) k.mu[m] = mu[m];
    return k;
}

/* The last point of segment s that could start a segment. */
static inline int64_t last_candidate(const engine *e, int64_t s) {
    return s + 1 < e->count ? end_of(e, s) - 1 : e->points.n - K - 1;
}

/* The size of the terms that a walk through segment s adds up. */
static inline double walk_magnitude(const engine *e, int64_t s, const num *d, const num *mu) {
    const segment *own = e->segments + s;
    const double *x = e->points.x + last_candidate(e, s), origin = e->points.x[own->knot.start];
    double terms = own->sums.mass;
    for (int m = 0; m <= K; m++) terms += size(d[m]) * size(own->sums.gram[TRI(m, 0)]);
    for (int m = 0; m < K; m++) terms = (terms + size(mu[m])) * (x[m] - origin);
    return terms;
}

static gg_error reserve_candidates(engine *e, int64_t more) {
    const int64_t needed = e->candidate_count + more;
    if ((size_t)needed * sizeof(knot) > e->memory.candidates.bytes)
        GG_TRY(gg_reserve(&e->memory.candidates, needed, sizeof(knot)));
    e->candidates = e->memory.candidates.data;
    return GG_OK;
}

/* Keeps a peak as a candidate if it is more than the error of a walk that long. */
static inline void consider(engine *e, knot peak, double share, double noise, findings *found) {
    found->excess = gg_max(found->excess, peak.height * (1 + PEAK_SLACK) + noise);
    if (e->count == 1 && peak.height <= FIRST_KNOT_MARGIN * (peak.sign > 0 ? e->upper : -e->lower)) return;
    found->violated |= peak.height > noise;
    if (peak.height > noise * share) e->candidates[e->candidate_count++] = peak;
}

/* `mu` and `next_mu` are the dual states at the segment's two knots. */
static inline gg_error scan_segment(engine *e, int64_t s, const num *mu, const num *next_mu,
                                    double noise, int thorough, findings *found) {
    const knot own = e->segments[s].knot;
    const int next_sign = s + 1 < e->count ? e->segments[s + 1].knot.sign : 0;
    const int64_t stop = last_candidate(e, s), length = stop + 1 - own.start;
    const int64_t before = e->candidate_count;
    const double per_point = 1 / (double)length;
    const walk ahead = walk_from(e, s, 0, mu);
    found->excess = gg_max(found->excess, noise);
    GG_TRY(reserve_candidates(e, length));
    if (thorough || length <= SHORT_SEGMENT) {
        knot *peaks = e->candidates + before;
        for (int64_t i = 0, count = walk_through(e, &ahead, stop, peaks); i < count; i++) {
            const double share = (double)(peaks[i].start - own.start) * per_point;
            found->inland += !(peaks[i].sign == own.sign && (share < 0.25 || own.sign == next_sign)) &&
                             !(peaks[i].sign == next_sign && share > 0.75);
            consider(e, peaks[i], share, noise, found);
        }
        if (length <= SHORT_SEGMENT || e->candidate_count > before) return GG_OK;
    } else {
        found->complete = 0;
        const knot peak = own.sign ? climb(e, &ahead, stop, 1) : own;
        if (peak.sign) consider(e, peak, (double)(peak.start - own.start) * per_point, noise, found);
    }
    const int has_peak = e->candidate_count > before;
    if (next_sign && !(has_peak && own.sign == next_sign)) {
        const walk back = walk_from(e, s, 1, next_mu);
        const int64_t limit = has_peak ? e->candidates[before].start : own.start;
        const knot peak = limit < stop ? climb(e, &back, limit + 1, 0) : (knot){0};
        if (peak.sign) consider(e, peak, (double)(stop + 1 - peak.start) * per_point, noise, found);
    }
    return GG_OK;
}

/* Fills e->candidates, in order. Unless `thorough`, long segments are searched beside their knots
 * only, which is where knots on the move show. */
static gg_error scan(engine *e, int thorough, findings *found) {
    const num *bound = column(e, BOUND);
    num carry[SLOTS], mu[SLOTS], next_mu[SLOTS], d[SLOTS], residual[SLOTS], explained = of(0);
    for (int m = 0; m <= K; m++) carry[m] = mu[m] = of(0);
    *found = (findings){.complete = 1};
    e->candidate_count = 0;
    for (int64_t s = 0; s < e->count; s++) {
        const segment *own = e->segments + s;
        polynomial_of(e, s, d);
        residual_sums(e, &own->sums, d, residual);
        for (int m = 0; m <= K; m++)
            explained = mad(d[m], add(own->sums.load[m], residual[m]), explained);
        residual[K] = sub(residual[K], sub(bound[s], bound[s + 1]));
        for (int f = 1; f <= K; f++) {
            carry[f - 1] = carry[f];
            for (int m = 0; m <= K; m++)
                carry[f - 1] = mad(basis(e, f, m)[s], residual[m], carry[f - 1]);
        }
        for (int m = 0; m <= K; m++) next_mu[m] = of(0);
        if (s + 1 < e->count) state_at_knot(e, s + 1, carry, next_mu);

        if (last_candidate(e, s) > own->knot.start) {
            /* In exact arithmetic the state at one knot leads to the state at the next. */
            const double *x = e->points.x + last_candidate(e, s), origin = e->points.x[own->knot.start];
            double mismatch = 0;
            for (int m = 0; m <= K; m++) {
                mismatch += size(sub(add(residual[m], moved_back(&own->onward, next_mu, m)), mu[m]));
                if (m < K) mismatch *= x[m] - origin;
            }
            const double magnitude = walk_magnitude(e, s, d, mu) + mismatch / EPSILON;
            const double noise = 2 * EPSILON * magnitude;
            found->magnitude = gg_max(found->magnitude, magnitude);
            if (!isfinite(noise)) found->violated = 1, found->magnitude = found->excess = INFINITY;
            else GG_TRY(scan_segment(e, s, mu, next_mu, noise, thorough, found));
        }
        for (int m = 0; m <= K; m++) mu[m] = next_mu[m];
        GG_TRY(gg_tick(e->watch, 16 * unit_work(e) + (end_of(e, s) - own->knot.start) * GG_TERMS / 8));
    }
    found->explained = rounded(explained);
    return GG_OK;
}

static gg_error largest_dual(engine *e, gg_watch *watch, double *largest, double *condition) {
    num mu[SLOTS];
    for (int m = 0; m <= K; m++) mu[m] = of(0);
    e->watch = watch;
    e->lower = e->upper = 0;
    e->candidate_count = 0;
    walk k = walk_from(e, 0, 0, mu);
    const int64_t stop = last_candidate(e, 0);
    k.slack = 0;
    for (int ceiling = MAX_LEVELS; k.at < stop;) { /* a box that widens to hold all that it meets */
        pack met;
        num values[LANES];
        advance(e, &k, stop, 1, &ceiling, &met);
        vstore(values, met);
        for (int i = 0; i < LANES; i++) k.upper = gg_max(k.upper, size(values[i]));
        k.lower = -k.upper;
        GG_TRY(gg_tick(watch, unit_work(e)));
    }
    *condition = DUAL_LENIENCE * walk_magnitude(e, 0, k.d, mu) / k.upper;
    *largest = k.upper / gg_factorial(K);
    return GG_OK;
}

#endif

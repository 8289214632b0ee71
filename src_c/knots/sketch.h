/* A first guess at the knots, for a start that is far from the solution.
 *
 * A round adds one knot for each run of violations, so it works its way into a long segment by one
 * wiggle of the signal at a time. But the solution has a knot wherever a polynomial would leave a
 * dual of about lambda. So each segment is halved, again and again, until the dual that the best
 * polynomial on a part leaves at its middle is small beside lambda. Any knots are a valid start. */
#ifndef GG_KNOTS_SKETCH_H
#define GG_KNOTS_SKETCH_H

#include "scan.h"

/* A sketch is made if the dual leaves the box by this many times its wider bound. */
#define FAR_OUTSIDE 3

/* Of that bound. Too many knots cost less than too few: they go in a few solves, with no scan. And
 * the higher k, the more the dual falls with each halving. */
#define SMALL_DUAL (K < 3 ? 0.3 : 0.1)

/* d = G^-1 h, without pivoting. A failure only spoils the guess. */
static inline void best_polynomial(const engine *e, const moments *sums, num *d) {
    num rows[SLOTS][SLOTS], inverse_pivot[SLOTS];
    for (int a = 0; a <= K; a++) {
        d[a] = sums->rhs[a];
        for (int m = 0; m <= K; m++) rows[a][m] = sums->gram[SYM(a, m)];
    }
    for (int a = 0; a <= K; a++) {
        inverse_pivot[a] = inverse(rows[a][a]);
        for (int f = a + 1; f <= K; f++) {
            const num factor = mul(rows[f][a], inverse_pivot[a]);
            for (int m = a + 1; m <= K; m++) rows[f][m] = msub(factor, rows[a][m], rows[f][m]);
            d[f] = msub(factor, d[a], d[f]);
        }
    }
    for (int a = K; a >= 0; a--) {
        for (int m = a + 1; m <= K; m++) d[a] = msub(rows[a][m], d[m], d[a]);
        d[a] = mul(d[a], inverse_pivot[a]);
    }
}

/* Appends candidates, in order and with any sign, for the points p .. q-1 with these moments. */
static gg_error halve(engine *e, int64_t p, int64_t q, const moments *sums, double small) {
    if (q - p < 2 * (K + 1)) return GG_OK;
    int64_t middle = p + (q - p) / 2;
    if (q - p > 8 * LEAF) middle -= middle % LEAF; /* whole blocks are quicker to sum */
    moments half;
    num d[SLOTS], mu[SLOTS];
    const basis_change change = change_between(e, p, middle);
    best_polynomial(e, sums, d);
    move_polynomial(e, &change, d, d);
    range_moments(e, middle, q, &half);
    residual_sums(e, &half, d, mu);
    if (!(size(mu[K]) > small)) return GG_OK;

    moments first_half;
    range_moments(e, p, middle, &first_half);
    GG_TRY(gg_tick(e->watch, 16 * unit_work(e)));
    GG_TRY(halve(e, p, middle, &first_half, small));
    GG_TRY(reserve_candidates(e, 1));
    e->candidates[e->candidate_count++] = (candidate){middle, 1, 0};
    return halve(e, middle, q, &half, small);
}

/* Whether the candidates of a scan call for a sketch. Its knots may take either sign, so both must
 * be allowed. Wide numbers start from the knots that double found. */
static inline int wants_sketch(const engine *e) {
    const double room = gg_min(-e->lower, e->upper);
    if (GG_TERMS > 1 || !(room > 0 && isfinite(e->upper - e->lower))) return 0;
    for (int64_t c = 0; c < e->candidate_count; c++)
        if (e->candidates[c].violation > FAR_OUTSIDE * gg_max(-e->lower, e->upper)) return 1;
    return 0;
}

/* Replaces the candidates by the sketch's. */
static inline gg_error sketch(engine *e) {
    const double small = SMALL_DUAL * gg_max(-e->lower, e->upper);
    e->candidate_count = 0;
    for (int64_t s = 0; s < e->count; s++)
        GG_TRY(halve(e, e->segments[s].knot.start, end_of(e, s), &e->segments[s].sums, small));
    return GG_OK;
}

#endif

/* Following the dual along one segment, to find where it leaves its box.
 *
 * With mu_m(i) = sum_{j>=i} w_j r_j omega_m(x_j), in the Newton basis at i, the dual of row i-1 is
 * mu_k(i) / k!. A walk starts from a knot and keeps mu_k relative to its value there, which
 * preserves the digits that decide whether the knot should move. It crosses a block in O(1)
 * wherever a bound proves that nothing inside matters, so it certifies without seeing each point. */
#ifndef GG_KNOTS_WALK_H
#define GG_KNOTS_WALK_H

#include "moments.h"

typedef struct {
    int64_t anchor;      /* start of the segment */
    num d[SLOTS];        /* its polynomial */
    int64_t at;          /* where the walk stands */
    num mu[SLOTS];       /* and the dual state there */
    double lower, upper; /* the box, relative like mu_k */
    double slack;        /* a peak's height may be missed by this share */
    knot peak;           /* the worst point of the present run outside the box; sign 0 if inside */
} walk;

/* Steps forward over `count` points, at most LANES. Returns mu_k after each. */
static inline pack step_points(const engine *e, walk *k, int64_t count) {
    const double *x = e->points.x;
    const int64_t i = k->at;
    const pack here = vread(x + i);
    pack value = vall(k->d[K]);
    for (int m = K - 1; m >= 0; m--)
        value = vmad(value, vsub(here, vall(of(x[k->anchor + m]))), vall(k->d[m]));
    pack mu = vmul(vread(e->points.w + i), vsub(vread(e->points.y + i), value));
    for (int m = 0; m <= K; m++) {
        const pack fall = m ? vmul(mu, vsub(vread(x + i + m), here)) : mu;
        mu = vsub(vall(k->mu[m]), vrunning(vfirst(fall, count)));
        k->mu[m] = vlast(mu);
    }
    k->at += count;
    return mu;
}

static inline void step_back(const engine *e, walk *k) {
    const int64_t i = --k->at;
    const double *x = e->points.x;
    num value = k->d[K];
    for (int m = K - 1; m >= 0; m--) value = mad(value, difference(x[i], x[k->anchor + m]), k->d[m]);
    for (int m = K; m >= 1; m--) k->mu[m] = mad(difference(x[i + m], x[i]), k->mu[m - 1], k->mu[m]);
    k->mu[0] = mad(of(e->points.w[i]), sub(of(e->points.y[i]), value), k->mu[0]);
}

/* How far mu_k can stray, inside the block p .. q-1, beyond its values at the two ends.
 *
 * mu_0 differs from its chord by the partial sums of centred y and of the centred polynomial. Each
 * higher level sums the one below with positive steps: it is monotone if that keeps one sign, and
 * otherwise stays under the tent that the extreme slopes make. */
static inline double overshoot(const engine *e, const block *b, int64_t p, int64_t q, const num *d,
                               const num *one_end, const num *other_end) {
    const double *x = e->points.x, span = x[q - 1] - x[p];
    double swing = 0, steps = 0;
    for (int m = K; m >= 1; m--) swing = (swing + size(d[m])) * span;
    double over = b->bridge + rounded(b->sums.gram[0]) * swing / 4;
    for (int m = 0; m < K; m++) {
        const double fall = over - gg_min(rounded(one_end[m]), rounded(other_end[m]));
        const double rise = over + gg_max(rounded(one_end[m]), rounded(other_end[m]));
        steps += x[q + m] - x[p + m];
        over = steps * gg_max(0, gg_min(gg_min(fall, rise), (fall + rise) / 4));
    }
    return over;
}

/* Crosses the next block of this level, unless it may hide a violation or a higher peak. */
static inline int step_block(const engine *e, walk *k, int level, int forward) {
    const int64_t p = forward ? k->at : k->at - block_length(level), q = p + block_length(level);
    const block *b = block_at(e, level, p);
    const transport into = transport_between(e, k->anchor, p), across = transport_between(e, p, q);
    num d[SLOTS], inside[SLOTS], next[SLOTS];
    move_polynomial(e, &into, k->d, d);
    residual_sums(e, &b->sums, d, inside);
    for (int a = 0; a <= K; a++) {
        if (forward) {
            next[a] = of(0);
            next[a] = sub(k->mu[a], add(inside[a], moved_back(&across, next, a)));
        } else {
            next[a] = add(inside[a], moved_back(&across, k->mu, a));
        }
    }
    const double over = overshoot(e, b, p, q, d, k->mu, next);
    if (over != 0) {
        const double here = rounded(k->mu[K]), there = rounded(next[K]);
        const double above = gg_max(here, there) - k->upper, below = k->lower - gg_min(here, there);
        const double top = gg_max(k->peak.sign > 0 ? k->peak.height : 0, above);
        const double bottom = gg_max(k->peak.sign < 0 ? k->peak.height : 0, below);
        if (!(above + over <= top * (1 + k->slack) && below + over <= bottom * (1 + k->slack)))
            return 0;
    }
    for (int a = 0; a <= K; a++) k->mu[a] = next[a];
    k->at = forward ? q : p;
    return 1;
}

/* Crosses the largest block towards `stop` that it can, trying none above `*ceiling`. */
static inline int leap(const engine *e, walk *k, int64_t stop, int forward, int *ceiling) {
    if (k->at % LEAF) return 0;
    int level = largest_level(e, k->at, forward ? stop - k->at : k->at - stop);
    for (level = level < *ceiling ? level : *ceiling; level >= 0; level--)
        if (step_block(e, k, level, forward)) break;
    *ceiling = level + 1;
    return level >= 0;
}

/* One step towards `stop`. Returns how many values of mu_k it met, the last where it now stands. */
static inline int64_t advance(const engine *e, walk *k, int64_t stop, int forward, int *ceiling,
                              pack *met) {
    if (!leap(e, k, stop, forward, ceiling)) {
        if (forward) {
            const int64_t room = stop - k->at, to_edge = LEAF - k->at % LEAF;
            const int64_t count = gg_imin(LANES, room >= to_edge + LEAF ? to_edge : room);
            *met = step_points(e, k, count);
            return count;
        }
        step_back(e, k);
    }
    *met = vall(k->mu[K]);
    return 1;
}

/* A point as a candidate knot; its sign is 0 inside the box. */
static inline knot violation(const walk *k, int64_t at, num mu) {
    const double above = rounded(sub(mu, of(k->upper))), below = rounded(sub(of(k->lower), mu));
    return (knot){at, (above > 0) - (below > 0), gg_max(above, below)};
}

/* Walks forward to `stop`, and writes the peak of every run outside the box. Returns how many. */
static inline int64_t walk_through(const engine *e, const walk *from, int64_t stop, knot *peaks) {
    walk k = *from;
    int64_t count = 0;
    for (int ceiling = MAX_LEVELS; k.at < stop;) {
        pack met;
        num values[LANES];
        const int64_t many = advance(e, &k, stop, 1, &ceiling, &met);
        if (!k.peak.sign && vinside(met, k.lower, k.upper)) continue;
        vstore(values, met);
        for (int64_t i = 0; i < many; i++) {
            const knot here = violation(&k, k.at - many + 1 + i, values[i]);
            if (here.sign != k.peak.sign && k.peak.sign) peaks[count++] = k.peak;
            if (here.sign != k.peak.sign || here.height > k.peak.height) k.peak = here;
        }
    }
    if (k.peak.sign) peaks[count++] = k.peak;
    return count;
}

/* The first peak of the run that touches the starting knot; sign 0 if there is no such run. */
static inline knot climb(const engine *e, const walk *from, int64_t stop, int forward) {
    walk k = *from;
    if (forward) step_points(e, &k, 1);
    else step_back(e, &k);
    k.peak = violation(&k, k.at, k.mu[K]);
    for (int ceiling = MAX_LEVELS; k.peak.sign && k.at != stop;) {
        pack met;
        num values[LANES];
        const int64_t many = advance(e, &k, stop, forward, &ceiling, &met);
        vstore(values, met);
        for (int64_t i = 0; i < many; i++) {
            const knot here = violation(&k, k.at - many + 1 + i, values[i]);
            if (here.sign != k.peak.sign || here.height < k.peak.height * (1 - k.slack)) return k.peak;
            if (here.height > k.peak.height) k.peak = here;
        }
    }
    return k.peak;
}

#endif

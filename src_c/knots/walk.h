/* Following the dual along one segment, to find where it leaves its box.
 *
 * The dual state of dual.h goes from one point to the next by k+1 nested cumulative sums:
 *
 *     mu_0(i+1) = mu_0(i) - w_i r_i,
 *     mu_m(i+1) = mu_m(i) - (x[i+m] - x[i]) mu_{m-1}(i+1),
 *
 * or across a whole block p .. q-1, from its moments, by mu(p) = h - G d + T' mu(q).
 *
 * A walk starts from a knot and keeps mu_k relative to its value there, which preserves the digits
 * that decide whether the knot should move. It crosses a block in O(1) wherever a bound proves that
 * nothing inside matters, so it certifies without seeing each point. */
#ifndef GG_KNOTS_WALK_H
#define GG_KNOTS_WALK_H

#include "moments.h"

typedef struct {
    int64_t start;       /* of the segment */
    num d[SLOTS];        /* its polynomial */
    int64_t at;          /* where the walk stands */
    num mu[SLOTS];       /* and the dual state there */
    double lower, upper; /* the box, relative like mu_k */
    double tolerance;    /* a peak's violation may be missed by this share */
    candidate peak;      /* the worst point of the present run outside the box; sign 0 if inside */
} walk;

enum { BACKWARD = 0, FORWARD = 1 };

enum {
    STRETCH = 64,            /* points that are crossed together: a bit of a word for each */
    FEW_TO_WALK = 32 * LANES /* so many points are crossed sooner than their blocks are tried */
};

/* Steps forward over `count` points. Returns mu_k after each. */
static inline pack step_points(const engine *e, walk *dual, int64_t count) {
    assert(0 < count && count <= LANES && dual->at + count <= e->points.n);
    const double *x = e->points.x;
    const int64_t i = dual->at;
    const pack here = vread(x + i);
    pack beta = vall(dual->d[K]);
    for (int m = K - 1; m >= 0; m--)
        beta = vmad(beta, vsub(here, vall(of(x[dual->start + m]))), vall(dual->d[m]));
    pack mu = vmul(vread(e->points.w + i), vsub(vread(e->points.y + i), beta)); /* w r, at first */
    for (int m = 0; m <= K; m++) {
        const pack fall = m ? vmul(mu, vsub(vread(x + i + m), here)) : mu;
        mu = vsub(vall(dual->mu[m]), vrunning(vfirst(fall, count)));
        dual->mu[m] = vlast(mu);
    }
    dual->at += count;
    return mu;
}

static inline void step_back(const engine *e, walk *dual) {
    assert(dual->at > dual->start);
    const int64_t i = --dual->at;
    const double *x = e->points.x;
    num *mu = dual->mu;
    num beta = dual->d[K];
    for (int m = K - 1; m >= 0; m--)
        beta = mad(beta, difference(x[i], x[dual->start + m]), dual->d[m]);
    for (int m = K; m >= 1; m--) mu[m] = mad(difference(x[i + m], x[i]), mu[m - 1], mu[m]);
    mu[0] = mad(of(e->points.w[i]), sub(of(e->points.y[i]), beta), mu[0]);
}

/* How far mu_k can stray, inside a block, beyond its values at the two ends.
 *
 * mu_0 leaves its chord by the partial sums of centred y, which the block bounds, and by those of
 * the centred polynomial d, which are at most sum w / 4 times its range.
 *
 * Each higher moment has the one below as its slope, over steps of a known total length. Let that
 * slope lie in [-fall, rise]. If it keeps one sign, there is no overshoot. Otherwise the worst is a
 * tent of the two extreme slopes, whose height is
 *
 *     length * fall * rise / (fall + rise)  <=  length * min(fall, rise, (fall + rise) / 4). */
static inline double overshoot(const engine *e, const block *b, const num *d, const num *one_end,
                               const num *other_end) {
    const double span = K ? b->last - b->nodes[0] : 0;
    double range = 0, length = 0;
    for (int m = K; m >= 1; m--) range = (range + size(d[m])) * span;
    double over = b->cusum_bound + rounded(b->sums.gram[0]) * range / 4;
    for (int m = 0; m < K; m++) {
        const double fall = over - gg_min(rounded(one_end[m]), rounded(other_end[m]));
        const double rise = over + gg_max(rounded(one_end[m]), rounded(other_end[m]));
        length += b->after[m] - b->nodes[m];
        over = length * gg_max(0, gg_min(gg_min(fall, rise), (fall + rise) / 4));
    }
    return over;
}

/* Whether nothing is missed between the walk's mu_k and the value `there`, given the overshoot: on
 * each side it must stay in the box, or else within the tolerance of a violation that is seen. */
static inline int hides_nothing(const engine *e, const walk *dual, double there, double over) {
    const double here = rounded(dual->mu[K]);
    const double above = gg_max(here, there) - dual->upper;
    const double below = dual->lower - gg_min(here, there);
    const double seen_above = gg_max(dual->peak.sign > 0 ? dual->peak.violation : 0, above);
    const double seen_below = gg_max(dual->peak.sign < 0 ? dual->peak.violation : 0, below);
    return above + over <= seen_above * (1 + dual->tolerance) &&
           below + over <= seen_below * (1 + dual->tolerance);
}

/* Crosses the next block of this level, unless it may hide a violation or a higher peak. */
static inline int step_block(const engine *e, walk *dual, int level, int forward) {
    const int64_t p = forward ? dual->at : dual->at - block_length(level);
    const int64_t q = p + block_length(level);
    assert(p >= dual->start);
    const block *b = block_at(e, level, p);
    const basis_change into = change_of_nodes(e, e->points.x + dual->start, b->nodes);
    const basis_change across = change_of_nodes(e, b->nodes, b->after);
    num d[SLOTS], inside[SLOTS], next[SLOTS];
    move_polynomial(e, &into, dual->d, d);
    residual_sums(e, &b->sums, d, inside);
    for (int a = 0; a <= K; a++) { /* mu(p) = inside + T' mu(q) */
        if (forward) {
            next[a] = of(0); /* which leaves the diagonal of T' out of the next line */
            next[a] = sub(dual->mu[a], add(inside[a], moved_back(&across, next, a)));
        } else {
            next[a] = add(inside[a], moved_back(&across, dual->mu, a));
        }
    }
    const double over = overshoot(e, b, d, dual->mu, next);
    if (over != 0 && !hides_nothing(e, dual, rounded(next[K]), over)) return 0;
    for (int a = 0; a <= K; a++) dual->mu[a] = next[a];
    dual->at = forward ? q : p;
    return 1;
}

/* Crosses the largest block towards `stop` that it can, trying none above `*max_level`. That is
 * left one above the level that worked, so that steps grow and shrink gradually. */
static inline int step_largest_block(const engine *e, walk *dual, int64_t stop, int forward,
                                     int *max_level) {
    if (dual->at % LEAF) return 0;
    int level = largest_level(e, dual->at, forward ? stop - dual->at : dual->at - stop);
    for (level = level < *max_level ? level : *max_level; level >= 0; level--)
        if (step_block(e, dual, level, forward)) break;
    *max_level = level + 1;
    return level >= 0;
}

/* The points up to the edge of the next block, if all of that block is on the way to `stop`. */
static inline int64_t room_before_block(const walk *dual, int64_t stop) {
    const int64_t room = stop - dual->at, to_edge = LEAF - dual->at % LEAF;
    return room >= to_edge + LEAF ? to_edge : room;
}

/* One step towards `stop`. Returns how many values of mu_k it met, the last where it now stands. */
static inline int64_t advance(const engine *e, walk *dual, int64_t stop, int forward,
                              int *max_level, pack *met) {
    assert(forward ? dual->at < stop : dual->at > stop);
    if (!step_largest_block(e, dual, stop, forward, max_level)) {
        if (forward) {
            const int64_t count = gg_imin(LANES, room_before_block(dual, stop));
            *met = step_points(e, dual, count);
            return count;
        }
        step_back(e, dual);
    }
    *met = vall(dual->mu[K]);
    return 1;
}

/* The point `at`, where mu_k is `mu`. Its sign is 0 inside the box. */
static inline candidate as_candidate(const walk *dual, int64_t at, num mu) {
    const double above = rounded(sub(mu, of(dual->upper)));
    const double below = rounded(sub(of(dual->lower), mu));
    return (candidate){at, (above > 0) - (below > 0), gg_max(above, below)};
}

/* The place of the lowest bit that is set, or 64. */
static inline int lowest_bit(uint64_t bits) {
#ifdef __GNUC__
    return bits ? __builtin_ctzll(bits) : 64;
#else
    int place = 0;
    while (place < 64 && !(bits >> place & 1)) place++;
    return place;
#endif
}

/* The walk meets a point on this side of the box. Returns 1 if that ends a run, whose peak it
 * writes. */
static inline int enter_side(walk *dual, int sign, candidate *peaks) {
    if (sign == dual->peak.sign) return 0;
    const int ends_run = dual->peak.sign != 0;
    if (ends_run) *peaks = dual->peak;
    dual->peak = (candidate){.sign = sign};
    return ends_run;
}

/* Steps forward over `count` points, and writes the peak of each run that ends among them. Returns
 * how many. A sum takes long to arrive, so all are made before any is branched on. */
static inline int64_t cross_stretch(const engine *e, walk *dual, int64_t count, candidate *peaks) {
    assert(count <= STRETCH);
    const int64_t first = dual->at + 1;
    num values[STRETCH];
    uint64_t above = 0, below = 0;
    GG_NOT_UNROLLED
    for (int64_t i = 0; i < count; i += LANES) {
        const pack met = step_points(e, dual, gg_imin(LANES, count - i));
        vstore(values + i, met);
        above |= (uint64_t)vabove(met, vall(of(dual->upper))) << i;
        below |= (uint64_t)vabove(vall(of(dual->lower)), met) << i;
    }
    if (!(above | below) && !dual->peak.sign) return 0;
    int64_t found = 0;
    for (int64_t i = 0, end; i < count; i = end) {
        const int sign = (int)(above >> i & 1) - (int)(below >> i & 1);
        const uint64_t elsewhere = sign > 0 ? ~above : sign < 0 ? ~below : above | below;
        end = gg_imin(i + lowest_bit(elsewhere >> i), count);
        found += enter_side(dual, sign, peaks + found);
        const num bound = of(sign > 0 ? dual->upper : dual->lower);
        for (; sign && i < end; i++) {
            const double violation = size(sub(values[i], bound));
            dual->peak.start = violation > dual->peak.violation ? first + i : dual->peak.start;
            dual->peak.violation = gg_max(dual->peak.violation, violation);
        }
    }
    return found;
}

/* Walks forward to `stop`, and writes the peak of every run outside the box. Returns how many. */
static inline int64_t find_all_peaks(const engine *e, walk *dual, int64_t stop, candidate *peaks) {
    const int has_blocks = stop - dual->at > FEW_TO_WALK;
    int64_t count = 0;
    for (int max_level = MAX_LEVELS; dual->at < stop;) {
        if (has_blocks && step_largest_block(e, dual, stop, FORWARD, &max_level)) {
            const candidate here = as_candidate(dual, dual->at, dual->mu[K]);
            count += enter_side(dual, here.sign, peaks + count);
            if (here.violation > dual->peak.violation) dual->peak = here;
        } else {
            const int64_t points = has_blocks ? room_before_block(dual, stop) : stop - dual->at;
            count += cross_stretch(e, dual, gg_imin(points, STRETCH), peaks + count);
        }
    }
    return count + enter_side(dual, 0, peaks + count);
}

/* The first peak of the run that touches the starting knot; sign 0 if there is no such run. */
static inline candidate find_first_peak(const engine *e, walk *dual, int64_t stop, int forward) {
    if (forward) step_points(e, dual, 1);
    else step_back(e, dual);
    dual->peak = as_candidate(dual, dual->at, dual->mu[K]);
    for (int max_level = MAX_LEVELS; dual->peak.sign && dual->at != stop;) {
        pack met;
        num values[LANES];
        const int64_t many = advance(e, dual, stop, forward, &max_level, &met);
        vstore(values, met);
        for (int64_t i = 0; i < many; i++) {
            const candidate here = as_candidate(dual, dual->at - many + 1 + i, values[i]);
            if (here.sign != dual->peak.sign) return dual->peak;
            if (here.violation < dual->peak.violation * (1 - dual->tolerance)) return dual->peak;
            if (here.violation > dual->peak.violation) dual->peak = here;
        }
    }
    return dual->peak;
}

#endif

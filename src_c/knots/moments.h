/* The moments of any range of points in O(log n), from a tree of block moments. */
#ifndef GG_KNOTS_MOMENTS_H
#define GG_KNOTS_MOMENTS_H

#include "state.h"

/* T from the basis at p to that at q. Its column m is omega_m of p in the basis of q, so
 *
 *     T[l][m] = T[l][m-1] (x[q+l] - x[p+m-1]) + T[l-1][m-1],     T[m][m] = 1. */
static inline basis_change change_of_nodes(const engine *e, const double *from, const double *to) {
    basis_change change;
    if (K == 0) change.t[0] = of(0); /* never read, but copied */
    for (int m = 1; m <= K; m++)
        for (int l = 0; l < m; l++) {
            num entry = difference(to[l], from[m - 1]);
            if (l < m - 1) entry = mul(entry, change.t[UPPER(l, m - 1)]);
            change.t[UPPER(l, m)] = l ? add(entry, change.t[UPPER(l - 1, m - 1)]) : entry;
        }
    return change;
}

static inline basis_change change_between(const engine *e, int64_t p, int64_t q) {
    assert(0 <= p && p <= e->points.n && 0 <= q && q <= e->points.n);
    return change_of_nodes(e, e->points.x + p, e->points.x + q);
}

/* moved = T d: the same polynomial from the later start. `moved` may be d. */
static inline void move_polynomial(const engine *e, const basis_change *change, const num *d,
                                   num *moved) {
    for (int l = 0; l <= K; l++) {
        num sum = d[l];
        for (int m = l + 1; m <= K; m++) sum = mad(change->t[UPPER(l, m)], d[m], sum);
        moved[l] = sum;
    }
}

/* Entry a of T' v: a sum against the later start's basis, restated for the earlier start's. */
static inline num moved_back(const basis_change *change, const num *v, int a) {
    num sum = v[a];
    for (int l = 0; l < a; l++) sum = mad(change->t[UPPER(l, a)], v[l], sum);
    return sum;
}

/* out = h - G d = sum w (y - polynomial) omega. */
static inline void residual_sums(const engine *e, const moments *sums, const num *d, num *out) {
    for (int a = 0; a <= K; a++) {
        num sum = sums->rhs[a];
        for (int m = 0; m <= K; m++) sum = msub(sums->gram[SYM(a, m)], d[m], sum);
        out[a] = sum;
    }
}

/* Adds `part`, whose nodes start at point q, to `sums`, which start at p:
 * G += T' G_q T, h += T' h_q. */
static inline void add_moments(const engine *e, moments *restrict sums, int64_t p,
                               const moments *restrict part, const double *nodes) {
    const basis_change change = change_of_nodes(e, e->points.x + p, nodes);
    num half[SLOTS][SLOTS], row[SLOTS]; /* half = T' G_q */
    for (int b = 0; b <= K; b++) {
        for (int l = 0; l <= K; l++) row[l] = part->gram[SYM(b, l)];
        for (int a = b; a <= K; a++) half[a][b] = moved_back(&change, row, a);
    }
    for (int a = 0; a <= K; a++) {
        sums->rhs[a] = add(sums->rhs[a], moved_back(&change, part->rhs, a));
        for (int b = 0; b <= a; b++)
            sums->gram[TRI(a, b)] = add(sums->gram[TRI(a, b)], moved_back(&change, half[a], b));
    }
    sums->abs_sum += part->abs_sum;
}

/* The moments of the points p .. q-1, one by one, leaving out skip_from .. skip_to-1. */
static void sum_points(const engine *e, int64_t p, int64_t skip_from, int64_t skip_to, int64_t q,
                       moments *sums) {
    assert(0 <= p && p <= skip_from && skip_from <= skip_to && skip_to <= q && q <= e->points.n);
    const double *x = e->points.x, *y = e->points.y, *w = e->points.w;
    pack gram[TRI(SLOTS, 0)], rhs[SLOTS], omega[SLOTS], abs_sum = vzero();
    for (int a = 0; a < TRI(K + 1, 0); a++) gram[a] = vzero();
    for (int a = 0; a <= K; a++) rhs[a] = vzero();
    for (int side = 0; side < 2; side++)
        for (int64_t i = side ? skip_to : p, stop = side ? q : skip_from; i < stop; i += LANES) {
            const pack weight = vfirst(vread(w + i), stop - i), value = vread(y + i);
            omega[0] = vall(of(1));
            for (int m = 1; m <= K; m++)
                omega[m] = vmul(omega[m - 1], vsub(vread(x + i), vall(of(x[p + m - 1]))));
            for (int a = 0; a <= K; a++) {
                const pack weighted = a ? vmul(weight, omega[a]) : weight;
                rhs[a] = vmad(weighted, value, rhs[a]);
                for (int b = 0; b <= a; b++)
                    gram[TRI(a, b)] = vmad(weighted, omega[b], gram[TRI(a, b)]);
            }
            abs_sum = vmad(weight, vabs(value), abs_sum);
        }
    for (int a = 0; a < TRI(K + 1, 0); a++) sums->gram[a] = vsum(gram[a]);
    for (int a = 0; a <= K; a++) sums->rhs[a] = vsum(rhs[a]);
    sums->abs_sum = rounded(vsum(abs_sum));
}

static inline int level_bits(int level) { return LEAF_BITS + FAN_BITS * level; }
static inline int64_t block_length(int level) { return (int64_t)1 << level_bits(level); }

static inline const block *block_at(const engine *e, int level, int64_t start) {
    assert(0 <= level && level < e->levels && start % block_length(level) == 0);
    assert(0 <= start && start + block_length(level) <= e->points.n);
    return e->level[level] + (start >> level_bits(level));
}

/* The highest level with a block that has an edge at `edge` and at most `room` points, or -1. */
static inline int largest_level(const engine *e, int64_t edge, int64_t room) {
    int level = 0;
    while (level < e->levels && !(edge & (block_length(level) - 1)) && block_length(level) <= room)
        level++;
    return level - 1;
}

/* Up to this many points are summed sooner than their blocks are moved to another basis. */
enum { FEW_POINTS = LEAF * (LANES / 4) };

/* The moments of the points p .. q-1: whole blocks from the tree, and the two ends one by one. */
static void range_moments(const engine *e, int64_t p, int64_t q, moments *sums) {
    int64_t from = (p + LEAF - 1) / LEAF * LEAF, to = q / LEAF * LEAF;
    if (to - from <= FEW_POINTS) from = to = q;
    sum_points(e, p, from, to, q, sums);
    while (from < to) {
        const int level = largest_level(e, from, to - from);
        const block *part = block_at(e, level, from);
        add_moments(e, sums, p, &part->sums, part->nodes);
        from += block_length(level);
    }
}

static inline double mean_of(const moments *sums) {
    return rounded(sums->rhs[0]) / rounded(sums->gram[0]);
}

/* The terms w (y - mean) add up to zero, so no partial sum exceeds half the sum of their sizes. */
static void build_leaf(const engine *e, int64_t p, block *leaf) {
    const int64_t q = p + LEAF;
    sum_points(e, p, q, q, q, &leaf->sums);
    const pack mean = vall(of(mean_of(&leaf->sums)));
    pack spread = vzero();
    for (int64_t i = p; i < q; i += LANES)
        spread = vmad(vread(e->points.w + i), vabs(vsub(vread(e->points.y + i), mean)), spread);
    leaf->cusum_bound = rounded(vsum(spread)) / 2;
}

/* Inside a child, the parent's partial sum is the child's own plus a value between those that the
 * parent's has at the child's two edges. */
static void build_parent(const engine *e, int level, int64_t p, block *parent) {
    const block *child = block_at(e, level - 1, p);
    parent->sums = child[0].sums;
    for (int c = 1; c < FAN; c++) add_moments(e, &parent->sums, p, &child[c].sums, child[c].nodes);
    const double mean = mean_of(&parent->sums);
    double before = 0;
    parent->cusum_bound = 0;
    for (int c = 0; c < FAN; c++) {
        const moments *sums = &child[c].sums;
        const double after = before + rounded(sums->rhs[0]) - mean * rounded(sums->gram[0]);
        const double at_edges = gg_max(fabs(before), fabs(after));
        parent->cusum_bound = gg_max(parent->cusum_bound, at_edges + child[c].cusum_bound);
        before = after;
    }
}

static gg_error build_tree(engine *e) {
    const int64_t n = e->points.n, most_blocks = n / LEAF * FAN / (FAN - 1);
    GG_TRY(gg_reserve(&e->memory.tree, most_blocks + 2, sizeof(block)));
    block *next = gg_next_cache_line(e->memory.tree.data);
    for (e->levels = 0; block_length(e->levels) <= n; e->levels++) {
        assert(e->levels < MAX_LEVELS);
        const int64_t length = block_length(e->levels);
        e->level[e->levels] = next;
        for (int64_t p = 0; p + length <= n; p += length, next++) {
            assert(next - e->level[0] < most_blocks);
            if (e->levels) build_parent(e, e->levels, p, next);
            else build_leaf(e, p, next);
            const double *x = e->points.x + p;
            for (int m = 0; m < K; m++) next->nodes[m] = x[m], next->after[m] = x[length + m];
            next->last = x[length - 1];
            GG_TRY(gg_tick(e->watch, 8 * unit_work(e)));
        }
    }
    return GG_OK;
}

#endif

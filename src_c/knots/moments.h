/* The moments of any range of points in O(log n), from a tree of block moments. */
#ifndef GG_KNOTS_MOMENTS_H
#define GG_KNOTS_MOMENTS_H

#include "state.h"

static inline transport transport_between(const engine *e, int64_t p, int64_t q) {
    const double *x = e->points.x;
    transport move;
    for (int m = 1; m <= K; m++)
        for (int l = 0; l < m; l++) {
            num entry = difference(x[q + l], x[p + m - 1]);
            if (l < m - 1) entry = mul(entry, move.t[MOVE(l, m - 1)]);
            move.t[MOVE(l, m)] = l ? add(entry, move.t[MOVE(l - 1, m - 1)]) : entry;
        }
    return move;
}

/* moved = T d: the same polynomial from the later start. */
static inline void move_polynomial(const engine *e, const transport *move, const num *d,
                                   num *moved) {
    for (int l = 0; l <= K; l++) {
        num sum = d[l];
        for (int m = l + 1; m <= K; m++) sum = mad(move->t[MOVE(l, m)], d[m], sum);
        moved[l] = sum;
    }
}

/* Entry a of T' v: a sum against the later start's basis, restated for the earlier start's. */
static inline num moved_back(const transport *move, const num *v, int a) {
    num sum = v[a];
    for (int l = 0; l < a; l++) sum = mad(move->t[MOVE(l, a)], v[l], sum);
    return sum;
}

/* out = sum w (y - polynomial) omega. */
static inline void residual_sums(const engine *e, const moments *sums, const num *d, num *out) {
    for (int a = 0; a <= K; a++) {
        num sum = sums->load[a];
        for (int m = 0; m <= K; m++) sum = msub(sums->gram[SYM(a, m)], d[m], sum);
        out[a] = sum;
    }
}

/* Adds `part`, which starts at point q, to `sums`, which start at point p. */
static inline void absorb(const engine *e, moments *restrict sums, int64_t p,
                          const moments *restrict part, int64_t q) {
    const transport move = transport_between(e, p, q);
    num half[SLOTS][SLOTS], row[SLOTS]; /* half = T' G */
    for (int b = 0; b <= K; b++) {
        for (int l = 0; l <= K; l++) row[l] = part->gram[SYM(b, l)];
        for (int a = b; a <= K; a++) half[a][b] = moved_back(&move, row, a);
    }
    for (int a = 0; a <= K; a++) {
        sums->load[a] = add(sums->load[a], moved_back(&move, part->load, a));
        for (int b = 0; b <= a; b++)
            sums->gram[TRI(a, b)] = add(sums->gram[TRI(a, b)], moved_back(&move, half[a], b));
    }
    sums->mass += part->mass;
}

/* The moments of the points p .. q-1, leaving out hole .. resume-1. */
static void sum_points(const engine *e, int64_t p, int64_t hole, int64_t resume, int64_t q,
                       moments *sums) {
    const double *x = e->points.x, *y = e->points.y, *w = e->points.w;
    pack gram[TRI(SLOTS, 0)], load[SLOTS], omega[SLOTS], mass = vzero();
    for (int a = 0; a < TRI(K + 1, 0); a++) gram[a] = vzero();
    for (int a = 0; a <= K; a++) load[a] = vzero();
    for (int side = 0; side < 2; side++)
        for (int64_t i = side ? resume : p, stop = side ? q : hole; i < stop; i += LANES) {
            const pack weight = vfirst(vread(w + i), stop - i), value = vread(y + i);
            omega[0] = vall(of(1));
            for (int m = 1; m <= K; m++)
                omega[m] = vmul(omega[m - 1], vsub(vread(x + i), vall(of(x[p + m - 1]))));
            for (int a = 0; a <= K; a++) {
                const pack weighted = a ? vmul(weight, omega[a]) : weight;
                load[a] = vmad(weighted, value, load[a]);
                for (int b = 0; b <= a; b++)
                    gram[TRI(a, b)] = vmad(weighted, omega[b], gram[TRI(a, b)]);
            }
            mass = vmad(weight, vabs(value), mass);
        }
    for (int a = 0; a < TRI(K + 1, 0); a++) sums->gram[a] = vsum(gram[a]);
    for (int a = 0; a <= K; a++) sums->load[a] = vsum(load[a]);
    sums->mass = rounded(vsum(mass));
}

static inline int level_bits(int level) { return LEAF_BITS + FAN_BITS * level; }
static inline int64_t block_length(int level) { return (int64_t)1 << level_bits(level); }

static inline const block *block_at(const engine *e, int level, int64_t start) {
    return e->level[level] + (start >> level_bits(level));
}

/* The highest level with a block that has an edge at `edge` and at most `room` points, or -1. */
static inline int largest_level(const engine *e, int64_t edge, int64_t room) {
    int level = 0;
    while (level < e->levels && !(edge & (block_length(level) - 1)) && block_length(level) <= room)
        level++;
    return level - 1;
}

static void gather(const engine *e, int64_t p, int64_t q, moments *sums) {
    int64_t hole = (p + LEAF - 1) / LEAF * LEAF, resume = q / LEAF * LEAF;
    if (resume - hole <= LEAF * (LANES / 4)) hole = resume = q;
    sum_points(e, p, hole, resume, q, sums);
    while (hole < resume) {
        const int level = largest_level(e, hole, resume - hole);
        absorb(e, sums, p, &block_at(e, level, hole)->sums, hole);
        hole += block_length(level);
    }
}

static inline double mean_of(const moments *sums) {
    return rounded(sums->load[0]) / rounded(sums->gram[0]);
}

static void build_leaf(const engine *e, int64_t p, block *leaf) {
    sum_points(e, p, p + LEAF, 0, 0, &leaf->sums);
    const pack mean = vall(of(mean_of(&leaf->sums)));
    pack spread = vzero();
    for (int64_t i = p; i < p + LEAF; i += LANES)
        spread = vmad(vread(e->points.w + i), vabs(vsub(vread(e->points.y + i), mean)), spread);
    leaf->bridge = rounded(vsum(spread)) / 2;
}

static void build_parent(const engine *e, int level, int64_t p, block *parent) {
    const block *child = block_at(e, level - 1, p);
    parent->sums = child[0].sums;
    for (int c = 1; c < FAN; c++)
        absorb(e, &parent->sums, p, &child[c].sums, p + c * block_length(level - 1));
    const double mean = mean_of(&parent->sums);
    double before = 0;
    parent->bridge = 0;
    for (int c = 0; c < FAN; c++) {
        const moments *sums = &child[c].sums;
        const double after = before + rounded(sums->load[0]) - mean * rounded(sums->gram[0]);
        parent->bridge = gg_max(parent->bridge, gg_max(fabs(before), fabs(after)) + child[c].bridge);
        before = after;
    }
}

/* The cost of one point or block, in the units of gg_tick. */
static inline int64_t unit_work(const engine *e) {
    return (K + 1) * (K + 1) * GG_TERMS * GG_TERMS * GG_TERMS / (2 * LANES) + 1;
}

static gg_error build_tree(engine *e) {
    const int64_t n = e->points.n;
    GG_TRY(gg_reserve(&e->memory.tree, n / LEAF * FAN / (FAN - 1), sizeof(block)));
    block *next = e->memory.tree.data;
    for (e->levels = 0; block_length(e->levels) <= n; e->levels++) {
        const int64_t length = block_length(e->levels);
        e->level[e->levels] = next;
        for (int64_t p = 0; p + length <= n; p += length, next++) {
            if (e->levels) build_parent(e, e->levels, p, next);
            else build_leaf(e, p, next);
            GG_TRY(gg_tick(e->watch, 8 * unit_work(e)));
        }
    }
    return GG_OK;
}

#endif

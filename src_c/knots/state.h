/* An engine's data, and the notation of this folder.
 *
 * A knot at row j of D starts a segment at point p = j+1. The segment owns the points up to the
 * next start q, and carries a polynomial in the Newton basis at p:
 *
 *     beta_i = sum_m d_m omega_m(x_i),     omega_m(x) = prod_{t<m} (x - x[p+t]),     m = 0 .. k.
 *
 * So d_m is the divided difference of beta on x[p] .. x[p+m]. In the basis at q the same polynomial
 * has the coefficients T d. The next segment shares the first k of those, and its d_k is larger by
 * (D beta)_j / k!.
 *
 * Throughout, a "jump" is that change in d_k, and duals and their bounds are k! times those of D,
 * so that their products are the penalty's own terms. */
#ifndef GG_KNOTS_STATE_H
#define GG_KNOTS_STATE_H

#include "engine.h"
#include "pack.h"

/* GG_ORDER fixes k at compile time, so that loops unroll. Otherwise k is at most GG_ORDER_LIMIT. */
#ifdef GG_ORDER
#define K ((void)e, GG_ORDER)
#define SLOTS (GG_ORDER + 1 + (GG_ORDER == 0)) /* C has no empty arrays */
#else
#define K (e->k)
#define SLOTS (GG_ORDER_LIMIT + 1)
#endif

#define TRI(a, b) ((a) * ((a) + 1) / 2 + (b)) /* packed lower triangle, b <= a */
#define SYM(a, b) ((a) > (b) ? TRI(a, b) : TRI(b, a))
#define UPPER(l, m) TRI((m) - 1, l) /* packed strict upper triangle, l < m */

/* Sums over a range of points, in the Newton basis at the first of them. */
typedef struct {
    num gram[TRI(SLOTS, 0)]; /* G = sum w omega omega' */
    num rhs[SLOTS];          /* h = sum w y omega */
    double abs_sum;          /* sum w |y| */
} moments;

/* T, which is unit upper triangular: it takes Newton coefficients from one start to a later one. */
typedef struct {
    num t[TRI(SLOTS - 1, 0)];
} basis_change;

enum { LEAF_BITS = 5, LEAF = 1 << LEAF_BITS, FAN_BITS = 2, FAN = 1 << FAN_BITS, MAX_LEVELS = 30 };

/* A node of the tree: an aligned range of LEAF * FAN^level points. */
typedef struct {
    moments sums;
    double cusum_bound; /* on the partial sums of w (y - the block's mean) */
    /* Copies of x, in which the edges of all the blocks would fall in the same few sets of a cache. */
    double nodes[SLOTS - 1]; /* the first k points */
    double last;
    double after[SLOTS - 1]; /* the k after the last */
} block;

typedef struct {
    int64_t start;
    int sign;             /* of the jump; 0 for the first segment, which has no knot */
    double feasible_jump; /* sign * jump at the last point where every jump had its knot's sign */
} knot;

/* A point whose dual is outside the box, and which may become a knot. */
typedef struct {
    int64_t start;
    int sign;         /* 1 above the box, -1 below; 0 for no candidate at all */
    double violation; /* its distance from the box */
} candidate;

#define NO_CANDIDATE ((candidate){0})

typedef struct {
    knot knot;
    uint8_t stale;   /* `sums` and `to_next` are yet to be computed */
    uint8_t changed; /* one of its ends has, since the last scan */
    int drop_streak; /* knots dropped beside this one in an unbroken series of solves */
    moments sums;
    basis_change to_next;
} segment;

/* Columns of the subspace solve, each with an entry for every segment s or B-spline j. */
enum {
    BASIS = 0,                        /* [f][m]: C_s[f][m], coefficient m of B-spline s+f on s */
    INTEGRAL = BASIS + SLOTS * SLOTS, /* [f]: of B-spline s+f over segment s */
    INVERSE_TOTAL = INTEGRAL + SLOTS, /* 1 / the whole integral of B-spline j */
    BAND = INVERSE_TOTAL + 1,         /* [a]: entry (j, j-a) of the Gram matrix, then of its factors */
    THETA = BAND + SLOTS,             /* the right side, then the coefficient of B-spline j */
    POLY = THETA + 1,                 /* [m]: d_m */
    BOUND = POLY + SLOTS,             /* b_s, the dual at the knot of s; 0 at the two ends */
    TOP_TERMS = BOUND + 1,            /* the size of the terms in d_k, which sets its error */
    COLUMNS = TOP_TERMS + 1,
    MARGIN = (SLOTS + 7) / 8 * 8 + LANES / 8 * 8 /* entries before and after those in use */
};

struct gg_engine {
    int k;
    gg_points points;
    gg_watch *watch;
    double lower, upper; /* the box, times k! */

    block *level[MAX_LEVELS];
    int levels;

    segment *segments;
    int64_t count; /* of segments: one more than the knots */

    num *columns;
    int64_t stride;
    num objective; /* of the subspace solution, less sum w y^2 / 2 */

    candidate *candidates;
    int64_t candidate_count;

    struct {
        gg_buffer tree, segments, columns, candidates, saved, crossing;
    } memory;
};

typedef gg_engine engine;

/* One field of the LANES segments from s on. */
#define SEGMENTS(s, field) vstrided(&e->segments[s].field, sizeof(segment))

/* The cost of one point, block or segment, in the units of gg_tick. */
static inline int64_t unit_work(const engine *e) {
    return (K + 1) * (K + 1) * GG_TERMS * GG_TERMS * GG_TERMS / (2 * LANES) + 1;
}

/* Lets a pass over the segments be interrupted. The builds for one k are too quick to need it. */
#ifdef GG_ORDER
#define TICK() (void)0
#else
#define TICK() GG_TRY(gg_tick(e->watch, unit_work(e)))
#endif

static inline num *column(const engine *e, int index) { return e->columns + index * e->stride; }
static inline num *basis(const engine *e, int f, int m) { return column(e, BASIS + f * SLOTS + m); }

/* Zeros after a column's `count` entries, as there always are before them, spare sums over
 * neighbours any test for the ends. */
static inline void clear_after(num *entries, int64_t count) {
    for (int i = 0; i < MARGIN; i += LANES) vstore(entries + count + i, vzero());
}

/* One past the last point of segment s. */
static inline int64_t end_of(const engine *e, int64_t s) {
    assert(0 <= s && s < e->count);
    return s + 1 < e->count ? e->segments[s + 1].knot.start : e->points.n;
}

static inline double jump_at(const engine *e, int64_t s) {
    assert(0 < s && s < e->count);
    const num *top = column(e, POLY + K);
    return rounded(sub(top[s], top[s - 1]));
}

static inline void polynomial_of(const engine *e, int64_t s, num *d) {
    for (int m = 0; m <= K; m++) d[m] = column(e, POLY + m)[s];
}

/* Removes the knots whose sign has been set to 0. */
static inline void drop_unsigned_knots(engine *e) {
    int64_t kept = 1;
    for (int64_t s = 1; s < e->count; s++) {
        if (!e->segments[s].knot.sign) e->segments[kept - 1].stale = 1;
        else if (kept++ < s) e->segments[kept - 1] = e->segments[s];
    }
    e->count = kept;
}

/* For assertions: the first segment starts at point 0, and the knots are rows of D, in strict
 * order, each with a sign whose bound is finite. */
static inline int knots_are_valid(const engine *e) {
    if (e->count < 1 || e->segments[0].knot.start != 0 || e->segments[0].knot.sign != 0) return 0;
    for (int64_t s = 1; s < e->count; s++) {
        const knot own = e->segments[s].knot;
        if (own.start <= e->segments[s - 1].knot.start || own.start >= e->points.n - K) return 0;
        if (own.sign != 1 && own.sign != -1) return 0;
        if (isinf(own.sign > 0 ? e->upper : e->lower)) return 0;
    }
    return 1;
}

#endif

/* An engine's data.
 *
 * A knot at row j of D starts a segment at point p = j+1. The segment owns the points up to the
 * next start, and carries the polynomial sum_m d_m omega_m, omega_m(x) = prod_{t<m} (x - x[p+t]).
 * Across a knot d_0 .. d_{k-1} are continuous, and d_k jumps by (D beta)_j / k!. */
#ifndef GG_KNOTS_STATE_H
#define GG_KNOTS_STATE_H

#include "engine.h"
#include "pack.h"

/* GG_ORDER fixes k at compile time, so that loops unroll. Otherwise k is at most GG_ORDER_LIMIT. */
#ifdef GG_ORDER
#define K ((void)e, GG_ORDER)
#define SLOTS (GG_ORDER + 1)
#else
#define K (e->k)
#define SLOTS (GG_ORDER_LIMIT + 1)
#endif

#define TRI(a, b) ((a) * ((a) + 1) / 2 + (b)) /* packed lower triangle, b <= a */
#define SYM(a, b) ((a) > (b) ? TRI(a, b) : TRI(b, a))
#define MOVE(l, m) TRI((m) - 1, l) /* packed strict upper triangle, l < m */

/* Sums over a range of points, in the Newton basis at the first of them. */
typedef struct {
    num gram[TRI(SLOTS, 0)]; /* sum w omega omega' */
    num load[SLOTS];         /* sum w y omega */
    double mass;             /* sum w |y| */
} moments;

/* The unit upper triangular matrix that takes Newton coefficients from one start to another. */
typedef struct {
    num t[TRI(SLOTS - 1, 0)];
} transport;

/* An aligned range of LEAF << (FAN_BITS * level) points. */
enum { LEAF_BITS = 5, LEAF = 1 << LEAF_BITS, FAN_BITS = 2, FAN = 1 << FAN_BITS, MAX_LEVELS = 30 };

typedef struct {
    moments sums;
    double bridge; /* bounds the partial sums of w (y - the block's mean) */
} block;

typedef struct {
    int64_t start;
    int sign;      /* of the jump; 0 for the first segment */
    double height; /* sign * jump at the last feasible point; for a candidate, its violation */
} knot;

typedef struct {
    knot knot;
    int stale;  /* the sums and the transport are yet to be computed */
    int peeled; /* knots lost beside this one in an unbroken series of solves */
    moments sums;
    transport onward;
} segment;

/* Columns of the subspace solve, each with an entry for every segment or basis function. */
enum {
    BASIS = 0,                            /* [f][m]: coefficient m of basis function s+f on s */
    PART = BASIS + SLOTS * SLOTS,         /* [f]: integral of function s+f over segment s */
    SCALE = PART + SLOTS,                 /* 1 / a function's whole integral */
    BAND = SCALE + 1,                     /* [a]: entry (j, j-a) of the Gram matrix, then of LDL' */
    WEIGHT = BAND + SLOTS,                /* right side, then the basis functions' weights */
    POLY = WEIGHT + 1,                    /* [m]: d_m */
    BOUND = POLY + SLOTS,                 /* k! u at the segment's knot */
    FUZZ = BOUND + 1,                     /* the size of the terms in d_k */
    COLUMNS = FUZZ + 1,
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
    int64_t count;

    num *columns;
    int64_t stride;
    num objective; /* of the subspace solution, less sum w y^2 / 2 */

    knot *candidates;
    int64_t candidate_count;

    struct {
        gg_buffer tree, segments, columns, candidates, saved, crossing;
    } memory;
};

typedef gg_engine engine;

static inline num *column(const engine *e, int index) { return e->columns + index * e->stride; }
static inline num *basis(const engine *e, int f, int m) { return column(e, BASIS + f * SLOTS + m); }

static inline int64_t end_of(const engine *e, int64_t s) {
    return s + 1 < e->count ? e->segments[s + 1].knot.start : e->points.n;
}

static inline double jump_at(const engine *e, int64_t s) {
    const num *top = column(e, POLY + K);
    return rounded(sub(top[s], top[s - 1]));
}

static inline void polynomial_of(const engine *e, int64_t s, num *d) {
    for (int m = 0; m <= K; m++) d[m] = column(e, POLY + m)[s];
}

#endif

/* The optimum over the splines with the present knots and signs, in O(knots).
 *
 * With the signs fixed, the penalty is linear. Let b_s be the box's bound on the side of the sign
 * of knot s, and 0 at the two ends of the data. Summing by parts,
 *
 *     penalty = sum_s b_s (d_s[k] - d_{s-1}[k]) = sum_s (b_s - b_{s+1}) d_s[k].
 *
 * The spline with the B-spline coefficients theta has d_s = C_s' theta[s .. s+k] on segment s. So
 * the optimum solves the normal equations A theta = c, where each segment adds to k+1 rows:
 *
 *     A = sum_s C_s G_s C_s',     c = sum_s C_s (h_s - (b_s - b_{s+1}) e_k).
 *
 * A is banded and well conditioned. Every pass but its factorisation works on LANES segments at
 * once. */
#ifndef GG_KNOTS_SUBSPACE_H
#define GG_KNOTS_SUBSPACE_H

#include <stdlib.h>
#include <string.h>

#include "basis.h"
#include "moments.h"

static gg_error reserve_segments(engine *e, int64_t count) {
    GG_TRY(gg_reserve(&e->memory.segments, count + LANES, sizeof(segment)));
    e->segments = e->memory.segments.data;
    return GG_OK;
}

static gg_error reserve_columns(engine *e) {
    const int64_t needed = e->count + 3 * MARGIN;
    if (needed <= e->stride) return GG_OK;
    /* A quarter to spare. An odd number of cache lines keeps the columns in different sets. */
    const int64_t stride = (((needed + needed / 4) / 8 + 1) | 1) * 8;
    free(e->memory.columns.data);
    e->memory.columns = (gg_buffer){0};
    e->stride = 0;
    GG_TRY(gg_reserve(&e->memory.columns, stride * COLUMNS + 8, sizeof(num)));
    e->columns = (num *)gg_next_cache_line(e->memory.columns.data) + MARGIN;
    e->stride = stride;
    for (int c = 0; c < COLUMNS; c++) memset(column(e, c) - MARGIN, 0, MARGIN * sizeof(num));
    return GG_OK;
}

/* T_s. The last segment has no next start: there row l leads to point n-1-l, the last at which a
 * divided difference of order l exists. */
static void set_change_to_next(engine *e, int64_t s) {
    segment *own = e->segments + s;
    if (s + 1 < e->count) {
        own->to_next = change_between(e, own->knot.start, end_of(e, s));
        return;
    }
    for (int l = 0; l < K; l++) {
        const basis_change change = change_between(e, own->knot.start, e->points.n - 1 - l);
        for (int m = l + 1; m <= K; m++) own->to_next.t[UPPER(l, m)] = change.t[UPPER(l, m)];
    }
}

/* G_s, h_s and T_s for the segments that have changed, and b_s for all. */
static gg_error refresh_segments(engine *e) {
    num *bound = column(e, BOUND);
    for (int64_t s = 0; s < e->count; s++) {
        TICK();
        segment *own = e->segments + s;
        if (own->stale) {
            range_moments(e, own->knot.start, end_of(e, s), &own->sums);
            set_change_to_next(e, s);
            own->stale = 0;
            own->changed = 1;
        }
        bound[s] = of(own->knot.sign > 0 ? e->upper : e->lower);
    }
    bound[0] = of(0);
    clear_after(bound, e->count);
    /* The last pack's spare lanes get real numbers to work on. */
    for (int64_t s = e->count; s % LANES; s++) e->segments[s] = e->segments[e->count - 1];
    return GG_OK;
}

static inline void accumulate(num *at, pack value, int64_t lanes) {
    vstore(at, vadd(vload(at), vfirst(value, lanes)));
}

/* The first coefficient of C_s[f] that can be nonzero: the B-spline that starts on a segment is a
 * multiple of omega_k there. */
static inline int first_nonzero(const engine *e, int f) { return f == K ? K : 0; }

/* A into BAND, and c into THETA. */
static gg_error assemble(engine *e) {
    const int64_t count = e->count;
    const num *bound = column(e, BOUND);
    for (int64_t j = 0; j < count + K + gg_imax(K, LANES); j += LANES) {
        for (int a = 0; a <= K; a++) vstore(column(e, BAND + a) + j, vzero());
        vstore(column(e, THETA) + j, vzero());
    }
    for (int64_t s = 0; s < count; s += LANES) {
        TICK();
        pack gram[TRI(SLOTS, 0)], rhs[SLOTS];
        for (int a = 0; a < TRI(K + 1, 0); a++) gram[a] = SEGMENTS(s, sums.gram[a]);
        for (int a = 0; a <= K; a++) rhs[a] = SEGMENTS(s, sums.rhs[a]);
        rhs[K] = vsub(rhs[K], vsub(vload(bound + s), vload(bound + s + 1)));
        for (int f = 0; f <= K; f++) {
            /* product = C_s[f] G_s, and c[s+f] += C_s[f] . rhs */
            pack product[SLOTS], right = vzero();
            for (int b = 0; b <= K; b++) product[b] = vzero();
            for (int a = first_nonzero(e, f); a <= K; a++) {
                const pack coef = vload(basis(e, f, a) + s);
                for (int b = 0; b <= K; b++) product[b] = vmad(coef, gram[SYM(a, b)], product[b]);
                right = vmad(coef, rhs[a], right);
            }
            accumulate(column(e, THETA) + s + f, right, count - s);

            /* A[s+f][s+g] += product . C_s[g] */
            for (int g = 0; g <= f; g++) {
                pack entry = vzero();
                for (int b = first_nonzero(e, g); b <= K; b++)
                    entry = vmad(product[b], vload(basis(e, g, b) + s), entry);
                accumulate(column(e, BAND + f - g) + s + f, entry, count - s);
            }
        }
    }
    return GG_OK;
}

/* The equations A theta = c, in the columns BAND and THETA. */
typedef struct {
    num *bands, *theta;
    int64_t stride;
    num quadratic; /* of c' A^-1 c, the part that is due to the unknowns eliminated so far */
    int positive;  /* all their pivots are */
} equations;

enum { DOWN = 1, UP = -1 };

/* Entry (j + a way, j + b way) of A, for a >= b. */
static inline num *band_at(const equations *q, int64_t j, int way, int a, int b) {
    return q->bands + (a - b) * q->stride + (way == DOWN ? j + a : j - b);
}

/* Eliminates unknown j from the next `reach` equations. Their multipliers take the place of its
 * column, 1 / its pivot that of the pivot, and c_j / its pivot that of c_j. */
static inline void eliminate(equations *q, int64_t j, int way, int reach) {
    const num inverse_pivot = inverse(q->bands[j]), right = q->theta[j];
    q->positive &= rounded(q->bands[j]) > 0;
    num entry[SLOTS];
    for (int a = 1; a <= reach; a++) entry[a] = *band_at(q, j, way, a, 0);
    for (int a = 1; a <= reach; a++) {
        const num factor = mul(entry[a], inverse_pivot);
        for (int b = 1; b <= a; b++)
            *band_at(q, j, way, a, b) = msub(factor, entry[b], *band_at(q, j, way, a, b));
        q->theta[j + a * way] = msub(factor, right, q->theta[j + a * way]);
        *band_at(q, j, way, a, 0) = factor;
    }
    q->bands[j] = inverse_pivot;
    q->theta[j] = mul(right, inverse_pivot);
    q->quadratic = mad(q->theta[j], right, q->quadratic);
}

/* theta_j, from those of the equations that it was eliminated from. */
static inline void substitute(equations *q, int64_t j, int way, int reach) {
    num sum = q->theta[j];
    for (int a = reach; a >= 1; a--) sum = msub(*band_at(q, j, way, a, 0), q->theta[j + a * way], sum);
    q->theta[j] = sum;
}

/* Solves A theta = c, and fails on a pivot that is not above 0. Each pivot waits for the division by
 * the one before, so the elimination works from both ends at once: a twisted factorisation. */
static gg_error factor_and_solve(engine *e, int *solved) {
    const int64_t last = e->count + K - 1, pairs = e->count / 2, middle_end = last - pairs;
    equations q = {column(e, BAND), column(e, THETA), e->stride, of(0), 1};
    for (int64_t j = 0; j < pairs; j++) {
        TICK();
        eliminate(&q, j, DOWN, K);
        eliminate(&q, last - j, UP, K);
    }
    for (int64_t j = pairs; j <= middle_end; j++)
        eliminate(&q, j, DOWN, (int)gg_imin(K, middle_end - j));
    for (int64_t j = middle_end; j >= pairs; j--)
        substitute(&q, j, DOWN, (int)gg_imin(K, middle_end - j));
    for (int64_t j = pairs - 1; j >= 0; j--) {
        substitute(&q, last - j, UP, K);
        substitute(&q, j, DOWN, K);
    }
    e->objective = mul(q.quadratic, of(-0.5)); /* the minimum of theta' A theta / 2 - c' theta */
    *solved = q.positive && isfinite(rounded(q.quadratic));
    return GG_OK;
}

/* Even a coefficient near zero has the rounding error of y, which is about 1 in size. */
#define THETA_ERROR_FLOOR 0.5

/* d_s = C_s' theta[s .. s+k]. */
static gg_error expand_polynomials(engine *e) {
    for (int64_t s = 0; s < e->count; s += LANES) {
        TICK();
        pack d[SLOTS], top_terms = vzero();
        for (int m = 0; m <= K; m++) d[m] = vzero();
        for (int f = 0; f <= K; f++) {
            const pack theta = vload(column(e, THETA) + s + f);
            for (int m = 0; m <= K; m++) d[m] = vmad(theta, vload(basis(e, f, m) + s), d[m]);
            const pack theta_size = vadd(vabs(theta), vall(of(THETA_ERROR_FLOOR)));
            top_terms = vmad(theta_size, vabs(vload(basis(e, f, K) + s)), top_terms);
        }
        for (int m = 0; m <= K; m++) vstore(column(e, POLY + m) + s, d[m]);
        vstore(column(e, TOP_TERMS) + s, top_terms);
    }
    return GG_OK;
}

static gg_error solve_subspace(engine *e, int *solved) {
    assert(knots_are_valid(e));
    GG_TRY(gg_tick(e->watch, 2 * unit_work(e) * (e->count + 8)));
    GG_TRY(reserve_columns(e));
    GG_TRY(refresh_segments(e));
    GG_TRY(build_basis(e));
    GG_TRY(assemble(e));
    GG_TRY(factor_and_solve(e, solved));
    return *solved ? expand_polynomials(e) : GG_OK;
}

/* The factor by which the last solve magnified rounding errors: the worst, over the equations j,
 * of (the size of the terms in A[j][j] and of the penalty's in c[j]) max(1, |theta_j|) / P_j. */
static double subspace_condition(const engine *e) {
    const num *bound = column(e, BOUND);
    double terms[SLOTS + 1] = {0}; /* [f]: of equation j+f, so far */
    double worst = 1;
    for (int64_t j = 0; j < e->count + K; j++) {
        if (j < e->count) {
            const double penalty_slope = size(sub(bound[j], bound[j + 1]));
            for (int f = 0; f <= K; f++) {
                for (int m = 0; m <= K; m++) {
                    const double coef = size(basis(e, f, m)[j]);
                    terms[f] += coef * coef * size(e->segments[j].sums.gram[TRI(m, m)]);
                }
                terms[f] += penalty_slope * size(basis(e, f, K)[j]);
            }
        }
        const double scale = gg_max(1, size(column(e, THETA)[j]));
        worst = gg_max(worst, terms[0] * scale * size(column(e, BAND)[j]));
        for (int f = 0; f <= K; f++) terms[f] = terms[f + 1];
    }
    return worst;
}

#endif

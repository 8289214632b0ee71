/* The dual of a subspace solution at its knots, and a bound on its rounding error between them.
 *
 * The dual u solves D'u = W r, where r = y - beta. The dual state at point p is
 *
 *     mu_m(p) = sum_{i>=p} w_i r_i omega_m(x_i),     m = 0 .. k, in the Newton basis at p.
 *
 * The vector that is omega_k from p on, and 0 before, has just one jump, of 1 at p. So
 * mu_k(p) = k! u[p-1], and the lower moments are what it takes to go from one point to the next.
 *
 * Those sums, taken over all the data, would lose a factor of n^(k+1) in precision. So the state is
 * found afresh at each knot, from the k+1 segments around it. There mu_k is the bound b_s, and what
 * is stored is mu_k - b_s, so zero. For the rest, write the gradient of the objective in d_s as -g:
 *
 *     g_s = h_s - G_s d_s - (b_s - b_{s+1}) e_k.
 *
 * The states at the two knots of a segment then differ by the segment's own points,
 *
 *     mu(s) = g_s + T_s' mu(s+1),                                                              (1)
 *
 * and the normal equation of B-spline j says that sum_t C_t[j-t] . g_t = 0 over its segments t. Put
 * (1) into the part of that sum from segment s on. It telescopes, since a B-spline's first k
 * coefficients are continuous, and leaves C_s[j-s] . mu(s). So for j = s+f,
 *
 *     sum_{m<k} C_s[f][m] mu_m(s) = -earlier[f],     earlier[f] = sum_{t<s} C_t[j-t] . g_t.    (2)
 *
 *         segment         s-2     s-1      s      s+1         (k = 2)
 *         B-spline s   |=======|=======|=======|
 *         B-spline s+1         |=======|=======|=======|
 *                       <-- earlier -->^ the knot of s
 *
 * The k B-splines that cross the knot, f = 0 .. k-1, give k equations for the k unknowns. */
#ifndef GG_KNOTS_DUAL_H
#define GG_KNOTS_DUAL_H

#include "moments.h"

/* Takes `earlier` from the knot of s to that of s+1: B-spline s ends, and each other moves down one
 * place and gains its term C_s[f] . g_s. earlier[k], of a B-spline yet to start, stays 0. */
static inline void pass_segment(const engine *e, int64_t s, const num *g, num *earlier) {
    for (int f = 1; f <= K; f++) {
        earlier[f - 1] = earlier[f];
        for (int m = 0; m <= K; m++) earlier[f - 1] = mad(basis(e, f, m)[s], g[m], earlier[f - 1]);
    }
}

/* Brings the largest entry of column a, from row a down, into row a. Which row has it cannot be
 * predicted, so the rows are selected, not branched on. */
static inline void choose_pivot(const engine *e, num rows[][SLOTS], int a) {
    for (int f = a + 1; f < K; f++) {
        const int swap = size(rows[f][a]) > size(rows[a][a]);
        for (int m = a; m <= K; m++) {
            const num top = rows[a][m], other = rows[f][m];
            rows[a][m] = swap ? other : top;
            rows[f][m] = swap ? top : other;
        }
    }
}

/* Gaussian elimination with partial pivoting on k equations, whose right sides are column k. A
 * singular system gives a solution that is not finite. */
static inline void solve_small_system(const engine *e, num rows[][SLOTS], num *solution) {
    num inverse_pivot[SLOTS];
    for (int a = 0; a < K; a++) {
        choose_pivot(e, rows, a);
        inverse_pivot[a] = inverse(rows[a][a]);
        for (int f = a + 1; f < K; f++) {
            const num factor = mul(rows[f][a], inverse_pivot[a]);
            for (int m = a + 1; m <= K; m++) rows[f][m] = msub(factor, rows[a][m], rows[f][m]);
        }
    }
    for (int a = K - 1; a >= 0; a--) {
        num sum = rows[a][K];
        for (int m = a + 1; m < K; m++) sum = msub(rows[a][m], solution[m], sum);
        solution[a] = mul(sum, inverse_pivot[a]);
    }
}

/* mu(s), by equations (2). Past the last segment no points are left, and the state is zero. */
static inline void state_at_knot(const engine *e, int64_t s, const num *earlier, num *mu) {
    assert(0 < s && s <= e->count);
    for (int m = 0; m <= K; m++) mu[m] = of(0);
    if (s == e->count) return;
    num rows[SLOTS][SLOTS];
    for (int f = 0; f < K; f++) {
        for (int m = 0; m < K; m++) rows[f][m] = basis(e, f, m)[s];
        rows[f][K] = neg(earlier[f]);
    }
    solve_small_system(e, rows, mu);
}

/* The last point of segment s that could start a segment. */
static inline int64_t last_candidate(const engine *e, int64_t s) {
    return s + 1 < e->count ? end_of(e, s) - 1 : e->points.n - K - 1;
}

/* A walk sums mu_m into mu_{m+1} with steps in x. So by the end of segment s, a change in mu_m has
 * changed mu_{m+1} by about this many times as much. */
static inline double span_of(const engine *e, int64_t s, int m) {
    return e->points.x[last_candidate(e, s) + m] - e->points.x[e->segments[s].knot.start];
}

/* The size of the terms that a walk through segment s adds up into mu_k:
 *
 *     (.. ((sum w |y| + sum w |beta| + |mu_0|) span_0 + |mu_1|) span_1 .. + |mu_{k-1}|) span_{k-1},
 *
 * where sum w |beta| is taken term by term, as sum_m |d_m| |G[m][0]|. */
static inline double walk_magnitude(const engine *e, int64_t s, const num *d, const num *mu) {
    const moments *sums = &e->segments[s].sums;
    double terms = sums->abs_sum;
    for (int m = 0; m <= K; m++) terms += size(d[m]) * size(sums->gram[TRI(m, 0)]);
    for (int m = 0; m < K; m++) terms = (terms + size(mu[m])) * span_of(e, s, m);
    return terms;
}

/* The two states of segment s were found apart, so how far they miss equation (1) measures their
 * error, and that of the subspace solve. The spans carry each entry's miss over to mu_k. */
static inline double state_mismatch(const engine *e, int64_t s, const num *g, const num *mu,
                                    const num *next_mu) {
    double mismatch = 0;
    for (int m = 0; m <= K; m++) {
        const num predicted = add(g[m], moved_back(&e->segments[s].to_next, next_mu, m));
        mismatch += size(sub(predicted, mu[m]));
        if (m < K) mismatch *= span_of(e, s, m);
    }
    return mismatch;
}

#endif

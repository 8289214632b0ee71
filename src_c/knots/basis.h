/* The discrete B-splines on the present knots, in O(knots), without a look at the data.
 *
 * Think of d_l(p), the divided difference of beta on x[p] .. x[p+l], as a function of the point p.
 * Level 0 is beta itself, level k is constant on each segment, and each level is the integral of
 * the one above:
 *
 *     d_l(p+1) - d_l(p) = (x[p+l+1] - x[p]) d_{l+1}(p).
 *
 * So a basis for level l comes from one for level l+1 by the integral recursion, which also gives
 * the ordinary B-splines. Start from B^k_j, the indicator of segment j, and for l = k-1 .. 0 take
 *
 *     I_j(p) = sum_{i<p} (x[i+l+1] - x[i]) B^{l+1}_j(i) / total_j,     which rises from 0 to 1,
 *     B^l_j  = I_{j-1} - I_j,                     with I = 1 before the first and 0 after the last.
 *
 *         segment    |  j-2  |  j-1  |   j   |  j+1  |
 *                             _______
 *         B^k_{j-1}  ________|       |________________
 *                                     _______
 *         B^k_j      ________________|       |________
 *                                   __________________
 *         I_{j-1}    _________..--''
 *                                           __________
 *         I_j        _________________..--''
 *                                   ___
 *         B^{k-1}_j  _________..--''   ''--.._________
 *
 * Each level has one more function than the last, and each function covers one more segment: B^l_j
 * lives on the segments j-(k-l) .. j. At every level they are nonnegative and add up to 1, which
 * keeps them well conditioned however close the knots are.
 *
 * Nothing is stored for a point. On segment s the functions s .. s+k-l are alive, and function s+f
 * is held as its Newton coefficients C_s[f][m] for m = l .. k, in basis(e, f, m)[s]. Integrating
 * leaves those as they are, and adds one more: the integral's value where the segment starts. */
#ifndef GG_KNOTS_BASIS_H
#define GG_KNOTS_BASIS_H

#include "state.h"

/* The integral of function s+f over segment s is the rise of d_l along it, by row l of T:
 *
 *     integral_s[f] = sum_{m>l} T_s[l][m] C_s[f][m]. */
static inline gg_error integrate_over_segments(engine *e, int l) {
    const int alive = K - l;
    const int64_t count = e->count;
    for (int64_t s = 0; s < count; s += LANES) {
        TICK();
        pack row[SLOTS];
        for (int m = l + 1; m <= K; m++) row[m] = SEGMENTS(s, to_next.t[UPPER(l, m)]);
        for (int f = 0; f < alive; f++) {
            pack integral = vzero();
            for (int m = l + 1; m <= K; m++)
                integral = vmad(row[m], vload(basis(e, f, m) + s), integral);
            vstore(column(e, INTEGRAL + f) + s, integral);
        }
    }
    for (int f = 0; f < alive; f++) clear_after(column(e, INTEGRAL + f), count);
    return GG_OK;
}

/* total_j = sum_f integral_{j-f}[f], over the segments on which function j lives. */
static inline void invert_totals(engine *e, int l) {
    const int alive = K - l;
    const int64_t functions = e->count + alive - 1;
    num *inverse_total = column(e, INVERSE_TOTAL);
    for (int64_t j = 0; j < functions; j += LANES) {
        pack total = vload(column(e, INTEGRAL) + j);
        for (int f = 1; f < alive; f++) total = vadd(total, vload(column(e, INTEGRAL + f) + j - f));
        vstore(inverse_total + j, vinverse(total));
    }
    clear_after(inverse_total, functions);
}

/* The integral of function s+f over the segments before s. */
static inline pack integral_before(const engine *e, int64_t s, int f, int alive) {
    pack sum = vzero();
    for (int back = 1; f + back < alive; back++)
        sum = vadd(sum, vload(column(e, INTEGRAL + f + back) + s - back));
    return sum;
}

/* B^l_{s+f} = I_{s+f-1} - I_{s+f} on segment s, where I_{s+f} has the coefficients
 *
 *     (integral_before, C_s[f][l+1], .. , C_s[f][k]) / total_{s+f}.
 *
 * At the two ends of the range of f, I_{s-1} is already 1 here, and I_{s+alive} is still 0. */
static inline gg_error subtract_neighbours(engine *e, int l) {
    const int alive = K - l;
    const int64_t count = e->count;
    const num *inverse_total = column(e, INVERSE_TOTAL);
    for (int64_t s = 0; s < count; s += LANES) {
        TICK();
        pack previous[SLOTS]; /* I_{s+f-1}; the constant 1 of I_{s-1} is put in below */
        for (int m = l; m <= K; m++) previous[m] = vzero();
        for (int f = 0; f < alive; f++) {
            const pack scale = vload(inverse_total + s + f);
            const pack before = integral_before(e, s, f, alive);
            for (int m = l; m <= K; m++) {
                const pack own = vmul(m == l ? before : vload(basis(e, f, m) + s), scale);
                vstore(basis(e, f, m) + s, vsub(previous[m], own));
                previous[m] = own;
            }
        }
        for (int m = l; m <= K; m++) vstore(basis(e, alive, m) + s, previous[m]);

        /* C_s[0][l] = 1 - integral_before / total_s would cancel. But function s ends with this
         * segment, so that equals integral_s[0] / total_s. */
        const pack remaining = vload(column(e, INTEGRAL) + s);
        vstore(basis(e, 0, l) + s, vmul(remaining, vload(inverse_total + s)));
    }
    return GG_OK;
}

/* From level l+1 to level l. */
static inline gg_error integrate_basis(engine *e, int l) {
    assert(0 <= l && l < K);
    GG_TRY(integrate_over_segments(e, l));
    invert_totals(e, l);
    return subtract_neighbours(e, l);
}

static gg_error build_basis(engine *e) {
    for (int64_t s = 0; s < e->count; s += LANES) vstore(basis(e, 0, K) + s, vall(of(1)));
    for (int l = K - 1; l >= 0; l--) GG_TRY(integrate_basis(e, l));
    return GG_OK;
}

#endif

/* The optimum over the splines with the present knots and signs, in O(knots).
 *
 * The basis is the discrete B-splines, whose Gram matrix is banded and well conditioned. Every pass
 * but the factorisation works on LANES segments at once. */
#ifndef GG_KNOTS_SUBSPACE_H
#define GG_KNOTS_SUBSPACE_H

#include <stdlib.h>
#include <string.h>

#include "moments.h"

#define SEGMENTS(s, field) vstrided(&e->segments[s].field, sizeof(segment))

/* Inside a pass over the segments. The builds for one k are quick enough to go without. */
#ifdef GG_ORDER
#define PACE() (void)0
#else
#define PACE() GG_TRY(gg_tick(e->watch, unit_work(e)))
#endif

static gg_error reserve_segments(engine *e, int64_t count) {
    GG_TRY(gg_reserve(&e->memory.segments, count + LANES, sizeof(segment)));
    e->segments = e->memory.segments.data;
    return GG_OK;
}

static gg_error reserve_columns(engine *e) {
    const int64_t needed = e->count + 3 * MARGIN;
    if (needed <= e->stride) return GG_OK;
    /* An odd number of cache lines keeps the columns in different cache sets. */
    const int64_t stride = (((needed + needed / 4) / 8 + 1) | 1) * 8;
    free(e->memory.columns.data);
    e->memory.columns = (gg_buffer){0};
    e->stride = 0;
    GG_TRY(gg_reserve(&e->memory.columns, stride * COLUMNS + 8, sizeof(num)));
    char *data = e->memory.columns.data;
    e->columns = (num *)(data + (64 - (uintptr_t)data % 64) % 64) + MARGIN;
    e->stride = stride;
    for (int c = 0; c < COLUMNS; c++) memset(column(e, c) - MARGIN, 0, MARGIN * sizeof(num));
    return GG_OK;
}

static inline void clear_after(num *entries, int64_t count) {
    for (int i = 0; i < MARGIN; i += LANES) vstore(entries + count + i, vzero());
}

/* In the last segment, the integral to level l ends at point n-1-l. */
static void set_onward(engine *e, int64_t s) {
    segment *own = e->segments + s;
    if (s + 1 < e->count) {
        own->onward = transport_between(e, own->knot.start, end_of(e, s));
        return;
    }
    for (int l = 0; l < K; l++) {
        const transport move = transport_between(e, own->knot.start, e->points.n - 1 - l);
        for (int m = l + 1; m <= K; m++) own->onward.t[MOVE(l, m)] = move.t[MOVE(l, m)];
    }
}

static gg_error refresh_segments(engine *e) {
    num *bound = column(e, BOUND);
    for (int64_t s = 0; s < e->count; s++) {
        PACE();
        segment *own = e->segments + s;
        if (own->stale) {
            gather(e, own->knot.start, end_of(e, s), &own->sums);
            set_onward(e, s);
            own->stale = 0;
        }
        bound[s] = of(own->knot.sign > 0 ? e->upper : e->lower);
    }
    bound[0] = of(0);
    clear_after(bound, e->count);
    for (int64_t s = e->count; s % LANES; s++) e->segments[s] = e->segments[e->count - 1];
    return GG_OK;
}

/* One level of the recursion: integrate each function, divide by its total, and subtract
 * neighbours. Before it, K - l functions are alive on each segment, with coefficients above l. */
static inline gg_error integrate_basis(engine *e, int l) {
    const int alive = K - l;
    const int64_t count = e->count;
    num *scale = column(e, SCALE);
    for (int64_t s = 0; s < count; s += LANES) {
        PACE();
        pack move[SLOTS];
        for (int m = l + 1; m <= K; m++) move[m] = SEGMENTS(s, onward.t[MOVE(l, m)]);
        for (int f = 0; f < alive; f++) {
            pack part = vzero();
            for (int m = l + 1; m <= K; m++) part = vmad(move[m], vload(basis(e, f, m) + s), part);
            vstore(column(e, PART + f) + s, part);
        }
    }
    for (int f = 0; f < alive; f++) clear_after(column(e, PART + f), count);
    for (int64_t j = 0; j < count + alive - 1; j += LANES) {
        pack total = vload(column(e, PART) + j);
        for (int f = 1; f < alive; f++) total = vadd(total, vload(column(e, PART + f) + j - f));
        vstore(scale + j, vinverse(total));
    }
    clear_after(scale, count + alive - 1);
    for (int64_t s = 0; s < count; s += LANES) {
        PACE();
        pack last[SLOTS];
        for (int m = l; m <= K; m++) last[m] = vzero();
        for (int f = 0; f < alive; f++) {
            const pack factor = vload(scale + s + f);
            pack earlier = vzero();
            for (int back = 1; f + back < alive; back++)
                earlier = vadd(earlier, vload(column(e, PART + f + back) + s - back));
            for (int m = l; m <= K; m++) {
                const pack now = vmul(m == l ? earlier : vload(basis(e, f, m) + s), factor);
                vstore(basis(e, f, m) + s, vsub(last[m], now));
                last[m] = now;
            }
        }
        for (int m = l; m <= K; m++) vstore(basis(e, alive, m) + s, last[m]);
        /* One less the earlier share, without the cancellation. */
        vstore(basis(e, 0, l) + s, vmul(vload(column(e, PART) + s), vload(scale + s)));
    }
    return GG_OK;
}

static gg_error build_basis(engine *e) {
    for (int64_t s = 0; s < e->count; s += LANES) vstore(basis(e, 0, K) + s, vall(of(1)));
    for (int l = K - 1; l >= 0; l--) GG_TRY(integrate_basis(e, l));
    return GG_OK;
}

static inline void accumulate(num *at, pack value, int64_t lanes) {
    vstore(at, vadd(vload(at), vfirst(value, lanes)));
}

/* C G C' and C h, with the penalty's pull on d_k taken from h. */
static gg_error assemble(engine *e) {
    const int64_t count = e->count;
    const num *bound = column(e, BOUND);
    for (int64_t j = 0; j < count + K + gg_imax(K, LANES); j += LANES) {
        for (int a = 0; a <= K; a++) vstore(column(e, BAND + a) + j, vzero());
        vstore(column(e, WEIGHT) + j, vzero());
    }
    for (int64_t s = 0; s < count; s += LANES) {
        PACE();
        pack gram[TRI(SLOTS, 0)], load[SLOTS];
        for (int a = 0; a < TRI(K + 1, 0); a++) gram[a] = SEGMENTS(s, sums.gram[a]);
        for (int a = 0; a <= K; a++) load[a] = SEGMENTS(s, sums.load[a]);
        load[K] = vsub(load[K], vsub(vload(bound + s), vload(bound + s + 1)));
        for (int f = 0; f <= K; f++) {
            pack image[SLOTS], right = vzero();
            for (int b = 0; b <= K; b++) image[b] = vzero();
            for (int a = f == K ? K : 0; a <= K; a++) { /* the function that starts here is omega_k */
                const pack coef = vload(basis(e, f, a) + s);
                for (int b = 0; b <= K; b++) image[b] = vmad(coef, gram[SYM(a, b)], image[b]);
                right = vmad(coef, load[a], right);
            }
            accumulate(column(e, WEIGHT) + s + f, right, count - s);
            for (int g = 0; g <= f; g++) {
                pack entry = vzero();
                for (int b = g == K ? K : 0; b <= K; b++)
                    entry = vmad(image[b], vload(basis(e, g, b) + s), entry);
                accumulate(column(e, BAND + f - g) + s + f, entry, count - s);
            }
        }
    }
    return GG_OK;
}

/* Banded LDL' and both sweeps. BAND + 0 is left with 1 / D. It fails on a pivot not above 0. */
static gg_error factor_and_solve(engine *e, int *solved) {
    *solved = 0;
    const int64_t functions = e->count + K;
    num *restrict weight = column(e, WEIGHT);
    num *band[SLOTS], energy = of(0);
    for (int a = 0; a <= K; a++) band[a] = column(e, BAND + a);
    for (int64_t j = 0; j < functions; j++) {
        PACE();
        num scaled[SLOTS], pivot = band[0][j], right = weight[j];
        for (int a = K; a >= 1; a--) {
            scaled[a] = band[a][j];
            for (int b = K; b > a; b--) scaled[a] = msub(scaled[b], band[b - a][j - a], scaled[a]);
            const num factor = mul(scaled[a], band[0][j - a]);
            band[a][j] = factor;
            pivot = msub(factor, scaled[a], pivot);
            right = msub(factor, weight[j - a], right);
        }
        if (!(rounded(pivot) > 0)) return GG_OK;
        band[0][j] = inverse(pivot);
        weight[j] = right;
        energy = mad(mul(right, band[0][j]), right, energy);
    }
    num later[SLOTS];
    for (int a = 0; a <= K; a++) later[a] = of(0);
    for (int64_t j = functions - 1; j >= 0; j--) {
        later[0] = mul(weight[j], band[0][j]);
        for (int a = K; a >= 1; a--) later[0] = msub(band[a][j + a], later[a], later[0]);
        for (int a = K; a >= 1; a--) later[a] = later[a - 1];
        weight[j] = later[0];
    }
    e->objective = mul(energy, of(-0.5));
    *solved = isfinite(rounded(energy));
    return GG_OK;
}

static gg_error expand_polynomials(engine *e) {
    for (int64_t s = 0; s < e->count; s += LANES) {
        PACE();
        pack d[SLOTS], fuzz = vzero();
        for (int m = 0; m <= K; m++) d[m] = vzero();
        for (int f = 0; f <= K; f++) {
            const pack weight = vload(column(e, WEIGHT) + s + f);
            for (int m = 0; m <= K; m++) d[m] = vmad(weight, vload(basis(e, f, m) + s), d[m]);
            fuzz = vmad(vadd(vabs(weight), vall(of(0.5))), vabs(vload(basis(e, f, K) + s)), fuzz);
        }
        for (int m = 0; m <= K; m++) vstore(column(e, POLY + m) + s, d[m]);
        vstore(column(e, FUZZ) + s, fuzz);
    }
    return GG_OK;
}

static gg_error solve_subspace(engine *e, int *solved) {
    GG_TRY(gg_tick(e->watch, 2 * unit_work(e) * (e->count + 8)));
    GG_TRY(reserve_columns(e));
    GG_TRY(refresh_segments(e));
    GG_TRY(build_basis(e));
    GG_TRY(assemble(e));
    GG_TRY(factor_and_solve(e, solved));
    return *solved ? expand_polynomials(e) : GG_OK;
}

/* How far the terms of each equation outweigh its pivot: the digits that the last solve lost. */
static double subspace_condition(const engine *e) {
    const num *bound = column(e, BOUND);
    double terms[SLOTS + 1] = {0}, worst = 1;
    for (int64_t j = 0; j < e->count + K; j++) {
        if (j < e->count) {
            const double pull = size(sub(bound[j], bound[j + 1]));
            for (int f = 0; f <= K; f++) {
                for (int m = 0; m <= K; m++) {
                    const double coef = size(basis(e, f, m)[j]);
                    terms[f] += coef * coef * size(e->segments[j].sums.gram[TRI(m, m)]);
                }
                terms[f] += pull * size(basis(e, f, K)[j]);
            }
        }
        const double scale = gg_max(1, size(column(e, WEIGHT)[j]));
        worst = gg_max(worst, terms[0] * scale * size(column(e, BAND)[j]));
        for (int f = 0; f <= K; f++) terms[f] = terms[f + 1];
    }
    return worst;
}

#endif

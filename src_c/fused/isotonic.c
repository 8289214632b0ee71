/* The starting blocks are split wherever their multiplier is negative. Each part then lies in one
 * block of the solution, so merging is all that remains, and its order does not matter: the parts
 * go onto a stack as they are cut, and merge there with the blocks that they undercut. */
#include "isotonic.h"

#include <math.h>

#include "base/vectorised.h"

#define LIGHT_TAIL 1e-5 /* of a block's weight */

typedef struct {
    double sum, weight, mean;
} block;

/* The means are kept at the front of beta, which never overtakes the reading of y. */
typedef struct {
    double *means, *totals; /* totals holds a sum and a weight for each block */
    int64_t *first, count;
    block top; /* block count-1; its mean is NaN until it is needed */
} stack;

static inline block joined(block a, block b) {
    return (block){a.sum + b.sum, a.weight + b.weight, NAN};
}

static inline void merge_down(stack *s) {
    assert(s->count >= 2);
    s->count--;
    const double *total = s->totals + 2 * (s->count - 1);
    s->top = joined((block){total[0], total[1], 0}, s->top);
}

/* Stores the top block. Its rounded mean may turn out no higher than the one below. */
static GG_INLINED void store_top(stack *s) {
    for (;; merge_down(s)) {
        if (isnan(s->top.mean)) s->top.mean = s->top.sum / s->top.weight;
        if (s->count == 1 || s->top.mean > s->means[s->count - 2]) break;
    }
    s->means[s->count - 1] = s->top.mean;
    s->totals[2 * s->count - 2] = s->top.sum;
    s->totals[2 * s->count - 1] = s->top.weight;
}

/* Equal means merge too, so that the blocks are the level sets. */
static GG_INLINED void push(stack *s, block part, int64_t start) {
    assert(s->count <= start);
    if (s->count && part.mean * s->top.weight <= s->top.sum) {
        s->top = joined(s->top, part);
        while (s->count > 1 && s->top.sum <= s->means[s->count - 2] * s->top.weight) merge_down(s);
    } else {
        if (s->count) store_top(s);
        s->top = part;
        s->first[s->count++] = start;
    }
}

static inline block point(const double *y, const double *w, double sign, int64_t i) {
    const double value = sign * y[i];
    return w ? (block){w[i] * value, w[i], value} : (block){value, 1, value};
}

/* Pushes the parts of the block start .. stop-1, and returns their number. The multiplier is the
 * running sum of the residuals. */
static inline int64_t push_parts(stack *s, const double *y, const double *w, double sign,
                                 int64_t start, int64_t stop) {
    assert(start < stop);
    block whole = point(y, w, sign, start);
    for (int64_t i = start + 1; i < stop; i++) whole = joined(whole, point(y, w, sign, i));
    const double mean = whole.sum / whole.weight;
    /* The rounding error of heavy points could hide the multiplier of light ones at the end. A cut
     * too many is mended by merging, so those are cut in any case. */
    const double heavy = w ? (1 - LIGHT_TAIL) * whole.weight : INFINITY;
    double multiplier = 0, passed = 0;
    int64_t parts = 0;
    for (int64_t i = start; i < stop; parts++) {
        const int64_t from = i;
        block part = point(y, w, sign, i++);
        multiplier += part.weight * (part.mean - mean);
        while (multiplier >= 0 && i < stop && passed + part.weight <= heavy) {
            const block next = point(y, w, sign, i++);
            multiplier += next.weight * (next.mean - mean);
            part = joined(part, next);
        }
        if (i > from + 1) part.mean = part.sum / part.weight;
        passed += part.weight;
        push(s, part, from);
    }
    return parts;
}

enum {
    TILE = 1024,
    SAMPLE = 96,        /* the points of a tile that show whether it is noise */
    FEW_PARTS = 16,     /* too few for another pass */
    FEW_POINTS = 16384  /* on repeated calls, a processor learns the branches of so few */
};

/* Parts of a tile, in order. */
typedef struct {
    double sum[TILE], weight[TILE], mean[TILE];
    int32_t start[TILE + 1];
} tile_parts;

/* Joins every run of falling means, with no branch to mispredict. Returns how many parts are left. */
static inline int join_falls(tile_parts *p, int count) {
    double sum = p->sum[0], weight = p->weight[0];
    int last = 0;
    for (int i = 1; i < count; i++) {
        static const double kept[] = {1, 0};
        const int rises = p->mean[i] > p->mean[i - 1];
        p->start[last + 1] = p->start[i];
        last += rises;
        p->sum[last] = sum = kept[rises] * sum + p->sum[i];
        p->weight[last] = weight = kept[rises] * weight + p->weight[i];
    }
    p->start[last + 1] = p->start[count];
    for (int i = 0; i <= last; i++) p->mean[i] = p->sum[i] / p->weight[i];
    return last + 1;
}

/* Among noise, about half the steps fall, and whether a point merges cannot be predicted. */
static inline int is_noise(const double *y) {
    int falls = 0;
    for (int i = 0; i < SAMPLE; i++) falls += y[i + 1] < y[i];
    return SAMPLE <= 3 * falls && 3 * falls <= 2 * SAMPLE;
}

/* Joins a tile's falls, for as long as that removes a quarter of its parts. Returns their number. */
static int join_tile(const double *y, const double *w, double sign, tile_parts *p) {
    for (int i = 0; i < TILE; i++) {
        const block own = point(y, w, sign, i);
        p->sum[i] = own.sum, p->weight[i] = own.weight, p->mean[i] = own.mean, p->start[i] = i;
    }
    int count = p->start[TILE] = TILE;
    for (int before = 2 * count; count > FEW_PARTS && 4 * count <= 3 * before;)
        count = join_falls(p, before = count);
    for (int i = 0; i < count; i++) /* a point that is alone keeps its value to the last bit */
        if (p->start[i + 1] - p->start[i] == 1) p->mean[i] = sign * y[p->start[i]];
    return count;
}

static GG_INLINED gg_pooling pool(int64_t n, const double *y, const double *w, double sign,
                              int64_t guessed, const int64_t *guess, double *beta, int64_t *first,
                              double *scratch) {
    stack s = {beta, scratch, first, 0, {0, 0, 0}};
    int64_t parts = guess ? 0 : n;
    for (int64_t b = 0; guess && b < guessed; b++)
        parts += push_parts(&s, y, w, sign, guess[b], guess[b + 1]);
    for (int64_t from = 0; !guess && from < n; from += TILE) {
        const int64_t to = gg_imin(from + TILE, n);
        if (n > FEW_POINTS && to - from == TILE && is_noise(y + from)) {
            tile_parts p;
            for (int i = 0, count = join_tile(y + from, w ? w + from : NULL, sign, &p); i < count; i++)
                push(&s, (block){p.sum[i], p.weight[i], p.mean[i]}, from + p.start[i]);
        } else {
            for (int64_t i = from; i < to; i++) push(&s, point(y, w, sign, i), i);
        }
    }
    store_top(&s);

    /* Spread the means over their blocks, from the back. Leading single points are in place. */
    first[s.count] = n;
    for (int64_t b = s.count - 1; b >= 0 && (first[b + 1] > b + 1 || sign < 0); b--) {
        const double level = sign * beta[b];
        const int64_t start = first[b], stop = first[b + 1];
        /* That is all of a block of up to three points, and needs no branch. */
        beta[start] = beta[(start + stop) >> 1] = beta[stop - 1] = level;
        if (stop - start > 3)
            for (int64_t i = start + 1; i < stop; i++) beta[i] = level;
    }
    return (gg_pooling){s.count, parts - s.count, guess ? parts - guessed : 0};
}

gg_pooling gg_isotonic(int64_t n, const double *y, const double *w, double sign, int64_t guessed,
                       const int64_t *guess, double *beta, int64_t *first, double *scratch) {
    assert(n >= 1 && (sign == 1 || sign == -1));
    assert(!guess || (guess[0] == 0 && guess[guessed] == n));
    if (w) return pool(n, y, w, sign, guessed, guess, beta, first, scratch);
    return pool(n, y, NULL, sign, guessed, guess, beta, first, scratch);
}

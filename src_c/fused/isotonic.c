/* The starting blocks are split wherever their multiplier is negative. Each part then lies in one
 * block of the solution, so merging is all that remains, and its order does not matter: the parts
 * go onto a stack as they are cut, and merge there with the blocks that they undercut. */
#include "isotonic.h"

#include <math.h>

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
static inline void store_top(stack *s) {
    for (;; merge_down(s)) {
        if (isnan(s->top.mean)) s->top.mean = s->top.sum / s->top.weight;
        if (s->count == 1 || s->top.mean > s->means[s->count - 2]) break;
    }
    s->means[s->count - 1] = s->top.mean;
    s->totals[2 * s->count - 2] = s->top.sum;
    s->totals[2 * s->count - 1] = s->top.weight;
}

/* Equal means merge too, so that the blocks are the level sets. */
static inline void push(stack *s, block part, int64_t start) {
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
    double multiplier = 0;
    int64_t parts = 0;
    for (int64_t i = start; i < stop; parts++) {
        const int64_t from = i;
        block part = point(y, w, sign, i++);
        multiplier += part.weight * (part.mean - mean);
        while (multiplier >= 0 && i < stop) {
            const block next = point(y, w, sign, i++);
            multiplier += next.weight * (next.mean - mean);
            part = joined(part, next);
        }
        if (i > from + 1) part.mean = part.sum / part.weight;
        push(s, part, from);
    }
    return parts;
}

static inline gg_pooling pool(int64_t n, const double *y, const double *w, double sign,
                              int64_t guessed, const int64_t *guess, double *beta, int64_t *first,
                              double *scratch) {
    stack s = {beta, scratch, first, 0, {0, 0, 0}};
    int64_t parts = guess ? 0 : n;
    if (guess)
        for (int64_t b = 0; b < guessed; b++)
            parts += push_parts(&s, y, w, sign, guess[b], guess[b + 1]);
    else
        for (int64_t i = 0; i < n; i++) push(&s, point(y, w, sign, i), i);
    store_top(&s);

    /* Spread the means over their blocks, from the back. Leading single points are in place. */
    first[s.count] = n;
    for (int64_t b = s.count - 1; b >= 0 && (first[b + 1] > b + 1 || sign < 0); b--) {
        const double level = sign * beta[b];
        const int64_t start = first[b], stop = first[b + 1];
        beta[start] = level;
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

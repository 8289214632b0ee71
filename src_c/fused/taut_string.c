/* The partial sums of beta stay within lambda of those of y, along the shortest such path.
 * From the last bend that is settled, two strings lead to the present point:
 * one to the tube's ceiling, whose slopes rise, and one to its floor, whose slopes fall. Once they
 * cross, the first leg of one of them is settled too. */
#include "taut_string.h"

#include <string.h>

#include "base/vectorised.h"

typedef struct {
    double rise, length;
} leg;

/* The legs from `first` up to `end`, and then `last`. */
typedef struct {
    leg *first, *end, last;
} string;

enum { CEILING = 1, FLOOR = -1 };
enum { STRETCH = 2048 }; /* points, after which the memory of settled legs may be used again */

/* Whether a path that takes a, and then b, bends around that side of the tube. */
static GG_INLINED int bends(leg a, leg b, int side) {
    const double before = a.rise * b.length, after = b.rise * a.length; /* the slopes, scaled alike */
    return side == CEILING ? before < after : before > after;
}

static GG_INLINED void extend(string *s, double rise, int side) {
    if (bends(s->last, (leg){rise, 1}, side)) {
        *s->end++ = s->last;
        s->last = (leg){rise, 1};
        return;
    }
    s->last.rise += rise, s->last.length += 1;
    while (s->end > s->first && !bends(s->end[-1], s->last, side)) {
        s->end--;
        s->last.rise += s->end->rise, s->last.length += s->end->length;
    }
}

static GG_INLINED double *write_level(leg settled, double *beta) {
    const double level = settled.rise / settled.length;
    *beta++ = level;
    for (int64_t more = (int64_t)settled.length - 1; more > 0; more--) *beta++ = level;
    return beta;
}

/* Settles the legs of `bent`, on its side, around which the other string must go if it is straight. */
static GG_INLINED double *settle(string *bent, int side, string *other, double *beta) {
    while (other->first == other->end && bent->first < bent->end &&
           bends(*bent->first, other->last, side)) {
        const leg settled = *bent->first++;
        other->last.rise -= settled.rise, other->last.length -= settled.length;
        beta = write_level(settled, beta);
    }
    return beta;
}

/* Moves the legs back to the start of their memory, if at least as many have been settled. */
static GG_INLINED void rewind_to(leg *memory, string *s) {
    const int64_t count = s->end - s->first;
    if (s->first - memory < count) return;
    s->first = memcpy(memory, s->first, (size_t)count * sizeof(leg));
    s->end = s->first + count;
}

static GG_INLINED double *pass(string *high, string *low, double y, double narrowing, double *beta) {
    extend(high, y - narrowing, CEILING);
    extend(low, y + narrowing, FLOOR);
    return settle(high, CEILING, low, settle(low, FLOOR, high, beta));
}

void gg_taut_string(int64_t n, const double *y, double lambda, double *beta, double *scratch) {
    assert(n >= 2 && lambda >= 0);
    leg *above = (leg *)scratch, *below = above + n;
    string high = {above, above, {y[0] + lambda, 1}}, low = {below, below, {y[0] - lambda, 1}};
    for (int64_t from = 1; from < n - 1; from += STRETCH) {
        for (int64_t i = from, to = gg_imin(from + STRETCH, n - 1); i < to; i++)
            beta = pass(&high, &low, y[i], 0, beta);
        rewind_to(above, &high);
        rewind_to(below, &low);
    }
    beta = pass(&high, &low, y[n - 1], lambda, beta); /* both end in the middle of the tube */
    /* The two are now one straight leg, but for rounding. */
    for (; high.first < high.end; high.first++) beta = write_level(*high.first, beta);
    write_level(high.last, beta);
}

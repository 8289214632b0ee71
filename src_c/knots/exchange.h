/* A bold start for a round, in which candidates take over from the knots that they move.
 *
 * From k = 2 on the dual is smooth, so most candidates only shift a knot. If such a one starts with
 * no jump, it is often dropped again for the sake of a neighbour that then goes too. And between two
 * close knots of its sign it makes a third, whose jumps swing so wildly that they decide the ratio
 * test for all around. This start is feasible, but may have a higher objective than the last
 * solution. So it guarantees no descent, and a round that it spoils is done again without it. */
#ifndef GG_KNOTS_EXCHANGE_H
#define GG_KNOTS_EXCHANGE_H

#include "state.h"

enum {
    CLOSE_DIVISOR = 6, /* two knots are close if the next on each side is this many times as far */
    BOLD_ROUNDS = 64   /* a solve that takes more is not one of shifting knots */
};

static inline int can_exchange(const engine *e, int64_t round) {
    return K >= 2 && GG_TERMS == 1 && round <= BOLD_ROUNDS;
}

static inline int64_t length_of(const engine *e, int64_t s) {
    return end_of(e, s) - e->segments[s].knot.start;
}

/* The jump of knot s, if there is such a knot with this sign, and otherwise 0. */
static inline double jump_of_sign(const engine *e, int64_t s, int sign) {
    return s < e->count && e->segments[s].knot.sign == sign ? e->segments[s].knot.feasible_jump : 0;
}

/* Follows insert_candidates, which leaves the new knots with no jump. Between two close knots of
 * its sign, one replaces the smaller. Otherwise it takes half the jump of the nearer, if that has
 * its sign. */
static inline void exchange(engine *e) {
    segment *segments = e->segments;
    for (int64_t s = 1; s < e->count; s++) {
        knot *own = &segments[s].knot;
        if (own->feasible_jump != 0 || !own->sign) continue;
        const double before = jump_of_sign(e, s - 1, own->sign);
        const double after = jump_of_sign(e, s + 1, own->sign);
        const int64_t left = length_of(e, s - 1), right = length_of(e, s);
        const int replaces = before > 0 && after > 0 &&
            CLOSE_DIVISOR * (left + right) < gg_imin(length_of(e, s - 2), length_of(e, s + 1));
        const int from_before = replaces ? before < after : left < right;
        own->feasible_jump = (from_before ? before : after) / (replaces ? 1 : 2);
        if (own->feasible_jump == 0) continue;
        knot *giver = &segments[from_before ? s - 1 : s + 1].knot;
        giver->feasible_jump -= own->feasible_jump;
        if (replaces) giver->sign = 0;
    }
    drop_unsigned_knots(e);
}

#endif

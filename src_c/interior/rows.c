#include "rows.h"

#include <math.h>

#include "inline.h"

/* Sums and maxima are kept apart for this many rows, so that the loops vectorise. */
enum { LANES = 32 };

#define BY_SIDES(function, ...)                                                    \
    (rows->has_upper ? rows->has_lower ? function(1, 1, *rows, __VA_ARGS__)        \
                                       : function(1, 0, *rows, __VA_ARGS__)        \
                     : rows->has_lower ? function(0, 1, *rows, __VA_ARGS__)        \
                                       : function(0, 0, *rows, __VA_ARGS__))

#define EACH_ROW(i, lane)                                                                    \
    for (int64_t base = 0, width; (width = gg_imin(LANES, r.count - base)) > 0; base += LANES) \
        INDEPENDENT for (int64_t lane = 0, i = base; lane < width; lane++, i++)

static double total(const double *lanes) {
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++) sum += lanes[lane];
    return sum;
}

static double largest(const double *lanes) {
    double most = 0;
    for (int lane = 0; lane < LANES; lane++) most = gg_max(most, lanes[lane]);
    return most;
}

/* The step in a multiplier whose room shrinks by `loss`. */
static inline double multiplier_step(double multiplier, double room, double aim, double loss) {
    return (aim + multiplier * loss) / room - multiplier;
}

SPECIALISED gg_standing weigh(int upper, int lower, gg_rows r, const double *value, double cap,
                              double *weight, double *gradient) {
    double products[LANES] = {0}, height[LANES] = {0}, size[LANES] = {0};
    EACH_ROW(i, lane) {
        const double t = value[i] - r.target[i], u = r.dual[i];
        double give = r.softness[i];
        if (upper) give += r.above[i] / r.room_above[i];
        if (lower) give += r.below[i] / r.room_below[i];
        if (upper) products[lane] += r.above[i] * r.room_above[i];
        if (lower) products[lane] += r.below[i] * r.room_below[i];
        const double own = 1 / give, miss = t - r.softness[i] * u;
        r.weight[i] = own;
        r.miss[i] = miss;
        weight[i] += own;
        gradient[i] += u + own * miss;
        height[lane] += fabs(u) * gg_min(fabs(t), cap);
        size[lane] += fabs(u * value[i]);
    }
    return (gg_standing){total(products), total(height), total(size)};
}

gg_standing gg_rows_weigh(const gg_rows *rows, const double *value, double cap, double *weight,
                          double *gradient) {
    return BY_SIDES(weigh, value, cap, weight, gradient);
}

SPECIALISED gg_reach follow(int upper, int lower, gg_rows r, const double *step, int aimed) {
    double primal_rate[LANES] = {0}, dual_rate[LANES] = {0};
    double primal[LANES] = {0}, dual[LANES] = {0}, both[LANES] = {0};
#define SIDE(multiplier, room, aim, loss)                                       \
    do {                                                                        \
        const double inverse = 1 / (room), share = (loss) * inverse;            \
        const double fall = 1 - share - (aimed ? (aim) * inverse / (multiplier) : 0); \
        primal_rate[lane] = gg_max(primal_rate[lane], fall);                    \
        dual_rate[lane] = gg_max(dual_rate[lane], share);                       \
        const double product = (multiplier) * (room);                           \
        primal[lane] -= product * fall;                                         \
        dual[lane] -= product * share;                                          \
        both[lane] += product * fall * share;                                   \
    } while (0)
    EACH_ROW(i, lane) {
        const double du = r.weight[i] * (r.miss[i] + step[i]);
        r.dual_step[i] = du;
        if (upper) SIDE(r.above[i], r.room_above[i], r.aim_above[i], du);
        if (lower) SIDE(r.below[i], r.room_below[i], r.aim_below[i], -du);
    }
#undef SIDE
    return (gg_reach){largest(primal_rate), largest(dual_rate),
                      total(primal), total(dual), total(both)};
}

gg_reach gg_rows_follow(const gg_rows *rows, const double *step, int aimed) {
    return aimed ? BY_SIDES(follow, step, 1) : BY_SIDES(follow, step, 0);
}

SPECIALISED void correct(int upper, int lower, gg_rows r, double centre, double *gradient) {
    INDEPENDENT for (int64_t i = 0; i < r.count; i++) {
        const double du = r.dual_step[i];
        double shift = 0;
        if (upper) {
            const double inverse = 1 / r.room_above[i];
            r.aim_above[i] = centre + du * r.above[i] * (du * inverse - 1);
            shift -= r.aim_above[i] * inverse;
        }
        if (lower) {
            const double inverse = 1 / r.room_below[i];
            r.aim_below[i] = centre + du * r.below[i] * (du * inverse + 1);
            shift += r.aim_below[i] * inverse;
        }
        r.miss[i] += shift;
        gradient[i] += r.weight[i] * shift;
    }
}

void gg_rows_correct(const gg_rows *rows, double centre, double *gradient) {
    if (rows->has_upper || rows->has_lower) BY_SIDES(correct, centre, gradient);
}

SPECIALISED void advance(int upper, int lower, gg_rows r, double primal, double dual) {
    INDEPENDENT for (int64_t i = 0; i < r.count; i++) {
        const double du = r.dual_step[i];
        r.dual[i] += dual * du;
        if (upper) {
            r.above[i] += primal * multiplier_step(r.above[i], r.room_above[i], r.aim_above[i], du);
            r.room_above[i] -= dual * du;
        }
        if (lower) {
            r.below[i] +=
                primal * multiplier_step(r.below[i], r.room_below[i], r.aim_below[i], -du);
            r.room_below[i] += dual * du;
        }
    }
}

void gg_rows_advance(const gg_rows *rows, double primal, double dual) {
    BY_SIDES(advance, primal, dual);
}

/* Let F_i(b) be the least cost of the points up to i, given beta_i = b. Its derivative is
 * increasing and piecewise linear, and
 *
 *     F_i'(b) = clip(F_{i-1}'(b), lower, upper) + w_i (b - y_i).
 *
 *                                ______ upper
 *          clip(F_i')       _.-'
 *                          /
 *          lower ______.-'
 *                      |         |
 *                  floor_i   ceiling_i
 *
 * The corners of the clipped function are kept in a double-ended queue. Each point takes from its
 * two ends those that are clipped away, and adds one to each, so the whole takes O(n). The last
 * value is the root of its F', and the others follow from it:
 *
 *     beta_i = clip(beta_{i+1}, floor_i, ceiling_i).
 *
 * chain.c has this program again with a bound for each edge, and says why both stay. */
#include "dp.h"

typedef struct {
    double at, bend; /* the slope grows by `bend` at this value */
} corner;

static inline void solve(int64_t n, const double *y, const double *w, double centre, gg_box box,
                         double *beta, double *scratch) {
    const double width = box.upper - box.lower;
    double *floor = scratch, *ceiling = beta;
    corner *const queue = (corner *)(scratch + n); /* (2n+2), filled from the middle */
    corner *left = queue + n, *right = left + 1;
    double weight = w ? w[0] : 1, value = y[0] - centre;
    *left = (corner){value + box.lower / weight, weight};
    *right = (corner){value + box.upper / weight, -weight};
    floor[0] = left->at;
    ceiling[0] = right->at;

    for (int64_t i = 1; i < n; i++) {
        weight = w ? w[i] : 1;
        value = y[i] - centre;

        /* From the left, to where F_i' = lower + target: that is `lower`, or 0 at the last point.
         * `above` is how far F_i'(at) is above that. */
        const double target = i < n - 1 ? 0 : -box.lower;
        double slope = weight, at = left->at, above = weight * (at - value) - target;
        while (above < 0 && left < right) {
            slope += left->bend;
            left++;
            above += slope * (left->at - at);
            at = left->at;
        }
        if (above < 0) { /* past every corner, where F_i'(b) = upper + w_i (b - y_i) */
            left++;
            slope = weight;
            at = value + (target - width) / weight;
        } else {
            at -= above / slope;
        }
        floor[i] = at;
        *--left = (corner){at, slope};
        const double floor_slope = slope;

        /* From the right, to where F_i' = upper. */
        slope = weight;
        at = right->at;
        above = weight * (at - value);
        while (above > 0 && right > left + 1) {
            slope -= right->bend;
            right--;
            above -= slope * (at - right->at);
            at = right->at;
        }
        if (right == left) { /* no old corner is left */
            at = value;
        } else if (above > 0) { /* past them all, on the line through the new floor */
            right--;
            slope = floor_slope;
            at = left->at + width / slope;
        } else {
            at -= above / slope;
        }
        ceiling[i] = at;
        *++right = (corner){at, -slope};
        assert(queue + n - i <= left && left < right && right <= queue + n + 1 + i);
    }

    double next = n > 1 ? floor[n - 1] : value;
    beta[n - 1] = next;
    for (int64_t i = n - 2; i >= 0; i--) {
        next = gg_max(floor[i], gg_min(ceiling[i], next));
        beta[i] = next;
    }
}

void gg_dp(int64_t n, const double *y, const double *w, double centre, gg_box box, double *beta,
           double *scratch) {
    assert(n >= 1 && !(box.lower > 0 || box.upper < 0));
    if (w) solve(n, y, w, centre, box, beta, scratch);
    else solve(n, y, NULL, centre, box, beta, scratch);
}

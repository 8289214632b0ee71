/* The derivative of the cost so far, as a function of the latest value, is increasing and piecewise
 * linear. Passing to the next point clips it to the box and adds a line. Its corners are kept in a
 * double-ended queue, and the values at which it was clipped lead back to the solution. */
#include "dp.h"

typedef struct {
    double at, bend; /* the slope grows by `bend` at this value */
} corner;

static inline void solve(int64_t n, const double *y, const double *w, double centre, gg_box box,
                         double *beta, double *scratch) {
    const double width = box.upper - box.lower;
    double *floor = scratch, *ceiling = beta;
    corner *left = (corner *)(scratch + n) + n, *right = left + 1;
    double weight = w ? w[0] : 1, value = y[0] - centre;
    *left = (corner){floor[0] = value + box.lower / weight, weight};
    *right = (corner){ceiling[0] = value + box.upper / weight, -weight};

    for (int64_t i = 1; i < n; i++) {
        weight = w ? w[i] : 1, value = y[i] - centre;
        /* The last point is where the derivative is zero, not where it meets the lower bound. */
        const double target = i < n - 1 ? 0 : -box.lower;
        double slope = weight, at = left->at, height = weight * (at - value) - target;
        while (height < 0 && left < right) {
            slope += left->bend;
            left++;
            height += slope * (left->at - at);
            at = left->at;
        }
        if (height < 0) left++, slope = weight, at = value + (target - width) / weight;
        else at -= height / slope;
        *--left = (corner){floor[i] = at, slope};

        const double lowest_slope = slope;
        slope = weight, at = right->at, height = weight * (at - value);
        while (height > 0 && right > left + 1) {
            slope -= right->bend;
            right--;
            height -= slope * (at - right->at);
            at = right->at;
        }
        if (right == left) at = value;
        else if (height > 0) right--, slope = lowest_slope, at = left->at + width / slope;
        else at -= height / slope;
        *++right = (corner){ceiling[i] = at, -slope};
    }

    double next = beta[n - 1] = n > 1 ? floor[n - 1] : value;
    for (int64_t i = n - 2; i >= 0; i--) beta[i] = next = gg_max(floor[i], gg_min(ceiling[i], next));
}

void gg_dp(int64_t n, const double *y, const double *w, double centre, gg_box box, double *beta,
           double *scratch) {
    if (w) solve(n, y, w, centre, box, beta, scratch);
    else solve(n, y, NULL, centre, box, beta, scratch);
}

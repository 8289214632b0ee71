#include "chain.h"

#include <math.h>

#include "dp.h"

enum { STEPS_A_POINT = 12 }; /* the scan then costs about what the dynamic program does */

/* A run that starts at a jump can take any level that keeps its dual within bounds: an interval
 * that each further point narrows. Once that is empty, the run ends at the point which set the side
 * that was crossed. Only the end of a run is a branch that cannot be predicted. */
static inline int scan(int64_t n, const double *y, const double *w, const double *edge,
                       double lambda, const double *inverses, double *beta, double *variation) {
    double dual = 0, total = 0;
    int64_t steps = 0;
    for (int64_t start = 0; start < n;) {
        double sum = dual, mass = 0, low = -INFINITY, high = INFINITY, least, most;
        int64_t i = start, low_at = start, high_at = start;
        for (;; i++) {
            sum += w ? w[i] * y[i] : y[i];
            if (w) mass += w[i];
            if (i == n - 1) {
                least = most = sum / (w ? mass : (double)(n - start));
                break;
            }
            const double inverse = w ? 1 / mass : inverses[i - start];
            const double bound = edge ? lambda * edge[i] : lambda;
            least = (sum - bound) * inverse, most = (sum + bound) * inverse;
            const double next_low = gg_max(low, least), next_high = gg_min(high, most);
            if (next_low > next_high) break;
            low_at = least >= low ? i : low_at;
            high_at = most <= high ? i : high_at;
            low = next_low, high = next_high;
        }
        const int rises = least > high, falls = most < low;
        const double levels[] = {least, high, low};
        const int64_t ends[] = {i, high_at, low_at}, end = ends[rises + 2 * falls];
        const double level = levels[rises + 2 * falls];
        if (start) total += (edge ? edge[start - 1] : 1) * fabs(level - beta[start - 1]);
        dual = (falls - rises) * (edge && end < n - 1 ? lambda * edge[end] : lambda);
        steps += i - start;
        for (; start <= end && start + 8 <= n; start += 8) /* the next run overwrites any overrun */
            for (int j = 0; j < 8; j++) beta[start + j] = level;
        for (; start <= end; start++) beta[start] = level;
        start = end + 1;
        if (steps > STEPS_A_POINT * start + 3 * n) return 0;
    }
    *variation = total;
    return 1;
}

int gg_chain_scan(gg_chain c, const double *inverses, double *beta, double *variation) {
    if (c.edge) return scan(c.n, c.y, c.w, c.edge, c.lambda, inverses, beta, variation);
    if (c.w) return scan(c.n, c.y, c.w, NULL, c.lambda, inverses, beta, variation);
    return scan(c.n, c.y, NULL, NULL, c.lambda, inverses, beta, variation);
}

/* Johnson's dynamic program with a bound for each edge. The derivative of the cost so far is
 * slope * b + height, on pieces whose changes are queued from `left` to `right`. */
static void fuse_weighted_edges(gg_chain chain, const double *w, double reach, double *beta,
                                double *scratch) {
    typedef struct {
        double at, slope;
    } corner;
    const int64_t n = chain.n;
    const double *y = chain.y;
    double *lowest = scratch, before = 0;
    corner *left = (corner *)(scratch + n) + n + 1, *right = left - 1;
    for (int64_t i = 0; i < n; i++) {
        const double bound = i < n - 1 ? gg_min(chain.lambda * chain.edge[i], reach) : 0;
        double slope = w[i], at = y[i], height = -before;
        for (; left <= right && height + slope * (left->at - at) < -bound; left++) {
            height += slope * (left->at - at);
            at = left->at;
            slope = gg_max(slope + left->slope, w[i]);
        }
        const corner low = {lowest[i] = at - (bound + height) / slope, slope};
        slope = w[i], at = y[i], height = before;
        for (; left <= right && height + slope * (right->at - at) > bound; right--) {
            height += slope * (right->at - at);
            at = right->at;
            slope = gg_max(slope - right->slope, w[i]);
        }
        *--left = low;
        *++right = (corner){beta[i] = gg_max(low.at, at + (bound - height) / slope), -slope};
        before = bound;
    }
    beta[n - 1] = lowest[n - 1];
    for (int64_t i = n - 2; i >= 0; i--) beta[i] = gg_max(lowest[i], gg_min(beta[i], beta[i + 1]));
}

/* No dual value exceeds sum w |y - c|, whatever c is. A larger lambda would only cost digits. */
void gg_chain_dp(gg_chain chain, const double *ones, double *beta, double *scratch) {
    const double *w = chain.w ? chain.w : ones;
    double reach = 0;
    for (int64_t i = 0; i < chain.n; i++) reach += 2 * w[i] * fabs(chain.y[i] - chain.y[0]);
    const double bound = gg_min(chain.lambda, reach);
    if (chain.edge) fuse_weighted_edges(chain, w, reach, beta, scratch);
    else gg_dp(chain.n, chain.y, chain.w, 0, (gg_box){-bound, bound}, beta, scratch);
}

#include "chain.h"

#include <math.h>

#include "base/vectorised.h"
#include "dp.h"

/* A run that starts at a jump can take any level that keeps its dual within bounds: an interval
 * that each further point narrows. Once that is empty, the run ends at the point which set the side
 * that was crossed. Only the end of a run is a branch that cannot be predicted. */
static GG_INLINED int scan(int64_t n, const double *y, const double *w, const double *edge,
                       double lambda, const double *inverses, gg_patience patience,
                           double *beta, double *variation) {
    double dual = 0, total = 0;
    int64_t steps = 0;
    for (int64_t start = 0; start < n;) {
        /* No dual can move two points 4 lambda closer, so such a step is a jump. */
        if (!w && !edge && start < n - 1 && fabs(y[start + 1] - y[start]) > 4 * lambda) {
            const double next_dual = copysign(lambda, y[start] - y[start + 1]);
            beta[start] = (y[start] + dual) - next_dual;
            if (start) total += fabs(beta[start] - beta[start - 1]);
            dual = next_dual;
            start++;
            continue;
        }
        double sum = dual, weight = 0, low = -INFINITY, high = INFINITY, least, most;
        int64_t i = start, low_at = start, high_at = start;
        for (;; i++) {
            sum += w ? w[i] * y[i] : y[i];
            if (w) weight += w[i];
            if (i == n - 1) {
                least = most = sum / (w ? weight : (double)(n - start));
                break;
            }
            const double inverse = w ? 1 / weight : inverses ? inverses[i - start] : 1 / (double)(i - start + 1);
            const double bound = edge ? lambda * edge[i] : lambda;
            least = (sum - bound) * inverse;
            most = (sum + bound) * inverse;
            const double next_low = gg_max(low, least), next_high = gg_min(high, most);
            if (next_low > next_high) break;
            low_at = least >= low ? i : low_at;
            high_at = most <= high ? i : high_at;
            low = next_low;
            high = next_high;
        }
        const int rises = least > high, falls = most < low;
        const double levels[] = {least, high, low};
        const int64_t ends[] = {i, high_at, low_at}, end = ends[rises + 2 * falls];
        const double level = levels[rises + 2 * falls];
        assert(start <= end && end < n);
        if (start) total += (edge ? edge[start - 1] : 1) * fabs(level - beta[start - 1]);
        dual = (falls - rises) * (edge && end < n - 1 ? lambda * edge[end] : lambda);
        steps += i - start;
        for (; start <= end && start + 8 <= n; start += 8) /* the next run overwrites any overrun */
            for (int j = 0; j < 8; j++) beta[start + j] = level;
        for (; start <= end; start++) beta[start] = level;
        start = end + 1;
        if (start < n && steps > patience.steps_a_point * start + patience.spare_steps) return 0;
    }
    *variation = total;
    return 1;
}

int gg_chain_scan(gg_chain c, const double *inverses, gg_patience p, double *beta,
                  double *variation) {
    assert(c.n >= 1 && !(c.lambda < 0) && beta != c.y);
    if (c.edge) return scan(c.n, c.y, c.w, c.edge, c.lambda, inverses, p, beta, variation);
    if (c.w) return scan(c.n, c.y, c.w, NULL, c.lambda, inverses, p, beta, variation);
    if (!inverses) return scan(c.n, c.y, NULL, NULL, c.lambda, NULL, p, beta, variation);
    return scan(c.n, c.y, NULL, NULL, c.lambda, inverses, p, beta, variation);
}

/* The dynamic program of dp.c, with a bound for each edge. F_i' is `derivative` at `at`.
 *
 * It is not merged with that one, which is on the hot path of k = 0 and of ADMM, and is faster for
 * having one box: its new corners need no bound from the edge before, and its slopes no floor. With
 * every edge 1, this one took 11 to 47% longer (n = 1e5; noise, a sine, and their sum; lambda from
 * 0.1 to 1000; with and without weights; best of 40 runs, GCC 12 on x86-64). */
static void fuse_weighted_edges(gg_chain chain, const double *w, double largest_dual, double *beta,
                                double *scratch) {
    typedef struct {
        double at, bend;
    } corner;
    const int64_t n = chain.n;
    const double *y = chain.y;
    double *floor = scratch, *ceiling = beta, last_bound = 0;
    corner *const queue = (corner *)(scratch + n); /* (2n+2), filled from the middle */
    corner *left = queue + n + 1, *right = left - 1;
    for (int64_t i = 0; i < n; i++) {
        const double bound = i < n - 1 ? gg_min(chain.lambda * chain.edge[i], largest_dual) : 0;

        /* From the left, to where F_i' = -bound. No slope is below w[i], but for rounding. */
        double slope = w[i], at = y[i], derivative = -last_bound;
        for (; left <= right && derivative + slope * (left->at - at) < -bound; left++) {
            derivative += slope * (left->at - at);
            at = left->at;
            slope = gg_max(slope + left->bend, w[i]);
        }
        const corner low = {at - (bound + derivative) / slope, slope};

        /* From the right, to where F_i' = bound. */
        slope = w[i];
        at = y[i];
        derivative = last_bound;
        for (; left <= right && derivative + slope * (right->at - at) > bound; right--) {
            derivative += slope * (right->at - at);
            at = right->at;
            slope = gg_max(slope - right->bend, w[i]);
        }
        const corner high = {gg_max(low.at, at + (bound - derivative) / slope), -slope};

        floor[i] = low.at;
        ceiling[i] = high.at;
        *--left = low;
        *++right = high;
        assert(queue + n - i <= left && left < right && right <= queue + n + 1 + i);
        last_bound = bound;
    }
    beta[n - 1] = floor[n - 1];
    for (int64_t i = n - 2; i >= 0; i--)
        beta[i] = gg_max(floor[i], gg_min(ceiling[i], beta[i + 1]));
}

/* No dual value exceeds sum w |y - c|, whatever c is. A larger lambda would only cost digits. */
void gg_chain_dp(gg_chain chain, const double *ones, double *beta, double *scratch) {
    assert(chain.n >= 1 && !(chain.lambda < 0));
    const double *w = chain.w ? chain.w : ones;
    double largest_dual = 0;
    for (int64_t i = 0; i < chain.n; i++) largest_dual += 2 * w[i] * fabs(chain.y[i] - chain.y[0]);
    const double bound = gg_min(chain.lambda, largest_dual);
    if (chain.edge) fuse_weighted_edges(chain, w, largest_dual, beta, scratch);
    else gg_dp(chain.n, chain.y, chain.w, 0, (gg_box){-bound, bound}, beta, scratch);
}

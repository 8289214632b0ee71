#include "warm_dp.h"

#include <math.h>

/* A wide margin makes many groups, and a narrow one misses jumps. So it narrows slowly while all
 * goes well, and doubles after a miss. */
#define FIRST_MARGIN 0.02
#define MARGIN_DECAY 0.9
#define LEAST_MARGIN 1e-6
#define MOST_MARGIN 0.5

enum { TRIES = 2 }; /* on at most n/2 groups each, so together no dearer than the whole DP */

static double sum(const double *v, int64_t count) {
    double lanes[4] = {0};
    int64_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (int lane = 0; lane < 4; lane++) lanes[lane] += v[i + lane];
    for (; i < count; i++) lanes[0] += v[i];
    return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
}

/* The DP on the groups' means. The scratch is enough for at most n/2 groups. */
static void solve_groups(const gg_warm_dp *dp, const double *v, double bound, double *alpha,
                         double *scratch) {
    const int64_t groups = dp->groups, *ends = dp->ends;
    double *mean = scratch, *size = mean + groups;
    for (int64_t g = 0, start = 0; g < groups; start = ends[g++]) {
        assert(start < ends[g]);
        size[g] = (double)(ends[g] - start);
        mean[g] = size[g] > 1 ? sum(v + start, ends[g] - start) / size[g] : v[start];
    }
    gg_dp(groups, mean, size, 0, (gg_box){-bound, bound}, mean, size + groups);
    for (int64_t g = 0, start = 0; g < groups; start = ends[g++]) {
        const double level = mean[g];
        for (int64_t i = start; i < ends[g]; i++) alpha[i] = level;
    }
}

/* Forms the next groups, and says whether the dual stays in the box between the jumps. */
static int regroup(gg_warm_dp *dp, int64_t n, const double *v, double bound,
                   const double *alpha) {
    const double near = bound * (1 - dp->margin);
    int64_t groups = 0, *ends = dp->ends;
    int is_inside = 1;
    double dual = 0;
    for (int64_t i = 0; i < n - 1; i++) {
        dual += alpha[i] - v[i];
        if (fabs(dual) < near) continue;
        ends[groups++] = i + 1;
        if (fabs(dual) > bound && alpha[i] == alpha[i + 1]) is_inside = 0;
    }
    ends[groups++] = n;
    dp->groups = groups;
    return is_inside;
}

void gg_warm_dp_solve(gg_warm_dp *dp, int64_t n, const double *v, double bound, double *alpha,
                      double *scratch) {
    assert(dp->groups <= n && (!dp->groups || dp->ends[dp->groups - 1] == n));
    dp->margin = dp->groups ? gg_max(MARGIN_DECAY * dp->margin, LEAST_MARGIN) : FIRST_MARGIN;
    for (int tries = 0; tries < TRIES && dp->groups && dp->groups <= n / 2; tries++) {
        solve_groups(dp, v, bound, alpha, scratch);
        if (regroup(dp, n, v, bound, alpha)) return;
        dp->margin = gg_min(2 * dp->margin, MOST_MARGIN);
    }
    gg_dp(n, v, NULL, 0, (gg_box){-bound, bound}, alpha, scratch);
    regroup(dp, n, v, bound, alpha);
}

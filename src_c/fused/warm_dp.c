#include "warm_dp.h"

#include <math.h>

static double sum(const double *v, int64_t count) {
    double lanes[4] = {0};
    int64_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (int lane = 0; lane < 4; lane++) lanes[lane] += v[i + lane];
    for (; i < count; i++) lanes[0] += v[i];
    return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
}

/* Needs at most n/2 groups. */
static void solve_groups(const gg_warm_dp *dp, const double *v, double bound, double *alpha,
                         double *scratch) {
    const int64_t groups = dp->groups, *ends = dp->ends;
    double *mean = scratch, *size = mean + groups;
    for (int64_t g = 0, start = 0; g < groups; start = ends[g++]) {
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
    dp->margin = dp->groups ? gg_max(0.9 * dp->margin, 1e-6) : 0.02;
    for (int tries = 0; tries < 2 && dp->groups && dp->groups <= n / 2; tries++) {
        solve_groups(dp, v, bound, alpha, scratch);
        if (regroup(dp, n, v, bound, alpha)) return;
        dp->margin = gg_min(2 * dp->margin, 0.5);
    }
    gg_dp(n, v, NULL, 0, (gg_box){-bound, bound}, alpha, scratch);
    regroup(dp, n, v, bound, alpha);
}

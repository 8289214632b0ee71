#include "operator.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/extent.h"
#include "base/vectorised.h"
#include "chain.h"
#include "dp.h"
#include "screen.h"

#define LARGEST 1e100 /* of a value, and of the inverse of a weight */

/* Of the heaviest weight. A light point's level has the rounding error of the heavy ones' sums. */
#define LIGHTEST 1e-6

/* From so many points on, the screen beats a scan that has to look at each several times. */
enum { SCREENED_POINTS = 2500 };

static inline void count_light(int64_t n, const double *w, double least, double *count) {
    double light[GG_PARTS] = {0};
    GG_EACH_IN_PARTS(n, light[j] += w[i] < least ? 1 : 0);
    *count = gg_sum_of_parts(light);
}
GG_VECTORISED(count_light, (int64_t n, const double *w, double least, double *count),
              (n, w, least, count))

static int are_even_enough(int64_t n, const double *w, gg_simd simd) {
    const double heaviest = gg_largest(n, w, simd);
    double light;
    count_light_on(simd, n, w, LIGHTEST * heaviest, &light);
    return 1 / LARGEST <= heaviest && heaviest <= LARGEST && light == 0;
}

/* The DP on the groups that the screen leaves, in the `scratch` of the whole DP and 3 n + 1 more.
 * Returns whether the dual stays within lambda inside them, so that beta is the solution. */
static int fuse_groups(gg_chain chain, double largest, gg_simd simd, double *beta, double *scratch) {
    const int64_t n = chain.n;
    int64_t *starts = (int64_t *)scratch;
    double *level = scratch + n + 1, *size = level + n, centre = chain.y[0];
    const int64_t count = gg_screen(n, chain.y, centre, largest, 2 * chain.lambda, simd, starts, level);
    if (!count) return 0;
    for (int64_t g = 0; g < count; g++) level[g] /= size[g] = (double)(starts[g + 1] - starts[g]);
    gg_dp(count, level, size, 0, (gg_box){-chain.lambda, chain.lambda}, level, size + count);

    /* The screen's running sums lose digits. So each run's level is found afresh from its own
     * points, as sum (y - level) = the dual before it, less the dual after it. */
    double before = 0;
    for (int64_t g = 0, next; g < count; g = next) {
        for (next = g + 1; next < count && level[next] == level[g];) next++;
        const double after = next < count ? copysign(chain.lambda, level[next] - level[g]) : 0;
        const double *y = chain.y + starts[g], rough = centre + level[g];
        const int64_t length = starts[next] - starts[g];
        double sum = 0, widest = 0, dual = before;
        for (int64_t i = 0; i < length; i++) sum += y[i] - rough;
        const double value = rough + (sum + (after - before)) / (double)length;
        if (g && (value - beta[starts[g] - 1]) * before < 0) return 0;
        for (int64_t i = 0; i < length; i++) {
            widest = gg_max(widest, fabs(dual));
            dual += value - y[i];
            beta[starts[g] + i] = value;
        }
        if (widest > chain.lambda + 4 * DBL_EPSILON * largest * (double)length) return 0;
        before = after;
    }
    return 1;
}

gg_fusion gg_fuse(int64_t n, const double *y, const double *w, double lambda, gg_simd simd,
                  double *beta) {
    const double largest = gg_largest(n, y, simd);
    if (!(lambda >= 0 && largest <= LARGEST) || (w && !are_even_enough(n, w, simd)))
        return GG_UNFIT_INPUT;
    if (lambda == 0) {
        memcpy(beta, y, (size_t)n * sizeof(double));
        return GG_FUSION_DONE;
    }
    const gg_chain chain = {n, y, w, NULL, lambda};
    double variation;
    const int can_screen = !w && n >= SCREENED_POINTS;
    const gg_patience patience = can_screen ? (gg_patience){3, n / 16} : gg_usual_patience(n);
    if (gg_chain_scan(chain, NULL, patience, beta, &variation)) return GG_FUSION_DONE;

    double *scratch = gg_allocate(GG_DP_SCRATCH(n) + 3 * n + 1, sizeof(double));
    if (!scratch) return GG_FUSION_OUT_OF_MEMORY;
    if (!can_screen || !fuse_groups(chain, largest, simd, beta, scratch)) {
        for (int64_t i = 0; i < n; i++) beta[i] = 1;
        gg_chain_dp(chain, beta, beta, scratch); /* without edge weights, it reads the ones first */
    }
    free(scratch);
    return GG_FUSION_DONE;
}

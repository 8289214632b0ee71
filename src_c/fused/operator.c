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
#include "taut_string.h"

#define LARGEST 1e100 /* of a value, and of the inverse of a weight */

/* Of the heaviest weight. A light point's level has the rounding error of the heavy ones' sums. */
#define LIGHTEST 1e-6

enum {
    SAMPLES = 32,      /* the places that are looked at to choose a method */
    DRIFT_SPAN = 256,  /* over which a trend shows beside the noise */
    FEW_POINTS = 16384 /* on repeated calls, a processor learns the branches of so few */
};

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

/* The scan has few branches, but looks at a point again after each jump that it finds near it. That
 * suits noise, and steps that are nearly all jumps. The string looks once, and branches at every
 * point, which suits whatever a processor can predict. */
static int suits_the_string(int64_t n, const double *y, double lambda, double largest) {
    if (n < 2 || lambda >= (double)n * largest) return 0; /* the fit is constant */
    const int64_t span = n > FEW_POINTS ? DRIFT_SPAN : 1, stride = (n - 1 - span) / SAMPLES;
    int jumps = 0, drifts = 0;
    for (int64_t i = 0; i < n - span; i += stride + 1) {
        const double step = fabs(y[i + 1] - y[i]);
        jumps += step > 4 * lambda;
        drifts += fabs(y[i + span] - y[i]) >= 4 * step;
    }
    return 4 * jumps < 3 * SAMPLES && (n <= FEW_POINTS || 2 * drifts > SAMPLES);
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
    const int is_string = !w && suits_the_string(n, y, lambda, largest);
    const gg_patience patience = w ? gg_usual_patience(n) : (gg_patience){3, n / 16};
    double variation;
    if (!is_string && gg_chain_scan(chain, NULL, patience, beta, &variation)) return GG_FUSION_DONE;

    double *scratch = gg_allocate(is_string ? 4 * n : GG_DP_SCRATCH(n) + 3 * n + 1, sizeof(double));
    if (!scratch) return GG_FUSION_OUT_OF_MEMORY;
    if (w) gg_chain_dp(chain, NULL, beta, scratch);
    else if (is_string || !fuse_groups(chain, largest, simd, beta, scratch))
        gg_taut_string(n, y, lambda, beta, scratch);
    free(scratch);
    return GG_FUSION_DONE;
}

#include "df_search.h"

#include <float.h>
#include <math.h>

/* Ratios of the two lambdas that bracket the crossing. The search ends at the first if it has met
 * the target exactly. Below the second, several knots enter at once, as with tied data. */
#define NARROW 1.001
#define NARROWEST (1 + 1e-6)

#define ABOVE_THE_TOP 1.001 /* at the top itself, rounding decides the first knot */
#define MOST_GROWTH 3.0     /* of the knots in one step down, so that each fit starts near the last */
#define FIRST_LEAST_STEP 1.05
#define DEPTH 1e-14 /* of top / n^(k+1), the scale of lambda at which the fit interpolates */

void gg_df_search_start(gg_df_search *s, double top, int k, int64_t target, int64_t most) {
    assert(target >= 0 && most > k);
    const int is_flat = !(top > 0 && isfinite(top));
    *s = (gg_df_search){.next = is_flat ? 1 : ABOVE_THE_TOP * top,
                        .least_step = FIRST_LEAST_STEP,
                        .target = target,
                        .most = most,
                        .k = k};
    s->bottom = is_flat ? 1 : gg_max(DEPTH * top * pow((double)most, -(k + 1)), DBL_MIN);
}

/* The number of knots grows about as lambda^(-1 / (k + 1)). Where it grows more slowly, the least
 * step is squared each time. */
static double step_down(gg_df_search *s) {
    const double pieces = (double)gg_imax(s->found_df - s->k, 1);
    const double growth = gg_min((double)(s->target + 1 - s->k) / pieces, MOST_GROWTH);
    const double step = pow(growth, s->k + 1);
    if (growth == MOST_GROWTH || step > s->least_step * s->least_step) return step;
    s->least_step = gg_min(s->least_step * s->least_step, pow(MOST_GROWTH, s->k + 1));
    return gg_max(step, s->least_step);
}

static double next_lambda(gg_df_search *s) {
    if (s->found == 0 || s->found_df >= s->most) return 0;
    if (s->too_rough == 0) return s->found > s->bottom ? s->found / step_down(s) : 0;
    const double ratio = s->found / s->too_rough;
    const double enough = s->found_df == s->target ? NARROW : NARROWEST;
    return ratio > enough ? s->too_rough * sqrt(ratio) : 0;
}

int gg_df_search_record(gg_df_search *s, int64_t df, int has_optimum) {
    assert(s->next > 0);
    const int is_first = s->found == 0;
    const int is_found = df <= s->target && (has_optimum || is_first);
    if (is_found) {
        s->found = s->next;
        s->found_df = df;
    } else {
        s->too_rough = s->next;
    }
    s->next = has_optimum || !is_first ? next_lambda(s) : 0;
    return is_found;
}

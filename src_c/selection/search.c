#include "search.h"

#include <math.h>

enum { MOST_STEPS_DOWN = 128 };
enum { MANY_KNOTS = 100 }; /* the score is smooth over this many, since their luck averages out */

double gg_search_step(int k) { return 2 * pow(1.65, k); }

void gg_search_start(gg_search *s, double top, int k, double points, int one_se) {
    s->count = s->still = s->polished = 0;
    s->lone = !(top > 0 && isfinite(top));
    s->next = s->lone ? 1 : 1.001 * top; /* at the top itself, rounding decides the first knot */
    s->step = gg_search_step(k);
    s->points = points;
    s->one_se = one_se;
    s->descending = 1;
}

int64_t gg_choose(int64_t count, const double *score, const double *se, int one_se) {
    int64_t best = 0;
    for (int64_t i = 1; i < count; i++)
        if (score[i] + 1e-10 * fabs(score[i]) < score[best]) best = i;
    for (int64_t i = 0; one_se && i < best; i++)
        if (score[i] <= score[best] + se[best]) return i;
    return best;
}

int gg_end_reached(int64_t count, const double *score, int64_t choice) {
    if (choice == 0) return 1;
    for (int64_t i = choice + 1; i < count; i++)
        if (isfinite(score[i])) return 0;
    return -1;
}

/* A rise in the score is not enough: it also rises before a fast oscillation comes into reach. Such
 * a signal shows in the residuals if it is worth more than about sqrt(n) degrees of freedom, and
 * otherwise it must be found within that many. */
static int has_turned(const gg_search *s, gg_trial trial) {
    const int64_t best = gg_choose(s->count, s->score, s->se, 0);
    const double added = trial.df - s->df[best];
    if (best > s->count - 3 && added < MANY_KNOTS) return 0;
    if (trial.df >= 0.9 * s->points) return 1;
    return trial.pattern < 2.5 && added >= gg_max(s->df[best] / 2, sqrt(s->points));
}

/* Whether no more is to be gained, as near interpolation, or once the knots have all been found. */
static int has_settled(gg_search *s) {
    const int now = s->count - 1;
    if (now == 0) return 0;
    const double score = s->score[now], gain = s->score[now - 1] - score;
    if (fabs(score) <= 1e-24 * fabs(s->score[0]) && isfinite(s->score[0])) return 1;
    const int is_full = s->df[now] >= 0.9 * s->points;
    const int has_begun = s->df[now] != s->df[0] || now > 12;
    const int is_still = is_full ? fabs(gain) <= 1e-3 * fabs(score)
                                 : has_begun && s->df[now] == s->df[now - 1] && !(gain > 1e-6 * fabs(score));
    s->still = is_still ? s->still + 1 : 0;
    return s->still >= 3;
}

/* The ratio of lambda i-1 to lambda i. */
static double width(const gg_search *s, int64_t i) {
    return i > 0 && i < s->count ? s->lambda[i - 1] / s->lambda[i] : 1;
}

/* The vertex of the parabola through trial i and its neighbours, in quarters of a step above i. */
static double vertex(const gg_search *s, int64_t i) {
    const double up = log(width(s, i)), above = s->score[i - 1] - s->score[i];
    const double down = log(width(s, i + 1)), below = s->score[i + 1] - s->score[i];
    const double shift = (below * up * up - above * down * down) / (below * up + above * down) / 2;
    return isfinite(shift) ? round(4 * shift / log(s->step)) : 0;
}

static double refinement(gg_search *s) {
    const double fine = pow(s->step, 0.26);
    const int64_t best = gg_choose(s->count, s->score, s->se, 0);
    if (s->count == GG_MOST_TRIALS) return 0;
    int64_t i = best + (width(s, best + 1) > 1.001 * width(s, best));
    const int is_smooth = s->df[best] >= MANY_KNOTS && best > 0 && best < s->count - 1 &&
                          isfinite(s->score[best - 1] + s->score[best + 1]);
    if (!s->polished && is_smooth && width(s, i) > fine && width(s, i) < 1.001 * s->step) {
        const double quarters = vertex(s, best), ratio = pow(s->step, fabs(quarters) / 4);
        s->polished = 1;
        if (quarters != 0 && 1.001 * ratio < width(s, best + (quarters < 0)))
            return quarters > 0 ? s->lambda[best] * ratio : s->lambda[best] / ratio;
    }
    if (s->polished || width(s, i) <= fine) i = s->one_se ? gg_choose(s->count, s->score, s->se, 1) : 0;
    return width(s, i) > fine ? s->lambda[i] * sqrt(width(s, i)) : 0;
}

void gg_search_record(gg_search *s, gg_trial trial) {
    assert(s->count < GG_MOST_TRIALS && s->next > 0);
    int i = s->count++;
    for (; i > 0 && s->lambda[i - 1] < s->next; i--) {
        s->lambda[i] = s->lambda[i - 1], s->df[i] = s->df[i - 1];
        s->score[i] = s->score[i - 1], s->se[i] = s->se[i - 1];
    }
    s->lambda[i] = s->next, s->df[i] = trial.df, s->score[i] = trial.score, s->se[i] = trial.se;
    if (s->descending && (s->lone || trial.last || s->count == MOST_STEPS_DOWN || has_settled(s) ||
                          has_turned(s, trial)))
        s->descending = 0;
    const int is_far = trial.pattern > gg_max(10, 0.05 * sqrt(s->points)); /* much is left to fit */
    s->next = s->descending ? s->next / (is_far ? s->step * s->step : s->step) : refinement(s);
}

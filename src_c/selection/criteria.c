#include "criteria.h"

#include <float.h>
#include <math.h>

#include "base/vectorised.h"

static double or_infinite(double score) { return isfinite(score) ? score : INFINITY; }

gg_trial gg_score_fit(gg_criterion criterion, double deviance, double df, int has_optimum,
                      int64_t count, double dispersion) {
    gg_trial trial = {.score = INFINITY, .se = NAN, .df = df, .last = 1};
    const double n = (double)count, spare = 1 - df / n;
    if (!has_optimum || (criterion == GG_GCV && (df > n / 2 || deviance < -1e-9 * n))) return trial;
    switch (criterion) {
    case GG_SURE: trial.score = deviance + 2 * dispersion * df; break;
    case GG_GCV: trial.score = deviance / (spare * spare); break;
    case GG_AIC: trial.score = deviance / dispersion + 2 * df; break;
    case GG_BIC: trial.score = deviance / dispersion + log(n) * df; break;
    default: trial.score = deviance / dispersion / 2 + df;
    }
    trial.score = or_infinite(trial.score);
    trial.last = 0;
    return trial;
}

gg_trial gg_score_folds(int64_t folds, const double *deviance, const double *weight,
                        const double *df) {
    double total = 0, mass = 0, mean_df = 0, spread = 0;
    for (int64_t f = 0; f < folds; f++) total += deviance[f], mass += weight[f], mean_df += df[f];
    const double score = total / mass;
    for (int64_t f = 0; f < folds; f++)
        spread = hypot(spread, sqrt(weight[f] / mass) * (deviance[f] / weight[f] - score));
    return (gg_trial){.score = or_infinite(score),
                      .se = or_infinite(spread / sqrt((double)(folds - 1))),
                      .df = mean_df / (double)folds};
}

double gg_held_out_squares(int64_t n, const double *x, int k, const gg_spline *spline,
                           gg_held_rows rows, double *residual) {
    enum { CHUNK = 1024 };
    double b[CHUNK], squares[GG_PARTS] = {0};
    for (int64_t from = 0; from < rows.count; from += CHUNK) {
        const int64_t count = gg_imin(CHUNK, rows.count - from);
        gg_spline_predict(n, x, k, spline, 0, count, rows.x + from, b);
        GG_EACH_IN_PARTS(count, {
            const double miss = b[i] - rows.y[from + i];
            b[i] = rows.w[from + i] * miss;
            squares[j] += b[i] * miss;
        });
        for (int64_t i = 0; i < count; i++) residual[rows.place[from + i]] = b[i];
    }
    return gg_sum_of_parts(squares);
}

int gg_can_score(gg_criterion criterion, int64_t count, int64_t points, int k, int64_t folds,
                 int64_t block) {
    if (criterion != GG_CV) return count >= (criterion == GG_GCV ? 2 * (k + 1) : 3);
    const int64_t inner = points - 2;
    if (inner < 1 || (inner - 1) / block + 1 < folds) return 0;
    const int64_t round = folds * block;
    const int64_t largest = inner / round * block + gg_imin(inner % round, block);
    return points - largest >= k + 2;
}

/* The products are scaled by their own spread, so the noise may vary in size. */
double gg_residual_pattern(int64_t count, const double *residual) {
    double total[GG_PARTS] = {0}, size[GG_PARTS] = {0};
    double sum[GG_PARTS] = {0}, squares[GG_PARTS] = {0};
    GG_EACH_IN_PARTS(count, total[j] += residual[i], size[j] += fabs(residual[i]));
    const double mean = gg_sum_of_parts(total) / (double)count, scale = 1 / gg_sum_of_parts(size);
    GG_EACH_IN_PARTS(count - 1, {
        const double product = (residual[i] - mean) * scale * ((residual[i + 1] - mean) * scale);
        sum[j] += product, squares[j] += product * product;
    });
    const double spread = sqrt(gg_sum_of_parts(squares));
    return spread > 0 ? gg_sum_of_parts(sum) / spread : 0;
}

/* A jump in the trend makes just two squares stand out from those around them. A spike makes three,
 * and a noisy stretch many: those are noise, and to miss them would make the choice far too rough. */
static int is_jump(int64_t count, const double *squares, int64_t i) {
    enum { REACH = 12 };
    if (i < 1 || i + 2 >= count || count < REACH) return 0;
    const double pair = squares[i] + squares[i + 1];
    if (!(pair > 10 * gg_max(squares[i - 1], squares[i + 2]))) return 0;
    const int64_t from = gg_imax(i - REACH, 0), to = gg_imin(i + 2 + REACH, count);
    double around = 0;
    for (int64_t j = from; j < to; j++) around += j == i || j == i + 1 ? 0 : squares[j];
    return pair > 30 * around / (double)(to - from - 2);
}

/* Tied rows differ from their mean, and each mean from the line through its two neighbours. */
double gg_noise_variance(int64_t count, const double *x, const double *y, const double *w,
                         double *scratch) {
    double at[3] = {0}, mean[3] = {0}, mass[3] = {0}, within = 0, rounding = 0;
    int64_t points = 0;
    for (int64_t i = 0; i < count; points++) {
        for (int j = 0; j < 2; j++) at[j] = at[j + 1], mean[j] = mean[j + 1], mass[j] = mass[j + 1];
        at[2] = x[i], mean[2] = y[i], mass[2] = w[i];
        for (i++; i < count && x[i] == at[2]; i++) {
            const double step = y[i] - mean[2], share = w[i] / (mass[2] + w[i]);
            within += mass[2] * share * step * step;
            mean[2] += share * step, mass[2] += w[i];
        }
        rounding += mass[2] * (DBL_EPSILON * mean[2]) * (DBL_EPSILON * mean[2]);
        if (points < 2) continue;
        const double left = (at[2] - at[1]) / (at[2] - at[0]), right = 1 - left;
        const double miss = left * (mean[0] - mean[1]) + right * (mean[2] - mean[1]);
        scratch[points - 2] = miss * miss / (left * left / mass[0] + 1 / mass[1] + right * right / mass[2]);
    }
    double sum = within;
    int64_t kept = count - points;
    for (int64_t i = 0; i < points - 2; i++) {
        if (is_jump(points - 2, scratch, i)) i++;
        else sum += scratch[i], kept++;
    }
    const double variance = sum / (double)gg_imax(kept, 1);
    return gg_max(gg_max(variance, rounding / (double)count), DBL_MIN);
}

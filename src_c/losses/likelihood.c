#include "likelihood.h"

#include <float.h>
#include <math.h>

#include "base/vectorised.h"

enum { CHUNK = 128 }; /* rows: few enough for the prefetcher to run ahead in every array at once */
enum { MOST_BISECTIONS = 80 };
#define ROUGH_LEVEL 0.1 /* near enough for a start, on a log scale */

gg_error gg_likelihood_load(gg_likelihood *l, gg_loss loss, const gg_problem *problem, gg_simd simd) {
    const int64_t n = problem->n, rows = gg_first_row(problem, n);
    GG_TRY(gg_reserve(&l->memory, rows + (problem->first ? n : 0), sizeof(double)));
    l->loss = loss;
    l->simd = simd;
    l->problem = *problem;
    l->row_floor = l->memory.data;
    double *merged = l->row_floor + rows, weight = 0, sum = 0, saturated = 0;
    l->point_weight = problem->first ? merged : problem->w;
    for (int64_t i = 0; problem->first && i < n; i++) {
        merged[i] = 0;
        for (int64_t r = problem->first[i]; r < problem->first[i + 1]; r++) merged[i] += problem->w[r];
    }
    for (int64_t r = 0; r < rows; r++) {
        assert(problem->w[r] >= 0);
        weight += problem->w[r];
        sum += problem->w[r] * problem->y[r];
    }
    l->weight = weight;
    l->mean = sum / weight;
    for (int64_t r = 0; r < rows; r++) {
        l->row_floor[r] = gg_loss_saturated(loss, problem->y[r], l->mean);
        saturated += problem->w[r] * l->row_floor[r];
    }
    l->saturated = saturated;
    return GG_OK;
}

typedef struct {
    double sum[GG_PARTS], size[GG_PARTS], terms[GG_PARTS];
} loss_sums;

/* Some rows' b, with the loss and its derivatives there for a unit of weight. */
typedef struct {
    int64_t first, count;
    const double *b;
    double *value, *slope, *bend;
} chunk;

/* Adds the rows to the sums, and weights their derivatives. */
static inline void weigh(const gg_likelihood *l, chunk c, loss_sums *restrict sums) {
    const double *w = l->problem.w + c.first, *floor = l->row_floor + c.first;
    GG_EACH_IN_PARTS(c.count, {
        const double above = w[i] * (c.value[i] - floor[i]);
        sums->sum[j] += above;
        sums->size[j] += fabs(above);
        sums->terms[j] += w[i] * (fabs(c.value[i]) + fabs(c.b[i] * c.slope[i]));
    });
    for (int64_t i = 0; i < c.count; i++) c.slope[i] *= w[i];
    for (int64_t i = 0; i < c.count; i++) c.bend[i] *= w[i];
}
GG_VECTORISED(weigh, (const gg_likelihood *l, chunk c, loss_sums *restrict sums), (l, c, sums))

gg_total_loss gg_likelihood_measure(const gg_likelihood *l, const double *beta, double *gradient,
                                    double *curvature) {
    const gg_problem *problem = &l->problem;
    const int64_t rows = gg_first_row(problem, problem->n), *first = problem->first;
    _Alignas(64) double b[CHUNK], value[CHUNK], slope[CHUNK], bend[CHUNK];
    int64_t owner[CHUNK], point = 0;
    loss_sums sums = {{0}, {0}, {0}};
    for (int64_t i = 0; first && i < problem->n; i++) gradient[i] = curvature[i] = 0;
    for (int64_t base = 0; base < rows; base += CHUNK) {
        chunk c = {base, gg_imin(CHUNK, rows - base), b, value, slope, bend};
        if (!first) c.b = beta + base, c.slope = gradient + base, c.bend = curvature + base;
        for (int64_t r = 0; first && r < c.count; r++) {
            point += base + r == first[point + 1];
            b[r] = beta[owner[r] = point];
        }
        if (problem->offset) {
            for (int64_t r = 0; r < c.count; r++) b[r] = c.b[r] + problem->offset[base + r];
            c.b = b;
        }
        gg_loss_evaluate(l->loss, c.count, problem->y + base, c.b, value, c.slope, c.bend);
        weigh_on(l->simd, l, c, &sums);
        for (int64_t r = 0; first && r < c.count; r++) {
            gradient[owner[r]] += slope[r];
            curvature[owner[r]] += bend[r];
        }
    }
    const double size = gg_sum_of_parts(sums.size), terms = gg_sum_of_parts(sums.terms);
    return (gg_total_loss){gg_sum_of_parts(sums.sum), size,
                           64 * DBL_EPSILON * (terms + size + fabs(l->saturated))};
}

/* The best beta common to the rows from .. to-1, by bisection on the loss's slope. */
static double common_level(const gg_likelihood *l, int64_t from, int64_t to, double tolerance,
                           int *infinite) {
    const gg_problem *problem = &l->problem;
    double weight = 0, sum = 0, least = INFINITY, most = -INFINITY;
    for (int64_t r = from; r < to; r++) {
        const double offset = problem->offset ? problem->offset[r] : 0;
        weight += problem->w[r];
        sum += problem->w[r] * problem->y[r];
        least = gg_min(least, offset), most = gg_max(most, offset);
    }
    const double mean = to - from == 1 ? problem->y[from] : sum / weight;
    const double link = gg_loss_finite_link(l->loss, mean, l->mean);
    double low = link - most, high = link - least;
    if (link != gg_loss_link(l->loss, mean)) {
        *infinite = 1;
        return link < 0 ? low : high;
    }
    for (int step = 0; step < MOST_BISECTIONS && high - low > tolerance; step++) {
        const double middle = low + (high - low) / 2;
        double total = 0, value, slope, curvature;
        for (int64_t r = from; r < to; r++) {
            const double b = middle + problem->offset[r];
            gg_loss_evaluate(l->loss, 1, problem->y + r, &b, &value, &slope, &curvature);
            const int is_outside = gg_is_barrier(l->loss) && !isfinite(value);
            total += is_outside ? INFINITY : problem->w[r] * slope;
        }
        if (total > 0) high = middle;
        else low = middle;
    }
    return low;
}

double gg_likelihood_level(const gg_likelihood *l) {
    int infinite;
    const double tolerance = l->loss.kind->curvature == GG_EXPONENTIAL ? ROUGH_LEVEL : 0;
    return common_level(l, 0, gg_first_row(&l->problem, l->problem.n), tolerance, &infinite);
}

int gg_likelihood_saturate(const gg_likelihood *l, double *beta) {
    int infinite = 0;
    for (int64_t i = 0; i < l->problem.n; i++) {
        const int64_t from = gg_first_row(&l->problem, i), to = gg_first_row(&l->problem, i + 1);
        beta[i] = common_level(l, from, to, 0, &infinite);
    }
    return infinite;
}

/* Such a polynomial has each point's sign: negative where y is at the bottom of its range, positive
 * at the top, and zero elsewhere. It exists unless k+2 points alternate, a zero counting as either. */
int gg_likelihood_separates(const gg_likelihood *l, int k) {
    const gg_problem *problem = &l->problem;
    int64_t ends_up = 0, ends_down = 0; /* the longest alternations so far */
    for (int64_t i = 0; i < problem->n && gg_imax(ends_up, ends_down) < k + 2; i++) {
        int bottom = 1, top = 1;
        for (int64_t r = gg_first_row(problem, i); r < gg_first_row(problem, i + 1); r++) {
            bottom &= gg_is_lowest(l->loss, problem->y[r]);
            top &= gg_is_highest(l->loss, problem->y[r]);
        }
        const int64_t up = bottom ? ends_up : gg_imax(ends_up, ends_down + 1);
        ends_down = top ? ends_down : gg_imax(ends_down, ends_up + 1);
        ends_up = up;
    }
    return gg_imax(ends_up, ends_down) < k + 2;
}

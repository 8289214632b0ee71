#include "spectrum.h"

#include <math.h>

#define PI 3.14159265358979323846
#define BIN_WIDTH 0.5 /* in log variance */
#define LOWEST_BIN (-10.0)

/* Neighbouring contrasts overlap, so each is worth less than an independent one. And no simple
 * shape is exact: a scale counts as MOST_WORTH at most, or the finest would decide everything. */
#define WORTH 0.7
#define MOST_WORTH 150.0

/* How many contrasts of a scale the trend may take: a bend touches about three. Both counts are
 * tried, and are up to JUMPY times as large where the trend is to be fitted by jumps. At the finest
 * scales their share is limited further, since there the noise must show. */
static const double TREND_COUNTS[] = {4, 12}, TREND_PRIORS[] = {0.9, 0.1};
#define JUMPY 3
#define BLOCKS_FOR_JUMPS 150 /* a series as short as this has room for no more */
#define MOST_TREND_SHARE 0.7
#define FINEST_TREND_SHARE 0.15

/* Whatever stays correlated over more than this many times sqrt(n) points is trend. Some such line
 * must be drawn, for a random walk is all noise or all trend as one pleases. */
#define LONGEST_MEMORY (1.0 / 3)

enum { TRENDS = 2, LEVELS = 9, MOST_SHAPES = 144 };

void gg_tally_scale(int64_t count, const double *squares, gg_scale *scale) {
    *scale = (gg_scale){.count = (double)count};
    for (int64_t i = 0; i < count; i++) {
        const double place = (log(squares[i]) - LOWEST_BIN) / BIN_WIDTH;
        const double at = gg_min(gg_max(place, 0), GG_SIZE_BINS - 1.001);
        const int bin = (int)at;
        scale->in_bin[bin] += bin + 1 - at;
        scale->in_bin[bin + 1] += at - bin;
    }
}

double gg_median_square(const gg_scale *scale) {
    double left = scale->count / 2;
    int bin = 0;
    while (bin < GG_SIZE_BINS - 1 && scale->in_bin[bin] < left) left -= scale->in_bin[bin++];
    return exp(LOWEST_BIN + BIN_WIDTH * (bin - 0.5 + left / scale->in_bin[bin]));
}

/* The log likelihood of one scale, for log v_s at each bin. A contrast of u^(1/2) standard
 * deviations is noise, or else trend, whose density falls as 1 / |contrast| and so has no scale. */
static void tabulate_likelihood(const gg_scale *scale, int index, double trend_count,
                                const double *normal, const double *heavy, double *table) {
    const double worth = WORTH * scale->count, counted = 1 / (1 / worth + 1 / MOST_WORTH);
    const double most = gg_min(MOST_TREND_SHARE, ldexp(FINEST_TREND_SHARE, index));
    const double share = gg_min(most, trend_count / worth);
    double density[2 * GG_SIZE_BINS];
    for (int i = 0; i < 2 * GG_SIZE_BINS; i++)
        density[i] = log((1 - share) * normal[i] + share * heavy[i]);
    for (int v = 0; v < GG_SIZE_BINS; v++) table[v] = -counted * BIN_WIDTH * v / 2;
    for (int bin = 0; bin < GG_SIZE_BINS; bin++) {
        const double weight = counted * scale->in_bin[bin] / scale->count;
        if (weight == 0) continue;
        for (int v = 0; v < GG_SIZE_BINS; v++) table[v] += weight * density[GG_SIZE_BINS - bin + v];
    }
}

/* The parabola through the three nearest entries. */
static double look_up(const double *table, double log_variance) {
    const double at = gg_min(gg_max((log_variance - LOWEST_BIN) / BIN_WIDTH, 1), GG_SIZE_BINS - 2);
    const double *near = table + (int)(at + 0.5), t = at - (int)(at + 0.5);
    return near[0] + t * (near[1] - near[-1] + t * (near[1] - 2 * near[0] + near[-1])) / 2;
}

/* With t = sin^2(w / 2), an autoregression of order 2 has S = 1 / (1 + a t + b t^2). A shape is that
 * to some power, plus white noise. */
typedef struct {
    double a, b, white, prior;
    int poles;
} shape;

/* The a of an autoregression of order 1. */
static double steepness(double phi) { return 4 * phi / ((1 - phi) * (1 - phi)); }

/* White noise comes first. A memory of m points has phi = exp(-1 / m). */
static int list_shapes(double blocks, shape *shapes) {
    static const struct {
        int poles;
        double white, prior, longest; /* white is a share of the autoregression's variance */
    } KINDS[] = {{1, 0, 0.3, INFINITY}, {1, 0.3, 0.08, INFINITY}, {1, 2, 0.05, INFINITY},
                 {2, 0, 0.1, 6},        {2, 0.01, 0.05, 6},       {3, 0, 0.05, 3}};
    const double shortest = 0.4, allowed = LONGEST_MEMORY * sqrt(blocks);
    int count = 0;
    shapes[count++] = (shape){.poles = 1, .prior = 0.4};
    for (int i = 1; i <= 4; i++)
        shapes[count++] = (shape){.poles = 1, .a = steepness(-0.2 * i), .prior = 0.02};
    for (size_t kind = 0; kind < sizeof KINDS / sizeof *KINDS; kind++) {
        const int poles = KINDS[kind].poles;
        const double longest = gg_max(gg_min(KINDS[kind].longest, allowed / poles), 2 * shortest);
        const int steps = (int)gg_min(ceil(2 * log2(longest / shortest)), 24);
        for (int i = 0; i <= steps; i++) {
            const double phi = exp(-1 / (shortest * pow(longest / shortest, (double)i / steps)));
            shapes[count++] = (shape){.a = steepness(phi), .poles = poles,
                                      .white = KINDS[kind].white * (1 - phi) / (1 + phi),
                                      .prior = KINDS[kind].prior / (steps + 1)};
        }
    }
    /* Cycles of 4 to 16 points: S = 1 / ((1 - t / peak)^2 + t / (peak sharpness^2)). */
    for (int i = 0; i <= 4; i++) {
        const double peak = pow(sin(PI / exp2(2 + i / 2.0)), 2);
        for (int sharpness = 1; sharpness <= 3; sharpness += 2)
            shapes[count++] = (shape){.a = (1.0 / (sharpness * sharpness) - 2) / peak,
                                      .b = 1 / (peak * peak), .poles = 1, .prior = 0.008};
    }
    assert(count <= MOST_SHAPES);
    return count;
}

/* The frequencies, and what each band adds to each v_s. */
typedef struct {
    int bands;
    double width[GG_MOST_BANDS], sine2[GG_MOST_BANDS]; /* as a share of pi; sin^2(w / 2) */
    double gain[GG_MOST_SCALES][GG_MOST_BANDS];
} grid;

/* G_s is in proportion to sin^8(s w / 2) / sin^2(w / 2). Beyond its first two lobes the bands are
 * too wide to follow it, and take the mean of sin^8. */
static void make_grid(int scales, grid *g) {
    double centre[GG_MOST_BANDS];
    g->bands = 4 * scales + 12;
    for (int b = 0; b < g->bands; b++) {
        const double top = exp2(-b / 4.0), bottom = b + 1 < g->bands ? exp2(-(b + 1) / 4.0) : 0;
        centre[b] = PI * (top + bottom) / 2;
        g->width[b] = top - bottom;
        g->sine2[b] = pow(sin(centre[b] / 2), 2);
    }
    for (int s = 0; s < scales; s++) {
        double total = 0;
        for (int b = 0; b < g->bands; b++) {
            const int is_resolved = ldexp(centre[b], s) < 4 * PI;
            const double sine2 = pow(sin(ldexp(centre[b], s - 1)), 2), sine4 = sine2 * sine2;
            g->gain[s][b] = (is_resolved ? sine4 * sine4 : 35.0 / 128) / g->sine2[b] * g->width[b];
            total += g->gain[s][b];
        }
        for (int b = 0; b < g->bands; b++) g->gain[s][b] /= total;
    }
}

/* Scaled so that the finest contrasts have variance 1. Output: S (bands), log v_s (scales). */
static void evaluate_shape(shape sh, const grid *g, int scales, double *spectrum, double *log_v) {
    double finest = 0;
    for (int b = 0; b < g->bands; b++) {
        const double one = 1 / (1 + g->sine2[b] * (sh.a + sh.b * g->sine2[b]));
        spectrum[b] = one * (sh.poles > 1 ? one : 1) * (sh.poles > 2 ? one : 1) + sh.white;
        finest += g->gain[0][b] * spectrum[b];
    }
    for (int b = 0; b < g->bands; b++) spectrum[b] /= finest;
    for (int s = 0; s < scales; s++) {
        double variance = 0;
        for (int b = 0; b < g->bands; b++) variance += g->gain[s][b] * spectrum[b];
        log_v[s] = log(variance);
    }
}

/* Noise as large between the points as within their ties is most likely independent. This is the
 * Bayes factor for that, against a level anywhere within a factor of e^3. */
static double log_support_from_ties(const gg_evidence *e, double level, double level_step) {
    if (e->tied_df < 1 || !(e->tied_variance > 0)) return 0;
    const double sd = hypot(sqrt(2 / e->tied_df), level_step);
    const double miss = (level - log(e->tied_variance)) / sd;
    return log(0.5 + 0.5 * 3 * exp(-miss * miss / 2) / (sd * sqrt(2 * PI)));
}

void gg_estimate_spectrum(const gg_evidence *e, gg_spectrum *result) {
    assert(e->scales > 0);
    double normal[2 * GG_SIZE_BINS], heavy[2 * GG_SIZE_BINS];
    for (int i = 0; i < 2 * GG_SIZE_BINS; i++) {
        const double u = exp(BIN_WIDTH * (GG_SIZE_BINS - i));
        normal[i] = u < 100 ? exp(-u / 2) : 0, heavy[i] = 0.3 / sqrt(9 + u);
    }
    double likelihood[TRENDS][GG_MOST_SCALES][GG_SIZE_BINS];
    const double more = e->has_jumps ? gg_min(gg_max(e->blocks / BLOCKS_FOR_JUMPS, 1), JUMPY) : 1;
    for (int t = 0; t < TRENDS; t++)
        for (int s = 0; s < e->scales; s++)
            tabulate_likelihood(&e->scale[s], s, more * TREND_COUNTS[t], normal, heavy,
                                likelihood[t][s]);
    shape shapes[MOST_SHAPES];
    grid g;
    const int count = list_shapes(e->blocks, shapes);
    make_grid(e->scales, &g);

    /* Sums over the posterior, relative to its highest term so far. */
    const double level_step = sqrt(2 / (WORTH * e->scale[0].count) + 2 / MOST_WORTH) * 0.75;
    double highest = -INFINITY, mass = 0, mean_log[GG_MOST_BANDS] = {0};
    for (int i = 0; i < count; i++) {
        double spectrum[GG_MOST_BANDS], log_v[GG_MOST_SCALES], weight = 0, mean_level = 0;
        evaluate_shape(shapes[i], &g, e->scales, spectrum, log_v);
        for (int term = 0; term < TRENDS * LEVELS; term++) {
            const int t = term / LEVELS;
            const double level = level_step * (term % LEVELS - LEVELS / 2);
            double sum = i == 0 ? log_support_from_ties(e, level, level_step) : 0;
            for (int s = 0; s < e->scales; s++) sum += look_up(likelihood[t][s], level + log_v[s]);
            if (sum > highest) {
                const double shrink = exp(highest - sum);
                mass *= shrink, weight *= shrink, mean_level *= shrink, highest = sum;
                for (int b = 0; b < g.bands; b++) mean_log[b] *= shrink;
            }
            if (sum < highest - 20) continue;
            const double chance = shapes[i].prior * TREND_PRIORS[t] * exp(sum - highest);
            weight += chance, mean_level += chance * level;
        }
        mass += weight;
        for (int b = 0; weight > 0 && b < g.bands; b++)
            mean_log[b] += weight * log(spectrum[b]) + mean_level;
    }

    double area = 0, width = 0;
    result->bands = g.bands;
    for (int b = g.bands - 1; b >= 0; b--) {
        area += g.width[b] * exp(mean_log[b] / mass), width += g.width[b];
        result->mean_below[b] = area / width;
    }
}

double gg_spectrum_below(const gg_spectrum *spectrum, double share) {
    const double at = gg_min(gg_max(-4 * log2(share), 0), spectrum->bands - 1);
    const int band = (int)at, next = band + (band + 1 < spectrum->bands);
    return spectrum->mean_below[band] * (band + 1 - at) + spectrum->mean_below[next] * (at - band);
}

#include "lead.h"

#include <math.h>

/* A Newton step this long cannot raise the objective: no loss's curvature grows faster than e^step. */
#define SAFE_STEP 1.5
#define LEAST_CURVATURE 1e-8 /* of the usual one */
#define ROUNDING 1e-12
#define RUNAWAY 150 /* below the logarithm of the mean */
enum { MAX_RETRIES = 60 };

/* A tile's values, or from some place in it on. */
typedef struct {
    double *y, *w, *b, *pull, *stiffness;
    double *value, *slope, *curvature; /* of the loss at b, for unit weight */
    double *target, *weight, *fitted;  /* of the least squares fit */
} view;

static view view_from(const gg_bench *bench, int64_t at) {
#define PART(index) gg_bench_buffer(bench, index) + at
    return (view){PART(0), PART(1), PART(2), PART(3), PART(4), PART(5),
                  PART(6), PART(7), PART(8), PART(9), PART(10)};
#undef PART
}

static void load(gg_tile tile, const gg_lead *lead, const double *beta, gg_force force, view t) {
    const double *y = lead->y, *w = lead->w, weight = lead->weight;
    double *pull = force.pull, *stiffness = force.stiffness;
    GG_EACH_POINT(tile, y, t.y[at] = y[cell]; t.w[at] = w ? w[cell] : weight; t.b[at] = beta[cell];
                  t.pull[at] = pull[cell]; pull[cell] = 0; t.stiffness[at] = force.shared);
    if (stiffness)
        GG_EACH_POINT(tile, stiffness, t.stiffness[at] += stiffness[cell]; stiffness[cell] = 0);
}

/* With squared error and equal weights, as in most images, a line needs no weights of its own. */
static int is_even(const gg_lead *lead) { return lead->loss == GG_SQUARES && !lead->w; }

static gg_error step_evenly(const gg_sheet *sheet, const gg_lead *lead, double *beta, gg_force force,
                            gg_bench *bench, gg_watch *watch, double *variation) {
    const view t = view_from(bench, 0);
    const double *y = lead->y, weight = lead->weight, inverse = 1 / (weight + force.shared);
    gg_line_fit fit;
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        GG_EACH_POINT(tile, y, t.target[at] = (weight * y[cell] + force.pull[cell]) * inverse;
                      force.pull[cell] = 0);
        for (int64_t j = 0; j < tile.width; j++) {
            GG_TRY(gg_line_solve(&bench->solver, gg_tile_line(sheet, tile, j), t.target + j * tile.n,
                                 NULL, lead->lambda * inverse, watch, t.fitted + j * tile.n, &fit));
            *variation += fit.variation;
        }
        GG_EACH_POINT(tile, beta, beta[cell] = t.fitted[at]);
    }
    return GG_OK;
}

/* Raising a weight above the curvature shortens the step, and moves no fixed point. A cell whose
 * loss is linear or absent gets `spare` times the usual curvature. */
static void expand(const gg_lead *lead, int64_t n, double spare, view l) {
    gg_loss_evaluate(lead->loss, n, l.y, l.b, l.value, l.slope, l.curvature);
    const double least = LEAST_CURVATURE * lead->curvature;
    const int zero_is_linear = lead->loss == GG_GAMMA_LOG;
    spare *= lead->curvature * lead->weight;
    for (int64_t i = 0; i < n; i++) {
        if (l.w[i] == 0) l.value[i] = l.slope[i] = l.curvature[i] = 0; /* they may have overflowed */
        const double floor = l.w[i] == 0 || (zero_is_linear && l.y[i] == 0) ? spare : least * l.w[i];
        const double push = l.pull[i] - l.stiffness[i] * l.b[i] - l.w[i] * l.slope[i];
        l.weight[i] = gg_max(floor, l.w[i] * l.curvature[i] + l.stiffness[i]);
        l.target[i] = l.b[i] + push / l.weight[i];
    }
}

/* Stiffens the cells that have moved far towards higher curvature, and tells whether there are any. */
static int restrain(gg_loss loss, int64_t n, view l) {
    int any = 0;
    for (int64_t i = 0; i < n; i++) {
        if (fabs(l.fitted[i] - l.b[i]) <= SAFE_STEP || l.w[i] == 0) continue;
        const double peak = loss == GG_LOGISTIC && l.fitted[i] * l.b[i] < 0 ? 0 : l.fitted[i];
        double value, slope, curvature;
        gg_loss_evaluate(loss, 1, l.y + i, &peak, &value, &slope, &curvature);
        const int is_long = fabs(l.fitted[i] - l.b[i]) > 2 * SAFE_STEP + fabs(l.b[i]);
        if (l.w[i] * curvature <= 2 * l.weight[i] && !is_long) continue;
        l.weight[i] *= 4;
        l.target[i] = l.b[i] + (l.target[i] - l.b[i]) / 4;
        any = 1;
    }
    return any;
}

gg_error gg_lead_step(const gg_sheet *sheet, const gg_lead *lead, double *beta, gg_force force,
                      gg_bench *bench, gg_watch *watch, double *variation) {
    if (is_even(lead) && !force.stiffness)
        return step_evenly(sheet, lead, beta, force, bench, watch, variation);
    const view whole = view_from(bench, 0);
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        load(tile, lead, beta, force, whole);
        for (int64_t j = 0; j < tile.width; j++) {
            const view l = view_from(bench, j * tile.n);
            gg_line_fit fit;
            int retries = lead->loss == GG_SQUARES ? 0 : MAX_RETRIES;
            expand(lead, tile.n, 1e-5, l);
            do GG_TRY(gg_line_solve(&bench->solver, gg_tile_line(sheet, tile, j), l.target, l.weight,
                                    lead->lambda, watch, l.fitted, &fit));
            while (retries-- && restrain(lead->loss, tile.n, l));
            *variation += fit.variation;
        }
        GG_EACH_POINT(tile, beta, beta[cell] = whole.fitted[at]);
    }
    return GG_OK;
}

static double softplus(double b) { return gg_max(b, 0) + log1p(exp(-fabs(b))); }

/* The loss above its least value, without the cancellation of subtracting that. */
static inline double excess(gg_loss loss, double y, double b) {
    if (loss == GG_SQUARES) return (y - b) * (y - b) / 2;
    if (loss == GG_LOGISTIC)
        return (y > 0 ? y * (softplus(-b) + log(y)) : 0) +
               (y < 1 ? (1 - y) * (softplus(b) + log1p(-y)) : 0);
    if (y == 0) return exp(b);
    const double d = b - log(y);
    return loss == GG_GAMMA_LOG ? d + expm1(-d) : d < 1 ? y * (expm1(d) - d) : exp(b) - y * (1 + d);
}

/* w loss(y, b) + dual b is, but for a constant, the loss of another y with another weight. */
static inline void add_mismatch(const gg_lead *lead, double y, double w, double b, double dual,
                                gg_lead_sums *sums) {
    if (lead->loss == GG_GAMMA_LOG) {
        const double tilted = w + dual;
        if (y > 0 && tilted > 0) sums->mismatch += tilted * excess(lead->loss, y * (w / tilted), b);
        else sums->stray += fabs(tilted) + (y > 0 ? w * y * exp(-b) : 0);
        return;
    }
    const double tilted = y - dual / w;
    const double allowed = lead->loss == GG_SQUARES   ? tilted
                           : lead->loss == GG_POISSON ? gg_max(0, tilted)
                                                      : gg_min(1, gg_max(0, tilted));
    sums->mismatch += w * excess(lead->loss, allowed, b);
    if (fabs(allowed - tilted) > ROUNDING * lead->curvature) sums->stray += w * fabs(allowed - tilted);
}

static inline void add_loss(const gg_lead *lead, view l, int64_t i, gg_lead_sums *sums) {
    const double y = l.y[i], w = l.w[i], b = l.b[i];
    const int is_gamma = lead->loss == GG_GAMMA_LOG;
    const double residual = is_gamma ? exp(b) - y : l.slope[i];
    sums->loss += w * l.value[i];
    sums->rss += residual * residual;
    sums->extreme += lead->loss != GG_SQUARES && (y == 0 || (lead->loss == GG_LOGISTIC && y == 1));
    if (is_gamma && y == 0) { /* measured from the loss at the mean */
        const double height = b - gg_loss_finite_link(lead->loss, lead->mean, 1);
        sums->excess += w * fabs(height);
        sums->sunk += height < -RUNAWAY;
    } else {
        sums->excess += w * excess(lead->loss, y, b);
    }
}

/* Turns the residuals of a fused line into differences of values within their bounds, which they
 * are but for rounding. */
static void make_feasible(gg_line line, double lambda, double *dual) {
    double sum = 0;
    for (int64_t i = 0; i < line.n; i++) {
        const double bound = i == line.n - 1 ? 0 : line.edge ? lambda * line.edge[i] : lambda;
        const double free = sum + dual[i], next = gg_max(-bound, gg_min(bound, free));
        if (next != free) dual[i] = next - sum;
        sum = next;
    }
}

static gg_error certify_evenly(gg_line line, const gg_lead *lead, view l, gg_bench *bench,
                               gg_watch *watch, gg_lead_sums *sums) {
    const double w = lead->weight, inverse = 1 / w;
    double rss = 0, mismatch = 0, work = 0;
    gg_line_fit fit;
    for (int64_t i = 0; i < line.n; i++) l.target[i] = l.y[i] + inverse * l.pull[i];
    GG_TRY(gg_line_solve(&bench->solver, line, l.target, NULL, lead->lambda * inverse, watch,
                         l.fitted, &fit));
    for (int64_t i = 0; i < line.n; i++) {
        rss += (l.y[i] - l.b[i]) * (l.y[i] - l.b[i]);
        mismatch += (l.fitted[i] - l.b[i]) * (l.fitted[i] - l.b[i]);
        work += (l.y[i] - l.fitted[i]) * l.b[i];
    }
    sums->loss += w * rss / 2, sums->excess += w * rss / 2, sums->rss += rss;
    sums->mismatch += w * mismatch / 2, sums->work += w * work, sums->inexact += !fit.exact;
    return GG_OK;
}

gg_error gg_lead_certify(const gg_sheet *sheet, const gg_lead *lead, const double *beta,
                         gg_force force, double shrink, gg_bench *bench, gg_watch *watch,
                         gg_lead_sums *sums) {
    gg_lead_sums total = *sums;
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        load(tile, lead, beta, force, view_from(bench, 0));
        for (int64_t j = 0, n = tile.n; j < tile.width; j++) {
            const view l = view_from(bench, j * n);
            const gg_line line = gg_tile_line(sheet, tile, j);
            if (is_even(lead)) {
                GG_TRY(certify_evenly(line, lead, l, bench, watch, &total));
                continue;
            }
            gg_line_fit fit;
            expand(lead, n, 1, l);
            GG_TRY(gg_line_solve(&bench->solver, line, l.target, l.weight, lead->lambda, watch,
                                 l.fitted, &fit));
            total.inexact += !fit.exact;
            double *own = l.fitted;
            for (int64_t i = 0; i < n; i++) own[i] = l.weight[i] * (l.target[i] - l.fitted[i]);
            if (sheet->k == 0) make_feasible(line, lead->lambda, own);
            for (int64_t i = 0; i < n; i++) {
                const double dual = (1 - shrink) * (own[i] - l.pull[i]);
                /* The line's own dual sums to zero, so any level may be taken off beta. */
                total.work += (1 - shrink) * (own[i] * (l.b[i] - l.b[0]) - l.pull[i] * l.b[i]);
                if (l.w[i] == 0) {
                    total.stray += fabs(dual);
                    continue;
                }
                add_loss(lead, l, i, &total);
                add_mismatch(lead, l.y[i], l.w[i], l.b[i], dual, &total);
            }
        }
    }
    *sums = total;
    return GG_OK;
}

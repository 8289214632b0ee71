#include "lead.h"

#include <math.h>

/* A Newton step this long cannot raise the objective: no loss's curvature grows faster than e^step. */
#define SAFE_STEP 1.5
#define LEAST_CURVATURE 1e-8 /* of the usual one */
#define ROUNDING 1e-12 /* a dual that strays by this share of the curvature is feasible */
#define SPARE_CURVATURE 1e-5 /* of the usual one, in a step, for a cell that has none */
#define RUNAWAY 150 /* below the logarithm of the mean */
enum { MAX_RETRIES = 60 };

/* A tile's values, or from some place in it on. */
typedef struct {
    double *y, *w, *b, *pull, *stiffness;
    double *value, *slope, *curvature; /* of the loss at b, for unit weight */
    double *target, *weight, *fitted;  /* of the least squares fit */
} view;

static view view_from(const gg_tools *tools, int64_t at) {
#define PART(index) gg_tools_buffer(tools, index) + at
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
static int is_even(const gg_lead *lead) { return gg_is_quadratic(lead->loss) && !lead->w; }

static gg_error step_evenly(const gg_sheet *sheet, const gg_lead *lead, double *beta, gg_force force,
                            gg_tools *tools, gg_watch *watch, double *variation) {
    const view t = view_from(tools, 0);
    const double *y = lead->y, weight = lead->weight, inverse = 1 / (weight + force.shared);
    gg_line_fit fit;
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        GG_EACH_POINT(tile, y, t.target[at] = (weight * y[cell] + force.pull[cell]) * inverse;
                      force.pull[cell] = 0);
        for (int64_t j = 0; j < tile.width; j++) {
            GG_TRY(gg_line_solve(&tools->solver, gg_tile_line(sheet, tile, j), t.target + j * tile.n,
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
    const int zero_is_linear = lead->loss.kind->falls_at_zero;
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
    const double peak = loss.kind->peak ? loss.kind->peak(loss.parameter) : NAN;
    int any = 0;
    for (int64_t i = 0; i < n; i++) {
        if (fabs(l.fitted[i] - l.b[i]) <= SAFE_STEP || l.w[i] == 0) continue;
        const double stiffest = (l.fitted[i] - peak) * (l.b[i] - peak) < 0 ? peak : l.fitted[i];
        double value, slope, curvature;
        gg_loss_evaluate(loss, 1, l.y + i, &stiffest, &value, &slope, &curvature);
        const int is_long = fabs(l.fitted[i] - l.b[i]) > 2 * SAFE_STEP + fabs(l.b[i]);
        if (l.w[i] * curvature <= 2 * l.weight[i] && !is_long) continue;
        l.weight[i] *= 4;
        l.target[i] = l.b[i] + (l.target[i] - l.b[i]) / 4;
        any = 1;
    }
    return any;
}

gg_error gg_lead_step(const gg_sheet *sheet, const gg_lead *lead, double *beta, gg_force force,
                      gg_tools *tools, gg_watch *watch, double *variation) {
    if (is_even(lead) && !force.stiffness)
        return step_evenly(sheet, lead, beta, force, tools, watch, variation);
    const view whole = view_from(tools, 0);
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        load(tile, lead, beta, force, whole);
        for (int64_t j = 0; j < tile.width; j++) {
            const view l = view_from(tools, j * tile.n);
            gg_line_fit fit;
            int retries = gg_is_quadratic(lead->loss) ? 0 : MAX_RETRIES;
            expand(lead, tile.n, SPARE_CURVATURE, l);
            do GG_TRY(gg_line_solve(&tools->solver, gg_tile_line(sheet, tile, j), l.target, l.weight,
                                    lead->lambda, watch, l.fitted, &fit));
            while (retries-- && restrain(lead->loss, tile.n, l));
            *variation += fit.variation;
        }
        GG_EACH_POINT(tile, beta, beta[cell] = whole.fitted[at]);
    }
    return GG_OK;
}

/* `value` is the cell's loss, for unit weight. */
static inline void add_cell(const gg_lead *lead, gg_cell cell, double value, gg_lead_sums *sums) {
    const gg_loss loss = lead->loss;
    const gg_cell_gap gap = loss.kind->cell_gap(loss.parameter, cell);
    sums->loss += cell.w * value;
    sums->rss += gap.residual * gap.residual;
    sums->extreme += gg_is_lowest(loss, cell.y) || gg_is_highest(loss, cell.y);
    sums->mismatch += gap.mismatch;
    /* Where the loss falls without end, even a rounding error in the dual leaves no bound. */
    if (loss.kind->falls_at_zero || gap.stray > ROUNDING * lead->curvature * cell.w)
        sums->stray += gap.stray;
    if (loss.kind->falls_at_zero && cell.y == 0) { /* measured from the loss at the mean */
        const double above_mean = cell.b - gg_loss_finite_link(loss, lead->mean, 1);
        sums->excess += cell.w * fabs(above_mean);
        sums->sunk += above_mean < -RUNAWAY;
    } else {
        sums->excess += gap.excess;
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

static gg_error certify_evenly(gg_line line, const gg_lead *lead, view l, gg_tools *tools,
                               gg_watch *watch, gg_lead_sums *sums) {
    const double w = lead->weight, inverse = 1 / w;
    double rss = 0, mismatch = 0, work = 0;
    gg_line_fit fit;
    for (int64_t i = 0; i < line.n; i++) l.target[i] = l.y[i] + inverse * l.pull[i];
    GG_TRY(gg_line_solve(&tools->solver, line, l.target, NULL, lead->lambda * inverse, watch,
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
                         gg_force force, double shrink, gg_tools *tools, gg_watch *watch,
                         gg_lead_sums *sums) {
    assert(lead->loss.kind->cell_gap);
    gg_lead_sums total = *sums;
    gg_tile tile;
    GG_EACH_TILE(tile, sheet) {
        load(tile, lead, beta, force, view_from(tools, 0));
        for (int64_t j = 0, n = tile.n; j < tile.width; j++) {
            const view l = view_from(tools, j * n);
            const gg_line line = gg_tile_line(sheet, tile, j);
            if (is_even(lead)) {
                GG_TRY(certify_evenly(line, lead, l, tools, watch, &total));
                continue;
            }
            gg_line_fit fit;
            expand(lead, n, 1, l);
            GG_TRY(gg_line_solve(&tools->solver, line, l.target, l.weight, lead->lambda, watch,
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
                add_cell(lead, (gg_cell){l.y[i], l.w[i], l.b[i], dual}, l.value[i], &total);
            }
        }
    }
    *sums = total;
    return GG_OK;
}

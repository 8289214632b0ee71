/* The smooth losses f(y, b), for one unit of weight, where b is the linear predictor.
 *
 * Each loss is one file in this folder, which defines a gg_loss_kind named gg_<file>, and no solver
 * knows any of them by name. Families that differ by a factor, or by a transform of y, share one.
 *
 * As in every exponential family, f must be convex in b, and affine in y but for terms that are
 * free of b. So the rows at one x can be merged into their mean. */
#ifndef GG_LOSSES_LOSS_H
#define GG_LOSSES_LOSS_H

#include <math.h>

#include "base/elementary.h"
#include "base/vectorised.h"

/* How fast the curvature can change. Step lengths and duality gaps rest on this. */
typedef enum {
    GG_CONSTANT = 1, /* f'' = 1: squared error */
    GG_EXPONENTIAL,  /* |f'''| <= f'', as under a log or logit link */
    GG_BARRIER       /* |f'''| <= 2 f''^(3/2), and f is infinite unless b < 0 */
} gg_curvature;

/* A cell of a grid, and its share of the penalties' dual. */
typedef struct {
    double y, w, b, dual;
} gg_cell;

/* A cell's share of a grid's objective and duality gap. */
typedef struct {
    double residual; /* the mean at b, less y */
    double excess;   /* w f(y, b) above its least value */
    double mismatch; /* w f(y, b) + dual b above its least value, at the nearest dual that has one */
    double stray;    /* how far the dual is from that one */
} gg_cell_gap;

/* `parameter` is the family's own constant, such as the negative binomial's size. */
typedef struct {
    gg_curvature curvature;
    double highest;    /* y runs from 0 to this, which may be infinite. Squared error takes any y */
    int falls_at_zero; /* f(0, b) falls without end. If not, inf f must be 0 at each end of y's range */

    /* Input: y (n), b (n). Output: f (n), and its two derivatives in b (n each), which
     * overlap nothing else. */
    void (*evaluate)(double parameter, int64_t n, const double *y, const double *b, double *value,
                     double *slope, double *curvature);
    /* The b that minimises f(y, b): infinite where y is at an end of its range. */
    double (*link)(double parameter, double y);

    /* The rest may be left out. */

    /* Grids refuse a loss without this. */
    gg_cell_gap (*cell_gap)(double parameter, gg_cell cell);
    /* The b at which f'' is greatest, unless f'' is monotone. Grids shorten a step across it. */
    double (*peak)(double parameter);
    /* What takes the deviance's place in Stein's estimate of the Kullback-Leibler risk.
     * Input: y, w and b (n each); w is above 1. */
    double (*stein)(int64_t n, const double *y, const double *w, const double *b);
} gg_loss_kind;

/* Given an `evaluate`, defines name_vectorised, which runs it with the machine's widest vectors. */
#define GG_LOSS_PARAMETERS                                                                   \
    (double parameter, int64_t n, const double *y, const double *b, double *restrict value, \
     double *restrict slope, double *restrict curvature)
#define GG_VECTORISED_LOSS(name)                                                            \
    GG_VECTORISED(name, GG_LOSS_PARAMETERS, (parameter, n, y, b, value, slope, curvature)) \
    static void name##_vectorised GG_LOSS_PARAMETERS {                                      \
        name##_on(gg_best_simd(), parameter, n, y, b, value, slope, curvature);             \
    }

typedef struct {
    const gg_loss_kind *kind;
    double parameter;
} gg_loss;

/* The loss in the file of this name, or NULL. */
const gg_loss_kind *gg_loss_named(const char *name);

static inline void gg_loss_evaluate(gg_loss loss, int64_t n, const double *y, const double *b,
                                    double *value, double *slope, double *curvature) {
    loss.kind->evaluate(loss.parameter, n, y, b, value, slope, curvature);
}

static inline double gg_loss_link(gg_loss loss, double y) {
    return loss.kind->link(loss.parameter, y);
}

static inline gg_cell_gap gg_loss_cell_gap(gg_loss loss, gg_cell cell) {
    return loss.kind->cell_gap(loss.parameter, cell);
}

static inline int gg_is_quadratic(gg_loss loss) { return loss.kind->curvature == GG_CONSTANT; }
static inline int gg_is_barrier(gg_loss loss) { return loss.kind->curvature == GG_BARRIER; }

/* Whether y is at that end of its range, where no finite b fits it. */
static inline int gg_is_lowest(gg_loss loss, double y) { return y == 0 && !gg_is_quadratic(loss); }
static inline int gg_is_highest(gg_loss loss, double y) { return y == loss.kind->highest; }

/* The link, or where that is infinite, the b whose mean is 1e-12 of `scale` from the end. */
double gg_loss_finite_link(gg_loss loss, double y, double scale);

/* The infimum of the loss over b. Where that is -inf, the loss at the mean `typical` stands in. */
double gg_loss_saturated(gg_loss loss, double y, double typical);

/* log(1 + e^b), without overflow. */
static inline double gg_softplus(double b) { return gg_max(b, 0) + log1p(exp(-fabs(b))); }

#endif

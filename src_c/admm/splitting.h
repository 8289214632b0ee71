/* Ramdas and Tibshirani's specialised ADMM for squared error, with one block for each penalty. */
#ifndef GG_ADMM_SPLITTING_H
#define GG_ADMM_SPLITTING_H

#include "losses/problem.h"

/* What a block copies, and where its box's penalty falls. */
typedef enum {
    GG_FUSED,   /* Dt_order beta; on its differences. If order is 0, one bound may be infinite */
    GG_SPARSE,  /* beta; on its values */
    GG_OUTLIERS /* z, which is added to beta in each row; on its values. At most one of these */
} gg_block_kind;

typedef struct {
    gg_block_kind kind;
    int order; /* 0 unless fused */
    gg_box box;
    double rho; /* positive */
} gg_block;

/* The first block is the trend's: fused, with a finite box centred on zero. */
typedef struct {
    gg_problem problem;
    gg_loss loss;
    int64_t count;
    const gg_block *blocks;
} gg_model;

static inline int64_t gg_row_count(const gg_problem *problem) {
    return gg_first_row(problem, problem->n);
}

/* A point is beta (n), followed by z (rows) if the model has outliers. */
int64_t gg_point_size(const gg_model *model);

/* Output: out (rows), beta + z in each row. */
void gg_point_at_rows(const gg_model *model, const double *point, double *out);

typedef struct gg_splitting gg_splitting;

/* Borrows the model. NULL if out of memory. */
gg_splitting *gg_splitting_create(const gg_model *model);
void gg_splitting_destroy(gg_splitting *splitting);

/* All the blocks' penalties at a point; infinite if it breaks a constraint. `error`, unless it is
 * NULL, receives a bound on the rounding error that differencing leaves in the result. */
double gg_splitting_penalty(gg_splitting *splitting, const double *point, double *error);

/* Sets each copy to agree with the point, and each scaled dual u to zero. With a gradient (n),
 * which is orthogonal to the polynomials of degree below the trend's order, the trend's u instead
 * solves Dt' u = gradient. */
void gg_splitting_start(gg_splitting *splitting, const double *point, const double *gradient);

/* Minimises sum w (y - beta - z)^2 / 2 + the penalties, from the copies and duals as they stand.
 * From the eleventh step on it stops once ten changes of the objective sum to less than
 * 10 * tolerance * the best objective.
 *
 * Input:  y, w (rows); `best`, the objective to beat.
 * Output: point and alpha (count, n), the best iterate and its copies (but for the outliers'), if
 *         any beats `best`; trace (max_steps), each step's objective, unless NULL; `last`, the
 *         index of the step at which it stopped, or max_steps. */
gg_error gg_splitting_run(gg_splitting *splitting, const double *y, const double *w, double best,
                          double tolerance, int64_t max_steps, gg_watch *watch, double *point,
                          double *alpha, double *trace, int64_t *last);

/* The objective of the latest step. */
double gg_splitting_latest(const gg_splitting *splitting);

#endif

/* The exact weighted least squares fit along one line of a grid, or one chain of a graph. */
#ifndef GG_CONSENSUS_LINE_H
#define GG_CONSENSUS_LINE_H

#include "exact/gaussian.h"

/* The penalty is lambda * ||D^(x,k+1) beta||_1, with row j weighted by edge[j] if k = 0. */
typedef struct {
    int64_t n;
    const double *x;    /* (n), read only if k > 0 */
    const double *edge; /* (n-1) positive, or NULL for ones */
    int8_t *knots;      /* (n) if k > 0: the signs of the last fit's jumps, which start the next */
} gg_line;

/* Memory that serves one line after another. It is not to be shared between threads. */
typedef struct {
    int k;
    gg_simd simd;
    gg_gaussian *squares;
    const double *placed; /* the x that `squares` holds */
    gg_spline seed;
    double *scratch, *ones, *inverses;
} gg_line_solver;

/* For lines of up to `longest` points. Close it whether or not this succeeds. */
gg_error gg_line_solver_open(gg_line_solver *solver, int k, int64_t longest, gg_simd simd);
void gg_line_solver_close(gg_line_solver *solver);

typedef struct {
    double variation; /* the penalty for lambda = 1, free of the rounding error of differences */
    int exact;        /* the optimality conditions hold */
} gg_line_fit;

/* Input:  y (n), w (n, positive; NULL for ones), lambda from 0 to infinity.
 * Output: beta (n), apart from y. */
gg_error gg_line_solve(gg_line_solver *solver, gg_line line, const double *y, const double *w,
                       double lambda, gg_watch *watch, double *beta, gg_line_fit *fit);

/* The penalty on beta (n) for lambda = 1. */
double gg_line_variation(gg_line_solver *solver, gg_line line, const double *beta);

#endif

/* Proximal Newton for the smooth losses: each step is an exact weighted least squares fit. */
#ifndef GG_EXACT_NEWTON_H
#define GG_EXACT_NEWTON_H

#include "gaussian.h"
#include "losses/likelihood.h"

/* A point of the iteration, with what is known there. */
typedef struct {
    double *beta, *gradient, *curvature; /* (n) */
    gg_total_loss loss;
    double rise, fall; /* bound the sums of the positive and of the negative entries of D beta */
} gg_iterate;

/* Zero-initialise it. The iterate lasts from one solve to the next, as a warm start. */
typedef struct {
    gg_likelihood likelihood;
    gg_iterate now, trial;
    double *response, *weight, *proposal; /* (n) z, v and the minimiser of the quadratic model */
    double level, level_value; /* the constant start, and the loss there */
    double usual_curvature;    /* for a unit of weight; 0 if curvature never vanishes */
    double farthest_optimum;   /* x that are ulps apart can put the optimal beta this far out */
    int k, separates, extreme_weights;
    gg_simd simd;
    gg_buffer memory;
} gg_newton;

void gg_newton_free(gg_newton *newton);

/* Borrows the problem, and starts from a constant. */
gg_error gg_newton_load(gg_newton *newton, gg_loss loss, const gg_problem *problem, int k,
                        gg_simd simd);

/* Moves the iterate to a spline. */
void gg_newton_seed(gg_newton *newton, const gg_spline *spline);

/* `squares` must be placed on the problem's x. The solution is its spline if `is_spline` comes
 * back set, and otherwise newton->now.beta, which lies between splines. */
gg_error gg_newton_solve(gg_newton *newton, gg_gaussian *squares, gg_request request,
                         gg_watch *watch, gg_result *result, int *is_spline);

#endif

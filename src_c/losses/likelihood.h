/* A problem's total loss as a function of beta, measured from the saturated fit. */
#ifndef GG_LOSSES_LIKELIHOOD_H
#define GG_LOSSES_LIKELIHOOD_H

#include "problem.h"

/* Zero-initialise it. */
typedef struct {
    gg_loss loss;
    gg_problem problem;
    double weight, mean;        /* sum w, and the weighted mean of y */
    double saturated;           /* the saturated fit's loss */
    const double *point_weight; /* (n) */
    double *row_floor;          /* (rows) each row's saturated loss */
    gg_simd simd;
    gg_buffer memory;
} gg_likelihood;

/* The loss at some beta, less the saturated fit's: half the deviance. */
typedef struct {
    double value;
    double size;     /* the same with every row's term made positive */
    double rounding; /* error to expect in `value` */
} gg_total_loss;

gg_error gg_likelihood_load(gg_likelihood *likelihood, gg_loss loss, const gg_problem *problem,
                            gg_simd simd);

/* Input: beta (n). Output: the loss's gradient (n) and curvature (n). */
gg_total_loss gg_likelihood_measure(const gg_likelihood *likelihood, const double *beta,
                                    double *gradient, double *curvature);

/* A constant beta that is near the best one, and has a finite loss. */
double gg_likelihood_level(const gg_likelihood *likelihood);

/* Each point's own best beta (n), made finite. Returns whether any was infinite. */
int gg_likelihood_saturate(const gg_likelihood *likelihood, double *beta);

/* Whether some polynomial of degree k lowers the loss for ever, so that no lambda has an optimum. */
int gg_likelihood_separates(const gg_likelihood *likelihood, int k);

#endif

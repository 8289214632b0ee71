/* What the exact solvers take and give. */
#ifndef GG_LOSSES_PROBLEM_H
#define GG_LOSSES_PROBLEM_H

#include "loss.h"

/* Minimise sum over rows of w loss(y, beta[point] + offset), plus a box's penalty on D beta. */
typedef struct {
    int64_t n;            /* points; at least k+2 */
    const double *x;      /* (n) strictly increasing */
    const int64_t *first; /* (n+1) point i has the rows first[i] .. first[i+1]-1; NULL for one each */
    const double *y, *w;  /* (rows); w is positive */
    const double *offset; /* (rows), or NULL */
} gg_problem;

static inline int64_t gg_first_row(const gg_problem *problem, int64_t point) {
    return problem->first ? problem->first[point] : point;
}

typedef enum { GG_SOLVED = 0, GG_STOPPED_SHORT = 1, GG_NO_OPTIMUM = 2 } gg_status;

typedef struct {
    double loss, penalty;
    double gap; /* bounds the distance from the optimal objective */
    double scale; /* the objective above the saturated fit's, kept positive; gap <= scale */
    int64_t df, steps;
    gg_status status;
} gg_result;

#endif

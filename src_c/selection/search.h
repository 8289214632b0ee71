/* The search for the best lambda. It proposes lambdas; its caller fits and scores them.
 *
 * It descends from the top in wide steps until the score has clearly turned, and then closes in
 * on the minimum. */
#ifndef GG_SELECTION_SEARCH_H
#define GG_SELECTION_SEARCH_H

#include "criteria.h"

enum { GG_MOST_TRIALS = 160 };

typedef struct {
    int count;
    double lambda[GG_MOST_TRIALS], score[GG_MOST_TRIALS], se[GG_MOST_TRIALS]; /* by falling lambda */
    double df[GG_MOST_TRIALS];
    double next; /* the lambda to try, or 0 when the search is over */
    double step, points;
    int one_se, descending, lone, still, polished;
} gg_search;

/* The ratio of one lambda to the next, which at most doubles the knots that noise brings. */
double gg_search_step(int k);

/* `top` is the least lambda whose fit is a polynomial, or 0 if every lambda's is. `points` is the
 * df of a fit that interpolates. */
void gg_search_start(gg_search *search, double top, int k, double points, int one_se);

/* Takes the trial of `next`, and moves on. */
void gg_search_record(gg_search *search, gg_trial trial);

/* The largest lambda whose score is the least, or with `one_se` within a standard error of it.
 * Input: score and se (count each), by falling lambda. */
int64_t gg_choose(int64_t count, const double *score, const double *se, int one_se);

/* 1 if the choice is the first lambda, -1 if no later one has a finite score, and otherwise 0. */
int gg_end_reached(int64_t count, const double *score, int64_t choice);

#endif

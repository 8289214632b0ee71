/* The exact solver for every smooth loss. Each solve starts from the last one's knots.
 *
 * A path keeps its memory between problems, so one path can serve a batch of them. It is not to be
 * shared between threads. After an error, load it again. */
#ifndef GG_EXACT_LAMBDAS_H
#define GG_EXACT_LAMBDAS_H

#include "gaussian.h"
#include "losses/problem.h"

typedef struct gg_path gg_path;

/* NULL if out of memory. With `use_dp`, which needs k = 0, the DP is tried first. */
gg_path *gg_path_create(gg_loss loss, int k, int use_dp, gg_simd simd);
void gg_path_destroy(gg_path *path);

/* Borrows the problem's arrays until the next load. */
gg_error gg_path_load(gg_path *path, const gg_problem *problem, gg_watch *watch);

/* The next solve starts from this spline on the same x. It need not be near the solution. */
gg_error gg_path_seed(gg_path *path, const gg_spline *spline);

gg_error gg_path_solve(gg_path *path, gg_box box, int64_t max_steps, gg_watch *watch,
                       gg_result *result);

/* The unpenalised fit on the seed's knots. */
gg_error gg_path_refit(gg_path *path, int64_t max_steps, gg_watch *watch, gg_result *result);

/* The last solution. gg_spline_values turns it into beta. */
const gg_spline *gg_path_spline(const gg_path *path);

/* The least lambda whose solution is a polynomial: 0 if y is one. Forgets the knots. */
gg_error gg_path_lambda_max(gg_path *path, gg_watch *watch, double *lambda_max);

#endif

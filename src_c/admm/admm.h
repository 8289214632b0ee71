/* glmgen's algorithm at one lambda: ADMM for squared error, inside proximal Newton steps for the
 * other losses. Squared error takes no offset here: subtract it from y. */
#ifndef GG_ADMM_ADMM_H
#define GG_ADMM_ADMM_H

#include "splitting.h"

/* The entries of the control list. */
typedef struct {
    double obj_tol, obj_tol_newton, alpha_ls, gamma_ls;
    int64_t max_iter, max_iter_newton, max_iter_ls;
} gg_admm_settings;

/* Input:  point, a start whose objective is finite; gradient, as for gg_splitting_start;
 *         `saturated`, from which Newton's steps measure the objective.
 * Output: point, the best iterate; alpha (count, n), its copies, unless no step improved on
 *         the start; trace (1 + max_iter, or 1 + max_iter_newton), the start's objective and each
 *         step's; `last`, the index of the step at which it stopped, or the most allowed. */
gg_error gg_admm_solve(const gg_model *model, const gg_admm_settings *settings,
                       const double *gradient, double saturated, gg_watch *watch, double *point,
                       double *alpha, double *trace, int64_t *last);

/* The objective at a point, and a bound on its rounding error. */
gg_error gg_admm_objective(const gg_model *model, const double *point, double *objective,
                           double *error);

#endif

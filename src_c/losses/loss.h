/* The smooth losses, for one unit of weight. Families that differ only by a factor, or by a
 * transform of y, share one of these. */
#ifndef GG_LOSSES_LOSS_H
#define GG_LOSSES_LOSS_H

#include "base/common.h"

typedef enum {
    GG_SQUARES,        /* (y - b)^2 / 2 */
    GG_LOGISTIC,       /* log(1 + e^b) - y b */
    GG_POISSON,        /* e^b - y b */
    GG_GAMMA_LOG,      /* b + y e^-b */
    GG_GAMMA_CANONICAL /* -y b - log(-b), infinite unless b < 0 */
} gg_loss;

/* Input: y (n), b (n). Output: the loss (n) and its two derivatives in b (n each). */
void gg_loss_evaluate(gg_loss loss, int64_t n, const double *y, const double *b, double *value,
                      double *slope, double *curvature);

/* The b that minimises the loss; infinite where y is at an end of its range. */
double gg_loss_link(gg_loss loss, double y);

/* That b, or where it is infinite, the b whose mean is 1e-12 of `scale` from the end. */
double gg_loss_finite_link(gg_loss loss, double y, double scale);

/* The infimum of the loss over b. Where that is -inf, the loss at the mean `typical` stands in. */
double gg_loss_saturated(gg_loss loss, double y, double typical);

#endif

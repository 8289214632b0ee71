/* The steps of the lead sheet, which passes once through every cell and carries the loss.
 *
 * Its step on beta is a Newton step on the loss, its own penalty and the copies' forces: a weighted
 * least squares fit along each line. For squared error that is exact. */
#ifndef GG_CONSENSUS_LEAD_H
#define GG_CONSENSUS_LEAD_H

#include "losses/loss.h"
#include "copy.h"

typedef struct {
    gg_loss loss;        /* one that has a cell_gap */
    const double *y, *w; /* (cells); w is zero for a missing cell, and NULL for `weight` throughout */
    double weight;       /* the mean of the positive w */
    double mean;         /* of y */
    double curvature;    /* a usual one, for unit weight */
    double lambda;
} gg_lead;

/* Updates beta (cells), clears the force, and adds the new beta's variation. */
gg_error gg_lead_step(const gg_sheet *sheet, const gg_lead *lead, double *beta, gg_force force,
                      gg_tools *tools, gg_watch *watch, double *variation);

/* With V the sum of all sheets' duals, the duality gap is `mismatch` + penalty - `work`. */
typedef struct {
    double loss;
    double excess;   /* the loss above the saturated fit's */
    double rss;      /* sum (y - mean)^2 over the observed cells */
    double mismatch; /* sum of loss(beta) + V beta, less its least value */
    double work;     /* sum V beta */
    double stray;    /* how far V is from where that least value is finite; the gap is then no bound */
    double inexact;  /* lines whose dual may not be feasible */
    double extreme;  /* observed cells with y at an end of its range */
    double sunk;     /* those of them where a loss with no lower bound has run away */
} gg_lead_sums;

/* Completes the copies' duals, given as their force at rho = 0, by the best dual of the lead sheet
 * for the loss's expansion at beta. Near an end of y's range that dual errs only in proportion to
 * the room that there is. V is then scaled by 1 - shrink. Clears the force; overwrites the knots. */
gg_error gg_lead_certify(const gg_sheet *sheet, const gg_lead *lead, const double *beta,
                         gg_force force, double shrink, gg_tools *tools, gg_watch *watch,
                         gg_lead_sums *sums);

enum { GG_LEAD_BUFFERS = 11 };

#endif

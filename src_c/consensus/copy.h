/* The consensus steps of a sheet that keeps its own copy z of beta, with the dual v of z = beta. */
#ifndef GG_CONSENSUS_COPY_H
#define GG_CONSENSUS_COPY_H

#include "sheet.h"

/* The copies' sums in each cell. */
typedef struct {
    double *pull;      /* (cells) of rho z - v */
    double *stiffness; /* (cells) of rho, over the sheets that do not pass once through every cell */
    double shared;     /* of rho over those that do; `stiffness` is NULL for them */
} gg_force;

typedef struct {
    double *z, *v; /* (slots) */
    double lambda, rho, relaxation;
} gg_copy;

typedef struct {
    double z_moved, v_moved; /* sums of squares */
    double variation;        /* of z */
    double inexact;          /* lines whose v may not be feasible */
} gg_copy_sums;

/* Fits each line of z to beta (cells), and updates v. Then, unless `force.pull` is NULL, spreads it. */
gg_error gg_copy_step(const gg_sheet *sheet, gg_copy copy, const double *beta, gg_force force,
                      gg_tools *tools, gg_watch *watch, gg_copy_sums *sums);

/* Adds the copy's force. Threads may share that only if their lines share no cell. */
void gg_copy_spread(const gg_sheet *sheet, gg_copy copy, gg_force force);

/* The sheet's penalty on beta (cells), for lambda = 1. */
double gg_sheet_variation(const gg_sheet *sheet, const double *beta, gg_tools *tools);

/* Replaces each line of beta (cells) by its least squares polynomial. Overwrites the knots. */
gg_error gg_sheet_flatten(const gg_sheet *sheet, double *beta, gg_tools *tools, gg_watch *watch);

enum { GG_COPY_BUFFERS = 2 };

#endif

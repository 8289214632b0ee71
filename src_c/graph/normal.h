/* The normal equations diag(h) + D' diag(theta) D of a sparse D: their entries, and the size of
 * their Cholesky factor. */
#ifndef GG_GRAPH_NORMAL_H
#define GG_GRAPH_NORMAL_H

#include "base/common.h"

/* Compressed rows: row i has the entries first[i] to first[i+1]-1, by increasing column. */
typedef struct {
    int64_t rows;
    const int64_t *first, *column;
    const double *value; /* not read in a pattern */
} gg_sparse;

/* Input:   D (m by n) and its transpose; `upper`, the pattern of the upper triangle with the whole
 *          diagonal; h (n); theta (m).
 * Output:  entries, one for each of `upper`.
 * Scratch: row (n). */
gg_error gg_normal_entries(gg_sparse D, gg_sparse transpose, gg_sparse upper, const double *h,
                           const double *theta, gg_watch *watch, double *entries, double *row);

typedef struct {
    double entries;
    double work; /* the sum of the columns' squared lengths, which is about the flops */
} gg_fill;

/* Of the factor of a matrix whose lower triangle has this pattern. The count stops once either
 * figure is beyond that of `limit`. */
gg_error gg_normal_fill(gg_sparse lower, gg_fill limit, gg_watch *watch, gg_fill *fill);

#endif

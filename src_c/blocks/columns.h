/* The passes over the data that the block solver makes.
 *
 * A block has values at points. Each row of the data reads one of them, times a factor:
 *
 *     eta[row] += factor[row] * values[point[row]],     values = C coefficients. */
#ifndef GG_BLOCKS_COLUMNS_H
#define GG_BLOCKS_COLUMNS_H

#include "base/common.h"

typedef struct {
    int64_t rows;
    const int32_t *point; /* (rows), or NULL if each row is its own point */
    const double *factor; /* (rows), or NULL for ones */
} gg_layout;

/* The matrix C. Its row i is zero but for `width` adjacent entries, from column first[i] on. */
typedef struct {
    int64_t count, width;
    const int32_t *first;  /* (count) */
    const double *entries; /* (count, width) */
} gg_columns;

/* Adds factor^power * by_row (rows) to each row's entry of sums (points). `power` is 1 or 2. */
void gg_layout_sum(gg_layout layout, const double *by_row, int power, double *sums);

/* Adds change (points) to eta (rows), and takes it, times the curvature, from pull (rows). */
void gg_layout_move(gg_layout layout, const double *change, const double *curvature, double *eta,
                    double *pull);

/* C's row for each row of the layout, times its factor. Output: first (rows), entries (rows, width). */
void gg_columns_at_rows(gg_columns c, gg_layout layout, int32_t *first, double *entries);

/* out (count) = C coefficients. */
void gg_columns_times(gg_columns c, const double *coefficients, double *out);

/* Adds C' v to out. */
void gg_columns_transposed_times(gg_columns c, const double *v, double *out);

/* Adds C' diag(w) C to band (columns, width), whose entry (j, d) is the matrix's (j + d, j). */
void gg_columns_band(gg_columns c, const double *w, double *band);

/* Adds A' diag(w) B to out, whose rows are `stride` apart. */
void gg_columns_cross(gg_columns a, gg_columns b, const double *w, int64_t stride, double *out);

#endif

/* The connected regions on which a fit with k = 0 is constant. */
#ifndef GG_CONSENSUS_REGIONS_H
#define GG_CONSENSUS_REGIONS_H

#include "sheet.h"

/* Joins neighbours along the sheet's lines whose values are equal. Those are z (slots), or if that
 * is NULL, beta (cells). parent (cells) starts as 0, 1, 2, ... */
void gg_regions_join(const gg_sheet *sheet, const double *z, const double *beta, int64_t *parent);

/* Input: w (n, positive; NULL for ones), beta (n). Output: level (n), the mean of beta over each
 * cell's region. Scratch: mass (n). Returns the number of regions. */
int64_t gg_regions_average(int64_t n, int64_t *parent, const double *w, const double *beta,
                           double *level, double *mass);

#endif

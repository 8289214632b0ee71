/* What is left of a series, at each scale, once its trend is taken out locally.
 *
 * The points are grouped in blocks of 1, 2, 4, ... A contrast combines the means of four blocks in
 * a row so that any quadratic in x gives zero; on even x it is their third difference. It is scaled
 * to variance 1 under independent noise of variance 1 / weight. So it is a wavelet coefficient that
 * allows for weights and uneven x: the noise shows in all of them, and a trend in just a few. */
#ifndef GG_SELECTION_CONTRASTS_H
#define GG_SELECTION_CONTRASTS_H

#include "base/common.h"

enum { GG_CONTRAST_BLOCKS = 4 };

typedef struct {
    double weight, mean;
    double at, spread; /* the weighted mean and variance of x */
    double low, high;  /* the range of what was observed */
} gg_point_block;

gg_point_block gg_join_blocks(gg_point_block a, gg_point_block b);

/* Joins the blocks in pairs, in place; an odd one joins the last pair. Returns their new count. */
int64_t gg_halve_blocks(int64_t count, gg_point_block *blocks);

/* The squared contrasts, with the first block of each if `first` is not NULL. Returns their count.
 * Where all that was observed is equal, as in a run of zeros, there is no noise to measure, and no
 * contrast. Output: squares, first (count each). */
int64_t gg_contrasts(int64_t count, const gg_point_block *blocks, double *squares, double *first);

#endif

/* The noise's spectrum S, from the sizes of the contrasts at each scale.
 *
 * S is scaled so that white noise of variance v has S = v. A contrast of blocks of s points is a
 * filter with some gain G_s, so under noise alone it is normal with the variance
 *
 *     v_s = the mean of G_s S over the frequencies from 0 to pi.
 *
 * A trend adds to a few contrasts at each scale, and these may have any size. S is one of a list of
 * simple shapes, times a level. The estimate of log S is its posterior mean over all of these, which
 * moves smoothly as data come in. */
#ifndef GG_SELECTION_SPECTRUM_H
#define GG_SELECTION_SPECTRUM_H

#include "base/common.h"

enum { GG_MOST_SCALES = 16, GG_SIZE_BINS = 64, GG_MOST_BANDS = 4 * GG_MOST_SCALES + 12 };

/* The squared contrasts of one scale, as a histogram of their logarithms. */
typedef struct {
    double count, in_bin[GG_SIZE_BINS];
} gg_scale;

void gg_tally_scale(int64_t count, const double *squares, gg_scale *scale);
double gg_median_square(const gg_scale *scale);

/* In units in which the finest contrasts have a variance near 1. */
typedef struct {
    int has_jumps; /* whether the trend is piecewise constant */
    int scales;
    gg_scale scale[GG_MOST_SCALES]; /* each of blocks twice as long as the last */
    double blocks;                  /* at the first */
    double tied_variance, tied_df;  /* of the scatter within ties */
} gg_evidence;

/* Band b reaches up to the frequency pi / 2^(b/4), and the last down to 0. */
typedef struct {
    int bands;
    double mean_below[GG_MOST_BANDS]; /* the mean of S from 0 to the top of each band */
} gg_spectrum;

void gg_estimate_spectrum(const gg_evidence *evidence, gg_spectrum *spectrum);

/* The mean of S over this share of the frequencies, from 0 up. At 1 it is the noise's variance. */
double gg_spectrum_below(const gg_spectrum *spectrum, double share);

#endif

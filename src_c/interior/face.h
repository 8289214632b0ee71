/* Degrees of freedom, when rows of several orders are held fixed. */
#ifndef GG_INTERIOR_FACE_H
#define GG_INTERIOR_FACE_H

#include "base/common.h"

/* The dimension of the curves on n points in general position whose l-th divided difference from
 * point j is zero wherever pinned[l][j] is set. pinned is (levels, n), and levels is at most
 * GG_MAX_ORDER + 2. */
int64_t gg_face_dimension(int64_t n, int levels, const uint8_t *pinned);

#endif

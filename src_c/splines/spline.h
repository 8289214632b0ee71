/* Discrete splines as polynomial pieces, and prediction in the falling factorial basis. */
#ifndef GG_SPLINES_SPLINE_H
#define GG_SPLINES_SPLINE_H

#include "base/common.h"

/* Piece s owns the points start[s] .. start[s+1]-1, and is the polynomial
 *     sum_m coef[s][m] * prod_{t<m} (x - x[min(start[s] + t, n-1)]).
 * jump[s] is row start[s]-1 of D beta. It is zero for a piece that does not begin at a knot. */
typedef struct {
    int64_t count;
    int64_t *start; /* (count) */
    double *jump;   /* (count) */
    double *coef;   /* (count, k+1) */
    gg_buffer memory[3];
} gg_spline;

/* Makes room for `count` pieces of degree k, keeping those present. */
gg_error gg_spline_reserve(gg_spline *spline, int64_t count, int k);
void gg_spline_free(gg_spline *spline);

/* Appends the pieces from .. to-1 of `source`, with `shift` added to their starts. */
gg_error gg_spline_append(gg_spline *spline, int k, const gg_spline *source, int64_t from,
                          int64_t to, int64_t shift);

int64_t gg_spline_knots(const gg_spline *spline);

/* The pieces through beta (n), one for each point. Jumps within rounding error count as zero. */
gg_error gg_spline_through(int64_t n, const double *x, int k, const double *beta,
                           gg_spline *spline);

/* Input: x (n), the spline, at (m). Output: out (m), the derivative of order `deriv`.
 * O(log count + k) a point; NaN in `at` gives NaN. */
void gg_spline_predict(int64_t n, const double *x, int k, const gg_spline *spline, int deriv,
                       int64_t m, const double *at, double *out);

/* The same from the values beta (n) alone, by local interpolation. above (m) holds the first index
 * with x >= at, or n. O(k^2) a point. */
void gg_interpolate(int64_t n, const double *x, int k, const double *beta, int deriv, int64_t m,
                    const double *at, const int64_t *above, double *out);

#endif

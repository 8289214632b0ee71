#include "extent.h"

#include <string.h>

#include "vectorised.h"

/* Without its sign, a double orders as its bits do, with NaN above infinity. */
static inline void largest(int64_t n, const double *v, double *result) {
    int64_t most = 0;
    for (int64_t i = 0; i < n; i++) {
        int64_t bits;
        memcpy(&bits, v + i, sizeof bits);
        most = gg_imax(most, bits & INT64_MAX);
    }
    memcpy(result, &most, sizeof most);
}
GG_VECTORISED(largest, (int64_t n, const double *v, double *result), (n, v, result))

double gg_largest(int64_t n, const double *v, gg_simd simd) {
    double result;
    largest_on(simd, n, v, &result);
    return result;
}

static inline void count_rises(int64_t n, const double *v, int64_t *result) {
    int64_t rises = 0;
    for (int64_t i = 1; i < n; i++) rises += v[i] > v[i - 1];
    *result = rises;
}
GG_VECTORISED(count_rises, (int64_t n, const double *v, int64_t *result), (n, v, result))

int gg_increases(int64_t n, const double *v, gg_simd simd) {
    int64_t rises;
    count_rises_on(simd, n, v, &rises);
    return rises >= n - 1;
}

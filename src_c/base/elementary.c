#include "elementary.h"

#include <string.h>

#include "vectorised.h"

/* log 2 in two parts, of which the first has so few digits that its multiples are exact. */
#define LOG_2_HIGH 0x1.62e42feep-1
#define LOG_2_LOW 0x1.a39ef35793c76p-33
#define LOG2_OF_E 0x1.71547652b82fep0

/* Adding this rounds to a whole number, and leaves that in the last bits. */
#define ROUNDER 0x1.8p52

/* Beyond these, exp is 0 or infinite. */
#define LOWEST_POWER (-746.0)
#define HIGHEST_POWER 710.0

static inline double two_to_the(double whole) {
    double result = whole + (ROUNDER + 1023);
    uint64_t bits;
    memcpy(&bits, &result, sizeof bits);
    bits <<= 52;
    memcpy(&result, &bits, sizeof bits);
    return result;
}

/* e^t = 2^m e^r with |r| <= log(2) / 2, where Taylor's series to r^13 is exact in double. 2^m is
 * applied in two halves, which lets the result overflow and underflow as it should. */
static inline void exp_each(int64_t n, const double *t, double *out) {
    for (int64_t i = 0; i < n; i++) {
        const double power = gg_min(HIGHEST_POWER, gg_max(LOWEST_POWER, t[i]));
        const double m = (power * LOG2_OF_E + ROUNDER) - ROUNDER, half = (m / 2 + ROUNDER) - ROUNDER;
        const double r = (power - m * LOG_2_HIGH) - m * LOG_2_LOW, r2 = r * r, r4 = r2 * r2;
        const double from_2 = (1 / 2. + r * (1 / 6.)) + r2 * (1 / 24. + r * (1 / 120.));
        const double from_6 = (1 / 720. + r * (1 / 5040.)) + r2 * (1 / 40320. + r * (1 / 362880.));
        const double from_10 = (1 / 3628800. + r * (1 / 39916800.)) +
                               r2 * (1 / 479001600. + r * (1 / 6227020800.));
        const double series = 1 + (r + r2 * (from_2 + r4 * (from_6 + r4 * from_10)));
        out[i] = series * two_to_the(half) * two_to_the(m - half);
    }
}
GG_VECTORISED(exp_each, (int64_t n, const double *t, double *out), (n, t, out))

void gg_exp_each(int64_t n, const double *t, double *out) { exp_each_on(gg_best_simd(), n, t, out); }

/* log(1 + f) = 2 atanh(s) with s = f / (2 + f), and 2 s = f - s f. From t = sqrt(2) - 1 on, 1 + t
 * is halved first. So |s| <= 0.172, where the series to s^21 is exact in double. */
static inline void log1p_each(int64_t n, const double *t, double *out) {
    for (int64_t i = 0; i < n; i++) {
        const double halvings = t[i] > 0.41421356 ? 1 : 0;
        const double f = (t[i] - halvings) * (1 - halvings / 2);
        const double s = f / (2 + f), s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
        const double from_3 = (2 / 3. + s2 * (2 / 5.)) + s4 * (2 / 7. + s2 * (2 / 9.));
        const double from_11 = (2 / 11. + s2 * (2 / 13.)) + s4 * (2 / 15. + s2 * (2 / 17.));
        const double rest = s2 * (from_3 + s8 * (from_11 + s8 * (2 / 19. + s2 * (2 / 21.))));
        out[i] = halvings * LOG_2_HIGH + (f - (s * (f - rest) - halvings * LOG_2_LOW));
    }
}
GG_VECTORISED(log1p_each, (int64_t n, const double *t, double *out), (n, t, out))

void gg_log1p_each(int64_t n, const double *t, double *out) {
    log1p_each_on(gg_best_simd(), n, t, out);
}

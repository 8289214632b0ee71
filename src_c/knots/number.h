/* The engine's arithmetic. `num` is a double, or with GG_WIDE an unevaluated sum of two (about 32
 * digits, on any platform). The build turns off contraction, which would break the exact sums. */
#ifndef GG_KNOTS_NUMBER_H
#define GG_KNOTS_NUMBER_H

#include <float.h>
#include <math.h>

#ifndef GG_WIDE

#define EPSILON DBL_EPSILON
typedef double num;

static inline num of(double a) { return a; }
static inline double rounded(num a) { return a; }
static inline num difference(double a, double b) { return a - b; }
static inline num neg(num a) { return -a; }
static inline num add(num a, num b) { return a + b; }
static inline num mul(num a, num b) { return a * b; }
static inline num inverse(num a) { return 1 / a; }
#if defined FP_FAST_FMA || defined __FMA__
static inline num mad(num a, num b, num c) { return fma(a, b, c); }
#else
static inline num mad(num a, num b, num c) { return a * b + c; }
#endif

#else

#define EPSILON (4 * DBL_EPSILON * DBL_EPSILON)
typedef struct {
    double high, low;
} num;

static inline num of(double a) { return (num){a, 0}; }
static inline double rounded(num a) { return a.high; }
static inline num neg(num a) { return (num){-a.high, -a.low}; }

static inline num exact_sum(double a, double b) {
    const double sum = a + b, part = sum - a;
    return (num){sum, (a - (sum - part)) + (b - part)};
}

static inline num normalised(double large, double small) {
    const double sum = large + small;
    return (num){sum, small - (sum - large)};
}

static inline num exact_product(double a, double b) {
    const double product = a * b;
#if defined FP_FAST_FMA || defined __FMA__
    return (num){product, fma(a, b, -product)};
#else /* Dekker's splitting into halves of 26 bits */
    const double sa = 134217729.0 * a, a1 = sa - (sa - a), a2 = a - a1;
    const double sb = 134217729.0 * b, b1 = sb - (sb - b), b2 = b - b1;
    return (num){product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2};
#endif
}

static inline num difference(double a, double b) { return exact_sum(a, -b); }

static inline num add(num a, num b) {
    const num sum = exact_sum(a.high, b.high);
    return normalised(sum.high, sum.low + (a.low + b.low));
}

static inline num mul(num a, num b) {
    const num product = exact_product(a.high, b.high);
    return normalised(product.high, product.low + (a.high * b.low + a.low * b.high));
}

static inline num mad(num a, num b, num c) { return add(mul(a, b), c); }

static inline num inverse(num a) {
    const double guess = 1 / a.high;
    return normalised(guess, guess * mad(a, of(-guess), of(1)).high);
}

#endif

/* mad(a, b, c) is c + a b, and msub(a, b, c) is c - a b. */
static inline num msub(num a, num b, num c) { return mad(neg(a), b, c); }
static inline num sub(num a, num b) { return add(a, neg(b)); }
static inline double size(num a) { return fabs(rounded(a)); }

#endif

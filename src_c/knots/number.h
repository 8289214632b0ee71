/* The engine's arithmetic. `num` is an unevaluated sum of GG_TERMS doubles, each good for about 16
 * digits, on any platform. The build turns off contraction, which would break the exact sums. */
#ifndef GG_KNOTS_NUMBER_H
#define GG_KNOTS_NUMBER_H

#include <float.h>
#include <math.h>

#ifndef GG_TERMS
#define GG_TERMS 1
#endif
#if defined FP_FAST_FMA || defined __FMA__
#define HAS_FMA 1
#else
#define HAS_FMA 0
#endif

#if GG_TERMS == 1

#define EPSILON DBL_EPSILON
typedef double num;

static inline num of(double a) { return a; }
static inline double rounded(num a) { return a; }
static inline num difference(double a, double b) { return a - b; }
static inline num neg(num a) { return -a; }
static inline num add(num a, num b) { return a + b; }
static inline num mul(num a, num b) { return a * b; }
static inline num inverse(num a) { return 1 / a; }
static inline num mad(num a, num b, num c) { return HAS_FMA ? fma(a, b, c) : a * b + c; }

#else

typedef struct {
    double t[GG_TERMS]; /* each far smaller than the one before */
} num;

typedef struct {
    double high, low;
} pair;

/* Knuth's two-sum: high + low is a + b, exactly. */
static inline pair exact_sum(double a, double b) {
    const double sum = a + b, part = sum - a;
    return (pair){sum, (a - (sum - part)) + (b - part)};
}

#define SPLITTER 134217729.0 /* 2^27 + 1 */

/* high + low is a b, exactly. */
static inline pair exact_product(double a, double b) {
    const double product = a * b;
    if (HAS_FMA) return (pair){product, fma(a, b, -product)};
    /* Dekker's splitting into halves of 26 bits */
    const double sa = SPLITTER * a, a1 = sa - (sa - a), a2 = a - a1;
    const double sb = SPLITTER * b, b1 = sb - (sb - b), b2 = b - b1;
    return (pair){product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2};
}

static inline num of(double a) { return (num){{a}}; }
static inline double rounded(num a) { return a.t[0]; }

static inline num neg(num a) {
    for (int i = 0; i < GG_TERMS; i++) a.t[i] = -a.t[i];
    return a;
}

static inline num difference(double a, double b) {
    const pair sum = exact_sum(a, -b);
    return (num){{sum.high, sum.low}};
}

#if GG_TERMS == 2

#define EPSILON (4 * DBL_EPSILON * DBL_EPSILON)

static inline num normalised(double large, double small) {
    const double sum = large + small;
    return (num){{sum, small - (sum - large)}};
}

static inline num add(num a, num b) {
    const pair sum = exact_sum(a.t[0], b.t[0]);
    return normalised(sum.high, sum.low + (a.t[1] + b.t[1]));
}

static inline num mul(num a, num b) {
    const pair product = exact_product(a.t[0], b.t[0]);
    return normalised(product.high, product.low + (a.t[0] * b.t[1] + a.t[1] * b.t[0]));
}

static inline num mad(num a, num b, num c) { return add(mul(a, b), c); }

#else

#define EPSILON (GG_TERMS == 4 ? 0x1p-202 : 0x1p-400) /* or for 8 terms */

/* Adds a value of about the size of term `from`, passing each rounding error to the next term. */
static inline void deposit(num *sum, double value, int from) {
    for (int i = from; i < GG_TERMS - 1; i++) {
        const pair both = exact_sum(sum->t[i], value);
        sum->t[i] = both.high;
        value = both.low;
    }
    sum->t[GG_TERMS - 1] += value;
}

/* Each pass recovers one term's worth of cancellation. */
static num normalised(num a) {
    for (int pass = 0; pass < GG_TERMS; pass++)
        for (int i = GG_TERMS - 1; i > 0; i--) {
            const pair both = exact_sum(a.t[i - 1], a.t[i]);
            a.t[i - 1] = both.high;
            a.t[i] = both.low;
        }
    return a;
}

static num add(num a, num b) {
    for (int i = 0; i < GG_TERMS; i++) deposit(&a, b.t[i], i);
    return normalised(a);
}

static num mad(num a, num b, num c) {
    for (int i = 0; i < GG_TERMS; i++)
        for (int j = 0; i + j < GG_TERMS; j++) {
            const pair product = exact_product(a.t[i], b.t[j]);
            deposit(&c, product.high, i + j);
            deposit(&c, product.low, i + j + 1);
        }
    return normalised(c);
}

static inline num mul(num a, num b) { return mad(a, b, of(0)); }

#endif

/* Newton's iteration g += g (1 - a g), which doubles the terms that are right. */
static inline num inverse(num a) {
    num guess = of(1 / rounded(a));
    for (int terms = 1; terms < GG_TERMS; terms *= 2)
        guess = mad(guess, mad(neg(a), guess, of(1)), guess);
    return guess;
}

#endif

/* mad(a, b, c) is c + a b, and msub(a, b, c) is c - a b. */
static inline num msub(num a, num b, num c) { return mad(neg(a), b, c); }
static inline num sub(num a, num b) { return add(a, neg(b)); }
static inline double size(num a) { return fabs(rounded(a)); }

#endif

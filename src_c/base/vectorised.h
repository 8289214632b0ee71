/* Plain loops, compiled once for each instruction set and chosen at run time. */
#ifndef GG_BASE_VECTORISED_H
#define GG_BASE_VECTORISED_H

#include "common.h"

/* For a function that is to be compiled afresh for each constant argument. */
#ifdef __GNUC__
#define GG_INLINED inline __attribute__((always_inline))
#else
#define GG_INLINED inline
#endif

#define GG_UNWRAP(...) __VA_ARGS__

/* Given `static inline void name(parameters)`, defines name_on(simd, parameters). */
#ifdef GG_X86_DISPATCH
#define GG_VECTORISED(name, parameters, arguments)                                                 \
    __attribute__((target("avx2"), flatten)) static void name##_avx2 parameters { name arguments; } \
    __attribute__((target("avx512f"), flatten)) static void name##_avx512 parameters {             \
        name arguments;                                                                            \
    }                                                                                              \
    static void name##_on(gg_simd simd, GG_UNWRAP parameters) {                                    \
        if (simd == GG_AVX512) name##_avx512 arguments;                                            \
        else if (simd == GG_AVX2) name##_avx2 arguments;                                           \
        else name arguments;                                                                       \
    }
#else
#define GG_VECTORISED(name, parameters, arguments) \
    static void name##_on(gg_simd simd, GG_UNWRAP parameters) { (void)simd, name arguments; }
#endif

/* A compiler may not reorder a sum, so reductions are kept in this many interleaved parts. */
enum { GG_PARTS = 32 };

/* Runs a statement for each i < n, with j its part. */
#define GG_EACH_IN_PARTS(n, ...)                                          \
    do {                                                                  \
        int64_t base_ = 0;                                                \
        for (; base_ + GG_PARTS <= (n); base_ += GG_PARTS)                \
            for (int64_t j = 0; j < GG_PARTS; j++) {                      \
                const int64_t i = base_ + j;                              \
                __VA_ARGS__;                                              \
            }                                                             \
        for (int64_t j = 0, i = base_; i < (n); j++, i++) {               \
            __VA_ARGS__;                                                  \
        }                                                                 \
    } while (0)

static inline double gg_sum_of_parts(const double *parts) {
    double quarters[4] = {0};
    for (int j = 0; j < GG_PARTS; j++) quarters[j % 4] += parts[j];
    return (quarters[0] + quarters[1]) + (quarters[2] + quarters[3]);
}

static inline double gg_max_of_parts(const double *parts) {
    double most = parts[0];
    for (int j = 1; j < GG_PARTS; j++) most = gg_max(most, parts[j]);
    return most;
}

#endif

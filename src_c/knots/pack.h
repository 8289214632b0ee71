/* LANES numbers at once. Loops written on `pack` vectorise with AVX2 or AVX-512, and otherwise run
 * on one `num` at a time. Addresses need no alignment. The plain versions, last, say what each
 * function does. */
#ifndef GG_KNOTS_PACK_H
#define GG_KNOTS_PACK_H

#include <stddef.h>
#include <stdint.h>

#include "number.h"

/* For a loop whose length cannot be predicted: each unrolled copy would have its own exit to miss. */
#ifdef __GNUC__
#define GG_NOT_UNROLLED _Pragma("GCC unroll 1")
#else
#define GG_NOT_UNROLLED
#endif

#define STRIDED(lane) (*(const num *)((const char *)at + (lane) * bytes))

#if defined __AVX2__ && defined __FMA__ && GG_TERMS == 1
#include <immintrin.h>

#ifdef __AVX512F__
#define LANES 8
#define V(name) _mm512_##name##_pd
typedef __m512d pack;

static inline pack vabs(pack a) { return V(abs)(a); }
static inline num vsum(pack a) { return V(reduce_add)(a); }
static inline pack vfirst(pack a, int64_t count) {
    return V(maskz_mov)((__mmask8)(count < LANES ? (1u << count) - 1 : 255), a);
}
static inline pack vstrided(const num *at, size_t bytes) {
    return V(setr)(STRIDED(0), STRIDED(1), STRIDED(2), STRIDED(3), STRIDED(4), STRIDED(5),
                   STRIDED(6), STRIDED(7));
}
#define SHIFTED(a, lanes) \
    V(castsi512)(         \
        _mm512_alignr_epi64(_mm512_castpd_si512(a), _mm512_setzero_si512(), LANES - (lanes)))
static inline pack vrunning(pack a) {
    a = V(add)(a, SHIFTED(a, 1));
    a = V(add)(a, SHIFTED(a, 2));
    return V(add)(a, SHIFTED(a, 4));
}
static inline num vlast(pack a) {
    return _mm512_cvtsd_f64(V(permutexvar)(_mm512_set1_epi64(7), a));
}
static inline unsigned vabove(pack a, pack b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ); }
#else
#define LANES 4
#define V(name) _mm256_##name##_pd
typedef __m256d pack;

static inline pack vabs(pack a) { return V(andnot)(V(set1)(-0.0), a); }
static inline num vsum(pack a) {
    const __m128d half = _mm_add_pd(_mm256_castpd256_pd128(a), V(extractf128)(a, 1));
    return _mm_cvtsd_f64(_mm_add_sd(half, _mm_unpackhi_pd(half, half)));
}
static inline pack vfirst(pack a, int64_t count) {
    return V(and)(a, V(cmp)(V(setr)(0, 1, 2, 3), V(set1)((double)count), _CMP_LT_OQ));
}
static inline pack vstrided(const num *at, size_t bytes) {
    return V(setr)(STRIDED(0), STRIDED(1), STRIDED(2), STRIDED(3));
}
static inline pack vrunning(pack a) {
    a = V(add)(a, V(blend)(V(permute4x64)(a, 0x90), V(setzero)(), 1));
    return V(add)(a, V(permute2f128)(a, a, 0x08));
}
static inline num vlast(pack a) { return _mm256_cvtsd_f64(V(permute4x64)(a, 0xFF)); }
static inline unsigned vabove(pack a, pack b) {
    return (unsigned)V(movemask)(V(cmp)(a, b, _CMP_GT_OQ));
}
#endif

static inline pack vall(num a) { return V(set1)(a); }
static inline pack vload(const num *at) { return V(loadu)(at); }
static inline pack vread(const double *at) { return V(loadu)(at); }
static inline void vstore(num *at, pack a) { V(storeu)(at, a); }
static inline void vwrite(double *at, pack a) { V(storeu)(at, a); }
static inline pack vadd(pack a, pack b) { return V(add)(a, b); }
static inline pack vsub(pack a, pack b) { return V(sub)(a, b); }
static inline pack vmul(pack a, pack b) { return V(mul)(a, b); }
static inline pack vmad(pack a, pack b, pack c) { return V(fmadd)(a, b, c); }
static inline pack vinverse(pack a) { return V(div)(V(set1)(1), a); }

#else

#define LANES 1
typedef num pack;

static inline pack vabs(pack a) { return of(size(a)); }
static inline num vsum(pack a) { return a; }
/* Zero in all lanes but the first `count`, which is positive. */
static inline pack vfirst(pack a, int64_t count) { return (void)count, a; }
/* Lanes that lie `bytes` apart. */
static inline pack vstrided(const num *at, size_t bytes) { return STRIDED(0); }
/* Each lane plus all those before it. */
static inline pack vrunning(pack a) { return a; }
static inline num vlast(pack a) { return a; }
/* A bit for each lane, set where a > b. */
static inline unsigned vabove(pack a, pack b) { return rounded(sub(a, b)) > 0; }
static inline pack vall(num a) { return a; }
static inline pack vload(const num *at) { return *at; }
static inline pack vread(const double *at) { return of(*at); }
static inline void vstore(num *at, pack a) { *at = a; }
static inline void vwrite(double *at, pack a) { *at = rounded(a); }
static inline pack vadd(pack a, pack b) { return add(a, b); }
static inline pack vsub(pack a, pack b) { return sub(a, b); }
static inline pack vmul(pack a, pack b) { return mul(a, b); }
static inline pack vmad(pack a, pack b, pack c) { return mad(a, b, c); }
static inline pack vinverse(pack a) { return inverse(a); }

#endif

static inline pack vzero(void) { return vall(of(0)); }

#endif

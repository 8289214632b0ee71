/* Picks among the builds of engine.c that meson.build makes. */
#include "engine.h"

extern const gg_engine_kind gg_portable_1, gg_portable_2, gg_portable_3, gg_portable_any,
    gg_portable_wide_low, gg_portable_wide_any;
#ifdef GG_X86_DISPATCH
extern const gg_engine_kind gg_avx2_1, gg_avx2_2, gg_avx2_3, gg_avx2_wide_low, gg_avx512_1,
    gg_avx512_2, gg_avx512_3;
#endif

const gg_engine_kind *gg_plain_engine(int k, gg_simd simd) {
    static const gg_engine_kind *const by_order[][3] = {
        {&gg_portable_1, &gg_portable_2, &gg_portable_3},
#ifdef GG_X86_DISPATCH
        {&gg_avx2_1, &gg_avx2_2, &gg_avx2_3},
        {&gg_avx512_1, &gg_avx512_2, &gg_avx512_3},
#endif
    };
    return k >= 1 && k <= 3 ? by_order[simd][k - 1] : &gg_portable_any;
}

const gg_engine_kind *gg_wide_engine(int k, gg_simd simd) {
    static const gg_engine_kind *const low[] = {
        &gg_portable_wide_low,
#ifdef GG_X86_DISPATCH
        &gg_avx2_wide_low,
        &gg_avx2_wide_low,
#endif
    };
    return k <= 3 ? low[simd] : &gg_portable_wide_any;
}

/* Picks among the builds of engine.c that meson.build makes. */
#include "engine.h"

extern const gg_engine_kind gg_portable_0, gg_portable_1, gg_portable_2, gg_portable_3,
    gg_portable_any, gg_portable_wide_low, gg_portable_wide_any, gg_portable_wider,
    gg_portable_widest;
#ifdef GG_X86_DISPATCH
extern const gg_engine_kind gg_avx2_0, gg_avx2_1, gg_avx2_2, gg_avx2_3, gg_avx2_any,
    gg_avx2_wide_low, gg_avx2_wide_any, gg_avx512_0, gg_avx512_1, gg_avx512_2, gg_avx512_3;
#endif

const gg_engine_kind *gg_engine_for(int k, gg_precision precision, gg_simd simd) {
    static const struct {
        const gg_engine_kind *fixed[4], *any, *wide_low, *wide_any;
    } builds[] = {
        {{&gg_portable_0, &gg_portable_1, &gg_portable_2, &gg_portable_3},
         &gg_portable_any, &gg_portable_wide_low, &gg_portable_wide_any},
#ifdef GG_X86_DISPATCH
        {{&gg_avx2_0, &gg_avx2_1, &gg_avx2_2, &gg_avx2_3},
         &gg_avx2_any, &gg_avx2_wide_low, &gg_avx2_wide_any},
        {{&gg_avx512_0, &gg_avx512_1, &gg_avx512_2, &gg_avx512_3},
         &gg_avx2_any, &gg_avx2_wide_low, &gg_avx2_wide_any},
#endif
    };
    assert(0 <= k && k <= GG_MAX_ORDER && precision < GG_PRECISIONS);
    assert((size_t)simd < sizeof builds / sizeof builds[0]);
    if (precision == GG_WIDEST) return &gg_portable_widest;
    if (precision == GG_WIDER) return &gg_portable_wider;
    if (precision == GG_WIDE) return k <= 3 ? builds[simd].wide_low : builds[simd].wide_any;
    return k <= 3 ? builds[simd].fixed[k] : builds[simd].any;
}

void gg_spline_values(int64_t n, const double *x, int k, const gg_spline *spline, gg_simd simd,
                      double *values) {
    if (k > 0) {
        gg_engine_for(k, GG_PLAIN, simd)->evaluate(n, x, k, spline, values);
        return;
    }
    for (int64_t s = 0; s < spline->count; s++) {
        const int64_t end = s + 1 < spline->count ? spline->start[s + 1] : n;
        const double level = spline->coef[s];
        int64_t i = spline->start[s];
        assert(0 <= i && i < end && end <= n);
        for (; i < end && i + 4 <= n; i += 4) /* any overrun is the next piece's to overwrite */
            values[i] = values[i + 1] = values[i + 2] = values[i + 3] = level;
        for (; i < end; i++) values[i] = level;
    }
}

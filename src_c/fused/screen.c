#include "screen.h"

#include <math.h>

#include "base/vectorised.h"

/* Single precision is enough for a guess, and doubles the width of the compiler's vectors. */
enum { TILE = 512, LONGEST = 32, SPAN = TILE + 2 * LONGEST };

/* Marks the places between y[i] and y[i+1], for i < TILE, where a jump cannot be ruled out. */
static inline void screen_tile(const double *y, double scale, float width, int32_t *restrict open) {
    float buffers[2][SPAN], least[2][TILE], most[2][TILE];
    float *restrict means = buffers[0]; /* of the windows that start at each point */
    for (int i = 0; i < SPAN; i++) means[i] = (float)((y[i - LONGEST + 1] - y[0]) * scale);
    for (int i = 0; i < TILE; i++) {
        least[0][i] = most[0][i] = means[LONGEST - 1 + i];
        least[1][i] = most[1][i] = means[LONGEST + i];
    }
    for (int length = 2, turn = 1; length <= LONGEST; length *= 2, turn = !turn) {
        const float *restrict halves = buffers[!turn], limit = 0.9f * width / (float)length;
        float *restrict longer = buffers[turn];
        for (int i = 0; i <= SPAN - length; i++) longer[i] = (halves[i] + halves[i + length / 2]) / 2;
        const float *before = longer + LONGEST - length, *after = longer + LONGEST;
        int32_t rough = 0;
        for (int i = 0; i < TILE; i++) rough |= -(fabsf(after[i] - before[i]) > limit);
        if (rough) break;
        for (int i = 0; i < TILE; i++) {
            least[0][i] = least[0][i] < before[i] ? least[0][i] : before[i];
            most[0][i] = most[0][i] > before[i] ? most[0][i] : before[i];
            least[1][i] = least[1][i] < after[i] ? least[1][i] : after[i];
            most[1][i] = most[1][i] > after[i] ? most[1][i] : after[i];
        }
    }
    for (int i = 0; i < TILE; i++) open[i] = (most[0][i] <= least[1][i]) | (least[0][i] >= most[1][i]);
}
GG_VECTORISED(screen_tile, (const double *y, double scale, float width, int32_t *open), (y, scale, width, open))

int64_t gg_screen(int64_t n, const double *y, double mean, double spread, double width,
                  gg_simd simd, int64_t *starts, double *sums) {
    if (n < 4 * SPAN || !(spread > 0 && isfinite(1 / spread))) return 0;
    int32_t open[TILE];
    int64_t count = starts[0] = 0;
    double total = 0;
    for (int64_t base = 0; base < n;) {
        const int inside = base >= LONGEST && base + TILE + LONGEST < n;
        const int64_t length = inside ? TILE : gg_imin(LONGEST, n - base);
        if (inside) screen_tile_on(simd, y + base, 1 / spread, (float)gg_min(width / spread, 1e30), open);
        else for (int i = 0; i < LONGEST; i++) open[i] = 1;
        for (int64_t i = 0; i < length; i++) {
            sums[count] = total += y[base + i] - mean;
            starts[count + 1] = base + i + 1;
            count += open[i];
        }
        base += length;
        if (base > n / 16 + TILE && 4 * count > 3 * base) return 0;
    }
    for (int64_t group = count - 1; group > 0; group--) sums[group] -= sums[group - 1];
    return count;
}

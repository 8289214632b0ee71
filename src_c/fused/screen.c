#include "screen.h"

#include <math.h>

#include "base/vectorised.h"

/* The data are screened a tile at a time, by windows of 1, 2, 4, .. LONGEST points on each side.
 * Single precision is enough for a guess, and doubles the width of the compiler's vectors. */
enum { TILE = 512, LONGEST = 32, SPAN = TILE + 2 * LONGEST };

enum {
    LEAST_POINTS = 4 * SPAN, /* with fewer, the unscreened ends are too large a share */
    TRIAL_DIVISOR = 16       /* screening is judged from when it has seen n / this points */
};

/* A window of m points can hold jumps of both signs only if its sum moves the dual across the whole
 * box. That is suspected once neighbouring means differ by this share of width / m. */
#define SUSPECT_SHARE 0.9f

#define WIDEST_BOX 1e30 /* within the range of float */

/* Marks the places between y[i] and y[i+1], for i < TILE, where a jump cannot be ruled out: the
 * means of all the windows on one side, [0] before and [1] after, lie below those on the other. */
static inline void screen_tile(const double *y, double scale, float width, int32_t *restrict open) {
    float buffers[2][SPAN], least[2][TILE], most[2][TILE];
    float *restrict means = buffers[0]; /* of the windows that start at each point */
    for (int i = 0; i < SPAN; i++) means[i] = (float)((y[i - LONGEST + 1] - y[0]) * scale);
    for (int i = 0; i < TILE; i++) {
        least[0][i] = most[0][i] = means[LONGEST - 1 + i];
        least[1][i] = most[1][i] = means[LONGEST + i];
    }
    for (int length = 2, turn = 1; length <= LONGEST; length *= 2, turn = !turn) {
        const float *restrict halves = buffers[!turn];
        float *restrict longer = buffers[turn];
        for (int i = 0; i <= SPAN - length; i++)
            longer[i] = (halves[i] + halves[i + length / 2]) / 2;
        const float *before = longer + LONGEST - length, *after = longer + LONGEST;
        const float limit = SUSPECT_SHARE * width / (float)length;
        int32_t suspect = 0;
        for (int i = 0; i < TILE; i++) suspect |= -(fabsf(after[i] - before[i]) > limit);
        if (suspect) break;
        for (int i = 0; i < TILE; i++) {
            least[0][i] = least[0][i] < before[i] ? least[0][i] : before[i];
            most[0][i] = most[0][i] > before[i] ? most[0][i] : before[i];
            least[1][i] = least[1][i] < after[i] ? least[1][i] : after[i];
            most[1][i] = most[1][i] > after[i] ? most[1][i] : after[i];
        }
    }
    for (int i = 0; i < TILE; i++)
        open[i] = (most[0][i] <= least[1][i]) | (least[0][i] >= most[1][i]);
}
GG_VECTORISED(screen_tile, (const double *y, double scale, float width, int32_t *open),
              (y, scale, width, open))

/* Unless a quarter of the places go, the DP saves less than the screen costs. */
static inline int pays(int64_t groups, int64_t points) { return 4 * groups <= 3 * points; }

int64_t gg_screen(int64_t n, const double *y, double mean, double spread, double width,
                  gg_simd simd, int64_t *starts, double *sums) {
    if (n < LEAST_POINTS || !(spread > 0 && isfinite(1 / spread))) return 0;
    const float scaled_width = (float)gg_min(width / spread, WIDEST_BOX);
    int32_t open[TILE];
    int64_t count = 0;
    double total = 0; /* sums holds running totals at first, which needs no branch */
    starts[0] = 0;
    for (int64_t base = 0; base < n;) {
        const int inside = base >= LONGEST && base + TILE + LONGEST < n;
        const int64_t length = inside ? TILE : gg_imin(LONGEST, n - base);
        if (inside) {
            screen_tile_on(simd, y + base, 1 / spread, scaled_width, open);
        } else {
            for (int i = 0; i < LONGEST; i++) open[i] = 1;
        }
        for (int64_t i = 0; i < length; i++) {
            total += y[base + i] - mean;
            sums[count] = total;
            starts[count + 1] = base + i + 1;
            count += open[i];
        }
        base += length;
        if (base > n / TRIAL_DIVISOR + TILE && !pays(count, base)) return 0;
    }
    assert(count <= n && starts[count] == n);
    for (int64_t group = count - 1; group > 0; group--) sums[group] -= sums[group - 1];
    return count;
}

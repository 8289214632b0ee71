#include "face.h"

/* Gaussian elimination along the chain, in exact arithmetic: modulo a prime, at scattered x. */
#define PRIME UINT64_C(2147483647)

enum { LEVELS = GG_MAX_ORDER + 2 };

/* The curves so far that later rows can reach, by their differences that end at the last point.
 * curve[m] is zero above level m, and is absent if it is zero there too. */
typedef uint64_t basis[LEVELS][LEVELS];

static uint64_t position(int64_t i) {
    uint64_t bits = (uint64_t)(i + 1) * UINT64_C(0x9e3779b97f4a7c15);
    bits ^= bits >> 29;
    return bits * UINT64_C(0xbf58476d1ce4e5b9) >> 34;
}

/* Combines `curve` with `pivot` so that it is zero at `level`. Both are zero above `top`. */
static void eliminate(uint64_t *curve, const uint64_t *pivot, int level, int top) {
    const uint64_t keep = pivot[level], take = PRIME - curve[level];
    for (int l = 0; l <= top; l++) curve[l] = (keep * curve[l] + take * pivot[l]) % PRIME;
}

/* The next point can cancel any top-level difference, so the curve there joins the others. */
static void demote(basis curve, int top) {
    uint64_t *own = curve[top];
    if (!own[top]) return;
    for (int m = top - 1; m >= 0; m--) {
        if (!own[m]) continue;
        if (!curve[m][m]) {
            for (int l = 0; l <= m; l++) curve[m][l] = own[l];
            return;
        }
        eliminate(own, curve[m], m, m);
    }
}

/* Returns whether the pin removed a curve. */
static int pin(basis curve, int level, int top) {
    int pivot = level;
    while (pivot <= top && !(curve[pivot][pivot] && curve[pivot][level])) pivot++;
    if (pivot > top) return 0;
    for (int m = pivot + 1; m <= top; m++)
        if (curve[m][m]) eliminate(curve[m], curve[pivot], level, m);
    curve[pivot][pivot] = 0;
    return 1;
}

int64_t gg_face_dimension(int64_t n, int levels, const uint8_t *pinned) {
    int64_t pins = 0, in_use = 0;
    for (int l = 0; l < levels; l++) {
        const int64_t before = pins;
        for (int64_t j = 0; j < n - l; j++) pins += pinned[l * n + j] != 0;
        in_use += pins > before;
    }
    if (in_use < 2) return n - pins; /* rows of one order are independent */

    int64_t dimension = n;
    basis curve = {{0}};
    for (int64_t i = 0; i < n; i++) {
        const int top = (int)gg_imin(levels - 1, i);
        demote(curve, top);
        for (int l = 0; l <= top; l++) curve[top][l] = l == top;
        for (int l = top - 1; l >= 0; l--) {
            const uint64_t gap = PRIME + position(i) - position(i - l - 1);
            for (int m = l + 1; m <= top; m++)
                curve[m][l] = (curve[m][l] + gap * curve[m][l + 1]) % PRIME;
        }
        for (int l = 0; l <= top; l++)
            if (pinned[l * n + i - l]) dimension -= pin(curve, l, top);
    }
    return dimension;
}

#include "contrasts.h"

#include <math.h>

gg_point_block gg_join_blocks(gg_point_block a, gg_point_block b) {
    const double weight = a.weight + b.weight, share = b.weight / weight, apart = b.at - a.at;
    return (gg_point_block){
        .weight = weight,
        .mean = a.mean + share * (b.mean - a.mean),
        .at = a.at + share * apart,
        .spread = (1 - share) * (a.spread + share * apart * apart) + share * b.spread,
        .low = gg_min(a.low, b.low),
        .high = gg_max(a.high, b.high),
    };
}

int64_t gg_halve_blocks(int64_t count, gg_point_block *blocks) {
    const int64_t half = count / 2;
    for (int64_t i = 0; i < half; i++) blocks[i] = gg_join_blocks(blocks[2 * i], blocks[2 * i + 1]);
    if (half && count % 2) blocks[half - 1] = gg_join_blocks(blocks[half - 1], blocks[count - 1]);
    return half;
}

/* The second divided difference c of three blocks, which gives zero for a line. Returns what it
 * gives for x^2, whose mean over a block is at^2 + spread. */
static double second_difference(const gg_point_block *b, double c[3]) {
    const double left = b[1].at - b[0].at, right = b[2].at - b[1].at;
    c[0] = 1 / (left * (left + right));
    c[2] = 1 / (right * (left + right));
    c[1] = -c[0] - c[2];
    return 1 + c[0] * b[0].spread + c[1] * b[1].spread + c[2] * b[2].spread;
}

static int is_flat(const gg_point_block *b) {
    for (int j = 0; j < GG_CONTRAST_BLOCKS; j++)
        if (b[j].low != b[0].high || b[j].high != b[0].high) return 0;
    return 1;
}

int64_t gg_contrasts(int64_t count, const gg_point_block *blocks, double *squares, double *first) {
    int64_t found = 0;
    for (int64_t i = 0; i + GG_CONTRAST_BLOCKS <= count; i++) {
        const gg_point_block *b = blocks + i;
        if (is_flat(b)) continue;
        double left[3], right[3], sum = 0, variance = 0;
        const double of_left = second_difference(b, left), of_right = second_difference(b + 1, right);
        for (int j = 0; j < GG_CONTRAST_BLOCKS; j++) {
            const double c = (j < 3 ? of_right * left[j] : 0) - (j > 0 ? of_left * right[j - 1] : 0);
            sum += c * (b[j].mean - b[1].mean);
            variance += c * c / b[j].weight;
        }
        const double square = sum * (sum / variance);
        if (!isfinite(square)) continue; /* x that are tied but for rounding */
        if (first) first[found] = (double)i;
        squares[found++] = square;
    }
    return found;
}

/* Let a_m(i) be the divided difference of order m that starts at point i. Then
 *
 *     a_m(i+1) = a_m(i) + (x[i+m+1] - x[i]) a_{m+1}(i),
 *
 * so a_m is monotone while a_{m+1} keeps its sign. On a piece, a_k is constant. Going down the
 * orders, each monotone stretch of a_{m+1} changes sign at most once, bisection finds where, and
 * those places cut a_m into monotone stretches. Its extremes are among their ends. */
#include "extremes.h"

#include <math.h>

enum { SLOTS = GG_MAX_ORDER + 2 };

typedef struct {
    int k;
    const double *x, *coef;
    double nodes[SLOTS];
} piece;

/* a_m(i). Each pass of Horner's rule puts one of x[i] .. x[i+m] among the Newton form's nodes. */
static double difference(const piece *p, int m, int64_t i) {
    double c[SLOTS];
    for (int l = 0; l <= p->k; l++) c[l] = p->coef[l];
    for (int t = 0; t <= m; t++)
        for (int l = p->k - 1; l >= t; l--) c[l] += (p->x[i + t] - p->nodes[l - t]) * c[l + 1];
    return c[m];
}

/* The first i after `from` at which a_m has the sign that it has at `to`. */
static int64_t sign_change(const piece *p, int m, int64_t from, int64_t to, int ends_positive) {
    while (to - from > 1) {
        const int64_t middle = from + (to - from) / 2;
        if ((difference(p, m, middle) > 0) == ends_positive) to = middle;
        else from = middle;
    }
    return to;
}

/* Takes in a_m(i) for first <= i < stop, as far as n points allow. */
static void take_in(const piece *p, int64_t n, int64_t first, int64_t stop, double *least,
                    double *most) {
    int64_t turns[SLOTS]; /* where the present order turns, and then its last i */
    int count = 0;
    for (int m = (int)gg_imin(p->k, n - 1 - first); m >= 0; m--) {
        turns[count] = gg_imin(stop, n - m) - 1;
        int64_t from = first;
        double before = p->coef[m];
        least[m] = gg_min(least[m], before);
        most[m] = gg_max(most[m], before);
        int found = 0;
        for (int t = 0; t <= count && turns[t] > first; t++) {
            const int64_t to = turns[t];
            const double value = difference(p, m, to);
            least[m] = gg_min(least[m], value);
            most[m] = gg_max(most[m], value);
            if (m > 0 && (value > 0) != (before > 0))
                turns[found++] = sign_change(p, m, from, to, value > 0);
            from = to;
            before = value;
        }
        count = found;
        assert(count <= p->k - m);
    }
}

void gg_spline_extremes(int64_t n, const double *x, int k, const gg_spline *spline, double *least,
                        double *most) {
    for (int m = 0; m <= k; m++) {
        least[m] = INFINITY;
        most[m] = -INFINITY;
    }
    piece p = {.k = k, .x = x};
    for (int64_t s = 0; s < spline->count; s++) {
        const int64_t first = spline->start[s];
        p.coef = spline->coef + s * (k + 1);
        for (int m = 0; m < k; m++) p.nodes[m] = x[gg_imin(first + m, n - 1)];
        take_in(&p, n, first, s + 1 < spline->count ? spline->start[s + 1] : n, least, most);
    }
}

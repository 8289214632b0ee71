#include "bsplines.h"

#include <math.h>
#include <stdlib.h>

enum { SLOTS = GG_MAX_ORDER + 2 };

typedef struct {
    int64_t n, count;
    int k;
    const double *x;
    const int64_t *start;
    double *newton;   /* (count, k+1, k+1) on segment s, the Newton coefficients of function s+f */
    double *integral; /* (count, k+1) of function s+f over segment s */
    double *total;    /* (k, count+k) of each function of level l+1 over all segments */
} basis;

static inline double *newton_of(const basis *b, int64_t s, int f) {
    return b->newton + (s * (b->k + 1) + f) * (b->k + 1);
}

static inline double *total_of(const basis *b, int l) { return b->total + l * (b->count + b->k); }

/* How far the divided difference of order l rises over segment s, for the Newton coefficients
 * above l. Each pass of Horner's rule puts one node of the segment's end in front of the others. */
static double rise(const basis *b, int64_t s, int l, const double *newton) {
    const int k = b->k;
    const int64_t end = s + 1 < b->count ? b->start[s + 1] : b->n - 1 - l;
    double c[SLOTS] = {0}, nodes[SLOTS];
    for (int m = l + 1; m <= k; m++) c[m] = newton[m];
    for (int m = 0; m < k; m++) nodes[m] = b->x[b->start[s] + m];
    for (int t = l; t >= 0; t--) {
        const double node = b->x[end + t];
        for (int m = k - 1; m >= l; m--) c[m] += (node - nodes[m]) * c[m + 1];
        for (int m = k - 1; m > 0; m--) nodes[m] = nodes[m - 1];
        nodes[0] = node;
    }
    return c[l];
}

/* From level l+1 to level l: B^l_j = I_{j-1} - I_j. */
static void integrate(const basis *b, int l) {
    const int k = b->k, alive = k - l;
    double *total = total_of(b, l);
    for (int64_t j = 0; j < b->count + k; j++) total[j] = 0;
    for (int64_t s = 0; s < b->count; s++)
        for (int f = 0; f < alive; f++)
            total[s + f] += b->integral[s * (k + 1) + f] = rise(b, s, l, newton_of(b, s, f));

    double before[SLOTS] = {0}; /* the integral of function s+f over the segments before s */
    for (int64_t s = 0; s < b->count; s++) {
        const double *integral = b->integral + s * (k + 1);
        double previous[SLOTS] = {0};
        for (int f = 0; f < alive; f++) {
            double *c = newton_of(b, s, f);
            for (int m = l; m <= k; m++) {
                const double own = (m == l ? before[f] : c[m]) / total[s + f];
                c[m] = previous[m] - own;
                previous[m] = own;
            }
        }
        for (int m = l; m <= k; m++) newton_of(b, s, alive)[m] = previous[m];
        newton_of(b, s, 0)[l] = integral[0] / total[s]; /* 1 - before / total, without cancelling */
        for (int f = 0; f < alive; f++) before[f] = f + 1 < alive ? before[f + 1] + integral[f + 1] : 0;
    }
}

static inline void evaluate(const basis *b, int k, int32_t shift, int32_t *restrict first,
                            double *restrict entries) {
    for (int64_t s = 0; s < b->count; s++) {
        const int64_t end = s + 1 < b->count ? b->start[s + 1] : b->n;
        const double *newton = newton_of(b, s, 0), *nodes = b->x + b->start[s];
        for (int64_t i = b->start[s]; i < end; i++) {
            first[i] = shift + (int32_t)s;
            for (int f = 0; f <= k; f++) {
                const double *c = newton + f * (k + 1);
                double value = c[k];
                for (int m = k - 1; m >= 0; m--) value = c[m] + (b->x[i] - nodes[m]) * value;
                entries[i * (k + 1) + f] = value;
            }
        }
    }
}

/* Level l+1 has the coefficients (c_{j+1} - c_j) / total_j, and D is k! times the difference of
 * level k. A row of that product comes from applying the transposes in the other order. */
static void jump_row(const basis *b, int64_t s, double *row) {
    const int k = b->k;
    row[0] = -(row[1] = gg_factorial(k));
    for (int l = k - 1; l >= 0; l--) {
        const int length = k - l + 1;
        double previous = 0;
        for (int f = 0; f < length; f++) {
            const double scaled = row[f] / total_of(b, l)[s + f];
            row[f] = previous - scaled;
            previous = scaled;
        }
        row[length] = previous;
    }
}

gg_error gg_bsplines(int64_t n, const double *x, int k, int64_t count, const int64_t *start,
                     int32_t shift, int32_t *first, double *entries, double *jumps) {
    assert(count > 0 && start[0] == 0 && start[count - 1] < n - k);
    const int64_t slots = count * (k + 1);
    double *memory = gg_allocate(slots * (k + 2) + k * (count + k), sizeof(double));
    if (!memory) return GG_NO_MEMORY;
    const basis b = {n, count, k, x, start, memory, memory + slots * (k + 1), memory + slots * (k + 2)};
    for (int64_t s = 0; s < count; s++) newton_of(&b, s, 0)[k] = 1;
    for (int l = k - 1; l >= 0; l--) integrate(&b, l);

    if (k == 0) evaluate(&b, 0, shift, first, entries); /* with a constant k, its loops unroll */
    else if (k == 1) evaluate(&b, 1, shift, first, entries);
    else if (k == 2) evaluate(&b, 2, shift, first, entries);
    else evaluate(&b, k, shift, first, entries);
    for (int64_t s = 0; s + 1 < count; s++) jump_row(&b, s, jumps + s * (k + 2));
    free(memory);
    return GG_OK;
}

/* Each level of D is a difference and then a division by (x[i+l] - x[i]) / l. */
double gg_largest_dual(int64_t n, const double *x, int k, double *e) {
    for (int l = 1; l <= k; l++) {
        double sum = 0;
        for (int64_t i = 0; i < n - l; i++) {
            sum += e[i];
            e[i] = sum * ((x[i + l] - x[i]) / l);
        }
    }
    double sum = 0, largest = 0;
    for (int64_t i = 0; i < n - k - 1; i++) largest = gg_max(largest, fabs(sum += e[i]));
    return largest;
}

#include "riccati.h"

#include "inline.h"

/* The state at a point is h, if `steps`, and then the levels 0 .. order. The top level and the rise
 * are the controls that lead to the next point's state. */
enum { MOST = GG_MAX_ORDER + 2, COLUMNS = GG_BORDER_COLUMNS };

#define NEGLIGIBLE 1e-150
#define IMMOVABLE 1e150

#define BY_SHAPE(function, ...)                                  \
    switch (2 * chain->order + chain->steps) {                   \
    case 0: function(0, 0, __VA_ARGS__); break;                  \
    case 1: function(0, 1, __VA_ARGS__); break;                  \
    case 2: function(1, 0, __VA_ARGS__); break;                  \
    case 3: function(1, 1, __VA_ARGS__); break;                  \
    case 4: function(2, 0, __VA_ARGS__); break;                  \
    case 5: function(2, 1, __VA_ARGS__); break;                  \
    case 6: function(3, 0, __VA_ARGS__); break;                  \
    case 7: function(3, 1, __VA_ARGS__); break;                  \
    default: function(chain->order, chain->steps, __VA_ARGS__);  \
    }

/* The least cost of all that lies to the right: sum_m scale[m] * (row[m] . state)^2 / 2, where the
 * rows are unit upper triangular. */
typedef struct {
    double scale[MOST], row[MOST][MOST];
} root;

/* Adds weight * (state[from] + state[from+1] if `pair`)^2 / 2, by Gentleman's rotations. */
SPECIALISED void absorb(root *cost, int size, int from, int pair, double weight) {
    double extra[MOST + 1];
    for (int c = from; c < size; c++) extra[c] = c <= from + pair;
    for (int m = from; m < size; m++) {
        const double lead = extra[m], total = cost->scale[m] + weight * lead * lead;
        const double keep = cost->scale[m] / total, take = weight * lead / total;
        for (int c = m + 1; c < size; c++) {
            const double old = cost->row[m][c];
            cost->row[m][c] = keep * old + take * extra[c];
            extra[c] -= lead * old;
        }
        cost->scale[m] = total;
        weight *= keep;
    }
}

/* Minimises over a control of this weight that adds `reach` times itself to state[entry].
 * Output: its feedback on the state (size), and then the reciprocal of its pivot. */
SPECIALISED void release(root *cost, int size, int entry, double reach, double weight,
                         double *gain) {
    double coupling[MOST], pivot = weight + NEGLIGIBLE, inverse = 0;
    for (int c = 0; c < size; c++) coupling[c] = 0;
    for (int m = entry; m >= 0; m--) {
        const double effect = m == entry ? reach : reach * cost->row[m][entry];
        const double pull = cost->scale[m] * effect, before = pivot;
        for (int c = m + 1; c < size; c++) {
            const double old = cost->row[m][c];
            if (m < entry) cost->row[m][c] -= effect * (inverse * coupling[c]);
            coupling[c] += pull * old;
        }
        coupling[m] = pull;
        pivot += pull * effect;
        inverse = 1 / pivot;
        cost->scale[m] = cost->scale[m] * (before * inverse) + NEGLIGIBLE;
    }
    for (int c = 0; c < size; c++) gain[c] = coupling[c] * inverse;
    gain[size] = inverse;
}

SPECIALISED void factor(int order, int steps, const gg_riccati *chain, const double *weight) {
    const int64_t n = chain->n;
    const int size = order + 1 + steps;
    const double *top = weight + (order + 1) * n, *observed = top + n, *gap = chain->gap;
    root cost;
    for (int m = 0; m < size; m++) {
        cost.scale[m] = NEGLIGIBLE;
        for (int c = 0; c < size; c++) cost.row[m][c] = c == m;
    }
    for (int64_t j = n - 1; j >= 0; j--) {
        double *gain = chain->factor + j * (1 + steps) * (size + 1);
        if (steps) release(&cost, size, 0, 1, observed[n + j], gain + size + 1);
        release(&cost, size, size - 1, gap[order * n + j], top[j], gain);
        for (int c = size - 1; c > steps; c--) {
            const double link = gap[(c - 1 - steps) * n + j];
            for (int m = 0; m < c - 1; m++) cost.row[m][c] += cost.row[m][c - 1] * link;
            cost.row[c - 1][c] += link;
        }
        for (int l = order; l > 0; l--)
            if (chain->weighted >> l & 1) absorb(&cost, size, l + steps, 0, weight[l * n + j]);
        if (steps && chain->weighted & 1) absorb(&cost, size, 1, 0, weight[j]);
        if (steps) absorb(&cost, size, 0, 1, observed[j]);
        else absorb(&cost, size, 0, 0, weight[j] + (chain->predictor ? observed[j] : 0));
    }
    if (steps) absorb(&cost, size, 0, 0, IMMOVABLE);
    for (int m = 0; m < size; m++)
        for (int c = m; c < size; c++)
            chain->origin[m * size + c] = c == m ? cost.scale[m] : cost.row[m][c];
}

void gg_riccati_factor(const gg_riccati *chain, const double *weight) {
    BY_SHAPE(factor, chain, weight)
}

/* In what follows, `slope` and `state` are (size, lanes), for as many right-hand sides. */

/* Takes the cost's slope from point j+1 to point j. `top` and `rise` (lanes) come in as the
 * controls' gradients, and leave as what the controls would be at a zero state. */
SPECIALISED void step_left(int order, int steps, int lanes, const gg_riccati *chain, int64_t j,
                           double *restrict slope, double *restrict top, double *restrict rise) {
    const int64_t n = chain->n;
    const int size = order + 1 + steps;
    const double *gain = chain->factor + j * (1 + steps) * (size + 1), *gap = chain->gap + j;
    for (int control = steps; control >= 0; control--) {
        const double *feedback = gain + control * (size + 1), reach = control ? 1 : gap[order * n];
        double *own = control ? rise : top;
        const int entry = control ? 0 : size - 1;
        for (int i = 0; i < lanes; i++) own[i] += reach * slope[entry * lanes + i];
        for (int c = 0; c < size; c++)
            for (int i = 0; i < lanes; i++) slope[c * lanes + i] -= feedback[c] * own[i];
        for (int i = 0; i < lanes; i++) own[i] *= -feedback[size];
    }
    for (int c = size - 1; c > steps; c--)
        for (int i = 0; i < lanes; i++)
            slope[c * lanes + i] += gap[(c - 1 - steps) * n] * slope[(c - 1) * lanes + i];
}

/* Turns the slope at the first point into the best state there. */
SPECIALISED void turn(int size, int lanes, const double *origin, double *slope) {
    for (int i = 0; i < lanes; i++) {
        for (int m = 0; m < size; m++)
            for (int c = m + 1; c < size; c++)
                slope[c * lanes + i] -= origin[m * size + c] * slope[m * lanes + i];
        for (int m = size - 1; m >= 0; m--) {
            slope[m * lanes + i] /= -origin[m * size + m];
            for (int c = m + 1; c < size; c++)
                slope[m * lanes + i] -= origin[m * size + c] * slope[c * lanes + i];
        }
    }
}

/* Takes the state from point j to point j+1, and completes the controls that step_left began. */
SPECIALISED void step_right(int order, int steps, int lanes, const gg_riccati *chain, int64_t j,
                            double *restrict state, double *restrict top, double *restrict rise) {
    const int64_t n = chain->n;
    const int size = order + 1 + steps;
    const double *gain = chain->factor + j * (1 + steps) * (size + 1), *gap = chain->gap + j;
    for (int c = steps; c < size - 1; c++)
        for (int i = 0; i < lanes; i++)
            state[c * lanes + i] += gap[(c - steps) * n] * state[(c + 1) * lanes + i];
    for (int control = 0; control <= steps; control++) {
        const double *feedback = gain + control * (size + 1), reach = control ? 1 : gap[order * n];
        double *own = control ? rise : top;
        const int entry = control ? 0 : size - 1;
        for (int c = 0; c < size; c++)
            for (int i = 0; i < lanes; i++) own[i] -= feedback[c] * state[c * lanes + i];
        for (int i = 0; i < lanes; i++) state[entry * lanes + i] += reach * own[i];
    }
}

SPECIALISED void solve(int order, int steps, const gg_riccati *chain, const double *gradient,
                       double *out) {
    const int64_t n = chain->n, tops = (order + 1) * n, observed = tops + n, rises = observed + n;
    double v[MOST] = {0};
    for (int64_t j = n - 1; j >= 0; j--) {
        double top = gradient[tops + j], rise = steps ? gradient[rises + j] : 0;
        step_left(order, steps, 1, chain, j, v, &top, &rise);
        out[tops + j] = top;
        if (steps) out[rises + j] = rise;
        v[steps] += gradient[j];
        for (int l = 1; l <= order; l++)
            if (chain->weighted >> l & 1) v[l + steps] += gradient[l * n + j];
        for (int c = 0; c <= steps; c++)
            if (chain->predictor) v[c] += gradient[observed + j];
    }
    turn(order + 1 + steps, 1, chain->origin, v);
    for (int64_t j = 0; j < n; j++) {
        double top = out[tops + j], rise = steps ? out[rises + j] : 0;
        for (int l = 0; l <= order; l++) out[l * n + j] = v[l + steps];
        if (chain->predictor) out[observed + j] = steps ? v[0] + v[1] : v[0];
        step_right(order, steps, 1, chain, j, v, &top, &rise);
        out[tops + j] = top;
        if (steps) out[rises + j] = rise;
    }
}

void gg_riccati_solve(const gg_riccati *chain, const double *gradient, double *minimiser) {
    BY_SHAPE(solve, chain, gradient, minimiser)
}

/* Which of the columns from `first` are in the predictor at j. The others are not quite zero, since
 * a response that decays to nothing would pass through the slow subnormal numbers. */
SPECIALISED void members(int64_t n, int64_t j, int64_t sets, const int64_t *member, int64_t first,
                         double *share) {
    for (int i = 0; i < COLUMNS; i++) share[i] = 1e-60;
    for (int64_t s = 0; s < sets; s++) {
        const int64_t column = member[s * n + j] - first;
        if (column >= 0 && column < COLUMNS) share[column] = 1;
    }
}

SPECIALISED void border(int order, int steps, const gg_riccati *chain, const double *weight,
                        int64_t sets, const int64_t *member, int64_t first, double *restrict schur,
                        double *restrict scratch) {
    const int64_t n = chain->n;
    double v[MOST * COLUMNS] = {0}, share[COLUMNS];
    for (int64_t j = n - 1; j >= 0; j--) {
        double *controls = scratch + j * (1 + steps) * COLUMNS;
        for (int i = 0; i < (1 + steps) * COLUMNS; i++) controls[i] = 0;
        step_left(order, steps, COLUMNS, chain, j, v, controls, controls + COLUMNS);
        members(n, j, sets, member, first, share);
        for (int c = 0; c <= steps; c++)
            for (int i = 0; i < COLUMNS; i++) v[c * COLUMNS + i] += weight[j] * share[i];
    }
    turn(order + 1 + steps, COLUMNS, chain->origin, v);
    for (int64_t j = 0; j < n; j++) {
        double *controls = scratch + j * (1 + steps) * COLUMNS;
        members(n, j, sets, member, first, share);
        for (int i = 0; i < COLUMNS; i++)
            share[i] = weight[j] * (share[i] + (steps ? v[i] + v[COLUMNS + i] : v[i]));
        for (int64_t s = 0; s < sets; s++)
            for (int i = 0; i < COLUMNS; i++) schur[member[s * n + j] * COLUMNS + i] += share[i];
        step_right(order, steps, COLUMNS, chain, j, v, controls, controls + COLUMNS);
    }
}

void gg_riccati_border(const gg_riccati *chain, const double *weight, int64_t sets,
                     const int64_t *member, int64_t first, double *schur, double *scratch) {
    BY_SHAPE(border, chain, weight, sets, member, first, schur, scratch)
}

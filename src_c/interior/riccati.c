/* A square-root Riccati recursion: dynamic programming for a linear-quadratic control problem.
 *
 * THE PROBLEM. The state at point j is s = (h, a[0], .., a[order]), without h if there are no
 * steps. The controls are the top level a[order+1] and the rise. The links of riccati.h say
 *
 *     s[j+1] = A s[j] + b_top top[j] + b_rise rise[j],
 *
 * which for order 2 with steps, and g_l = gap[l][j], is
 *
 *     | h  |      | 1            | | h  |     |  0  |         | 1 |
 *     | a0 |  <-  |    1  g_0    | | a0 |  +  |  0  | top  +  | 0 | rise.
 *     | a1 |      |       1  g_1 | | a1 |     |  0  |         | 0 |
 *     | a2 |      |           1  | | a2 |     | g_2 |         | 0 |
 *
 * Each field v costs w v^2 / 2 + g v, for its weight w and gradient g. A field is a control, or is
 * z's for a vector z with a single one (a level) or two (the predictor h + a[0]).
 *
 * THE RECURSION. The cost-to-go, the least cost of all that lies to the right of a state, is
 *
 *     V(s) = s'Ps / 2 + p's + constant,
 *
 * and is zero past the last point. Three kinds of step take it from point j+1 back to point j.
 *
 * (1) Eliminate a control v, the rise and then the top level. The derivative in v of
 *     w v^2 / 2 + g v + V(s + b v) is pivot v + b'Ps + q, with pivot = w + b'Pb and q = g + b'p.
 *     So the best v is a feedforward term less a feedback with the gain K:
 *
 *         v = -q / pivot - K s,    K = b'P / pivot,
 *
 *     and putting it back leaves
 *
 *         P <- P - pivot K'K,      p <- p - K'q.
 *
 * (2) Apply the transition, V(s) <- V(As):
 *
 *         P <- A'PA,               p <- A'p.
 *
 * (3) Add the stage cost, of each field z's at point j:
 *
 *         P <- P + w zz',          p <- p + g z.
 *
 * (4) The first state is free, so it is s = -P^-1 p. A huge weight on h holds h[0] at zero.
 *
 * (5) From there, roll forwards: s <- As, and then for the top level and for the rise, take v from
 *     (1) and set s <- s + b v.
 *
 * P and K depend on the weights alone, so `factor` finds them once. `solve` then takes p backwards
 * and s forwards, for each gradient.
 *
 * THE SQUARE ROOT. Near the optimum, weights go to zero or to infinity, and the subtraction in (1)
 * would lose every digit of P. So P is never formed. It is kept as U' diag(d) U, with U unit upper
 * triangular, and each step updates U and d. No update of d subtracts, so P stays positive. */
#include "riccati.h"

#include "inline.h"

enum { MAX_SIZE = GG_MAX_ORDER + 2, COLUMNS = GG_BORDER_COLUMNS };

/* Weights that stand for zero and for infinity. The first is added to every pivot and every d, so
 * that none is zero. They are near the square roots of double's limits, so products stay in it. */
#define NEGLIGIBLE_WEIGHT 1e-150
#define RIGID_WEIGHT 1e150

/* Calls function(order, steps, ...) with constants for the usual orders, so that loops unroll. */
#define BY_SHAPE(function, ...)                                     \
    switch (2 * system->order + system->steps) {                    \
    case 0: function(0, 0, __VA_ARGS__); break;                     \
    case 1: function(0, 1, __VA_ARGS__); break;                     \
    case 2: function(1, 0, __VA_ARGS__); break;                     \
    case 3: function(1, 1, __VA_ARGS__); break;                     \
    case 4: function(2, 0, __VA_ARGS__); break;                     \
    case 5: function(2, 1, __VA_ARGS__); break;                     \
    case 6: function(3, 0, __VA_ARGS__); break;                     \
    case 7: function(3, 1, __VA_ARGS__); break;                     \
    default:                                                        \
        if (system->steps) function(system->order, 1, __VA_ARGS__); \
        else function(system->order, 0, __VA_ARGS__);               \
    }

/* A control's column in the dynamics: b is `coefficient` at `entry`, and zero elsewhere. */
typedef struct {
    int entry;
    double coefficient;
} input;

enum { TOP = 0, RISE = 1 }; /* the controls; `steps` is the last of those in use */

static GG_INLINED input input_of(int order, int steps, const gg_riccati *system, int64_t j, int control) {
    if (control == RISE) return (input){0, 1};
    return (input){order + steps, system->gap[order * system->n + j]};
}

/* A control's K (size), followed by 1 / pivot. */
static GG_INLINED double *gain_of(int order, int steps, const gg_riccati *system, int64_t j,
                                  int control) {
    const int size = order + 1 + steps;
    return system->gains + (j * (1 + steps) + control) * (size + 1);
}

/* A[c-1][c] at point j, for c > steps. The rest of A is the identity. */
static GG_INLINED double link_into(int steps, const gg_riccati *system, int64_t j, int c) {
    return system->gap[(c - 1 - steps) * system->n + j];
}

/* ---- The factorisation: P and K ---- */

/* P = U' diag(d) U, the sum over the rows U_m of d_m U_m' U_m. */
typedef struct {
    double d[MAX_SIZE];
    double U[MAX_SIZE][MAX_SIZE];
} hessian;

/* Step (1): P <- P - pivot K'K. Output: gain, which is K (size) and then 1 / pivot.
 *
 * This is Bierman's update, from the UD form of the Kalman filter. With f = Ub, which is zero past
 * b's entry, the pivot and b'P are sums over the rows of U. Their partial sums, from the last row,
 *
 *     pivot_m = w + sum over i >= m of d_i f_i^2,    coupling_m = sum over i >= m of d_i f_i U_i,
 *
 * give the new factor:
 *
 *     d_m <- d_m pivot_{m+1} / pivot_m,              U_m <- U_m - f_m coupling_{m+1} / pivot_{m+1}.
 *
 * At the end, pivot = pivot_0 and K = coupling_0 / pivot_0. */
static GG_INLINED void eliminate_control(hessian *P, int size, input b, double w, double *gain) {
    double pivot = w + NEGLIGIBLE_WEIGHT;
    double inverse = 0; /* 1 / pivot, once a row has been summed */
    double coupling[MAX_SIZE];
    for (int c = 0; c < size; c++) coupling[c] = 0;
    for (int m = b.entry; m >= 0; m--) {
        const double f = m == b.entry ? b.coefficient : b.coefficient * P->U[m][b.entry];
        const double df = P->d[m] * f;
        for (int c = m + 1; c < size; c++) {
            const double old = P->U[m][c];
            if (m < b.entry) P->U[m][c] -= f * (inverse * coupling[c]);
            coupling[c] += df * old;
        }
        coupling[m] = df;
        const double previous = pivot;
        pivot += df * f;
        inverse = 1 / pivot;
        P->d[m] = P->d[m] * (previous * inverse) + NEGLIGIBLE_WEIGHT;
    }
    for (int c = 0; c < size; c++) gain[c] = coupling[c] * inverse;
    gain[size] = inverse;
}

/* Step (2): P <- A'PA. That is U <- UA, which is still unit upper triangular. */
static GG_INLINED void apply_transition(hessian *P, int size, int steps, const gg_riccati *system,
                                        int64_t j) {
    for (int c = size - 1; c > steps; c--) {
        const double link = link_into(steps, system, j, c);
        for (int m = 0; m < c - 1; m++) P->U[m][c] += P->U[m][c - 1] * link;
        P->U[c - 1][c] += link;
    }
}

/* Step (3) for one field: P <- P + w zz', where z has `ones` ones from the entry `first` on.
 *
 * Gentleman's Givens rotations, which need no square roots, fold z into each row in turn. With
 * total = d_m + w z_m^2, cosine = d_m / total and sine = w z_m / total, all at once
 *
 *     d_m <- total,    U_m <- cosine U_m + sine z,    w <- cosine w,    z <- z - z_m U_m.
 *
 * That leaves d_m U_m' U_m + w zz' as it was, and makes z_m zero. */
static GG_INLINED void add_field(hessian *P, int size, int first, int ones, double w) {
    double z[MAX_SIZE + 1];
    for (int c = first; c < size; c++) z[c] = c < first + ones;
    for (int m = first; m < size; m++) {
        const double lead = z[m];
        const double total = P->d[m] + w * lead * lead;
        const double cosine = P->d[m] / total;
        const double sine = w * lead / total;
        for (int c = m + 1; c < size; c++) {
            const double old = P->U[m][c];
            P->U[m][c] = cosine * old + sine * z[c];
            z[c] -= lead * old;
        }
        P->d[m] = total;
        w *= cosine;
    }
}

/* Step (3) for all the fields at point j. */
static GG_INLINED void add_stage_cost(hessian *P, int order, int steps, const gg_riccati *system,
                                      const double *weight, int64_t j) {
    const int64_t n = system->n;
    const int64_t predictors = (order + 2) * n;
    const int size = order + 1 + steps;
    for (int l = order; l > 0; l--)
        if (system->weighted >> l & 1) add_field(P, size, l + steps, 1, weight[l * n + j]);
    if (steps) {
        if (system->weighted & 1) add_field(P, size, 1, 1, weight[j]);
        add_field(P, size, 0, 2, weight[predictors + j]);
    } else { /* the predictor is level 0 */
        add_field(P, size, 0, 1, weight[j] + (system->predictor ? weight[predictors + j] : 0));
    }
}

static GG_INLINED void factor(int order, int steps, const gg_riccati *system, const double *weight) {
    const int64_t n = system->n;
    const int64_t tops = (order + 1) * n;
    const int64_t rises = (order + 3) * n;
    const int size = order + 1 + steps;
    hessian P;
    for (int m = 0; m < size; m++) {
        P.d[m] = NEGLIGIBLE_WEIGHT;
        for (int c = 0; c < size; c++) P.U[m][c] = c == m;
    }
    for (int64_t j = n - 1; j >= 0; j--) {
        if (steps)
            eliminate_control(&P, size, input_of(order, steps, system, j, RISE), weight[rises + j],
                              gain_of(order, steps, system, j, RISE));
        eliminate_control(&P, size, input_of(order, steps, system, j, TOP), weight[tops + j],
                          gain_of(order, steps, system, j, TOP));
        apply_transition(&P, size, steps, system, j);
        add_stage_cost(&P, order, steps, system, weight, j);
    }
    if (steps) add_field(&P, size, 0, 1, RIGID_WEIGHT); /* h[0] = 0 */
    for (int m = 0; m < size; m++) {
        system->initial[m * size + m] = P.d[m];
        for (int c = m + 1; c < size; c++) system->initial[m * size + c] = P.U[m][c];
    }
}

#ifndef NDEBUG
/* A level's field is longer than the level. What is past its end must move no state. */
static int gaps_end_in_zeros(const gg_riccati *system) {
    for (int l = 0; l <= system->order; l++)
        for (int64_t j = gg_imax(system->n - l - 1, 0); j < system->n; j++)
            if (system->gap[l * system->n + j] != 0) return 0;
    return 1;
}

static int has_negative_weight(const gg_riccati *system, const double *weight) {
    const int fields = system->order + 2 + system->predictor + system->steps;
    for (int64_t i = 0; i < fields * system->n; i++)
        if (weight[i] < 0) return 1;
    return 0;
}

/* Among the controls' pivots and the first point's d. Overflow makes them NaN, which passes. */
static int has_negative_pivot(const gg_riccati *system) {
    const int size = system->order + 1 + system->steps;
    for (int64_t j = 0; j < system->n; j++)
        for (int control = TOP; control <= system->steps; control++)
            if (gain_of(system->order, system->steps, system, j, control)[size] < 0) return 1;
    for (int m = 0; m < size; m++)
        if (system->initial[m * size + m] <= 0) return 1;
    return 0;
}
#endif

void gg_riccati_factor(const gg_riccati *system, const double *weight) {
    assert(system->order >= 0 && system->order <= GG_MAX_ORDER);
    assert(system->predictor || !system->steps);
    assert(gaps_end_in_zeros(system));
    BY_SHAPE(factor, system, weight)
    /* Rounding cannot make P indefinite, however the weights differ in size. */
    assert(!has_negative_pivot(system) || has_negative_weight(system, weight));
}

/* ---- The solve: p backwards, and s forwards ----
 *
 * These take `lanes` right-hand sides at once: p and s are (size, lanes), and `top` and `rise` are
 * (lanes). */

/* Steps (1) and (2), which take p from point j+1 to point j. `top` and `rise` come in as the
 * controls' gradients g, and leave as their feedforward terms. */
static GG_INLINED void step_backward(int order, int steps, int lanes, const gg_riccati *system, int64_t j,
                                     double *restrict p, double *restrict top, double *restrict rise) {
    const int size = order + 1 + steps;
    for (int control = steps; control >= TOP; control--) {
        const input b = input_of(order, steps, system, j, control);
        const double *K = gain_of(order, steps, system, j, control);
        double *q = control == RISE ? rise : top;
        /* q = g + b'p */
        for (int i = 0; i < lanes; i++) q[i] += b.coefficient * p[b.entry * lanes + i];
        /* p <- p - K'q */
        for (int c = 0; c < size; c++)
            for (int i = 0; i < lanes; i++) p[c * lanes + i] -= K[c] * q[i];
        /* feedforward = -q / pivot */
        for (int i = 0; i < lanes; i++) q[i] *= -K[size];
    }
    /* p <- A'p */
    for (int c = size - 1; c > steps; c--)
        for (int i = 0; i < lanes; i++)
            p[c * lanes + i] += link_into(steps, system, j, c) * p[(c - 1) * lanes + i];
}

/* Step (4): overwrites p with s = -P^-1 p, by two triangular solves. */
static GG_INLINED void find_initial_state(int size, int lanes, const double *initial, double *p) {
    for (int i = 0; i < lanes; i++) {
        /* U'y = p */
        for (int m = 0; m < size; m++)
            for (int c = m + 1; c < size; c++)
                p[c * lanes + i] -= initial[m * size + c] * p[m * lanes + i];
        /* U s = -y / d */
        for (int m = size - 1; m >= 0; m--) {
            p[m * lanes + i] /= -initial[m * size + m];
            for (int c = m + 1; c < size; c++)
                p[m * lanes + i] -= initial[m * size + c] * p[c * lanes + i];
        }
    }
}

/* Step (5), which takes s from point j to point j+1. `top` and `rise` come in as the feedforward
 * terms, and leave as the controls. */
static GG_INLINED void step_forward(int order, int steps, int lanes, const gg_riccati *system, int64_t j,
                                    double *restrict s, double *restrict top, double *restrict rise) {
    const int size = order + 1 + steps;
    /* s <- As */
    for (int c = steps + 1; c < size; c++)
        for (int i = 0; i < lanes; i++)
            s[(c - 1) * lanes + i] += link_into(steps, system, j, c) * s[c * lanes + i];
    for (int control = TOP; control <= steps; control++) {
        const input b = input_of(order, steps, system, j, control);
        const double *K = gain_of(order, steps, system, j, control);
        double *v = control == RISE ? rise : top;
        /* v = feedforward - K s */
        for (int c = 0; c < size; c++)
            for (int i = 0; i < lanes; i++) v[i] -= K[c] * s[c * lanes + i];
        /* s <- s + b v */
        for (int i = 0; i < lanes; i++) s[b.entry * lanes + i] += b.coefficient * v[i];
    }
}

/* Between the two passes, the controls' fields in `out` hold the feedforward terms. */
static GG_INLINED void solve(int order, int steps, const gg_riccati *system, const double *gradient,
                             double *out) {
    const int64_t n = system->n;
    const int64_t tops = (order + 1) * n;
    const int64_t predictors = (order + 2) * n;
    const int64_t rises = (order + 3) * n;
    double p[MAX_SIZE] = {0};
    for (int64_t j = n - 1; j >= 0; j--) {
        double top = gradient[tops + j];
        double rise = steps ? gradient[rises + j] : 0;
        step_backward(order, steps, 1, system, j, p, &top, &rise);
        out[tops + j] = top;
        if (steps) out[rises + j] = rise;
        /* Step (3): p <- p + g z */
        p[steps] += gradient[j];
        for (int l = 1; l <= order; l++)
            if (system->weighted >> l & 1) p[l + steps] += gradient[l * n + j];
        for (int c = 0; c <= steps; c++)
            if (system->predictor) p[c] += gradient[predictors + j];
    }
    find_initial_state(order + 1 + steps, 1, system->initial, p);
    double *s = p;
    for (int64_t j = 0; j < n; j++) {
        double top = out[tops + j];
        double rise = steps ? out[rises + j] : 0;
        for (int l = 0; l <= order; l++) out[l * n + j] = s[l + steps];
        if (system->predictor) out[predictors + j] = steps ? s[0] + s[1] : s[0];
        step_forward(order, steps, 1, system, j, s, &top, &rise);
        out[tops + j] = top;
        if (steps) out[rises + j] = rise;
    }
}

void gg_riccati_solve(const gg_riccati *system, const double *gradient, double *minimiser) {
    BY_SHAPE(solve, system, gradient, minimiser)
}

/* ---- The border ----
 *
 * Further unknowns c add M c to the predictor, where M (n, unknowns) has a one at each membership.
 * Let W hold the predictor's weights, and let R(g) be the predictor that `solve` gives for a
 * gradient g on the predictor. With the states and controls eliminated, the Hessian in c is
 *
 *     S = M'W (M + R(WM)).
 *
 * So each column of S takes one solve, and COLUMNS of them share a pass. */

/* Stands for the zeros of M. Far from a column's ones its response would decay to nothing, through
 * the subnormal numbers, which are slow. */
#define NEARLY_ZERO 1e-60

/* Row j of M, in the COLUMNS columns from `first`. */
static GG_INLINED void membership_row(int64_t n, int64_t j, int64_t sets, const int64_t *member,
                                      int64_t first, double *row) {
    for (int i = 0; i < COLUMNS; i++) row[i] = NEARLY_ZERO;
    for (int64_t set = 0; set < sets; set++) {
        assert(member[set * n + j] >= 0);
        const int64_t column = member[set * n + j] - first;
        if (column >= 0 && column < COLUMNS) row[column] = 1;
    }
}

static GG_INLINED void border(int order, int steps, const gg_riccati *system, const double *weight,
                              int64_t sets, const int64_t *member, int64_t first, double *restrict schur,
                              double *restrict scratch) {
    const int64_t n = system->n;
    double p[MAX_SIZE * COLUMNS] = {0};
    double row[COLUMNS];
    for (int64_t j = n - 1; j >= 0; j--) {
        double *controls = scratch + j * (1 + steps) * COLUMNS;
        for (int i = 0; i < (1 + steps) * COLUMNS; i++) controls[i] = 0;
        step_backward(order, steps, COLUMNS, system, j, p, controls, controls + COLUMNS);
        /* Step (3), for the gradient WM on the predictor */
        membership_row(n, j, sets, member, first, row);
        for (int c = 0; c <= steps; c++)
            for (int i = 0; i < COLUMNS; i++) p[c * COLUMNS + i] += weight[j] * row[i];
    }
    find_initial_state(order + 1 + steps, COLUMNS, system->initial, p);
    double *s = p;
    for (int64_t j = 0; j < n; j++) {
        double *controls = scratch + j * (1 + steps) * COLUMNS;
        /* Row j of W (M + R(WM)), which M' adds to the rows of S that are members at j */
        membership_row(n, j, sets, member, first, row);
        for (int i = 0; i < COLUMNS; i++)
            row[i] = weight[j] * (row[i] + (steps ? s[i] + s[COLUMNS + i] : s[i]));
        for (int64_t set = 0; set < sets; set++)
            for (int i = 0; i < COLUMNS; i++) schur[member[set * n + j] * COLUMNS + i] += row[i];
        step_forward(order, steps, COLUMNS, system, j, s, controls, controls + COLUMNS);
    }
}

void gg_riccati_border(const gg_riccati *system, const double *weight, int64_t sets,
                       const int64_t *member, int64_t first, double *schur, double *scratch) {
    assert(system->predictor);
    BY_SHAPE(border, system, weight, sets, member, first, schur, scratch)
}

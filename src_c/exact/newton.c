#include "newton.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#define SMALL_STEP 3e-5 /* what is left after such a step is about its square */
#define SMALL_GAP 1e-10
#define FAR_OUT 1e4 /* a beta that may be on its way to the horizon */
#define LONGEST_STEP 8 /* once the full step has failed */

/* Shares of the usual curvature. Below FAINT the data hardly determine beta, and its changes count
 * for less. The floor keeps the least squares step well posed; it sinks if the iteration drags. */
#define FAINT 1e-9
#define FIRST_FLOOR 1e-12
#define LOWEST_FLOOR 1e-80

enum { MAX_STEPS = 500, MAX_HALVINGS = 40, PATIENCE = 8 };

void gg_newton_free(gg_newton *newton) {
    free(newton->likelihood.memory.data);
    free(newton->memory.data);
}

static void measure(const gg_newton *newton, gg_iterate *it) {
    it->height = gg_likelihood_measure(&newton->likelihood, it->beta, it->gradient, it->curvature);
}

static void count_jumps(const gg_spline *spline, gg_iterate *it) {
    it->rise = it->fall = 0;
    for (int64_t s = 0; s < spline->count; s++) {
        it->rise += gg_max(spline->jump[s], 0);
        it->fall += gg_min(spline->jump[s], 0);
    }
}

static double penalty_of(const gg_iterate *it, gg_box box) {
    return (it->rise ? box.upper * it->rise : 0) + (it->fall ? box.lower * it->fall : 0);
}

static void restart(gg_newton *newton) {
    for (int64_t i = 0; i < newton->likelihood.problem.n; i++) newton->now.beta[i] = newton->level;
    newton->now.rise = newton->now.fall = 0;
    measure(newton, &newton->now);
}

gg_error gg_newton_load(gg_newton *newton, gg_loss loss, const gg_problem *problem, int k,
                        gg_simd simd) {
    const gg_likelihood *likelihood = &newton->likelihood;
    double **arrays[] = {&newton->now.beta,   &newton->now.gradient,   &newton->now.curvature,
                         &newton->trial.beta, &newton->trial.gradient, &newton->trial.curvature,
                         &newton->response,   &newton->weight,         &newton->proposal};
    GG_TRY(gg_reserve(&newton->memory, problem->n, 9 * sizeof(double)));
    for (int i = 0; i < 9; i++) *arrays[i] = (double *)newton->memory.data + i * problem->n;
    GG_TRY(gg_likelihood_load(&newton->likelihood, loss, problem));
    newton->k = k;
    newton->simd = simd;
    newton->separates = gg_likelihood_separates(likelihood, k);
    newton->level = gg_likelihood_level(likelihood);
    restart(newton);
    newton->level_value = newton->now.height.value;
    double curvature = 0, least_gap = INFINITY;
    for (int64_t i = 1; i < problem->n; i++) least_gap = gg_min(least_gap, problem->x[i] - problem->x[i - 1]);
    const double spread = (problem->x[problem->n - 1] - problem->x[0]) / least_gap;
    newton->horizon = k > 0 && spread > 1e13 ? 100 * gg_min(spread, 1e20) : 0;
    double lightest = INFINITY;
    for (int64_t i = 0; i < problem->n; i++) {
        curvature += newton->now.curvature[i];
        lightest = gg_min(lightest, likelihood->point_weight[i]);
    }
    newton->extreme_weights =
        gg_weights_are_extreme(lightest, likelihood->weight / (double)problem->n);
    newton->usual_curvature = curvature > 0 ? gg_min(1, curvature / likelihood->weight) : 1;
    if (loss == GG_GAMMA_CANONICAL) newton->usual_curvature = 0;
    return GG_OK;
}

void gg_newton_seed(gg_newton *newton, const gg_spline *spline) {
    const gg_problem *problem = &newton->likelihood.problem;
    gg_spline_values(problem->n, problem->x, newton->k, spline, newton->simd, newton->now.beta);
    count_jumps(spline, &newton->now);
    measure(newton, &newton->now);
}

/* 1 / the change in beta over which the curvature at a point changes by a factor of about e. */
static inline double stiffness(const gg_newton *newton, const gg_iterate *it, int64_t i) {
    const gg_loss loss = newton->likelihood.loss;
    if (loss == GG_GAMMA_CANONICAL) return sqrt(it->curvature[i] / newton->likelihood.point_weight[i]);
    return loss != GG_SQUARES;
}

typedef struct {
    gg_certificate squares;
    double slope;   /* of the objective along the step; at most the decrease to be had */
    double length;  /* of the step, in units of 1 / stiffness */
    double felt;    /* the same, discounting the points of faint curvature */
} step;

/* Solves the quadratic model at the iterate, and leaves its solution in `trial`. */
static gg_error propose(gg_newton *newton, gg_gaussian *squares, gg_request request,
                        double floor, gg_watch *watch, step *s) {
    const gg_problem *problem = &newton->likelihood.problem;
    const gg_iterate *now = &newton->now;
    const double *point_weight = newton->likelihood.point_weight;
    const double least = floor * newton->usual_curvature, faint = FAINT * newton->usual_curvature;
    double *restrict weight = newton->weight, *restrict response = newton->response;
    GG_TRY(gg_tick(watch, 4 * gg_first_row(problem, problem->n)));
    for (int64_t i = 0; i < problem->n; i++) {
        weight[i] = gg_max(now->curvature[i], least * point_weight[i]);
        response[i] = now->beta[i] - now->gradient[i] / weight[i];
    }
    GG_TRY(gg_gaussian_load(squares, response, weight));
    GG_TRY(gg_gaussian_solve(squares, request, watch, &s->squares));
    const gg_spline *spline = gg_gaussian_spline(squares);
    gg_iterate *trial = &newton->trial;
    gg_spline_values(problem->n, problem->x, newton->k, spline, newton->simd, trial->beta);
    count_jumps(spline, trial);
    measure(newton, trial);
    double slope = 0, length = 0, felt = 0;
    for (int64_t i = 0; i < problem->n; i++) {
        const double change = trial->beta[i] - now->beta[i];
        slope += now->gradient[i] * change;
        const double size = fabs(change) * stiffness(newton, now, i), full = faint * point_weight[i];
        const double curvature = gg_max(now->curvature[i], trial->curvature[i]);
        length = gg_max(length, size);
        felt = gg_max(felt, curvature >= full ? size : size * curvature / full);
    }
    s->slope = slope + penalty_of(trial, request.box) - penalty_of(now, request.box);
    s->length = length;
    s->felt = felt;
    return GG_OK;
}

/* The gap at the proposal, from the quadratic model's dual. That is feasible, but balances the
 * model's gradient instead of the loss's, and each point pays for the difference e: at most
 * e^2 / curvature by self-concordance. Where the curvature has all but vanished, the rest of e is
 * charged against a generous guess at that point's distance from the optimum. The guess is for
 * rounding errors: if it matters, there is no bound. */
static double gap_at_proposal(const gg_newton *newton, const step *s, double scale) {
    const gg_iterate *now = &newton->now, *trial = &newton->trial;
    const double keep = 1 - s->squares.shrink;
    const double share = newton->likelihood.loss == GG_GAMMA_CANONICAL ? 0.5 : 1;
    double gap = s->squares.slack, charge = 0;
    for (int64_t i = 0; i < newton->likelihood.problem.n; i++) {
        const double model = now->gradient[i] + newton->weight[i] * (trial->beta[i] - now->beta[i]);
        const double e = fabs(trial->gradient[i] - keep * model), curvature = trial->curvature[i];
        const double inside = gg_min(e, share * curvature / stiffness(newton, trial, i));
        /* The floor's own pull, with what rounding hides of it, may be all that holds a point back. */
        const double moved = fabs(trial->beta[i] - now->beta[i]) + DBL_EPSILON * fabs(now->beta[i]);
        const double held = (newton->weight[i] - now->curvature[i]) * moved;
        gap += inside > 0 ? inside * (inside / curvature) : 0;
        charge += (e - inside + held) * (100 + 2 * fabs(trial->beta[i]));
        if (fabs(trial->beta[i]) > FAR_OUT) charge += held * newton->horizon;
    }
    return charge <= 100 * SMALL_GAP * scale ? gap + charge : INFINITY;
}

static int descends(const gg_newton *newton, gg_box box, double promised) {
    const gg_iterate *now = &newton->now, *trial = &newton->trial;
    const double before = now->height.value + penalty_of(now, box);
    const double after = trial->height.value + penalty_of(trial, box);
    return after <= before + 1e-4 * promised + now->height.rounding;
}

/* Shortens the step until it descends. The penalty along it is at most its chord. */
static gg_error backtrack(gg_newton *newton, gg_box box, const step *s, gg_watch *watch, int *found) {
    const int64_t n = newton->likelihood.problem.n;
    const gg_iterate *now = &newton->now;
    gg_iterate *trial = &newton->trial;
    const double rise = trial->rise, fall = trial->fall;
    for (int64_t i = 0; i < n; i++) newton->proposal[i] = trial->beta[i];
    *found = 0;
    for (double t = 0.5; !*found && t * s->length > ldexp(1, -MAX_HALVINGS) && s->slope < 0;) {
        for (int64_t i = 0; i < n; i++) trial->beta[i] = now->beta[i] + t * (newton->proposal[i] - now->beta[i]);
        trial->rise = now->rise + t * (rise - now->rise);
        trial->fall = now->fall + t * (fall - now->fall);
        measure(newton, trial);
        GG_TRY(gg_tick(watch, 2 * n));
        *found = descends(newton, box, t * s->slope);
        t /= t * s->length > 4 * LONGEST_STEP ? 4 : 2;
    }
    return GG_OK;
}

static void accept(gg_newton *newton) {
    const gg_iterate spare = newton->now;
    newton->now = newton->trial;
    newton->trial = spare;
}

static double scale_of(const gg_newton *newton, const gg_iterate *it, gg_box box) {
    const double least = it->height.rounding + 1e-14 * fabs(newton->level_value) + DBL_MIN;
    return it->height.size + penalty_of(it, box) + least;
}

gg_error gg_newton_solve(gg_newton *newton, gg_gaussian *squares, gg_request request,
                         gg_watch *watch, gg_result *result, int *whole) {
    const gg_likelihood *likelihood = &newton->likelihood;
    const gg_iterate *now = &newton->now, *trial = &newton->trial;
    const gg_box box = request.box;
    const int64_t max_steps = gg_imin(request.max_steps, MAX_STEPS);
    double floor = FIRST_FLOOR;
    int warm = now->height.value + penalty_of(now, box) < newton->level_value, idle = 0;
    if (!warm) restart(newton);
    request.extreme_weights = newton->extreme_weights;
    *result = (gg_result){.status = GG_STOPPED_SHORT};

    for (int done = 0; !done && result->steps < max_steps;) {
        step s;
        request.scale = scale_of(newton, now, box);
        GG_TRY(propose(newton, squares, request, floor, watch, &s));
        result->steps++;
        result->gap = INFINITY;
        *whole = 0;
        if (!isfinite(s.length)) break;
        /* Only the gamma losses can fall below the saturated fit's stand-in, and then for ever. */
        if (trial->height.value + penalty_of(trial, box) < -1e6 * likelihood->weight) {
            result->status = GG_NO_OPTIMUM;
            break;
        }
        *whole = s.length <= SMALL_STEP || descends(newton, box, gg_min(s.slope, 0));
        if (!*whole) {
            int found;
            GG_TRY(backtrack(newton, box, &s, watch, &found));
            if (found) accept(newton);
            else if (floor < FIRST_FLOOR) floor = FIRST_FLOOR, done = ++idle >= PATIENCE;
            else if (warm) restart(newton), warm = 0;
            else done = 1;
            continue;
        }
        const double scale = scale_of(newton, trial, box);
        idle = -s.slope <= 1e-15 * scale || s.length <= SMALL_STEP ? idle + 1 : 0;
        done = newton->separates ? -s.slope <= 1e-11 * likelihood->weight : idle >= PATIENCE;
        if (done || s.felt <= SMALL_STEP || result->steps == max_steps) {
            result->gap = gap_at_proposal(newton, &s, scale);
            done |= s.felt <= SMALL_STEP && result->gap <= SMALL_GAP * scale;
        }
        if (!done && idle && s.felt <= SMALL_STEP && s.squares.shrink > 1e-20) gg_gaussian_widen(squares);
        if (done && s.squares.exact) result->status = GG_SOLVED;
        if (result->steps >= PATIENCE || idle) floor = gg_max(floor / 100, LOWEST_FLOOR);
        accept(newton);
    }

    if (newton->separates) result->status = GG_NO_OPTIMUM;
    result->loss = now->height.value + likelihood->saturated;
    result->penalty = penalty_of(now, box);
    result->scale = scale_of(newton, now, box);
    return GG_OK;
}

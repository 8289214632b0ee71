/* Proximal Newton (Lee, Sun and Saunders 2014) on F(beta) = f(beta) + P(beta), where f is the loss
 * and P the box's penalty on D beta.
 *
 * At the iterate b, the loss has the gradient g and the diagonal Hessian h. Its quadratic model,
 *
 *     sum_i g_i (beta_i - b_i) + v_i (beta_i - b_i)^2 / 2,      v_i = max(h_i, floor),
 *
 * is but for a constant sum_i v_i (z_i - beta_i)^2 / 2, with the working response z = b - g / v.
 * So the model plus P is a weighted least squares trend filter, which gaussian.c solves exactly,
 * from the knots of the step before. Its minimiser p is the proposal. Then:
 *
 * 1. The step d = p - b has the slope  g . d + P(p) - P(b) <= 0. It is taken whole if F falls by a
 *    share of that (Armijo's rule), and otherwise shortened until F does.
 * 2. The model's dual is feasible for the real problem too, and so gives a duality gap. The
 *    iteration has converged when both the step and that gap are small. */
#include "newton.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/vectorised.h"

/* Steps are measured in units over which the curvature changes by a factor of about e. */
#define SMALL_STEP 3e-5  /* what is left after such a step is about its square */
#define LONG_STEP 32     /* a step that is longer is quartered, not halved */
#define TINY_STEP 0x1p-40 /* the line search gives up here */
#define ARMIJO_SHARE 1e-4

/* Shares of the objective's scale. */
#define SMALL_GAP 1e-10
#define NO_GAIN 1e-15        /* a slope that is rounding error */
#define LARGEST_NOISE 1e-8   /* a slope that is off by more is a failed least squares fit */
#define LARGEST_CHARGE 1e-8  /* of what the gap assumes rather than proves */

/* For a unit of weight. */
#define SEPARATED_GAIN 1e-11 /* with no optimum to reach, a smaller slope ends the iteration */
#define RUNAWAY_LOSS (-1e6)  /* only a loss with no lower bound gets here */

/* Shares of the usual curvature. Below FAINT the data hardly determine beta, and its changes count
 * for less. The floor keeps the least squares step well posed; it sinks if the iteration drags. */
#define FAINT 1e-9
#define FIRST_FLOOR 1e-12
#define LOWEST_FLOOR 1e-80
#define FLOOR_RATIO 100

/* Classes that are separated but for two x can have their optimum near range(x) / their gap. */
#define ULPS_APART 1e13 /* the ratio from which that matters */
#define FAR_OUT 1e4     /* a beta that may be on its way there */

#define LARGEST_SWAY 1e-7 /* in beta, at the points that hold the fit; see is_anchored */
#define LARGEST_MOMENT 1e-6 /* of lambda */

#define DUAL_OUTSIDE 1e-20 /* a model's dual that needs this much shrinking calls for more digits */

enum {
    MAX_STEPS = 2000, /* over a run of zeros, a step may move a knot by one point only */
    PATIENCE = 8,     /* steps without a gain */
    PATIENCE_ADRIFT = 200 /* the same, while a mean that holds the fit falls by e at each step */
};

void gg_newton_free(gg_newton *newton) {
    free(newton->likelihood.memory.data);
    free(newton->memory.data);
}

static void measure(const gg_newton *newton, gg_iterate *it) {
    it->loss = gg_likelihood_measure(&newton->likelihood, it->beta, it->gradient, it->curvature);
}

/* The penalty comes from a spline's own jumps: differences of beta would be rounding error. */
static void move_to(const gg_newton *newton, const gg_spline *spline, gg_iterate *it) {
    const gg_problem *problem = &newton->likelihood.problem;
    gg_spline_values(problem->n, problem->x, newton->k, spline, newton->simd, it->beta);
    it->rise = it->fall = 0;
    for (int64_t s = 0; s < spline->count; s++) {
        it->rise += gg_max(spline->jump[s], 0);
        it->fall += gg_min(spline->jump[s], 0);
    }
    measure(newton, it);
}

static double penalty_of(const gg_iterate *it, gg_box box) {
    return (it->rise ? box.upper * it->rise : 0) + (it->fall ? box.lower * it->fall : 0);
}

/* F, less the saturated fit's loss. */
static double objective_of(const gg_iterate *it, gg_box box) {
    return it->loss.value + penalty_of(it, box);
}

/* What the gap is measured against: about the objective, but never zero. */
static double scale_of(const gg_newton *newton, const gg_iterate *it, gg_box box) {
    const double least = it->loss.rounding + 1e-14 * fabs(newton->level_value) + DBL_MIN;
    return it->loss.size + penalty_of(it, box) + least;
}

static void restart(gg_newton *newton) {
    for (int64_t i = 0; i < newton->likelihood.problem.n; i++) newton->now.beta[i] = newton->level;
    newton->now.rise = newton->now.fall = 0;
    measure(newton, &newton->now);
}

static double farthest_optimum(const gg_problem *problem, int k) {
    double least_gap = INFINITY;
    for (int64_t i = 1; i < problem->n; i++)
        least_gap = gg_min(least_gap, problem->x[i] - problem->x[i - 1]);
    const double ratio = (problem->x[problem->n - 1] - problem->x[0]) / least_gap;
    return k > 0 && ratio > ULPS_APART ? 100 * gg_min(ratio, 1e20) : 0;
}

gg_error gg_newton_load(gg_newton *newton, gg_loss loss, const gg_problem *problem, int k,
                        gg_simd simd) {
    const gg_likelihood *likelihood = &newton->likelihood;
    double **arrays[] = {&newton->now.beta,   &newton->now.gradient,   &newton->now.curvature,
                         &newton->trial.beta, &newton->trial.gradient, &newton->trial.curvature,
                         &newton->response,   &newton->weight,         &newton->proposal};
    enum { ARRAYS = sizeof arrays / sizeof *arrays };
    const int64_t stride = (problem->n / 8 + 1) * 8; /* whole cache lines */
    GG_TRY(gg_reserve(&newton->memory, stride + 1, ARRAYS * sizeof(double)));
    double *first = gg_next_cache_line(newton->memory.data);
    for (int i = 0; i < ARRAYS; i++) *arrays[i] = first + i * stride;
    GG_TRY(gg_likelihood_load(&newton->likelihood, loss, problem, simd));
    newton->k = k;
    newton->simd = simd;
    newton->separates = gg_likelihood_separates(likelihood, k);
    newton->farthest_optimum = farthest_optimum(problem, k);
    newton->level = gg_likelihood_level(likelihood);
    restart(newton);
    newton->level_value = newton->now.loss.value;

    double curvature = 0, lightest = INFINITY;
    for (int64_t i = 0; i < problem->n; i++) {
        curvature += newton->now.curvature[i];
        lightest = gg_min(lightest, likelihood->point_weight[i]);
    }
    newton->extreme_weights =
        gg_weights_are_extreme(lightest, likelihood->weight / (double)problem->n);
    newton->usual_curvature = curvature > 0 ? gg_min(1, curvature / likelihood->weight) : 1;
    if (gg_is_barrier(loss)) newton->usual_curvature = 0;
    return GG_OK;
}

void gg_newton_seed(gg_newton *newton, const gg_spline *spline) {
    move_to(newton, spline, &newton->now);
}

/* 1 / the change in beta over which the curvature at a point changes by a factor of about e. */
static inline double curvature_rate(gg_curvature kind, double curvature, double weight) {
    return kind == GG_BARRIER ? sqrt(curvature / weight) : kind == GG_EXPONENTIAL;
}

/* The step from the iterate to the proposal. */
typedef struct {
    gg_certificate model;    /* of the least squares fit */
    double slope;            /* g . d + P(p) - P(b); at most the decrease to be had */
    double noise;            /* what rounding has added to that, and so to F(p) - F(b) */
    double length;           /* max |d_i| * curvature_rate */
    double weighted_length;  /* the same, discounting the points of faint curvature */
} step;

static inline void set_model(const gg_newton *newton, double least, double *restrict v,
                             double *restrict z) {
    const gg_iterate now = newton->now;
    const double *point_weight = newton->likelihood.point_weight;
    for (int64_t i = 0, n = newton->likelihood.problem.n; i < n; i++) {
        v[i] = gg_max(now.curvature[i], least * point_weight[i]);
        z[i] = now.beta[i] - now.gradient[i] / v[i];
    }
}
GG_VECTORISED(set_model, (const gg_newton *newton, double least, double *restrict v, double *restrict z),
              (newton, least, v, z))

static gg_error minimise_model(gg_newton *newton, gg_gaussian *squares, gg_request request,
                               double floor, gg_watch *watch, gg_certificate *certificate) {
    const gg_problem *problem = &newton->likelihood.problem;
    double *v = newton->weight, *z = newton->response;
    GG_TRY(gg_tick(watch, 4 * gg_first_row(problem, problem->n)));
    set_model_on(newton->simd, newton, floor * newton->usual_curvature, v, z);
    GG_TRY(gg_gaussian_load(squares, z, v));
    return gg_gaussian_solve(squares, request, watch, certificate);
}

/* Since p minimises the model, the slope is at most -sum v d^2. Any more is rounding error in p: a
 * piece that dives to -1e6 over a run of zeros comes back to a stray count with ten digits left. */
static double noise_in(const step *s, double squared_length, double scale) {
    const double excess = s->slope + squared_length;
    return s->model.exact && excess > 0 && excess <= LARGEST_NOISE * scale ? excess : 0;
}

static inline void sum_step(const gg_newton *newton, gg_curvature kind, gg_box box, step *s) {
    const gg_iterate now = newton->now, trial = newton->trial;
    const double *point_weight = newton->likelihood.point_weight, *v = newton->weight;
    const double faint = FAINT * newton->usual_curvature;
    double slope[GG_PARTS] = {0}, squared_length[GG_PARTS] = {0};
    double length[GG_PARTS] = {0}, weighted[GG_PARTS] = {0};
    GG_EACH_IN_PARTS(newton->likelihood.problem.n, {
        const double d = trial.beta[i] - now.beta[i];
        const double size = fabs(d) * curvature_rate(kind, now.curvature[i], point_weight[i]);
        const double curvature = gg_max(now.curvature[i], trial.curvature[i]);
        const double full = faint * point_weight[i], discounted = size * curvature / full;
        slope[j] += now.gradient[i] * d;
        squared_length[j] += v[i] * d * d;
        length[j] = gg_max(length[j], size);
        weighted[j] = gg_max(weighted[j], curvature >= full ? size : discounted);
    });
    s->slope = gg_sum_of_parts(slope) + penalty_of(&trial, box) - penalty_of(&now, box);
    s->noise = noise_in(s, gg_sum_of_parts(squared_length), scale_of(newton, &now, box));
    s->length = gg_max_of_parts(length);
    s->weighted_length = gg_max_of_parts(weighted);
}

/* The usual kind gets a loop of its own, without the square root. */
static inline void measure_step(const gg_newton *newton, gg_box box, step *s) {
    const gg_curvature kind = newton->likelihood.loss.kind->curvature;
    if (kind == GG_EXPONENTIAL) sum_step(newton, GG_EXPONENTIAL, box, s);
    else sum_step(newton, kind, box, s);
}
GG_VECTORISED(measure_step, (const gg_newton *newton, gg_box box, step *s), (newton, box, s))

/* The duality gap at the proposal p.
 *
 * The model's dual u, once shrunk into the box, balances the model's gradient m = g + v d rather
 * than the loss's: D'u = -m. With e_i = |f_i'(p) - m_i|, the gap is
 *
 *     the model's own slack  +  sum_i [ f_i(p) + f_i*(m_i) - m_i p_i ],
 *
 * and since the curvature h changes at a bounded rate, term i is at most e_i^2 / h_i as long as
 * e_i <= h_i / rate (half of that under a barrier).
 *
 * Where the curvature has all but vanished, the rest of e_i is charged against a generous guess at
 * that point's distance from the optimum, 100 + 2 |p_i|. The guess is for rounding errors: if it
 * matters, there is no bound. The step's noise is charged too, where it exceeds the loss's own.
 *
 * `stray_force` is what the dual may have wrong at the points whose mean has all but reached its y, at
 * an end of the range. A dual that is beyond that end by any amount proves nothing about them. */
static inline double gap_at_proposal(const gg_newton *newton, gg_curvature kind, const step *s,
                                     double scale, double *stray_force) {
    const gg_iterate now = newton->now, trial = newton->trial;
    const double *point_weight = newton->likelihood.point_weight, *v = newton->weight;
    const double keep = 1 - s->model.shrink, share = kind == GG_BARRIER ? 0.5 : 1;
    const double farthest = newton->farthest_optimum;
    double gaps[GG_PARTS] = {0}, charges[GG_PARTS] = {0}, forces[GG_PARTS] = {0};
    GG_EACH_IN_PARTS(newton->likelihood.problem.n, {
        const double d = trial.beta[i] - now.beta[i], h = trial.curvature[i];
        const double m = now.gradient[i] + v[i] * d;
        const double e = fabs(trial.gradient[i] - keep * m);
        const double covered = gg_min(e, share * h / curvature_rate(kind, h, point_weight[i]));
        const double term = covered * (covered / h);
        gaps[j] += covered > 0 ? term : 0;

        /* The floor's own pull, with what rounding hides of it, may be all that holds a point. */
        const double moved = fabs(d) + DBL_EPSILON * fabs(now.beta[i]);
        const double floor_pull = (v[i] - now.curvature[i]) * moved;
        charges[j] += (e - covered + floor_pull) * (100 + 2 * fabs(trial.beta[i])) +
                      floor_pull * (fabs(trial.beta[i]) > FAR_OUT ? farthest : 0);
        const double force = gg_max(e - h / 2, 0) + floor_pull;
        forces[j] += fabs(trial.gradient[i]) > 2 * h ? 0 : force;
    });
    *stray_force = gg_sum_of_parts(forces);
    const double charge = gg_sum_of_parts(charges);
    const double gap = s->model.slack + gg_max(0, s->noise - trial.loss.rounding) + gg_sum_of_parts(gaps);
    return charge <= LARGEST_CHARGE * scale ? gap + charge : INFINITY;
}

/* About how far the proposal could move at the points that hold it, if a unit of force were let go
 * anywhere.
 *
 * A polynomial is held by k+1 anchors. A force at x reaches anchor j multiplied by Lagrange's
 * l_j(x), about  prod_{m != j} range / |x_j - x_m|,  and moves it by that over its curvature h_j.
 * The firmest anchors are chosen in turn (Leja's order, weighted by h), and the last is the weakest.
 * It is very weak if the points that the loss still feels are few, or lie close together. */
static double compliance(const gg_newton *newton) {
    const int64_t n = newton->likelihood.problem.n;
    const double *x = newton->likelihood.problem.x, per_range = 1 / (x[n - 1] - x[0]);
    double *firmness = newton->proposal;
    int64_t anchor = 0;
    for (int m = 0; m <= newton->k; m++) {
        const double last = x[anchor];
        for (int64_t i = 0; i < n; i++)
            firmness[i] = m ? firmness[i] * (fabs(x[i] - last) * per_range) : newton->trial.curvature[i];
        for (int64_t i = 0; i < n; i++)
            if (firmness[i] > firmness[anchor]) anchor = i;
    }
    return 1 / firmness[anchor];
}

/* The least curvature that is not faint. */
static double weakest_curvature(const gg_newton *newton) {
    const double *h = newton->trial.curvature, *point_weight = newton->likelihood.point_weight;
    double least = INFINITY;
    for (int64_t i = 0; i < newton->likelihood.problem.n; i++)
        if (h[i] >= FAINT * newton->usual_curvature * point_weight[i]) least = gg_min(least, h[i]);
    return least;
}

/* Whether the stray force is too weak to matter. Otherwise it may be all that holds back a descent
 * which gains nothing until some beta is 1e10 or more, and which the gap's guess does not reach. */
static int is_anchored(const gg_newton *newton, gg_box box, double force) {
    if (newton->k == 0 || newton->likelihood.loss.kind->curvature != GG_EXPONENTIAL) return 1;
    if (force == 0) return 1;
    /* On its way to the anchors it adds up to  force * range^k / k!  to the penalty's dual. */
    const gg_problem *problem = &newton->likelihood.problem;
    const double room = gg_min(-box.lower, box.upper);
    double moment = force;
    for (int m = 1; m <= newton->k; m++) moment *= (problem->x[problem->n - 1] - problem->x[0]) / m;
    const double sway = force * gg_max(compliance(newton), 1 / weakest_curvature(newton));
    return sway <= LARGEST_SWAY && (room == 0 || moment <= LARGEST_MOMENT * room);
}

static inline void find_gap(const gg_newton *newton, const step *s, double scale, double *gap,
                            double *force) {
    const gg_curvature kind = newton->likelihood.loss.kind->curvature;
    *gap = kind == GG_EXPONENTIAL ? gap_at_proposal(newton, GG_EXPONENTIAL, s, scale, force)
                                  : gap_at_proposal(newton, kind, s, scale, force);
}
GG_VECTORISED(find_gap,
              (const gg_newton *newton, const step *s, double scale, double *gap, double *force),
              (newton, s, scale, gap, force))

/* Armijo's rule for the share t of the step, to within the rounding errors of the loss and of p. */
static int descends(const gg_newton *newton, gg_box box, const step *s, double t) {
    const double promised = t * gg_min(s->slope, 0);
    const double before = objective_of(&newton->now, box);
    const double after = objective_of(&newton->trial, box);
    return after <= before + ARMIJO_SHARE * promised + newton->now.loss.rounding + t * s->noise;
}

/* Leaves in `trial` the first b + t d that descends. The penalty there is at most its chord. */
static gg_error backtrack(gg_newton *newton, gg_box box, const step *s, gg_watch *watch,
                          int *found) {
    const int64_t n = newton->likelihood.problem.n;
    const gg_iterate *now = &newton->now;
    gg_iterate *trial = &newton->trial;
    const double rise = trial->rise, fall = trial->fall;
    for (int64_t i = 0; i < n; i++) newton->proposal[i] = trial->beta[i];
    *found = 0;
    for (double t = 0.5; !*found && t * s->length > TINY_STEP && s->slope < s->noise;) {
        for (int64_t i = 0; i < n; i++)
            trial->beta[i] = now->beta[i] + t * (newton->proposal[i] - now->beta[i]);
        trial->rise = now->rise + t * (rise - now->rise);
        trial->fall = now->fall + t * (fall - now->fall);
        measure(newton, trial);
        GG_TRY(gg_tick(watch, 2 * n));
        *found = descends(newton, box, s, t);
        GG_TRACE(watch, "newton: share %.3g of the step %s", t, *found ? "descends" : "fails");
        t /= t * s->length > LONG_STEP ? 4 : 2;
    }
    return GG_OK;
}

static void accept(gg_newton *newton) {
    const gg_iterate spare = newton->now;
    newton->now = newton->trial;
    newton->trial = spare;
}

typedef enum { GOING, CONVERGED, NO_MORE_GAIN, NO_DESCENT, UNBOUNDED, NOT_FINITE } ending;

static inline const char *ending_name(ending end) {
    static const char *const names[] = {"out of steps", "converged", "no more gain",
                                        "no descent",   "unbounded", "not finite"};
    return names[end];
}

/* What one step leaves to the next, beside the iterate. */
typedef struct {
    double floor;
    int is_warm;    /* it began at the last solution, and may yet begin again at the constant */
    int idle_steps; /* in a row */
    int64_t max_steps;
} course;

/* When no share of the step descends, the fault is a floor too low or a start too far. */
static ending recover(gg_newton *newton, course *c) {
    if (c->floor < FIRST_FLOOR) {
        c->floor = FIRST_FLOOR;
        return ++c->idle_steps >= PATIENCE ? NO_DESCENT : GOING;
    }
    if (!c->is_warm) return NO_DESCENT;
    c->is_warm = 0;
    restart(newton);
    return GOING;
}

/* With counts, two levels of the optimum are often exactly equal. The iterates part them by about
 * the square of the last step, which is no knot: another step brings it down to rounding error. */
static int may_hide_a_tie(const gg_newton *newton, const gg_spline *spline, const step *s) {
    const double left = s->length * s->length;
    if (newton->k > 0 || left < DBL_EPSILON || s->length > SMALL_STEP) return 0;
    for (int64_t piece = 1; piece < spline->count; piece++)
        if (fabs(spline->jump[piece]) < left) return 1;
    return 0;
}

/* Moves to the proposal, and sets the result's gap if the end may be near. */
static ending take_whole_step(gg_newton *newton, gg_gaussian *squares, gg_box box, const step *s,
                              course *c, gg_result *result) {
    const double scale = scale_of(newton, &newton->trial, box);
    const int is_idle = -s->slope <= NO_GAIN * scale || s->length <= SMALL_STEP;
    c->idle_steps = is_idle ? c->idle_steps + 1 : 0;
    int is_spent = newton->separates ? -s->slope <= SEPARATED_GAIN * newton->likelihood.weight
                                     : c->idle_steps >= PATIENCE;
    const int is_small = s->weighted_length <= SMALL_STEP;
    if (is_spent || is_small || result->steps == c->max_steps) {
        double gap, stray_force;
        find_gap_on(newton->simd, newton, s, scale, &gap, &stray_force);
        if (newton->separates || is_anchored(newton, box, stray_force)) result->gap = gap;
        else is_spent = c->idle_steps >= (s->length > SMALL_STEP ? PATIENCE_ADRIFT : 4 * PATIENCE);
    }
    accept(newton);
    if (is_small && result->gap <= SMALL_GAP * scale) {
        const int can_go_on = !is_spent && result->steps < c->max_steps;
        return can_go_on && may_hide_a_tie(newton, gg_gaussian_spline(squares), s) ? GOING
                                                                                   : CONVERGED;
    }
    if (is_spent) return NO_MORE_GAIN;

    if (is_idle && is_small && s->model.shrink > DUAL_OUTSIDE) gg_gaussian_widen(squares);
    if (is_idle || result->steps >= PATIENCE)
        c->floor = gg_max(c->floor / FLOOR_RATIO, LOWEST_FLOOR);
    return GOING;
}

gg_error gg_newton_solve(gg_newton *newton, gg_gaussian *squares, gg_request request,
                         gg_watch *watch, gg_result *result, int *is_spline) {
    const gg_likelihood *likelihood = &newton->likelihood;
    const gg_iterate *now = &newton->now, *trial = &newton->trial;
    const gg_box box = request.box;
    course c = {.floor = FIRST_FLOOR,
                .is_warm = objective_of(now, box) < newton->level_value,
                .max_steps = gg_imin(request.max_steps, MAX_STEPS)};
    assert(c.max_steps > 0);
    if (!c.is_warm) restart(newton);
    request.extreme_weights = newton->extreme_weights;
    *result = (gg_result){.status = GG_STOPPED_SHORT};

    ending end = GOING;
    while (end == GOING && result->steps < c.max_steps) {
        step s;
        request.scale = scale_of(newton, now, box);
        GG_TRY(minimise_model(newton, squares, request, c.floor, watch, &s.model));
        move_to(newton, gg_gaussian_spline(squares), &newton->trial);
        measure_step_on(newton->simd, newton, box, &s);
        result->steps++;
        result->gap = INFINITY;
        GG_TRACE(watch, "newton: step %lld, objective %.12g, slope %.3g, length %.3g, floor %.0e",
                 (long long)result->steps, objective_of(now, box) + likelihood->saturated, s.slope,
                 s.length, c.floor);

        *is_spline = 0;
        if (!isfinite(s.length)) {
            end = NOT_FINITE;
        } else if (objective_of(trial, box) < RUNAWAY_LOSS * likelihood->weight) {
            end = UNBOUNDED;
        } else if (s.length <= SMALL_STEP || descends(newton, box, &s, 1)) {
            *is_spline = 1;
            end = take_whole_step(newton, squares, box, &s, &c, result);
            if (end != GOING && s.model.exact) result->status = GG_SOLVED;
        } else {
            int found;
            GG_TRY(backtrack(newton, box, &s, watch, &found));
            if (found) accept(newton);
            else end = recover(newton, &c);
        }
    }

    if (newton->separates || end == UNBOUNDED) result->status = GG_NO_OPTIMUM;
    result->loss = now->loss.value + likelihood->saturated;
    result->penalty = penalty_of(now, box);
    result->scale = scale_of(newton, now, box);
    GG_TRACE(watch, "newton: %s, gap %.3g", ending_name(end), result->gap / result->scale);
    return GG_OK;
}

/* Limited-memory BFGS, with the diagonal first guess of Gilbert and Lemarechal (1989), which copes
 * with coordinates of very different scales. GSL's minimisers call for one point at a time; here
 * each lane asks for its next point and a batch answers them all. */
#include "modes/lbfgs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/size.h"
#include "modes/lbfgs_loops.h"

enum { MEMORY = 8, MOST_BACKTRACKS = 25, MOST_EVALUATIONS_OF_MANY = 24 };
enum { VECTORS = 3 + 2 * MEMORY }; /* that a lane keeps */
static const double SMALL_GAIN = 1e-6;

typedef struct {
    const mh_lbfgs_problem *problem;
    const mh_lbfgs_loops *loops;
    mh_optimum *optimum; /* NULL while the lane is idle */
    size_t evaluations, steps, pairs, backtracks, small_gains;
    double length, slope; /* of the step being tried, along `direction` */
    double *gradient, *direction, *diagonal;
    double *moves, *changes; /* MEMORY x n: steps s, and the falls y of the gradient over them */
    double curvatures[MEMORY];
} lbfgs;

/* False if the density did not curve downwards over the step. Spoils the gradient and direction. */
static bool update_history(lbfgs *c, const double *point, const double *gradient, size_t n) {
    const mh_lbfgs_loops *loops = c->loops;
    double *s = c->direction, *y = c->gradient;
    loops->subtract(s, point, c->optimum->point, n);
    loops->subtract(y, c->gradient, gradient, n);
    double sy = loops->dot(s, y, n);
    if (!(sy > 1e-10 * c->length * c->slope && isfinite(sy)))
        return false;
    size_t slot = c->pairs++ % MEMORY;
    s = memcpy(c->moves + slot * n, s, n * sizeof *s);
    y = memcpy(c->changes + slot * n, y, n * sizeof *y);
    c->curvatures[slot] = sy;
    if (!c->problem->guess_diagonal)
        loops->update_diagonal(c->diagonal, s, y, sy, n, c->direction);
    return true;
}

/* The factor makes the guess fit the latest step. */
static void guess_diagonal(const lbfgs *c, size_t n) {
    c->problem->guess_diagonal(c->problem->self, c->optimum->point, c->diagonal);
    if (c->pairs == 0)
        return;
    size_t slot = (c->pairs - 1) % MEMORY;
    c->loops->multiply(c->direction, c->changes + slot * n, c->changes + slot * n, n);
    double factor = c->curvatures[slot] / c->loops->dot(c->direction, c->diagonal, n);
    for (size_t i = 0; i < n; i++)
        c->diagonal[i] *= factor;
}

/* The two-loop recursion: the direction is the inverse Hessian so far, times the gradient. */
static void find_direction(lbfgs *c, size_t n) {
    const mh_lbfgs_loops *loops = c->loops;
    double weights[MEMORY], *d = memcpy(c->direction, c->gradient, n * sizeof *d);
    size_t oldest = c->pairs > MEMORY ? c->pairs - MEMORY : 0;
    for (size_t k = c->pairs; k-- > oldest;) {
        size_t slot = k % MEMORY;
        weights[slot] = loops->dot(c->moves + slot * n, d, n) / c->curvatures[slot];
        loops->add_multiple(d, -weights[slot], c->changes + slot * n, n);
    }
    loops->multiply(d, d, c->diagonal, n);
    for (size_t k = oldest; k < c->pairs; k++) {
        size_t slot = k % MEMORY;
        double back = loops->dot(c->changes + slot * n, d, n) / c->curvatures[slot];
        loops->add_multiple(d, weights[slot] - back, c->moves + slot * n, n);
    }
    c->slope = loops->dot(c->gradient, d, n);
}

/* Moves to the point and plans the next step: a whole one, or a longer one while the density does
 * not curve downwards. */
static void take_step(lbfgs *c, const double *point, double log_density, const double *gradient,
                      size_t n) {
    const mh_lbfgs_problem *problem = c->problem;
    mh_optimum *optimum = c->optimum;
    bool curved = c->steps > 0 && update_history(c, point, gradient, n);
    bool is_small = curved && log_density - optimum->log_density < problem->small_gain;
    c->small_gains = is_small ? c->small_gains + 1 : 0;
    optimum->log_density = log_density;
    memcpy(optimum->point, point, n * sizeof *point);
    memcpy(c->gradient, gradient, n * sizeof *gradient);
    if (problem->guess_diagonal)
        guess_diagonal(c, n);
    find_direction(c, n);
    double first = problem->sds || problem->guess_diagonal ? 1 : 1 / sqrt(c->slope);
    c->length = c->steps++ == 0 ? first : curved ? 1 : 4 * c->length;
    /* A wild step could overflow in the user's own code. */
    c->length = fmin(c->length, c->loops->longest_step(point, c->direction, n));
    c->backtracks = 0;
}

/* Takes the answer for the point that was asked for: advances if it meets Armijo's condition, and
 * else backtracks to the top of a parabola. False once the optimisation is over. */
static bool line_search(lbfgs *c, const double *point, double log_density, const double *gradient,
                        size_t n) {
    double gain = log_density - c->optimum->log_density, promised = c->length * c->slope;
    if (log_density > -INFINITY && (c->steps == 0 || gain >= 1e-4 * promised)) {
        take_step(c, point, log_density, gradient, n);
        return c->slope > 0 && isfinite(c->slope) && c->small_gains < 3;
    }
    c->length *= fmin(fmax(0.5 * promised / (promised - gain), 0.1), 0.5);
    return c->steps > 0 && ++c->backtracks < MOST_BACKTRACKS &&
           promised > 1e-3 * c->problem->small_gain;
}

static void begin(lbfgs *c, mh_optimum *optimum, size_t n) {
    const double *sds = c->problem->sds;
    c->optimum = optimum;
    c->evaluations = c->steps = c->pairs = c->small_gains = 0;
    c->length = c->slope = 0;
    optimum->log_density = -INFINITY;
    for (size_t i = 0; i < n; i++) {
        c->diagonal[i] = sds ? sds[i] * sds[i] : 1;
        c->direction[i] = 0;
    }
}

double *mh_lbfgs_new_memory(mh_arena *arena, size_t n, size_t count) {
    return mh_arena_array(arena, n,
                          mh_size_least(count, MH_BATCH) * (2 + VECTORS) * sizeof(double));
}

static lbfgs new_lane(const mh_lbfgs_problem *problem, double *memory) {
    size_t n = problem->n;
    return (lbfgs){.problem = problem,
                   .loops = MH_PICK(mh_lbfgs_loops),
                   .gradient = memory,
                   .direction = memory + n,
                   .diagonal = memory + 2 * n,
                   .moves = memory + 3 * n,
                   .changes = memory + (3 + MEMORY) * n};
}

void mh_lbfgs_maximise(const mh_lbfgs_problem *problem, mh_optimum *optima, size_t count) {
    size_t n = problem->n, lane_count = mh_size_least(count, MH_BATCH), next = 0;
    mh_arena *arena = mh_arena_new(NULL);
    lbfgs lanes[MH_BATCH], *asking[MH_BATCH];
    double *points = problem->memory ? problem->memory : mh_lbfgs_new_memory(arena, n, count);
    double *gradients = points + lane_count * n, log_densities[MH_BATCH];
    for (size_t lane = 0; lane < lane_count; lane++)
        lanes[lane] = new_lane(problem, gradients + (lane_count + lane * VECTORS) * n);
    for (size_t width = 1; width > 0;) {
        width = 0;
        for (lbfgs *c = lanes; c < lanes + lane_count; c++) {
            if (!c->optimum && next < count)
                begin(c, &optima[next++], n);
            if (!c->optimum)
                continue;
            memcpy(points + width * n, c->optimum->point, n * sizeof *points);
            c->loops->add_multiple(points + width * n, c->length, c->direction, n);
            asking[width++] = c;
        }
        if (width > 0)
            problem->evaluate(problem->self, points, width, log_densities, gradients);
        for (size_t k = 0; k < width; k++) {
            lbfgs *c = asking[k];
            c->optimum->is_finished =
                !line_search(c, points + k * n, log_densities[k], gradients + k * n, n);
            if (c->optimum->is_finished || ++c->evaluations >= problem->most_evaluations)
                c->optimum = NULL;
        }
    }
    mh_arena_free(arena);
}

static int by_log_density(const void *a, const void *b) {
    const mh_optimum *x = a, *y = b;
    if (x->log_density != y->log_density)
        return x->log_density > y->log_density ? -1 : 1;
    return (x->point > y->point) - (x->point < y->point);
}

void mh_optima_sort(mh_optimum *optima, size_t count) {
    qsort(optima, count, sizeof *optima, by_log_density);
}

static void evaluate_objective(const void *objective, const double *points, size_t count,
                               double *values, double *gradients) {
    mh_objective_evaluate(objective, points, count, values, gradients);
}

mh_lbfgs_problem mh_lbfgs_problem_of(const mh_objective *objective, const double *sds) {
    size_t n = objective->n;
    return (mh_lbfgs_problem){.n = n,
                              .self = objective,
                              .evaluate = evaluate_objective,
                              .sds = sds,
                              .most_evaluations = mh_objective_is_large(objective)
                                                      ? MOST_EVALUATIONS_OF_MANY
                                                      : mh_size_least(60 + 3 * n, 300),
                              .small_gain = SMALL_GAIN};
}

/* Limited-memory BFGS, with the diagonal first guess of Gilbert and Lemarechal (1989), which copes
 * with coordinates of very different scales. GSL's minimisers call for one point at a time; here
 * each lane asks for its next point and a batch answers them all. */
#include "modes/lbfgs.h"

#include <math.h>
#include <string.h>

enum { MEMORY = 8, MOST_BACKTRACKS = 25 };
static const double SMALL_GAIN = 1e-6;

typedef struct {
    mh_optimum *optimum; /* NULL while the lane is idle */
    size_t evaluations, steps, pairs, backtracks, small_gains;
    double length, slope; /* of the step being tried, along `direction` */
    double *gradient, *direction, *diagonal;
    double *moves, *changes; /* MEMORY x n: steps, and the falls of the gradient over them */
    double curvatures[MEMORY];
} lbfgs;

static double dot(const double *a, const double *b, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static void add_multiple(double *to, double by, const double *from, size_t n) {
    for (size_t i = 0; i < n; i++)
        to[i] += by * from[i];
}

/* Here and below, as in the papers, s is a step and y the fall of the gradient over it. */
static void update_diagonal(lbfgs *c, const double *s, const double *y, double sy, size_t n) {
    double ydy = 0, sds = 0;
    for (size_t i = 0; i < n; i++) {
        ydy += y[i] * y[i] * c->diagonal[i];
        sds += s[i] * s[i] / c->diagonal[i];
    }
    for (size_t i = 0; i < n; i++) {
        double d = c->diagonal[i];
        double next = sy / (ydy / d * (1 - s[i] * s[i] / (d * sds)) + y[i] * y[i]);
        c->diagonal[i] = next > 0 && isfinite(next) ? next : d;
    }
}

/* False if the density did not curve downwards over the step. */
static bool update_history(lbfgs *c, const double *point, const double *gradient, size_t n) {
    double sy = 0;
    for (size_t i = 0; i < n; i++)
        sy += (point[i] - c->optimum->point[i]) * (c->gradient[i] - gradient[i]);
    if (!(sy > 1e-10 * c->length * c->slope && isfinite(sy)))
        return false;
    size_t slot = c->pairs++ % MEMORY;
    double *s = c->moves + slot * n, *y = c->changes + slot * n;
    for (size_t i = 0; i < n; i++) {
        s[i] = point[i] - c->optimum->point[i];
        y[i] = c->gradient[i] - gradient[i];
    }
    c->curvatures[slot] = sy;
    update_diagonal(c, s, y, sy, n);
    return true;
}

/* The two-loop recursion: the direction is the inverse Hessian so far, times the gradient. */
static void find_direction(lbfgs *c, size_t n) {
    double weights[MEMORY], *d = memcpy(c->direction, c->gradient, n * sizeof *d);
    size_t oldest = c->pairs > MEMORY ? c->pairs - MEMORY : 0;
    for (size_t k = c->pairs; k-- > oldest;) {
        size_t slot = k % MEMORY;
        weights[slot] = dot(c->moves + slot * n, d, n) / c->curvatures[slot];
        add_multiple(d, -weights[slot], c->changes + slot * n, n);
    }
    for (size_t i = 0; i < n; i++)
        d[i] *= c->diagonal[i];
    for (size_t k = oldest; k < c->pairs; k++) {
        size_t slot = k % MEMORY;
        double back = dot(c->changes + slot * n, d, n) / c->curvatures[slot];
        add_multiple(d, weights[slot] - back, c->moves + slot * n, n);
    }
    c->slope = dot(c->gradient, d, n);
}

/* Moves to the point and plans the next step: a whole one, or a longer one while the density does
 * not curve downwards. */
static void take_step(lbfgs *c, const double *point, double log_density, const double *gradient,
                      size_t n) {
    mh_optimum *optimum = c->optimum;
    bool curved = c->steps > 0 && update_history(c, point, gradient, n);
    double longer = 4 * c->length;
    c->small_gains =
        curved && log_density - optimum->log_density < SMALL_GAIN ? c->small_gains + 1 : 0;
    optimum->log_density = log_density;
    memcpy(optimum->point, point, n * sizeof *point);
    memcpy(c->gradient, gradient, n * sizeof *gradient);
    find_direction(c, n);
    c->length = c->steps++ == 0 ? 1 / sqrt(c->slope) : curved ? 1 : longer;
    for (size_t i = 0; i < n; i++) /* a wild step could overflow in the user's own code */
        c->length = fmin(c->length, (2 + 2 * fabs(point[i])) / fabs(c->direction[i]));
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
    return c->steps > 0 && ++c->backtracks < MOST_BACKTRACKS && promised > 1e-3 * SMALL_GAIN;
}

static void begin(lbfgs *c, mh_optimum *optimum, size_t n) {
    c->optimum = optimum;
    c->evaluations = c->steps = c->pairs = c->small_gains = 0;
    c->length = c->slope = 0;
    optimum->log_density = -INFINITY;
    for (size_t i = 0; i < n; i++) {
        c->diagonal[i] = 1;
        c->direction[i] = 0;
    }
}

void mh_lbfgs_maximise(const mh_objective *objective, mh_optimum *optima, size_t count) {
    size_t n = objective->n, next = 0, most_evaluations = n < 80 ? 60 + 3 * n : 300;
    mh_arena *arena = mh_arena_new(NULL);
    lbfgs lanes[MH_BATCH], *asking[MH_BATCH];
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        double *memory = MH_NEW(arena, double, (3 + 2 * MEMORY) * n);
        lanes[lane] = (lbfgs){.gradient = memory,
                              .direction = memory + n,
                              .diagonal = memory + 2 * n,
                              .moves = memory + 3 * n,
                              .changes = memory + (3 + MEMORY) * n};
    }
    double *points = mh_objective_new_points(arena, objective), log_densities[MH_BATCH];
    double *gradients = mh_objective_new_points(arena, objective);
    for (size_t width = 1; width > 0 || next < count;) {
        width = 0;
        for (lbfgs *c = lanes; c < lanes + MH_BATCH; c++) {
            if (!c->optimum && next < count)
                begin(c, &optima[next++], n);
            if (!c->optimum)
                continue;
            memcpy(points + width * n, c->optimum->point, n * sizeof *points);
            add_multiple(points + width * n, c->length, c->direction, n);
            asking[width++] = c;
        }
        mh_objective_evaluate(objective, points, width, log_densities, gradients);
        for (size_t k = 0; k < width; k++)
            if (!line_search(asking[k], points + k * n, log_densities[k], gradients + k * n, n) ||
                ++asking[k]->evaluations >= most_evaluations)
                asking[k]->optimum = NULL;
    }
    mh_arena_free(arena);
}

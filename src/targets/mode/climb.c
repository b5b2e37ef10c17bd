/* Limited-memory BFGS, with the diagonal first guess of Gilbert and Lemarechal (1989), which copes
 * with coordinates of very different scales. GSL's minimisers call for one point at a time; here
 * each climber asks for its next point and a batch answers them all. */
#include "targets/mode/climb.h"

#include <math.h>
#include <string.h>

enum { MEMORY = 8, MOST_RETREATS = 25 };
static const double SMALL_GAIN = 1e-6;

typedef struct {
    mh_climb *climb; /* NULL while the lane is idle */
    size_t evaluations, steps, pairs, retreats, small_gains;
    double length, slope; /* of the step being tried, along `direction` */
    double *gradient, *direction, *diagonal;
    double *moves, *changes; /* MEMORY x n: steps, and the falls of the gradient over them */
    double curvatures[MEMORY];
} climber;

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
static void update_diagonal(climber *c, const double *s, const double *y, double sy, size_t n) {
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
static bool remember(climber *c, const double *point, const double *gradient, size_t n) {
    double sy = 0;
    for (size_t i = 0; i < n; i++)
        sy += (point[i] - c->climb->point[i]) * (c->gradient[i] - gradient[i]);
    if (!(sy > 1e-10 * c->length * c->slope && isfinite(sy)))
        return false;
    size_t slot = c->pairs++ % MEMORY;
    double *s = c->moves + slot * n, *y = c->changes + slot * n;
    for (size_t i = 0; i < n; i++) {
        s[i] = point[i] - c->climb->point[i];
        y[i] = c->gradient[i] - gradient[i];
    }
    c->curvatures[slot] = sy;
    update_diagonal(c, s, y, sy, n);
    return true;
}

/* The two-loop recursion: the direction is the inverse Hessian so far, times the gradient. */
static void aim(climber *c, size_t n) {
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
static void advance(climber *c, const double *point, double height, const double *gradient,
                    size_t n) {
    mh_climb *climb = c->climb;
    bool curved = c->steps > 0 && remember(c, point, gradient, n);
    double longer = 4 * c->length;
    c->small_gains = curved && height - climb->height < SMALL_GAIN ? c->small_gains + 1 : 0;
    climb->height = height;
    memcpy(climb->point, point, n * sizeof *point);
    memcpy(c->gradient, gradient, n * sizeof *gradient);
    aim(c, n);
    c->length = c->steps++ == 0 ? 1 / sqrt(c->slope) : curved ? 1 : longer;
    for (size_t i = 0; i < n; i++) /* a wild step could overflow in the user's own code */
        c->length = fmin(c->length, (2 + 2 * fabs(point[i])) / fabs(c->direction[i]));
    c->retreats = 0;
}

/* Takes the answer for the point that was asked for: advances if it meets Armijo's condition, and
 * else retreats to the top of a parabola. False once the climb is over. */
static bool hear(climber *c, const double *point, double height, const double *gradient, size_t n) {
    double gain = height - c->climb->height, promised = c->length * c->slope;
    if (height > -INFINITY && (c->steps == 0 || gain >= 1e-4 * promised)) {
        advance(c, point, height, gradient, n);
        return c->slope > 0 && isfinite(c->slope) && c->small_gains < 3;
    }
    c->length *= fmin(fmax(0.5 * promised / (promised - gain), 0.1), 0.5);
    return c->steps > 0 && ++c->retreats < MOST_RETREATS && promised > 1e-3 * SMALL_GAIN;
}

static void set_out(climber *c, mh_climb *climb, size_t n) {
    c->climb = climb;
    c->evaluations = c->steps = c->pairs = c->small_gains = 0;
    c->length = c->slope = 0;
    climb->height = -INFINITY;
    for (size_t i = 0; i < n; i++) {
        c->diagonal[i] = 1;
        c->direction[i] = 0;
    }
}

void mh_climb_all(const mh_landscape *landscape, mh_climb *climbs, size_t count) {
    size_t n = landscape->n, next = 0, most_evaluations = n < 80 ? 60 + 3 * n : 300;
    mh_arena *arena = mh_arena_new(NULL);
    climber climbers[MH_BATCH], *asking[MH_BATCH];
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        double *memory = MH_NEW(arena, double, (3 + 2 * MEMORY) * n);
        climbers[lane] = (climber){.gradient = memory,
                                   .direction = memory + n,
                                   .diagonal = memory + 2 * n,
                                   .moves = memory + 3 * n,
                                   .changes = memory + (3 + MEMORY) * n};
    }
    double *points = mh_landscape_new_points(arena, landscape), heights[MH_BATCH];
    double *gradients = mh_landscape_new_points(arena, landscape);
    for (size_t width = 1; width > 0 || next < count;) {
        width = 0;
        for (climber *c = climbers; c < climbers + MH_BATCH; c++) {
            if (!c->climb && next < count)
                set_out(c, &climbs[next++], n);
            if (!c->climb)
                continue;
            memcpy(points + width * n, c->climb->point, n * sizeof *points);
            add_multiple(points + width * n, c->length, c->direction, n);
            asking[width++] = c;
        }
        mh_landscape_evaluate(landscape, points, width, heights, gradients);
        for (size_t k = 0; k < width; k++)
            if (!hear(asking[k], points + k * n, heights[k], gradients + k * n, n) ||
                ++asking[k]->evaluations >= most_evaluations)
                asking[k]->climb = NULL;
    }
    mh_arena_free(arena);
}

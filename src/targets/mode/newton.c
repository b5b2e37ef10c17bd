/* Newton's method in the coordinates z of the shape found so far. There the Hessian is close to the
 * identity, so differences keep their digits however thin the ridge, and each round's result is the
 * next round's coordinates. */
#include "targets/mode/newton.h"

#include <math.h>
#include <string.h>

/* Differences are taken over this many sds. */
static const double gradient_step = 1e-4, value_step = 4e-3;

typedef struct {
    const mh_landscape *landscape;
    const mh_shape *shape;
    size_t n;
    double height;
    double *slope, *hessian;              /* in z; the Hessian is of minus the log density */
    double *points, *heights, *gradients; /* for 2n points */
    double *covariance, *move;
} newton;

/* Points 2j and 2j + 1 lie `step` either way along axis j, plus axis `with` if that is one. */
static void straddle(const newton *w, double step, size_t with, size_t axes) {
    size_t n = w->n;
    for (size_t j = 0; j < axes; j++)
        for (size_t i = 0; i < n; i++) {
            const double *row = &w->shape->factor[i * n];
            double offset = step * (row[j] + (with < n ? row[with] : 0));
            w->points[2 * j * n + i] = w->shape->centre[i] + offset;
            w->points[(2 * j + 1) * n + i] = w->shape->centre[i] - offset;
        }
}

/* out += by * factor^T gradient */
static void add_in_z(const newton *w, double by, const double *gradient, double *out) {
    for (size_t i = 0; i < w->n; i++)
        for (size_t j = 0; j <= i; j++)
            out[j] += by * gradient[i] * w->shape->factor[i * w->n + j];
}

static void differentiate_gradient(newton *w) {
    size_t n = w->n;
    mh_landscape_evaluate(w->landscape, w->shape->centre, 1, &w->height, w->gradients);
    add_in_z(w, 1, w->gradients, memset(w->slope, 0, n * sizeof(double)));
    straddle(w, gradient_step, n, n);
    mh_landscape_evaluate(w->landscape, w->points, 2 * n, w->heights, w->gradients);
    memset(w->hessian, 0, n * n * sizeof(double));
    for (size_t j = 0; j < n; j++) {
        double *change = w->gradients + 2 * j * n;
        for (size_t i = 0; i < n; i++)
            change[i] = isfinite(w->heights[2 * j] + w->heights[2 * j + 1])
                            ? change[n + i] - change[i]
                            : NAN;
        add_in_z(w, 0.5 / gradient_step, change, w->hessian + j * n);
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            w->hessian[i * n + j] = w->hessian[j * n + i] =
                0.5 * (w->hessian[i * n + j] + w->hessian[j * n + i]);
}

static double second_difference(const newton *w, size_t j, double step) {
    return (2 * w->height - w->heights[2 * j] - w->heights[2 * j + 1]) / (step * step);
}

static void differentiate_values(newton *w) {
    size_t n = w->n;
    w->height = mh_landscape_height(w->landscape, w->shape->centre);
    straddle(w, value_step, n, n);
    mh_landscape_evaluate(w->landscape, w->points, 2 * n, w->heights, NULL);
    for (size_t j = 0; j < n; j++) {
        w->slope[j] = (w->heights[2 * j] - w->heights[2 * j + 1]) / (2 * value_step);
        w->hessian[j * n + j] = second_difference(w, j, value_step);
    }
    for (size_t i = 1; i < n; i++) {
        straddle(w, value_step, i, i);
        mh_landscape_evaluate(w->landscape, w->points, 2 * i, w->heights, NULL);
        for (size_t j = 0; j < i; j++)
            w->hessian[i * n + j] = w->hessian[j * n + i] =
                0.5 * (second_difference(w, j, value_step) - w->hessian[i * n + i] -
                       w->hessian[j * n + j]);
    }
}

/* Inverts the Hessian, with the least damping that makes it positive definite. Returns that
 * damping, or infinity. */
static double invert(const newton *w) {
    static const double dampings[] = {0, 1e-8, 1e-4, 1e-2, 1, 1e2, 1e4, 1e8};
    size_t n = w->n;
    for (size_t k = 0; k < MH_COUNT(dampings); k++) {
        memcpy(w->covariance, w->hessian, n * n * sizeof(double));
        for (size_t i = 0; i < n; i++)
            w->covariance[i * n + i] += dampings[k];
        if (mh_matrix_invert(w->covariance, n))
            return dampings[k];
    }
    return INFINITY;
}

/* Moves the centre by the Newton step or the longest part of it that does not go down. Returns the
 * squared length of the whole step, in sds. */
static double step_up(const newton *w, bool *moved) {
    size_t n = w->n;
    double length = 0, noise = 1e-14 * fabs(w->height);
    for (size_t i = 0; i < n; i++) {
        w->move[i] = 0;
        for (size_t j = 0; j < n; j++)
            w->move[i] += w->covariance[i * n + j] * w->slope[j];
        length += w->move[i] * w->slope[i];
    }
    *moved = false;
    for (size_t tries = 0; tries < 20 && !*moved; tries++) {
        mh_shape_displace(w->shape, w->move,
                          memcpy(w->points, w->shape->centre, n * sizeof(double)));
        *moved = mh_landscape_height(w->landscape, w->points) >= w->height - noise;
        for (size_t i = 0; i < n; i++)
            w->move[i] *= 0.3;
    }
    if (*moved)
        memcpy(w->shape->centre, w->points, n * sizeof(double));
    return length;
}

static bool is_near_identity(const double *matrix, size_t n) {
    for (size_t i = 0; i < n * n; i++)
        if (!(fabs(matrix[i] - (i % (n + 1) == 0)) < 0.2))
            return false;
    return true;
}

/* At a cusp the differences find a curvature that a whole sd's step does not bear out. */
static bool falls_as_curved(const newton *w) {
    straddle(w, 1, w->n, w->n);
    mh_landscape_evaluate(w->landscape, w->points, 2 * w->n, w->heights, NULL);
    for (size_t j = 0; j < w->n; j++)
        if (second_difference(w, j, 1) < 0.05)
            return false;
    return true;
}

static bool settle(newton *w, size_t most_rounds) {
    for (size_t round = 0; round < most_rounds; round++) {
        (w->landscape->has_gradient ? differentiate_gradient : differentiate_values)(w);
        double damping = invert(w);
        if (damping == INFINITY)
            return false;
        bool moved, well_scaled = damping == 0 && is_near_identity(w->hessian, w->n);
        double length = step_up(w, &moved);
        if (!mh_shape_refine(w->shape, w->covariance))
            return false;
        if (well_scaled && length < (moved ? 1e-9 : 1e-3))
            return falls_as_curved(w);
    }
    return false;
}

bool mh_newton_settle(const mh_landscape *landscape, const mh_shape *shape, size_t most_rounds) {
    size_t n = shape->n, square = n * n;
    mh_arena *arena = mh_arena_new(NULL);
    newton w = {.landscape = landscape,
                .shape = shape,
                .n = n,
                .slope = MH_NEW(arena, double, n),
                .hessian = MH_NEW(arena, double, square),
                .points = MH_NEW(arena, double, 2 * square),
                .heights = MH_NEW(arena, double, 2 * n),
                .gradients = MH_NEW(arena, double, 2 * square),
                .covariance = MH_NEW(arena, double, square),
                .move = MH_NEW(arena, double, n)};
    bool settled = settle(&w, most_rounds);
    mh_arena_free(arena);
    return settled;
}

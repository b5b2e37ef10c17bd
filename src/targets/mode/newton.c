/* Newton's method in the coordinates z of the shape found so far. There the Hessian is close to the
 * identity, so differences keep their digits however thin the ridge, and each round's result is the
 * next round's coordinates. */
#include "targets/mode/newton.h"

#include <math.h>
#include <string.h>

/* Differences are taken over this many sds. */
static const double GRADIENT_STEP = 1e-4, VALUE_STEP = 4e-3;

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
static void straddle(const newton *work, double step, size_t with, size_t axes) {
    size_t n = work->n;
    for (size_t j = 0; j < axes; j++)
        for (size_t i = 0; i < n; i++) {
            const double *row = &work->shape->factor[i * n];
            double offset = step * (row[j] + (with < n ? row[with] : 0));
            work->points[2 * j * n + i] = work->shape->centre[i] + offset;
            work->points[(2 * j + 1) * n + i] = work->shape->centre[i] - offset;
        }
}

/* out += by * factor^T gradient */
static void add_in_z(const newton *work, double by, const double *gradient, double *out) {
    for (size_t i = 0; i < work->n; i++)
        for (size_t j = 0; j <= i; j++)
            out[j] += by * gradient[i] * work->shape->factor[i * work->n + j];
}

static void differentiate_gradient(newton *work) {
    size_t n = work->n;
    mh_landscape_evaluate(work->landscape, work->shape->centre, 1, &work->height, work->gradients);
    add_in_z(work, 1, work->gradients, memset(work->slope, 0, n * sizeof(double)));
    straddle(work, GRADIENT_STEP, n, n);
    mh_landscape_evaluate(work->landscape, work->points, 2 * n, work->heights, work->gradients);
    memset(work->hessian, 0, n * n * sizeof(double));
    for (size_t j = 0; j < n; j++) {
        double *change = work->gradients + 2 * j * n;
        for (size_t i = 0; i < n; i++)
            change[i] = isfinite(work->heights[2 * j] + work->heights[2 * j + 1])
                            ? change[n + i] - change[i]
                            : NAN;
        add_in_z(work, 0.5 / GRADIENT_STEP, change, work->hessian + j * n);
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            work->hessian[i * n + j] = work->hessian[j * n + i] =
                0.5 * (work->hessian[i * n + j] + work->hessian[j * n + i]);
}

static double second_difference(const newton *work, size_t j, double step) {
    return (2 * work->height - work->heights[2 * j] - work->heights[2 * j + 1]) / (step * step);
}

static void differentiate_values(newton *work) {
    size_t n = work->n;
    work->height = mh_landscape_height(work->landscape, work->shape->centre);
    straddle(work, VALUE_STEP, n, n);
    mh_landscape_evaluate(work->landscape, work->points, 2 * n, work->heights, NULL);
    for (size_t j = 0; j < n; j++) {
        work->slope[j] = (work->heights[2 * j] - work->heights[2 * j + 1]) / (2 * VALUE_STEP);
        work->hessian[j * n + j] = second_difference(work, j, VALUE_STEP);
    }
    for (size_t i = 1; i < n; i++) {
        straddle(work, VALUE_STEP, i, i);
        mh_landscape_evaluate(work->landscape, work->points, 2 * i, work->heights, NULL);
        for (size_t j = 0; j < i; j++)
            work->hessian[i * n + j] = work->hessian[j * n + i] =
                0.5 * (second_difference(work, j, VALUE_STEP) - work->hessian[i * n + i] -
                       work->hessian[j * n + j]);
    }
}

/* Inverts the Hessian, with the least damping that makes it positive definite. Returns that
 * damping, or infinity. */
static double invert(const newton *work) {
    static const double DAMPINGS[] = {0, 1e-8, 1e-4, 1e-2, 1, 1e2, 1e4, 1e8};
    size_t n = work->n;
    for (size_t k = 0; k < MH_COUNT(DAMPINGS); k++) {
        memcpy(work->covariance, work->hessian, n * n * sizeof(double));
        for (size_t i = 0; i < n; i++)
            work->covariance[i * n + i] += DAMPINGS[k];
        if (mh_matrix_invert(work->covariance, n))
            return DAMPINGS[k];
    }
    return INFINITY;
}

/* Moves the centre by the Newton step or the longest part of it that does not go down. Returns the
 * squared length of the whole step, in sds. */
static double step_up(const newton *work, bool *moved) {
    size_t n = work->n;
    double length = 0, noise = 1e-14 * fabs(work->height);
    for (size_t i = 0; i < n; i++) {
        work->move[i] = 0;
        for (size_t j = 0; j < n; j++)
            work->move[i] += work->covariance[i * n + j] * work->slope[j];
        length += work->move[i] * work->slope[i];
    }
    *moved = false;
    for (size_t tries = 0; tries < 20 && !*moved; tries++) {
        mh_shape_displace(work->shape, work->move,
                          memcpy(work->points, work->shape->centre, n * sizeof(double)));
        *moved = mh_landscape_height(work->landscape, work->points) >= work->height - noise;
        for (size_t i = 0; i < n; i++)
            work->move[i] *= 0.3;
    }
    if (*moved)
        memcpy(work->shape->centre, work->points, n * sizeof(double));
    return length;
}

static bool is_near_identity(const double *matrix, size_t n) {
    for (size_t i = 0; i < n * n; i++)
        if (!(fabs(matrix[i] - (i % (n + 1) == 0)) < 0.2))
            return false;
    return true;
}

/* At a cusp the differences find a curvature that a whole sd's step does not bear out. */
static bool falls_as_curved(const newton *work) {
    straddle(work, 1, work->n, work->n);
    mh_landscape_evaluate(work->landscape, work->points, 2 * work->n, work->heights, NULL);
    for (size_t j = 0; j < work->n; j++)
        if (second_difference(work, j, 1) < 0.05)
            return false;
    return true;
}

static bool settle(newton *work, size_t most_rounds) {
    for (size_t round = 0; round < most_rounds; round++) {
        (work->landscape->has_gradient ? differentiate_gradient : differentiate_values)(work);
        double damping = invert(work);
        if (damping == INFINITY)
            return false;
        bool moved, well_scaled = damping == 0 && is_near_identity(work->hessian, work->n);
        double length = step_up(work, &moved);
        if (!mh_shape_refine(work->shape, work->covariance))
            return false;
        if (well_scaled && length < (moved ? 1e-9 : 1e-3))
            return falls_as_curved(work);
    }
    return false;
}

bool mh_newton_settle(const mh_landscape *landscape, const mh_shape *shape, size_t most_rounds) {
    size_t n = shape->n, square = n * n;
    mh_arena *arena = mh_arena_new(NULL);
    newton work = {.landscape = landscape,
                   .shape = shape,
                   .n = n,
                   .slope = MH_NEW(arena, double, n),
                   .hessian = MH_NEW(arena, double, square),
                   .points = MH_NEW(arena, double, 2 * square),
                   .heights = MH_NEW(arena, double, 2 * n),
                   .gradients = MH_NEW(arena, double, 2 * square),
                   .covariance = MH_NEW(arena, double, square),
                   .move = MH_NEW(arena, double, n)};
    bool settled = settle(&work, most_rounds);
    mh_arena_free(arena);
    return settled;
}

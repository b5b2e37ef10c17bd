/* Newton's method in the coordinates z of the metric found so far. There the Hessian is close to
 * the identity, so differences keep their digits however thin the ridge, and each round's result is
 * the next round's coordinates. */
#include "modes/laplace.h"

#include <math.h>
#include <string.h>

/* Differences are taken over this many sds. */
static const double GRADIENT_STEP = 1e-4, VALUE_STEP = 4e-3;

typedef struct {
    const mh_objective *objective;
    const mh_metric *metric;
    size_t n;
    double log_density;
    double *slope, *hessian;                    /* in z; the Hessian is of minus the log density */
    double *points, *log_densities, *gradients; /* for 2n points */
    double *covariance, *move;
} workspace;

/* Points 2j and 2j + 1 lie `step` either way along axis j, plus axis `with` if that is one. */
static void straddle(const workspace *work, double step, size_t with, size_t axes) {
    size_t n = work->n;
    for (size_t j = 0; j < axes; j++)
        for (size_t i = 0; i < n; i++) {
            const double *row = &work->metric->factor[i * n];
            double offset = step * (row[j] + (with < n ? row[with] : 0));
            work->points[2 * j * n + i] = work->metric->centre[i] + offset;
            work->points[(2 * j + 1) * n + i] = work->metric->centre[i] - offset;
        }
}

/* out += by * factor^T gradient */
static void add_in_z(const workspace *work, double by, const double *gradient, double *out) {
    for (size_t i = 0; i < work->n; i++)
        for (size_t j = 0; j <= i; j++)
            out[j] += by * gradient[i] * work->metric->factor[i * work->n + j];
}

static void differentiate_gradient(workspace *work) {
    size_t n = work->n;
    mh_objective_evaluate(work->objective, work->metric->centre, 1, &work->log_density,
                          work->gradients);
    add_in_z(work, 1, work->gradients, memset(work->slope, 0, n * sizeof(double)));
    straddle(work, GRADIENT_STEP, n, n);
    mh_objective_evaluate(work->objective, work->points, 2 * n, work->log_densities,
                          work->gradients);
    memset(work->hessian, 0, n * n * sizeof(double));
    for (size_t j = 0; j < n; j++) {
        double *change = work->gradients + 2 * j * n;
        for (size_t i = 0; i < n; i++)
            change[i] = isfinite(work->log_densities[2 * j] + work->log_densities[2 * j + 1])
                            ? change[n + i] - change[i]
                            : NAN;
        add_in_z(work, 0.5 / GRADIENT_STEP, change, work->hessian + j * n);
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            work->hessian[i * n + j] = work->hessian[j * n + i] =
                0.5 * (work->hessian[i * n + j] + work->hessian[j * n + i]);
}

static double second_difference(const workspace *work, size_t j, double step) {
    return (2 * work->log_density - work->log_densities[2 * j] - work->log_densities[2 * j + 1]) /
           (step * step);
}

static void differentiate_values(workspace *work) {
    size_t n = work->n;
    work->log_density = mh_objective_value(work->objective, work->metric->centre);
    straddle(work, VALUE_STEP, n, n);
    mh_objective_evaluate(work->objective, work->points, 2 * n, work->log_densities, NULL);
    for (size_t j = 0; j < n; j++) {
        work->slope[j] =
            (work->log_densities[2 * j] - work->log_densities[2 * j + 1]) / (2 * VALUE_STEP);
        work->hessian[j * n + j] = second_difference(work, j, VALUE_STEP);
    }
    for (size_t i = 1; i < n; i++) {
        straddle(work, VALUE_STEP, i, i);
        mh_objective_evaluate(work->objective, work->points, 2 * i, work->log_densities, NULL);
        for (size_t j = 0; j < i; j++)
            work->hessian[i * n + j] = work->hessian[j * n + i] =
                0.5 * (second_difference(work, j, VALUE_STEP) - work->hessian[i * n + i] -
                       work->hessian[j * n + j]);
    }
}

/* Inverts the Hessian, with the least damping that makes it positive definite. Returns that
 * damping, or infinity. */
static double invert(const workspace *work) {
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
static double step_up(const workspace *work, bool *moved) {
    size_t n = work->n;
    double length = 0, noise = 1e-14 * fabs(work->log_density);
    for (size_t i = 0; i < n; i++) {
        work->move[i] = 0;
        for (size_t j = 0; j < n; j++)
            work->move[i] += work->covariance[i * n + j] * work->slope[j];
        length += work->move[i] * work->slope[i];
    }
    *moved = false;
    for (size_t tries = 0; tries < 20 && !*moved; tries++) {
        mh_metric_displace(work->metric, work->move,
                           memcpy(work->points, work->metric->centre, n * sizeof(double)));
        *moved = mh_objective_value(work->objective, work->points) >= work->log_density - noise;
        for (size_t i = 0; i < n; i++)
            work->move[i] *= 0.3;
    }
    if (*moved)
        memcpy(work->metric->centre, work->points, n * sizeof(double));
    return length;
}

static bool is_near_identity(const double *matrix, size_t n) {
    for (size_t i = 0; i < n * n; i++)
        if (!(fabs(matrix[i] - (i % (n + 1) == 0)) < 0.2))
            return false;
    return true;
}

/* At a cusp the differences find a curvature that a whole sd's step does not bear out. */
static bool falls_as_curved(const workspace *work) {
    straddle(work, 1, work->n, work->n);
    mh_objective_evaluate(work->objective, work->points, 2 * work->n, work->log_densities, NULL);
    for (size_t j = 0; j < work->n; j++)
        if (second_difference(work, j, 1) < 0.05)
            return false;
    return true;
}

static bool iterate_newton(workspace *work, size_t most_rounds) {
    for (size_t round = 0; round < most_rounds; round++) {
        (work->objective->has_gradient ? differentiate_gradient : differentiate_values)(work);
        double damping = mh_objective_is_interrupted(work->objective) ? INFINITY : invert(work);
        if (damping == INFINITY)
            return false;
        bool moved, well_scaled = damping == 0 && is_near_identity(work->hessian, work->n);
        double length = step_up(work, &moved);
        if (!mh_metric_refine(work->metric, work->covariance))
            return false;
        if (well_scaled && length < (moved ? 1e-9 : 1e-3))
            return falls_as_curved(work);
    }
    return false;
}

bool mh_laplace_approximate(const mh_objective *objective, const mh_metric *metric,
                            size_t most_rounds) {
    size_t n = metric->n, square = n * n;
    mh_arena *arena = mh_arena_new(NULL);
    workspace work = {.objective = objective,
                      .metric = metric,
                      .n = n,
                      .slope = MH_NEW(arena, double, n),
                      .hessian = MH_NEW(arena, double, square),
                      .points = MH_NEW(arena, double, 2 * square),
                      .log_densities = MH_NEW(arena, double, 2 * n),
                      .gradients = MH_NEW(arena, double, 2 * square),
                      .covariance = MH_NEW(arena, double, square),
                      .move = MH_NEW(arena, double, n)};
    bool settled = iterate_newton(&work, most_rounds);
    mh_arena_free(arena);
    return settled;
}

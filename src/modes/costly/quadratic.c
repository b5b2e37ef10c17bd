#include "modes/costly/quadratic.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>

#include "modes/dot.h"

enum { NEWTON_STEPS = 3, MOST_RIDGES = 12 };
static const double NEAREST = 0.02, FURTHEST = 50; /* of the distance from a bound, in one step */
static const double BARRIER_FALL = 5;
static const double LEAST_CURVATURE = 0.01; /* in the frame */
static const double SHORTEST_STEP = 0.15;   /* in sds, over which a change of slope tells */
static const double LARGEST_SD = 1e12;      /* a wilder value could overflow in the user's code */

void mh_quadratic_to_plain(const mh_quadratic *model, const double *free, double *plain) {
    for (size_t i = 0; i < model->n; i++) {
        int bounds = model->bounds[i];
        plain[i] = bounds == 2 ? 1 / (1 + exp(-fmin(free[i], 30)))
                   : bounds    ? exp(free[i])
                               : free[i];
    }
}

void mh_quadratic_to_free(const mh_quadratic *model, const double *plain, double *free) {
    for (size_t i = 0; i < model->n; i++) {
        int bounds = model->bounds[i];
        free[i] = bounds == 2 ? log(plain[i] / (1 - plain[i])) : bounds ? log(plain[i]) : plain[i];
    }
}

static double log_slope(int bounds, double free) {
    return bounds == 2 ? -fabs(free) - 2 * log1p(exp(-fabs(free))) : bounds ? free : 0;
}

double mh_quadratic_log_jacobian(const mh_quadratic *model, const double *free) {
    double sum = 0;
    for (size_t i = 0; i < model->n; i++)
        sum += log_slope(model->bounds[i], free[i]);
    return sum;
}

mh_quadratic mh_quadratic_new(mh_arena *arena, const int *bounds, const double *point,
                              const mh_metric *guess) {
    size_t n = guess->n;
    mh_quadratic model = {n,
                          bounds,
                          mh_metric_new(arena, n, true),
                          MH_NEW(arena, double, n),
                          MH_NEW(arena, double, n *n),
                          MH_NEW(arena, double, n)};
    mh_quadratic_to_plain(&model, point, model.frame.centre);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            model.curvature[i * n + j] =
                mh_metric_precision(guess, i, j) * exp(-log_slope(bounds[i], guess->centre[i]) -
                                                       log_slope(bounds[j], guess->centre[j]));
    return model;
}

/* How far coordinate i is from its bounds. */
static double below(const mh_quadratic *model, size_t i) {
    return model->bounds[i] ? model->frame.centre[i] : INFINITY;
}

static double above(const mh_quadratic *model, size_t i) {
    return model->bounds[i] == 2 ? 1 - model->frame.centre[i] : INFINITY;
}

/* Rounding can leave the curvature short of positive definite. Its diagonal then grows. */
static void lay_frame(mh_quadratic *model, double barrier) {
    size_t n = model->n;
    mh_arena *arena = mh_arena_new(NULL);
    double *matrix = MH_NEW(arena, double, n *n), *ones = MH_NEW(arena, double, n);
    for (size_t i = 0; i < n; i++)
        ones[i] = 1;
    for (size_t ridges = 0; ridges < MOST_RIDGES; ridges++) {
        memcpy(matrix, model->curvature, n * n * sizeof *matrix);
        for (size_t i = 0; i < n; i++)
            matrix[i * n + i] += barrier * (pow(below(model, i), -2) + pow(above(model, i), -2)) +
                                 pow(LARGEST_SD, -2);
        mh_metric_set_sds(&model->frame, ones);
        if (mh_matrix_invert(matrix, n) && mh_metric_refine(&model->frame, matrix))
            break;
        for (size_t i = 0; i < n; i++)
            model->curvature[i * n + i] *= 1 + 1e-10 * pow(10, (double)ridges);
    }
    mh_arena_free(arena);
}

/* Dikin's ellipsoid: one sd of the barrier's own curvature stays inside it. */
void mh_quadratic_lay_frame(mh_quadratic *model, double span) {
    lay_frame(model, fmax(2 * span * span, 1));
}

double mh_quadratic_curvature(const mh_quadratic *model, size_t j, size_t k) {
    size_t n = model->n;
    const double *factor = model->frame.factor;
    double sum = 0;
    for (size_t i = j; i < n; i++)
        sum += factor[i * n + j] * mh_dot(model->curvature + i * n, 1, factor + k, n, n);
    return j == k ? fmax(sum, 1e-30) : sum;
}

/* Where the density curves up, the model curves down as much. */
static void replace(mh_arena *arena, mh_quadratic *model, double *curvatures) {
    size_t n = model->n;
    double *values = MH_NEW(arena, double, n), *vectors = MH_NEW(arena, double, n *n);
    double *plain = MH_NEW(arena, double, n);
    gsl_matrix_view matrix = gsl_matrix_view_array(curvatures, n, n);
    gsl_matrix_view vectors_view = gsl_matrix_view_array(vectors, n, n);
    gsl_vector_view values_view = gsl_vector_view_array(values, n);
    gsl_eigen_symmv_workspace work = {n, MH_NEW(arena, double, n), MH_NEW(arena, double, n),
                                      MH_NEW(arena, double, n), MH_NEW(arena, double, n)};
    gsl_eigen_symmv(&matrix.matrix, &values_view.vector, &vectors_view.matrix, &work);
    memset(model->curvature, 0, n * n * sizeof(double));
    for (size_t k = 0; k < n; k++) {
        for (size_t i = 0; i < n; i++)
            plain[i] = mh_dot(model->frame.inverse + i, n, vectors + k, n, n);
        for (size_t i = 0; i < n * n; i++)
            model->curvature[i] +=
                fmax(fabs(values[k]), LEAST_CURVATURE) * plain[i / n] * plain[i % n];
    }
}

/* H becomes T' H T, where T stretches each direction of the frame by the root of the ratio of the
 * measured curvature to the model's. */
static void rescale(mh_arena *arena, mh_quadratic *model, const double *curvatures) {
    size_t n = model->n;
    double *stretch = MH_NEW(arena, double, n *n), *half = MH_NEW(arena, double, n *n);
    for (size_t k = 0; k < n; k++) {
        double by = sqrt(curvatures[k * n + k] / mh_quadratic_curvature(model, k, k));
        for (size_t i = k; i < n; i++)
            for (size_t j = 0; j <= k; j++)
                stretch[i * n + j] +=
                    model->frame.factor[i * n + k] * by * model->frame.inverse[k * n + j];
    }
    for (size_t i = 0; i < n * n; i++)
        half[i] = mh_dot(model->curvature + i / n * n, 1, stretch + i % n, n, n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            model->curvature[i * n + j] = model->curvature[j * n + i] =
                mh_dot(stretch + i, n, half + j, n, n);
}

/* BFGS, with Powell's damping where the slope fell too little over the step. */
static void bend(mh_arena *arena, mh_quadratic *model, double *fall) {
    size_t n = model->n;
    double *foreseen = MH_NEW(arena, double, n);
    for (size_t i = 0; i < n; i++)
        foreseen[i] = mh_dot(model->curvature + i * n, 1, model->step, 1, n);
    double expected = mh_dot(model->step, 1, foreseen, 1, n),
           found = mh_dot(model->step, 1, fall, 1, n);
    if (!(expected > SHORTEST_STEP * SHORTEST_STEP && found > 0 && found < 1e3 * expected))
        return;
    double share = fmin(found < 0.1 * expected ? 0.9 * expected / (expected - found) : 1, 1);
    for (size_t i = 0; i < n; i++)
        fall[i] = share * fall[i] + (1 - share) * foreseen[i];
    found = share * found + (1 - share) * expected;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            model->curvature[i * n + j] +=
                fall[i] * fall[j] / found - foreseen[i] * foreseen[j] / expected;
}

void mh_quadratic_learn(mh_quadratic *model, const double *slopes, double *curvatures,
                        bool is_whole) {
    size_t n = model->n;
    mh_arena *arena = mh_arena_new(NULL);
    double *fall = mh_arena_copy(arena, model->gradient, n, sizeof(double));
    for (size_t i = 0; i < n; i++) {
        model->gradient[i] = mh_dot(model->frame.inverse + i, n, slopes, 1, n);
        fall[i] -= model->gradient[i];
    }
    if (is_whole) {
        replace(arena, model, curvatures);
    } else {
        rescale(arena, model, curvatures);
        bend(arena, model, fall);
    }
    mh_arena_free(arena);
}

/* How far a step may go each way in coordinate i. */
static double room_below(const mh_quadratic *model, size_t i) {
    return (1 - NEAREST) * below(model, i);
}

static double room_above(const mh_quadratic *model, size_t i) {
    return model->bounds[i] == 1 ? FURTHEST * below(model, i) : (1 - NEAREST) * above(model, i);
}

/* The most that may be added of `change` to a step. */
static double room_from(const mh_quadratic *model, const double *step, const double *change) {
    double room = INFINITY;
    for (size_t i = 0; i < model->n; i++) {
        double from = step ? step[i] : 0;
        double left = change[i] > 0 ? room_above(model, i) - from : room_below(model, i) + from;
        room = fmin(room, fmin(left, LARGEST_SD) / fabs(change[i]));
    }
    return room;
}

double mh_quadratic_room(const mh_quadratic *model, const double *step) {
    return room_from(model, NULL, step);
}

static void improve_step(const mh_quadratic *model, double barrier, double *step, double *matrix,
                         double *change) {
    size_t n = model->n;
    memcpy(matrix, model->curvature, n * n * sizeof *matrix);
    for (size_t i = 0; i < n; i++) {
        double up = 1 / (room_below(model, i) + step[i]),
               down = 1 / (room_above(model, i) - step[i]);
        change[i] = model->gradient[i] - mh_dot(model->curvature + i * n, 1, step, 1, n) +
                    barrier * (up - down);
        matrix[i * n + i] += barrier * (up * up + down * down) + 1e-12 * matrix[i * n + i];
    }
    gsl_matrix_view system = gsl_matrix_view_array(matrix, n, n);
    gsl_vector_view solution = gsl_vector_view_array(change, n);
    if (gsl_linalg_cholesky_decomp1(&system.matrix) != GSL_SUCCESS ||
        gsl_linalg_cholesky_svx(&system.matrix, &solution.vector) != GSL_SUCCESS ||
        !isfinite(mh_dot(change, 1, change, 1, n)))
        return;
    double length = fmin(1, 0.9 * room_from(model, step, change));
    for (size_t i = 0; i < n; i++)
        step[i] += length * change[i];
}

/* Newton's method, under a barrier that begins strong enough to outweigh the slope. */
double mh_quadratic_solve(const mh_quadratic *model, double barrier, double *step) {
    size_t n = model->n;
    mh_arena *arena = mh_arena_new(NULL);
    double *matrix = MH_NEW(arena, double, n *n), *change = MH_NEW(arena, double, n);
    double strength = barrier, gain = 0;
    for (size_t i = 0; i < n; i++) {
        step[i] = 0;
        if (model->bounds[i])
            strength = fmax(strength, fabs(model->gradient[i]) *
                                          fmin(room_above(model, i), 1e6 * below(model, i)));
    }
    for (int level = (int)ceil(log(fmin(strength / barrier, 1e20)) / log(BARRIER_FALL));
         level >= -1; level--)
        for (size_t k = 0; k < NEWTON_STEPS; k++)
            improve_step(model, barrier * pow(BARRIER_FALL, fmax(level, 0)), step, matrix, change);
    for (size_t i = 0; i < n; i++)
        gain +=
            step[i] * (model->gradient[i] - 0.5 * mh_dot(model->curvature + i * n, 1, step, 1, n));
    mh_arena_free(arena);
    return gain;
}

mh_metric mh_quadratic_metric(mh_arena *arena, mh_quadratic *model) {
    size_t n = model->n;
    mh_metric metric = mh_metric_new(arena, n, true);
    lay_frame(model, 1);
    mh_quadratic_to_free(model, model->frame.centre, metric.centre);
    for (size_t i = 0; i < n * n; i++)
        metric.factor[i] =
            model->frame.factor[i] * exp(-log_slope(model->bounds[i / n], metric.centre[i / n]));
    mh_metric_invert(&metric);
    return metric;
}

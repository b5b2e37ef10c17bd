/* Mean-field variational inference: raise E log p(mean + sd z) + sum log sd, over one batch of
 * fixed z. The steps are Rprop's (Riedmiller and Braun 1993), which use only the signs of the
 * gradient, so that no scale need be known. */
#include "modes/variational.h"

#include <math.h>

#include <gsl/gsl_randist.h>

enum { STEPS = 120, FEWER_STEPS = 40 }; /* fewer where a gradient takes differences */

typedef struct {
    double size, last_slope;
} stride;

static double rprop(stride *s, double slope, double longest) {
    double agreement = slope * s->last_slope;
    s->size = fmin(s->size * (agreement > 0 ? 1.3 : agreement < 0 ? 0.6 : 1), longest);
    s->last_slope = agreement < 0 ? 0 : slope;
    return agreement < 0 ? 0 : s->size * ((slope > 0) - (slope < 0));
}

/* Opposite pairs, with a mean square of exactly 1 in each coordinate. */
static void draw_noise(gsl_rng *generator, size_t n, double *z) {
    for (size_t i = 0; i < n; i++) {
        double sum = 0;
        for (size_t k = 0; k < MH_BATCH; k++) {
            z[k * n + i] = k % 2 ? -z[(k - 1) * n + i] : gsl_ran_ugaussian(generator);
            sum += z[k * n + i] * z[k * n + i];
        }
        for (size_t k = 0; k < MH_BATCH; k++)
            z[k * n + i] *= sqrt(MH_BATCH / sum);
    }
}

double mh_variational_fit(const mh_objective *objective, gsl_rng *generator, double *mean,
                          double *sds) {
    size_t n = objective->n, steps = objective->has_gradient ? STEPS : FEWER_STEPS;
    mh_arena *arena = mh_arena_new(NULL);
    double *z = mh_objective_new_points(arena, objective);
    double *points = mh_objective_new_points(arena, objective);
    double *gradients = mh_objective_new_points(arena, objective), log_densities[MH_BATCH],
           bound = 0;
    stride *strides = MH_NEW(arena, stride, 2 * n);
    draw_noise(generator, n, z);
    for (size_t i = 0; i < n; i++) {
        strides[2 * i].size = sds[i] / 4;
        strides[2 * i + 1].size = 0.2;
    }
    for (size_t step = 0; step <= steps; step++) {
        for (size_t k = 0; k < MH_BATCH; k++)
            for (size_t i = 0; i < n; i++)
                points[k * n + i] = mean[i] + sds[i] * z[k * n + i];
        mh_objective_evaluate(objective, points, MH_BATCH, log_densities, gradients);
        bound = 0;
        for (size_t k = 0; k < MH_BATCH; k++)
            bound += log_densities[k] / MH_BATCH;
        for (size_t i = 0; i < n && step < steps; i++) {
            double of_mean = 0, of_log_sd = MH_BATCH;
            for (size_t k = 0; k < MH_BATCH; k++) {
                of_mean += gradients[k * n + i];
                of_log_sd += gradients[k * n + i] * sds[i] * z[k * n + i];
            }
            bool is_inside = bound > -INFINITY; /* else the normal is too wide */
            mean[i] += rprop(&strides[2 * i], is_inside ? of_mean : 0, INFINITY);
            sds[i] *= exp(rprop(&strides[2 * i + 1], is_inside ? of_log_sd : -1, 0.5));
        }
    }
    for (size_t i = 0; i < n; i++) /* the normal's entropy */
        bound += log(sds[i]) + 0.5;
    mh_arena_free(arena);
    return bound;
}

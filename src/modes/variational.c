/* Mean-field variational inference: raise E log p(mean + sd z) + sum log sd. Over one batch of
 * fixed z that is an ordinary function of the means and log sds (Giordano, Ingram and Broderick
 * 2024), which L-BFGS climbs. Its first guess of the inverse Hessian is the inverse of the Fisher
 * information: sd^2 for a mean, and 1/2 for a log sd.
 *
 * Down the neck of a funnel the bound is nearly level, as the density gains what the entropy loses.
 * Giving the entropy more weight, a temperature, tilts that plateau towards the mouth. */
#include "modes/variational.h"

#include <float.h>
#include <math.h>

#include <gsl/gsl_randist.h>

#include "modes/lbfgs.h"

enum { STEPS = 100, MOST_STEPS = 400, STEPS_BY_DIFFERENCES = 40 };
static const double BUDGET = 8e6; /* operations of a lane, for the steps beyond STEPS */
enum { MOST_NARROWINGS = 12 };
static const double SMALL_GAIN = 3e-5, SMALL_WARM_GAIN = 2e-3; /* for each coordinate */
static const double WARM = 1.5; /* from 2 on, a Cauchy prior would be improper */
enum { WARM_STEPS = 40 };
static const double MOST_ROUNDING = 0.02; /* of a log density */

typedef struct {
    const mh_variational *variational;
    double temperature;
} fitting;

mh_mean_field mh_mean_field_new(mh_arena *arena, size_t n) {
    return (mh_mean_field){MH_NEW(arena, double, n), MH_NEW(arena, double, n), -INFINITY, false};
}

/* Opposite pairs, with a mean square of exactly 1 in each coordinate. */
mh_variational mh_variational_new(mh_arena *arena, const mh_objective *objective,
                                  gsl_rng *generator) {
    mh_row *noise = MH_NEW(arena, mh_row, objective->n);
    for (size_t i = 0; i < objective->n; i++) {
        double *z = noise[i].lane, sum = 0;
        for (size_t k = 0; k < MH_BATCH; k++) {
            z[k] = k % 2 ? -z[k - 1] : gsl_ran_gaussian_ziggurat(generator, 1);
            sum += z[k] * z[k];
        }
        double stretch = sqrt(MH_BATCH / sum);
        for (size_t k = 0; k < MH_BATCH; k++)
            z[k] *= stretch;
    }
    return (mh_variational){objective, noise};
}

static void place(const mh_variational *variational, size_t i, double mean, double sd) {
    mh_row z = variational->noise[i];
    for (size_t k = 0; k < MH_BATCH; k++)
        variational->objective->point[i].lane[k] = mean + sd * z.lane[k];
}

/* Of the points that have been placed. */
static double find_bound(const mh_objective *objective, double log_volume, bool with_gradient) {
    mh_row log_densities;
    mh_objective_measure(objective, MH_BATCH, &log_densities, with_gradient);
    double bound =
        mh_row_sum(&log_densities, MH_BATCH) / MH_BATCH + log_volume + 0.5 * (double)objective->n;
    return isfinite(bound) ? bound : -INFINITY;
}

/* Far down a funnel, a density such as beta(1e16, 1e16) is all rounding error, and a climb finds
 * where that is largest. It shows when the last bits of the placed points are changed. */
static bool is_rounding_error(const mh_objective *objective) {
    mh_row before, after;
    mh_objective_measure(objective, MH_BATCH, &before, false);
    for (size_t i = 0; i < objective->n; i++)
        for (size_t k = 0; k < MH_BATCH; k++)
            objective->point[i].lane[k] *= 1 + 2 * DBL_EPSILON;
    mh_objective_measure(objective, MH_BATCH, &after, false);
    double change = 0;
    for (size_t k = 0; k < MH_BATCH; k++)
        change += fabs(after.lane[k] - before.lane[k]) / MH_BATCH;
    return change > MOST_ROUNDING + 64 * DBL_EPSILON * fabs(before.lane[0]);
}

void mh_variational_weigh(const mh_variational *variational, mh_mean_field *normal) {
    normal->bound = -INFINITY;
    for (size_t tries = 0; tries < MOST_NARROWINGS && normal->bound == -INFINITY; tries++) {
        double log_volume = 0;
        for (size_t i = 0; i < variational->objective->n; i++) {
            normal->sds[i] /= tries ? 3 : 1;
            place(variational, i, normal->mean[i], normal->sds[i]);
            log_volume += log(normal->sds[i]);
        }
        normal->bound = find_bound(variational->objective, log_volume, false);
    }
    if (variational->objective->has_gradient && is_rounding_error(variational->objective))
        normal->bound = -INFINITY;
}

/* The one point is the means and then the log sds. */
static void evaluate(const void *self, const double *point, size_t count, double *bound,
                     double *gradient) {
    (void)count;
    const mh_variational *variational = ((const fitting *)self)->variational;
    double temperature = ((const fitting *)self)->temperature;
    const mh_objective *objective = variational->objective;
    size_t n = objective->n;
    double log_volume = 0, *sds = gradient + n;
    for (size_t i = 0; i < n; i++) {
        sds[i] = exp(point[n + i]);
        place(variational, i, point[i], sds[i]);
        log_volume += point[n + i];
    }
    *bound = find_bound(objective, temperature * log_volume, true);
    for (size_t i = 0; i < n; i++) {
        const double *g = objective->gradient[i].lane, *z = variational->noise[i].lane;
        double of_mean = 0, of_sd = 0;
        for (size_t k = 0; k < MH_BATCH; k += 2) {
            of_mean += g[k] + g[k + 1];
            of_sd += (g[k] - g[k + 1]) * z[k];
        }
        gradient[i] = of_mean / MH_BATCH;
        gradient[n + i] = temperature + of_sd / MH_BATCH * sds[i];
    }
}

static void guess_diagonal(const void *self, const double *point, double *diagonal) {
    size_t n = ((const fitting *)self)->variational->objective->n;
    for (size_t i = 0; i < n; i++) {
        diagonal[i] = exp(2 * point[n + i]);
        diagonal[n + i] = 0.5;
    }
}

double mh_variational_cost(const mh_objective *objective) {
    return mh_density_cost(objective->density, true) + 100 * (double)objective->n;
}

/* A small objective is fitted three times, and needs fewer steps. */
static size_t count_steps(const mh_objective *objective) {
    if (!mh_objective_is_large(objective))
        return objective->has_gradient ? STEPS : STEPS_BY_DIFFERENCES;
    return (size_t)fmin(fmax(BUDGET / mh_variational_cost(objective), STEPS), MOST_STEPS);
}

static void climb(fitting fit, size_t steps, double small_gain, mh_mean_field *normal) {
    size_t n = fit.variational->objective->n;
    mh_lbfgs_problem problem = {.n = 2 * n,
                                .self = &fit,
                                .evaluate = evaluate,
                                .guess_diagonal = guess_diagonal,
                                .most_evaluations = steps,
                                .small_gain = small_gain * (double)n};
    mh_arena *arena = mh_arena_new(NULL);
    mh_optimum best = {.point = MH_NEW(arena, double, 2 * n)};
    for (size_t i = 0; i < n; i++) {
        best.point[i] = normal->mean[i];
        best.point[n + i] = log(normal->sds[i]);
    }
    mh_lbfgs_maximise(&problem, &best, 1);
    for (size_t i = 0; i < n; i++) {
        normal->mean[i] = best.point[i];
        normal->sds[i] = exp(best.point[n + i]);
    }
    normal->bound = best.log_density;
    normal->is_settled = best.is_finished;
    mh_arena_free(arena);
}

void mh_variational_widen(const mh_variational *variational, mh_mean_field *normal) {
    mh_variational_weigh(variational, normal);
    climb((fitting){variational, WARM}, WARM_STEPS, SMALL_WARM_GAIN, normal);
}

void mh_variational_fit(const mh_variational *variational, mh_mean_field *normal) {
    mh_variational_weigh(variational, normal);
    climb((fitting){variational, 1}, count_steps(variational->objective), SMALL_GAIN, normal);
    if (variational->objective->has_gradient && isfinite(normal->bound))
        mh_variational_weigh(variational, normal); /* in case it has found rounding error */
}

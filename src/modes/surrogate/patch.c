#include "modes/surrogate/patch.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_randist.h>

#include "base/size.h"

enum { MOST_BENDS = 64, FEWEST_NEW_BENDS = 4 };
static const double FIRST_SHARPNESS = 0.4;
static const double FURTHEST = 200; /* on a log scale, which keeps a slope finite and above 0 */

const int *mh_patch_count_bounds(mh_arena *arena, const mh_density *density) {
    const mh_target *target = density->target;
    int *bounds = MH_NEW(arena, int, density->dimension[MH_FREE]);
    for (size_t i = 0; i < density->dimension[MH_FREE]; i++) {
        size_t own = mh_density_owner(density, i);
        bounds[i] = (target->lower && isfinite(target->lower[own])) +
                    (target->upper && isfinite(target->upper[own]));
    }
    return bounds;
}

mh_patch_weights mh_patch_view(const mh_patch *patch, double *vector) {
    size_t n = patch->n;
    double *inner = vector + 2 + 4 * n, *outer = inner + (2 * n + patch->most_bends) * (n + 1);
    return (mh_patch_weights){.level = vector,
                              .joint_tail = vector + 1,
                              .blends = vector + 2,
                              .powers = vector + 2 + n,
                              .skews = vector + 2 + 2 * n,
                              .tails = vector + 2 + 3 * n,
                              .inner = inner,
                              .outer = outer,
                              .sharpnesses = outer + patch->most_bends * n};
}

static void take_metric(mh_patch *patch, const mh_metric *metric) {
    mh_metric_copy(metric, &patch->metric);
    for (size_t i = 0; i < patch->n; i++) {
        bool is_interval = patch->bounds[i] == 2;
        patch->below[i] = is_interval ? 1 / (1 + exp(-metric->centre[i])) : 0;
        patch->above[i] = is_interval ? 1 / (1 + exp(metric->centre[i])) : 1;
    }
}

/* A likelihood is more often simple in a parameter that lies in an interval, and in the log of one
 * that is positive. */
mh_patch mh_patch_new(mh_arena *arena, const int *bounds, const mh_metric *metric, double level) {
    size_t n = metric->n, bends = mh_size_least(3 * n + 6, MOST_BENDS);
    mh_patch patch = {.n = n,
                      .most_bends = bends,
                      .weight_count = 2 + 4 * n + (2 * n + 2 * bends) * (n + 1),
                      .bounds = bounds,
                      .metric = mh_metric_new(arena, n, true),
                      .below = MH_NEW(arena, double, n),
                      .above = MH_NEW(arena, double, n),
                      .planes = MH_NEW(arena, double, (n + 1) * MH_MOST_PLANES),
                      .reach = sqrt((double)n) + 3,
                      .step = 1,
                      .paths = 1,
                      .laps = 1};
    take_metric(&patch, metric);
    patch.weights = MH_NEW(arena, double, patch.weight_count);
    mh_patch_weights weights = mh_patch_view(&patch, patch.weights);
    *weights.level = level;
    for (size_t i = 0; i < n; i++) {
        weights.blends[i] = weights.powers[i] = bounds[i] == 2;
        weights.inner[i * (n + 1) + i] = 1;
    }
    return patch;
}

mh_patch mh_patch_copy(mh_arena *arena, const mh_patch *patch) {
    size_t n = patch->n;
    mh_patch copy = *patch;
    copy.metric = mh_metric_new(arena, n, true);
    copy.below = MH_NEW(arena, double, n);
    copy.above = MH_NEW(arena, double, n);
    take_metric(&copy, &patch->metric);
    copy.weights = mh_arena_copy(arena, patch->weights, patch->weight_count, sizeof(double));
    copy.planes = mh_arena_copy(arena, patch->planes, (n + 1) * MH_MOST_PLANES, sizeof(double));
    return copy;
}

size_t mh_patch_freedom(const mh_patch *patch) {
    size_t n = patch->n;
    return (n + 1) * (n + 2) / 2 + (patch->has_shapes ? n * (n + 3) / 2 : 0) +
           (patch->has_spreads ? n * n : 0) + patch->bends * (2 * n + 1);
}

/* The first bends lie along the parameters, in which a user's own formulas are curved. */
static void aim_bend(const mh_patch *patch, size_t bend, gsl_rng *generator) {
    size_t n = patch->n;
    mh_patch_weights weights = mh_patch_view(patch, patch->weights);
    double *row = weights.inner + (2 * n + bend) * (n + 1), squares = 0;
    for (size_t i = 0; i < n; i++) {
        row[i] = bend < n ? patch->metric.factor[bend * n + i] : gsl_ran_ugaussian(generator);
        squares += row[i] * row[i];
    }
    for (size_t i = 0; i < n; i++)
        row[i] /= sqrt(squares);
    row[n] = bend < n ? 0 : gsl_ran_ugaussian(generator);
    weights.sharpnesses[bend] = FIRST_SHARPNESS;
}

bool mh_patch_grow(mh_patch *patch, size_t most, gsl_rng *generator) {
    mh_patch grown = *patch;
    size_t n = patch->n;
    if (!patch->has_shapes)
        grown.has_shapes = true;
    else if (patch->bends == 0)
        grown.bends = mh_size_least(n, patch->most_bends);
    else if (!patch->has_spreads)
        grown.has_spreads = true;
    else if (patch->bends < patch->most_bends)
        grown.bends =
            mh_size_least(patch->bends + mh_size_most(n / 2, FEWEST_NEW_BENDS), patch->most_bends);
    else
        return false;
    if (mh_patch_freedom(&grown) > most)
        return false;
    for (size_t bend = patch->bends; bend < grown.bends; bend++)
        aim_bend(patch, bend, generator);
    *patch = grown;
    return true;
}

/* Multiplies rows of n + 1 by a matrix of n x (n + 1), which is completed by a row of 0, ..., 1. */
static void substitute(double *rows, size_t count, const double *map, size_t n, double *scratch) {
    for (double *row = rows; row < rows + count * (n + 1); row += n + 1) {
        memcpy(scratch, row, n * sizeof *row);
        memset(row, 0, n * sizeof *row);
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j <= n; j++)
                row[j] += scratch[i] * map[i * (n + 1) + j];
    }
}

/* The old y is a multiple of the new, plus its value at the new centre. */
void mh_patch_recentre(mh_patch *patch, const mh_metric *metric) {
    size_t n = patch->n;
    mh_arena *arena = mh_arena_new(NULL);
    mh_patch_weights weights = mh_patch_view(patch, patch->weights);
    double *map = MH_NEW(arena, double, n *(n + 1)), *scratch = MH_NEW(arena, double, n);
    for (size_t i = 0; i < n; i++) {
        double offset = metric->centre[i] - patch->metric.centre[i], blend = weights.blends[i];
        double growth = patch->bounds[i] ? exp(fmax(fmin(offset, FURTHEST), -FURTHEST)) : 1;
        double total = patch->above[i] + patch->below[i] * growth, slope = growth / (total * total);
        double stretch = 1 + blend * (slope - 1);
        double shift = offset + blend * ((growth - 1) / total - offset);
        weights.blends[i] = blend * slope / stretch;
        *weights.level += weights.powers[i] * log(slope);
        for (size_t k = i; k < n; k++) {
            double inverse = patch->metric.inverse[k * n + i];
            for (size_t j = 0; j <= i; j++)
                map[k * (n + 1) + j] += inverse * stretch * metric->factor[i * n + j];
            map[k * (n + 1) + n] += inverse * shift;
        }
    }
    substitute(weights.inner, 2 * n + patch->bends, map, n, scratch);
    substitute(patch->planes, patch->plane_count, map, n, scratch);
    take_metric(patch, metric);
    mh_arena_free(arena);
}

#include "modes/multistart.h"

#include <math.h>

#include <gsl/gsl_randist.h>

enum { MOST_REDRAWS = 40 };

static const double ROUND_BUDGET = 4e6; /* operations a round, beyond the fewest starts */

static bool is_outside_code(const mh_objective *objective) {
    return objective->density->target->by_lane;
}

/* A coordinate is bounded if the two scales differ in it. */
static void find_bounded(mh_arena *arena, const mh_multistart *multistart) {
    const mh_objective *objective = multistart->objective;
    double *free = MH_NEW(arena, double, objective->n);
    double *declared = MH_NEW(arena, double, objective->density->dimension[MH_DECLARED]);
    for (size_t i = 0; i < objective->n; i++)
        free[i] = gsl_rng_uniform(multistart->generator);
    mh_objective_convert(objective, free, declared);
    for (size_t i = 0; i < objective->n; i++)
        multistart->is_bounded[i] = declared[mh_density_owner(objective->density, i)] != free[i];
}

/* An optimisation is taken to need 20 + n gradients, and 300 n operations of its own for each. */
static size_t count_starts(const mh_objective *objective) {
    if (mh_objective_is_large(objective) && !is_outside_code(objective))
        return MH_BATCH;
    double n = (double)objective->n, fewest = is_outside_code(objective) ? 4 : 8;
    double cost = objective->has_gradient
                      ? mh_density_cost(objective->density, true)
                      : (2 * n + 1) * mh_density_cost(objective->density, false);
    double affordable = ROUND_BUDGET / ((20 + n) * (cost + 300 * n));
    return 2 * (size_t)(fmin(fmax(affordable, fewest), MH_MOST_STARTS) / 2);
}

mh_multistart mh_multistart_new(mh_arena *arena, const mh_objective *objective,
                                gsl_rng *generator) {
    mh_multistart multistart = {objective, generator, MH_NEW(arena, bool, objective->n),
                                count_starts(objective)};
    find_bounded(arena, &multistart);
    return multistart;
}

/* `progress` runs from 0 to 1 over a round. Round the origin the first half keeps to a radius of 2,
 * and a negative `progress` comes nearer still. */
static double radius_at(const mh_multistart *multistart, const mh_metric *around, double progress) {
    if (is_outside_code(multistart->objective)) /* it may fail far out */
        progress /= 2;
    if (around)
        return 3 * pow(100, progress);
    return 2 * pow(500, progress < 0 ? progress : fmax(0, 2 * progress - 1));
}

/* A point in a box, or the one across the centre from `opposite` if that is given. */
static void draw_in_box(const mh_multistart *multistart, const mh_metric *around, double progress,
                        const double *opposite, double *point) {
    double radius = radius_at(multistart, around, progress);
    /* Modes often differ in a few coordinates only, so some starts leave most of them be. */
    bool moves_few = around && gsl_rng_uniform(multistart->generator) < 0.5;
    double moving = moves_few ? 2 / (double)multistart->objective->n : 1;
    for (size_t i = 0; i < multistart->objective->n; i++) {
        double centre = around ? around->centre[i] : 0;
        double reach = radius * (around ? sqrt(mh_metric_covariance(around, i, i)) : 1);
        if (gsl_rng_uniform(multistart->generator) > moving)
            reach /= radius;
        if (multistart->is_bounded[i])
            reach = fmin(reach, MH_BOUNDED_REACH);
        point[i] = opposite ? 2 * centre - opposite[i]
                            : centre + gsl_ran_flat(multistart->generator, -reach, reach);
    }
}

/* Points outside the support are drawn again, nearer and further in turn, until most are inside. */
static void redraw_outsiders(const mh_multistart *multistart, const mh_metric *around, size_t count,
                             double *points) {
    double log_densities[MH_MOST_STARTS];
    for (size_t round = 0; round < (around ? 2 : MOST_REDRAWS); round++) {
        mh_objective_evaluate(multistart->objective, points, count, log_densities, NULL);
        double furthest = (round % 2 ? -1 : 1) * (1 + 0.05 * (double)round);
        size_t outside = 0;
        for (size_t k = 0; k < count; k++)
            if (log_densities[k] == -INFINITY) {
                outside++;
                draw_in_box(multistart, around, gsl_rng_uniform(multistart->generator) * furthest,
                            NULL, points + k * multistart->objective->n);
            }
        if (2 * outside < count)
            return;
    }
}

void mh_multistart_draw(const mh_multistart *multistart, const mh_metric *around, size_t count,
                        double *points) {
    size_t n = multistart->objective->n;
    for (size_t k = 0; k < count; k++)
        draw_in_box(multistart, around, (double)k / (double)count,
                    k % 2 ? points + (k - 1) * n : NULL, points + k * n);
    if (count > 0)
        redraw_outsiders(multistart, around, count, points);
}

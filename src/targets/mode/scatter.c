#include "targets/mode/scatter.h"

#include <math.h>

#include <gsl/gsl_randist.h>

enum { MOST_REDRAWS = 40 };

static const double CLIMB_BUDGET = 4e6; /* operations a round, beyond the fewest climbs */

static bool is_outside_code(const mh_landscape *landscape) {
    return landscape->density->target->by_lane;
}

/* A coordinate is bounded if the two scales differ in it. */
static void find_bounded(mh_arena *arena, const mh_scatter *scatter) {
    const mh_landscape *landscape = scatter->landscape;
    double *free = MH_NEW(arena, double, landscape->n);
    double *declared = MH_NEW(arena, double, landscape->density->dimension[MH_DECLARED]);
    for (size_t i = 0; i < landscape->n; i++)
        free[i] = gsl_rng_uniform(scatter->generator);
    mh_landscape_convert(landscape, free, declared);
    for (size_t i = 0; i < landscape->n; i++)
        scatter->is_bounded[i] = declared[mh_density_owner(landscape->density, i)] != free[i];
}

/* A climb is taken to need 20 + n gradients, and 300 n operations of its own for each. */
static size_t count_climbs(const mh_landscape *landscape) {
    double n = (double)landscape->n, fewest = is_outside_code(landscape) ? 4 : 8;
    double cost = landscape->has_gradient
                      ? mh_density_cost(landscape->density, true)
                      : (2 * n + 1) * mh_density_cost(landscape->density, false);
    double affordable = CLIMB_BUDGET / ((20 + n) * (cost + 300 * n));
    return 2 * (size_t)(fmin(fmax(affordable, fewest), MH_MOST_CLIMBS) / 2);
}

mh_scatter mh_scatter_new(mh_arena *arena, const mh_landscape *landscape, gsl_rng *generator) {
    mh_scatter scatter = {landscape, generator, MH_NEW(arena, bool, landscape->n),
                          count_climbs(landscape)};
    find_bounded(arena, &scatter);
    return scatter;
}

/* `progress` runs from 0 to 1 over a round. Round the origin the first half keeps to a radius of 2,
 * and a negative `progress` comes nearer still. */
static double radius_at(const mh_scatter *scatter, const mh_shape *around, double progress) {
    if (is_outside_code(scatter->landscape)) /* it may fail far out */
        progress /= 2;
    if (around)
        return 3 * pow(100, progress);
    return 2 * pow(500, progress < 0 ? progress : fmax(0, 2 * progress - 1));
}

/* A point in a box, or the one across the centre from `opposite` if that is given. */
static void draw_in_box(const mh_scatter *scatter, const mh_shape *around, double progress,
                        const double *opposite, double *point) {
    double radius = radius_at(scatter, around, progress);
    /* Modes often differ in a few coordinates only, so some climbs leave most of them be. */
    bool moves_few = around && gsl_rng_uniform(scatter->generator) < 0.5;
    double moving = moves_few ? 2 / (double)scatter->landscape->n : 1;
    for (size_t i = 0; i < scatter->landscape->n; i++) {
        double centre = around ? around->centre[i] : 0;
        double reach = radius * (around ? sqrt(mh_shape_covariance(around, i, i)) : 1);
        if (gsl_rng_uniform(scatter->generator) > moving)
            reach /= radius;
        if (scatter->is_bounded[i])
            reach = fmin(reach, MH_BOUNDED_REACH);
        point[i] = opposite ? 2 * centre - opposite[i]
                            : centre + gsl_ran_flat(scatter->generator, -reach, reach);
    }
}

/* Points outside the support are drawn again, nearer and further in turn, until most are inside. */
static void redraw_outsiders(const mh_scatter *scatter, const mh_shape *around, size_t count,
                             double *points) {
    double heights[MH_MOST_CLIMBS];
    for (size_t round = 0; round < (around ? 2 : MOST_REDRAWS); round++) {
        mh_landscape_evaluate(scatter->landscape, points, count, heights, NULL);
        double furthest = (round % 2 ? -1 : 1) * (1 + 0.05 * (double)round);
        size_t outside = 0;
        for (size_t k = 0; k < count; k++)
            if (heights[k] == -INFINITY) {
                outside++;
                draw_in_box(scatter, around, gsl_rng_uniform(scatter->generator) * furthest, NULL,
                            points + k * scatter->landscape->n);
            }
        if (2 * outside < count)
            return;
    }
}

void mh_scatter_starts(const mh_scatter *scatter, const mh_shape *around, size_t count,
                       double *points) {
    size_t n = scatter->landscape->n;
    for (size_t k = 0; k < count; k++)
        draw_in_box(scatter, around, (double)k / (double)count, k % 2 ? points + (k - 1) * n : NULL,
                    points + k * n);
    redraw_outsiders(scatter, around, count, points);
}

/* Two rounds of climbs: from round the origin at radii of 2 to 1000, then from round the best
 * basin at 3 to 300 of its sds. Each new top is settled by Newton's method and weighed. If the
 * heaviest is nothing like a normal, the mass is sought directly. */
#include "targets/mode/survey.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_randist.h>

#include "targets/mode/bulk.h"
#include "targets/mode/climb.h"
#include "targets/mode/newton.h"

enum { MOST_CLIMBS = 64, MOST_GIVEN = 16, MOST_REDRAWS = 40, LARGEST_HESSIAN = 2000 };
static const double climb_budget = 4e6;   /* operations a round, beyond the fewest climbs */
static const double least_log_share = -7; /* lighter basins do not matter */
static const double reach_of_bounded = 4; /* exp(4) is far enough on a log or logit scale */

typedef struct {
    mh_survey *survey;
    const mh_landscape *landscape;
    size_t n;
    mh_arena *arena; /* for temporaries */
    gsl_rng *generator;
    bool *is_bounded;
    double *steps;
    mh_climb best;
    size_t attempts; /* at settling a top */
} search;

mh_survey mh_survey_new(mh_arena *arena, const mh_density *density, uint64_t seed) {
    return (mh_survey){
        .arena = arena, .landscape = mh_landscape_new(arena, density, MH_FREE), .seed = seed};
}

static void find_bounded(search *s) {
    const mh_density *density = s->landscape->density;
    double *free = MH_NEW(s->arena, double, s->n);
    double *declared = MH_NEW(s->arena, double, density->dimension[MH_DECLARED]);
    for (size_t i = 0; i < s->n; i++)
        free[i] = gsl_rng_uniform(s->generator);
    mh_landscape_convert(s->landscape, free, declared);
    for (size_t i = 0; i < s->n; i++)
        s->is_bounded[i] = declared[mh_density_owner(density, i)] != free[i];
}

/* As many climbs as the budget allows, taking each to need 20 + n evaluations. */
static size_t count_climbs(const search *s) {
    const mh_density *density = s->landscape->density;
    double n = (double)s->n;
    double cost = s->landscape->has_gradient ? mh_density_cost(density, true)
                                             : (2 * n + 1) * mh_density_cost(density, false);
    double affordable = climb_budget / ((20 + n) * (cost + 300 * n));
    return 2 * (size_t)(fmin(fmax(affordable, density->target->by_lane ? 4 : 8), MOST_CLIMBS) / 2);
}

/* `share` runs from 0 to 1 over the round. A climb may start `opposite` another. */
static void scatter(const search *s, const mh_shape *around, double share, const double *opposite,
                    double *point) {
    if (s->landscape->density->target->by_lane) /* the user's own code may fail far out */
        share /= 2;
    double radius =
        around ? 3 * pow(100, share) : 2 * pow(500, share < 0 ? share : fmax(0, 2 * share - 1));
    /* Modes often differ in a few coordinates only, so some climbs leave most of them be. */
    double moving = around && gsl_rng_uniform(s->generator) < 0.5 ? 2 / (double)s->n : 1;
    for (size_t i = 0; i < s->n; i++) {
        double centre = around ? around->centre[i] : 0;
        double reach = radius * (around ? sqrt(mh_shape_covariance(around, i, i)) : 1);
        if (gsl_rng_uniform(s->generator) > moving)
            reach /= radius;
        if (s->is_bounded[i])
            reach = fmin(reach, reach_of_bounded);
        point[i] = opposite ? 2 * centre - opposite[i]
                            : centre + gsl_ran_flat(s->generator, -reach, reach);
    }
}

/* A start outside the support is drawn again, nearer or further. */
static void redraw_outsiders(const search *s, const mh_shape *around, double *points,
                             size_t count) {
    double heights[MOST_CLIMBS];
    for (size_t round = 0; round < (around ? 2 : MOST_REDRAWS); round++) {
        mh_landscape_evaluate(s->landscape, points, count, heights, NULL);
        size_t outside = 0;
        for (size_t k = 0; k < count; k++)
            if (heights[k] == -INFINITY) {
                outside++;
                double reach = (round % 2 ? -1 : 1) * (1 + 0.05 * (double)round);
                scatter(s, around, gsl_rng_uniform(s->generator) * reach, NULL, points + k * s->n);
            }
        if (2 * outside < count)
            return;
    }
}

static int by_height(const void *a, const void *b) {
    const mh_climb *x = a, *y = b;
    if (x->height != y->height)
        return x->height > y->height ? -1 : 1;
    return (x->point > y->point) - (x->point < y->point);
}

/* Adds a few of those declared points, evenly picked. Returns the new total. */
static size_t add_given(const search *s, const double *given, size_t count, double *points,
                        size_t total) {
    mh_landscape declared = mh_landscape_new(s->arena, s->landscape->density, MH_DECLARED);
    size_t taken = count < MOST_GIVEN ? count : MOST_GIVEN;
    for (size_t k = 0; k < taken; k++)
        mh_landscape_convert(&declared, given + k * count / taken * declared.n,
                             points + (total + k) * s->n);
    return total + taken;
}

/* The climbs of one round, highest first. */
static mh_climb *climb_round(const search *s, const mh_shape *around, size_t *total) {
    const mh_target *target = s->landscape->density->target;
    size_t n = s->n, count = *total = count_climbs(s);
    double *points = MH_NEW(s->arena, double, (count + MOST_GIVEN + MOST_GIVEN) * n);
    for (size_t k = 0; k < count; k++)
        scatter(s, around, (double)k / (double)count, k % 2 ? points + (k - 1) * n : NULL,
                points + k * n);
    redraw_outsiders(s, around, points, count);
    if (!around) {
        *total = add_given(s, s->survey->hints, s->survey->hint_count, points, *total);
        *total = add_given(s, target->landmarks, target->landmark_count, points, *total);
    }
    mh_climb *climbs = MH_NEW(s->arena, mh_climb, *total);
    for (size_t k = 0; k < *total; k++)
        climbs[k].point = points + k * n;
    mh_climb_all(s->landscape, climbs, *total, n < 80 ? 60 + 3 * n : 300);
    qsort(climbs, *total, sizeof *climbs, by_height);
    return climbs;
}

/* How far the density dips below the lower end on the straight way between two points. */
static double dip(const mh_landscape *landscape, const double *from, const double *to) {
    size_t n = landscape->n;
    mh_arena *arena = mh_arena_new(NULL);
    double *points = MH_NEW(arena, double, n *MH_BATCH), heights[MH_BATCH], lowest = INFINITY;
    for (size_t k = 0; k < MH_BATCH; k++)
        for (size_t i = 0; i < n; i++)
            points[k * n + i] = from[i] + (to[i] - from[i]) * (double)k / (MH_BATCH - 1);
    mh_landscape_evaluate(landscape, points, MH_BATCH, heights, NULL);
    mh_arena_free(arena);
    for (size_t k = 0; k < MH_BATCH; k++)
        lowest = fmin(lowest, heights[k]);
    return fmin(heights[0], heights[MH_BATCH - 1]) - lowest;
}

/* Whether the point belongs to a known basin: it is close, or no valley lies between. */
static bool is_known(const search *s, const double *point) {
    const mh_survey *survey = s->survey;
    for (size_t k = 0; k < survey->basin_count; k++)
        if (mh_shape_distance(&survey->basins[k].shape, point) < 0.01)
            return true;
    for (size_t k = 0; k < survey->basin_count; k++)
        if (dip(s->landscape, survey->basins[k].shape.centre, point) < 0.05)
            return true;
    return false;
}

static void weigh(const search *s, mh_basin *basin) {
    basin->height = mh_landscape_height(s->landscape, basin->shape.centre);
    basin->log_mass = basin->height + mh_shape_log_volume(&basin->shape);
}

/* A basin at the point, with the spread of the probe. */
static mh_basin guess_basin(const search *s, const double *point, bool *falls) {
    mh_basin basin = {.shape = mh_shape_new(s->survey->arena, s->n, s->n <= MH_DENSE_LIMIT)};
    memcpy(basin.shape.centre, point, s->n * sizeof *point);
    *falls = mh_landscape_probe(s->landscape, point, s->steps);
    mh_shape_set_sds(&basin.shape, s->steps);
    weigh(s, &basin);
    return basin;
}

static mh_basin settle_basin(const search *s, const double *point, bool *falls) {
    mh_basin basin = guess_basin(s, point, falls);
    if (!basin.shape.dense || !*falls)
        return basin;
    basin.is_mode = mh_newton_settle(s->landscape, &basin.shape, s->n < 30 ? 25 : 6);
    if (!basin.is_mode)
        return guess_basin(s, point, falls);
    weigh(s, &basin);
    return basin;
}

static void add_basins(search *s, const mh_climb *climbs, size_t count) {
    mh_survey *survey = s->survey;
    size_t most_attempts = s->n < 30 ? 2 * MH_MOST_BASINS : 4;
    if (climbs[0].height > s->best.height)
        s->best = climbs[0];
    for (const mh_climb *c = climbs; c < climbs + count; c++) {
        if (!(c->height > -INFINITY && c->height >= s->best.height - 15 - 5 * (double)s->n) ||
            survey->basin_count == MH_MOST_BASINS || s->attempts == most_attempts)
            return;
        if (is_known(s, c->point))
            continue;
        bool falls;
        mh_basin basin = settle_basin(s, c->point, &falls);
        s->attempts++;
        if (survey->basin_count == 0)
            survey->is_flat = !falls;
        if (survey->basin_count == 0 || (falls && !is_known(s, basin.shape.centre)))
            survey->basins[survey->basin_count++] = basin;
    }
}

/* Whether the density follows the basin's normal, give or take, at three in four of its draws. */
static bool fits(const search *s, const mh_basin *basin) {
    size_t n = s->n, good = 0;
    double *points = MH_NEW(s->arena, double, n *MH_BATCH), heights[MH_BATCH];
    for (size_t k = 0; k < MH_BATCH; k++) {
        for (size_t i = 0; i < n; i++)
            s->steps[i] = gsl_ran_ugaussian(s->generator);
        mh_shape_displace(&basin->shape, s->steps,
                          memcpy(points + k * n, basin->shape.centre, n * sizeof *points));
    }
    mh_landscape_evaluate(s->landscape, points, MH_BATCH, heights, NULL);
    for (size_t k = 0; k < MH_BATCH; k++)
        good += fabs(heights[k] - basin->height +
                     0.5 * mh_shape_distance(&basin->shape, points + k * n)) < 1 + 0.3 * (double)n;
    return good >= MH_BATCH - MH_BATCH / 4;
}

/* The best of three fits: from the top, from the origin, and from the top with every bounded
 * coordinate large, since a scale parameter settles much faster from above. */
static mh_basin find_bulk(const search *s) {
    const mh_shape *top = &s->survey->basins[0].shape;
    mh_basin bulk = {.shape = mh_shape_new(s->survey->arena, s->n, top->dense),
                     .log_mass = -INFINITY};
    double *mean = MH_NEW(s->arena, double, s->n), *sds = s->steps;
    for (size_t way = 0; way < 3; way++) {
        for (size_t i = 0; i < s->n; i++) {
            mean[i] = way == 1                       ? 0
                      : way == 2 && s->is_bounded[i] ? reach_of_bounded
                                                     : top->centre[i];
            sds[i] = way == 0 ? *mh_shape_diagonal(top, i) : 0.5;
        }
        double log_mass = mh_bulk_fit(s->landscape, s->generator, mean, sds);
        if (log_mass > bulk.log_mass) {
            bulk.log_mass = log_mass;
            memcpy(bulk.shape.centre, mean, s->n * sizeof *mean);
            mh_shape_set_sds(&bulk.shape, sds);
        }
    }
    bulk.height = mh_landscape_height(s->landscape, bulk.shape.centre);
    return bulk;
}

/* In a funnel the top is a needle, far from the mass. The bulk then takes the place of every top
 * but the true modes that a valley parts from it. */
static void move_to_bulk(const search *s) {
    mh_survey *survey = s->survey;
    mh_basin bulk = find_bulk(s), *basins = survey->basins;
    if (!isfinite(bulk.log_mass + bulk.height) ||
        mh_shape_distance(&basins[0].shape, bulk.shape.centre) < 4 + (double)s->n)
        return;
    size_t kept = 0;
    for (size_t k = 0; k < survey->basin_count && kept + 1 < MH_MOST_BASINS; k++)
        if (basins[k].is_mode && dip(s->landscape, bulk.shape.centre, basins[k].shape.centre) > 1)
            basins[kept++] = basins[k];
    basins[kept] = bulk;
    survey->basin_count = kept + 1;
}

static int by_mass(const void *a, const void *b) {
    const mh_basin *x = a, *y = b;
    if (x->log_mass != y->log_mass)
        return x->log_mass > y->log_mass ? -1 : 1;
    return memcmp(x->shape.centre, y->shape.centre, x->shape.n * sizeof(double));
}

static void keep_what_matters(mh_survey *survey) {
    qsort(survey->basins, survey->basin_count, sizeof(mh_basin), by_mass);
    double least = survey->basins[0].log_mass + least_log_share;
    while (survey->basins[survey->basin_count - 1].log_mass < least)
        survey->basin_count--;
}

static void explore(search *s) {
    mh_survey *survey = s->survey;
    size_t first_count, second_count;
    find_bounded(s);
    mh_climb *first = climb_round(s, NULL, &first_count);
    add_basins(s, first, first_count);
    if (survey->basin_count == 0)
        return;
    mh_climb *second = climb_round(s, &survey->basins[0].shape, &second_count);
    add_basins(s, second, second_count);
    survey->peak = mh_arena_copy(survey->arena, s->best.point, s->n, sizeof(double));
    qsort(survey->basins, survey->basin_count, sizeof(mh_basin), by_mass);
    if (!survey->is_flat && !(survey->basins[0].is_mode && fits(s, &survey->basins[0])))
        move_to_bulk(s);
    keep_what_matters(survey);
}

mh_status mh_survey_search(mh_survey *survey, mh_place asked_at, mh_error *error) {
    const mh_landscape *landscape = &survey->landscape;
    if (survey->basin_count > 0)
        return MH_OK;
    if (landscape->density->target->states)
        return MH_REFUSE(error, asked_at, "this needs a continuous target, and '%s' is discrete",
                         landscape->density->target->type);
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, survey->seed, 0, MH_STREAM_SEARCH);
    mh_arena *arena = mh_arena_new(NULL);
    survey->basins = MH_NEW(survey->arena, mh_basin, MH_MOST_BASINS);
    explore(&(search){.survey = survey,
                      .landscape = landscape,
                      .n = landscape->n,
                      .arena = arena,
                      .generator = mh_streams_lend(&streams, 0, &holder),
                      .is_bounded = MH_NEW(arena, bool, landscape->n),
                      .steps = MH_NEW(arena, double, landscape->n),
                      .best.height = -INFINITY});
    mh_arena_free(arena);
    MH_TRY(mh_density_check(landscape->density, error));
    if (survey->basin_count == 0)
        return MH_REFUSE(error, landscape->density->target->place,
                         "the density is zero or NaN at every one of the scattered points that "
                         "were tried; declare the parameters' bounds, or give a `start` where it "
                         "is positive");
    return MH_OK;
}

mh_status mh_survey_mode(mh_survey *survey, mh_scale scale, mh_place asked_at,
                         const mh_shape **mode, mh_error *error) {
    const mh_density *density = survey->landscape.density;
    size_t n = density->dimension[scale];
    *mode = survey->modes[scale];
    if (*mode)
        return MH_OK;
    if (n > LARGEST_HESSIAN)
        return MH_REFUSE(error, asked_at,
                         "a Hessian of %zu parameters is too large; the limit is %d", n,
                         LARGEST_HESSIAN);
    MH_TRY(mh_survey_search(survey, asked_at, error));
    mh_landscape landscape = mh_landscape_new(survey->arena, density, scale);
    mh_shape shape = mh_shape_new(survey->arena, n, true);
    if (scale == MH_FREE)
        memcpy(shape.centre, survey->peak, n * sizeof(double));
    else
        mh_landscape_convert(&survey->landscape, survey->peak, shape.centre);
    double *steps = MH_NEW(survey->arena, double, n);
    bool found = mh_landscape_probe(&landscape, shape.centre, steps);
    mh_shape_set_sds(&shape, steps);
    found = found && mh_newton_settle(&landscape, &shape, n < 100 ? 100 : 10);
    MH_TRY(mh_density_check(density, error));
    if (!found)
        return MH_REFUSE(error, asked_at,
                         "the density has no smooth mode: its top is a cusp, a bound or a flat "
                         "ridge, or it rises without end; give numbers here, or use `jump: auto`%s",
                         scale == MH_DECLARED && density->is_bounded ? " or `space: unconstrained`"
                                                                     : "");
    *mode = survey->modes[scale] = mh_arena_copy(survey->arena, &shape, 1, sizeof shape);
    return MH_OK;
}

double mh_survey_barrier(const mh_survey *survey) {
    double deepest = 0;
    for (size_t k = 1; k < survey->basin_count; k++)
        deepest = fmax(deepest, dip(&survey->landscape, survey->basins[0].shape.centre,
                                    survey->basins[k].shape.centre));
    return deepest;
}

const mh_basin *mh_survey_highest(const mh_survey *survey) {
    const mh_basin *highest = survey->basins;
    for (size_t k = 1; k < survey->basin_count; k++)
        if (survey->basins[k].height > highest->height)
            highest = &survey->basins[k];
    return highest;
}

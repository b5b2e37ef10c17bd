/* Rounds of climbs: from round the origin, from round the best basin of those, and then from
 * wherever a screen of the basins finds a hill. Each new top is settled by Newton's method and
 * weighed. If the heaviest is nothing like a normal, the mass is sought directly. */
#include "targets/mode/survey.h"

#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_randist.h>

#include "targets/mode/bulk.h"
#include "targets/mode/newton.h"
#include "targets/mode/screen.h"
#include "targets/mode/tails.h"

enum { MOST_GIVEN = 16, MOST_SCREENS = 4, LARGEST_HESSIAN = 2000 };
enum { MOST_BLIND = 32 };       /* climbs of the second round; a screen finds more for the cost */
enum { MANY_COORDINATES = 30 }; /* from here on a Hessian is dear */
enum { MOST_ATTEMPTS = 64, FEW_ATTEMPTS = 4 };
static const double LEAST_LOG_SHARE = -7; /* lighter basins do not matter */

typedef struct {
    mh_survey *survey;
    const mh_landscape *landscape;
    size_t n;
    mh_arena *arena; /* for temporaries */
    mh_scatter scatter;
    double *steps;
    double *points;   /* of the climbs, in the order of their starting */
    mh_climb *climbs; /* the highest first */
    size_t climb_count;
    size_t attempts; /* at settling a top */
    bool is_flat;    /* along some coordinate of the first top */
} search;

mh_survey mh_survey_new(mh_arena *arena, const mh_density *density, uint64_t seed) {
    return (mh_survey){
        .arena = arena, .landscape = mh_landscape_new(arena, density, MH_FREE), .seed = seed};
}

static int by_height(const void *a, const void *b) {
    const mh_climb *x = a, *y = b;
    if (x->height != y->height)
        return x->height > y->height ? -1 : 1;
    return (x->point > y->point) - (x->point < y->point);
}

/* Where the starts of the next round go. */
static double *next_points(const search *s) {
    return s->points + s->climb_count * s->n;
}

/* Puts a few of those declared points, evenly picked, after `total` starts. Returns the new total.
 */
static size_t add_given(const search *s, const double *given, size_t count, size_t total) {
    mh_landscape declared = mh_landscape_new(s->arena, s->landscape->density, MH_DECLARED);
    size_t taken = count < MOST_GIVEN ? count : MOST_GIVEN;
    for (size_t k = 0; k < taken; k++)
        mh_landscape_convert(&declared, given + k * count / taken * declared.n,
                             next_points(s) + (total + k) * s->n);
    return total + taken;
}

/* How far the density dips below the lower end on the straight way between two points. */
static double dip(const mh_landscape *landscape, const double *from, const double *to) {
    size_t n = landscape->n;
    mh_arena *arena = mh_arena_new(NULL);
    double *points = mh_landscape_new_points(arena, landscape);
    double heights[MH_BATCH], lowest = INFINITY;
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

/* A basin at the point, with the spread of the probe; it `falls` unless some coordinate is flat. */
static mh_basin guess_basin(const search *s, const double *point, bool *falls) {
    mh_basin basin = {.shape = mh_shape_new(s->survey->arena, s->n, s->n <= MH_DENSE_LIMIT)};
    memcpy(basin.shape.centre, point, s->n * sizeof *point);
    *falls = mh_landscape_probe(s->landscape, point, s->steps) == s->n;
    mh_shape_set_sds(&basin.shape, s->steps);
    weigh(s, &basin);
    return basin;
}

static mh_basin settle_basin(const search *s, const double *point, bool *falls) {
    mh_basin basin = guess_basin(s, point, falls);
    if (!basin.shape.dense || !*falls)
        return basin;
    basin.is_mode = mh_newton_settle(s->landscape, &basin.shape, s->n < MANY_COORDINATES ? 25 : 6);
    if (!basin.is_mode)
        return guess_basin(s, point, falls);
    weigh(s, &basin);
    return basin;
}

/* `climbs` are the highest first. A top far below the best has too little mass, however wide. */
static void add_basins(search *s, const mh_climb *climbs, size_t count) {
    mh_survey *survey = s->survey;
    size_t most_attempts = s->n < MANY_COORDINATES ? MOST_ATTEMPTS : FEW_ATTEMPTS;
    double lowest = fmax(climbs[0].height, s->climbs[0].height) - 15 - 5 * (double)s->n;
    for (const mh_climb *c = climbs; c < climbs + count; c++) {
        if (c->height == -INFINITY || c->height < lowest || survey->basin_count == MH_MOST_BASINS ||
            s->attempts == most_attempts)
            return;
        if (is_known(s, c->point))
            continue;
        bool falls;
        mh_basin basin = settle_basin(s, c->point, &falls);
        s->attempts++;
        if (survey->basin_count == 0)
            s->is_flat = !falls;
        if (survey->basin_count == 0 || (falls && !is_known(s, basin.shape.centre)))
            survey->basins[survey->basin_count++] = basin;
    }
}

/* From that many of the next points. */
static void climb_round(search *s, size_t count) {
    mh_climb *climbs = s->climbs + s->climb_count;
    if (count == 0)
        return;
    for (size_t k = 0; k < count; k++)
        climbs[k].point = next_points(s) + k * s->n;
    mh_climb_all(s->landscape, climbs, count);
    qsort(climbs, count, sizeof *climbs, by_height);
    add_basins(s, climbs, count);
    s->climb_count += count;
    qsort(s->climbs, s->climb_count, sizeof *climbs, by_height);
}

/* Whether the density follows the basin's normal, give or take, at three in four of its draws. */
static bool fits(const search *s, const mh_basin *basin) {
    size_t n = s->n, good = 0;
    double *points = mh_landscape_new_points(s->arena, s->landscape), heights[MH_BATCH];
    for (size_t k = 0; k < MH_BATCH; k++) {
        for (size_t i = 0; i < n; i++)
            s->steps[i] = gsl_ran_ugaussian(s->scatter.generator);
        mh_shape_displace(&basin->shape, s->steps,
                          memcpy(points + k * n, basin->shape.centre, n * sizeof *points));
    }
    mh_landscape_evaluate(s->landscape, points, MH_BATCH, heights, NULL);
    for (size_t k = 0; k < MH_BATCH; k++)
        good += fabs(heights[k] - mh_basin_predict(basin, points + k * n)) < 1 + 0.3 * (double)n;
    return good >= MH_BATCH - MH_BATCH / 4;
}

/* The best of three fits: from the top, from the origin, and from the top with every bounded
 * coordinate large, since a scale parameter settles much faster from above. */
static mh_basin find_bulk(const search *s) {
    const mh_shape *top = &s->survey->basins[0].shape;
    mh_basin bulk = {.shape = mh_shape_new(s->survey->arena, s->n, top->dense),
                     .log_mass = -INFINITY};
    double *mean = MH_NEW(s->arena, double, s->n), *sds = s->steps;
    enum { FROM_TOP, FROM_ORIGIN, FROM_ABOVE, WAYS };
    for (int way = 0; way < WAYS; way++) {
        for (size_t i = 0; i < s->n; i++) {
            mean[i] = way == FROM_ORIGIN ? 0 : top->centre[i];
            if (way == FROM_ABOVE && s->scatter.is_bounded[i])
                mean[i] = MH_BOUNDED_REACH;
            sds[i] = way == FROM_TOP ? *mh_shape_diagonal(top, i) : 0.5;
        }
        double log_mass = mh_bulk_fit(s->landscape, s->scatter.generator, mean, sds);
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
    double least = survey->basins[0].log_mass + LEAST_LOG_SHARE;
    while (survey->basins[survey->basin_count - 1].log_mass < least)
        survey->basin_count--;
}

static void screen_basins(search *s) {
    const mh_survey *survey = s->survey;
    mh_screen *screen = MH_PICK(mh_screen_basin);
    mh_streams streams;
    mh_streams_seed(&streams, survey->seed, 1, MH_STREAM_SEARCH); /* 0 is the scatter's */
    for (size_t k = 0; k < survey->basin_count && k < MOST_SCREENS; k++)
        if (k == 0 || survey->basins[k].is_mode)
            climb_round(s, screen(&s->scatter, &streams, survey->basins, survey->basin_count, k,
                                  next_points(s)));
}

static void explore(search *s) {
    mh_survey *survey = s->survey;
    const mh_target *target = s->landscape->density->target;
    mh_scatter_starts(&s->scatter, NULL, s->scatter.climbs, next_points(s));
    size_t count = add_given(s, survey->hints, survey->hint_count, s->scatter.climbs);
    climb_round(s, add_given(s, target->landmarks, target->landmark_count, count));
    if (survey->basin_count == 0)
        return;
    count = s->scatter.climbs < MOST_BLIND ? s->scatter.climbs : MOST_BLIND;
    mh_scatter_starts(&s->scatter, &survey->basins[0].shape, count, next_points(s));
    climb_round(s, count);
    screen_basins(s);
    survey->peak = mh_arena_copy(survey->arena, s->climbs[0].point, s->n, sizeof(double));

    qsort(survey->basins, survey->basin_count, sizeof(mh_basin), by_mass);
    if (!s->is_flat && !(survey->basins[0].is_mode && fits(s, &survey->basins[0])))
        move_to_bulk(s);
    keep_what_matters(survey);
    survey->improper =
        mh_tails_check(survey->arena, s->landscape, s->climbs, s->climb_count, survey->basins);
}

static void run_search(mh_survey *survey) {
    const mh_landscape *landscape = &survey->landscape;
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, survey->seed, 0, MH_STREAM_SEARCH);
    mh_arena *arena = mh_arena_new(NULL);
    mh_scatter scatter = mh_scatter_new(arena, landscape, mh_streams_lend(&streams, 0, &holder));
    size_t room = (2 + MOST_SCREENS) * scatter.climbs + MOST_GIVEN + MOST_GIVEN;
    search s = {.survey = survey,
                .landscape = landscape,
                .n = landscape->n,
                .arena = arena,
                .scatter = scatter,
                .steps = MH_NEW(arena, double, landscape->n),
                .points = mh_arena_array(arena, room, landscape->n * sizeof(double)),
                .climbs = MH_NEW(arena, mh_climb, room)};
    survey->basins = MH_NEW(survey->arena, mh_basin, MH_MOST_BASINS);
    explore(&s);
    mh_arena_free(arena);
}

mh_status mh_survey_search(mh_survey *survey, mh_place asked_at, mh_error *error) {
    const mh_landscape *landscape = &survey->landscape;
    if (survey->basin_count > 0)
        return MH_OK;
    if (landscape->density->target->states)
        return MH_REFUSE(error, asked_at, "this needs a continuous target, and '%s' is discrete",
                         landscape->density->target->type);
    run_search(survey);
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
    bool found = mh_landscape_probe(&landscape, shape.centre, steps) == n;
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

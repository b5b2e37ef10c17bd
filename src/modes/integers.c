#include "modes/integers.h"

#include <string.h>

#include <gsl/gsl_randist.h>

enum { MOST_ROUNDS = 60, MOST_STATES = 32 };
static const double WIDEST_UNIFORM = 1000, REACH = 2;

/* How a round of tries sets the whole numbers. Random values suit most models. But latent counts
 * and states often have least values that the data allow, and change points come in order. The last
 * is only a fallback, as it leaves all classes but one empty. */
typedef enum { AT_RANDOM, COUNTS_LEVEL, RISING, ALL_LEVEL, PATTERNS } pattern;

static const mh_integer *integer_at(const mh_density *density, size_t coordinate) {
    return mh_integers_find(density->target->integers, mh_density_owner(density, coordinate));
}

/* The value that far through the first `span`, or through all if there are not many. */
static double value_at(const mh_integer *integer, double span, double share) {
    double count = integer->upper - integer->lower + 1;
    return integer->lower + floor(share * (count <= WIDEST_UNIFORM ? count : fmin(span, count)));
}

void mh_integers_scatter(const mh_density *density, const double *usual, double chance,
                         gsl_rng *generator, double *point) {
    for (size_t i = 0; i < density->dimension[MH_FREE]; i++) {
        const mh_integer *integer = integer_at(density, i);
        if (!integer)
            continue;
        double span = usual ? 2 * (usual[i] - integer->lower) + 4 : WIDEST_UNIFORM;
        point[i] = usual && gsl_rng_uniform(generator) >= chance
                       ? usual[i]
                       : value_at(integer, span, gsl_rng_uniform(generator));
    }
}

/* The lanes of a round try each order of magnitude. */
static void draw_try(const mh_density *density, size_t round, size_t lane, gsl_rng *generator,
                     double *point) {
    double span = pow(4, (double)lane), count = (double)density->target->integers->count, seen = 0;
    pattern kind = (pattern)(round % PATTERNS);
    for (size_t i = 0; i < density->dimension[MH_FREE]; i++) {
        const mh_integer *integer = integer_at(density, i);
        double u = gsl_rng_uniform(generator);
        bool is_count = integer && integer->upper - integer->lower >= MOST_STATES;
        if (!integer)
            point[i] = round < PATTERNS ? 0 : REACH * (2 * u - 1);
        else if (kind == ALL_LEVEL || (kind == COUNTS_LEVEL && is_count))
            point[i] = fmin(integer->lower + span - 1, integer->upper);
        else
            point[i] = value_at(integer, span, kind == RISING ? (seen++ + u) / count : u);
    }
}

/* Overwrites a free point with what the start of one chain gives. */
static void take_hint(const mh_search *search, const mh_objective *declared, size_t chain,
                      double *spare, double *point) {
    const double *hint = search->hints + chain * declared->n;
    mh_objective_convert(&search->objective, point, spare);
    for (size_t i = 0; i < declared->n; i++)
        spare[i] = isnan(hint[i]) ? spare[i] : hint[i];
    mh_objective_convert(declared, spare, point);
}

/* The best point of the first rounds that have any of positive density, or NULL. */
static const double *find_support(const mh_search *search) {
    const mh_objective *objective = &search->objective;
    mh_objective declared = mh_objective_new(search->arena, objective->density, MH_DECLARED);
    double *points = mh_objective_new_points(search->arena, objective);
    double *spare = MH_NEW(search->arena, double, declared.n), heights[MH_BATCH];
    double *best = MH_NEW(search->arena, double, objective->n), highest = -INFINITY;
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, search->seed, 0, MH_STREAM_SEARCH);
    gsl_rng *generator = mh_streams_lend(&streams, MH_BATCH - 1, &holder);
    for (size_t round = 0; round < MOST_ROUNDS; round++) {
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            double *point = points + lane * objective->n;
            draw_try(objective->density, round, lane, generator, point);
            if (search->hint_count && round < MOST_ROUNDS / 2)
                take_hint(search, &declared, lane % search->hint_count, spare, point);
        }
        mh_objective_evaluate(objective, points, MH_BATCH, heights, NULL);
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            if (heights[lane] > highest) {
                highest = heights[lane];
                memcpy(best, points + lane * objective->n, objective->n * sizeof *best);
            }
        if (highest > -INFINITY && round % PATTERNS != AT_RANDOM)
            return best;
    }
    return NULL;
}

/* A target with the same parameters, whose free scale lacks the whole numbers. */
typedef struct {
    const mh_density *whole;
    size_t count, *coordinates; /* that are left */
    mh_row *point, *other;      /* on the whole free scale; the first holds the whole numbers */
    mh_transform transform;
    mh_target target;
    mh_density density;
} conditioned;

static const mh_row *embed(const conditioned *self, const mh_row *free) {
    for (size_t i = 0; i < self->count; i++)
        self->point[self->coordinates[i]] = free[i];
    return self->point;
}

static void extract(const conditioned *self, mh_row *rows) {
    for (size_t i = 0; rows && i < self->count; i++)
        rows[i] = self->other[self->coordinates[i]];
}

static void declared_density(const mh_target *target, mh_worker *worker, const mh_row *point,
                             size_t width, mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const conditioned *self = target->self;
    mh_density_evaluate(self->whole, MH_DECLARED, point, width, log_density, gradient);
}

static void free_density(const mh_target *target, mh_worker *worker, const mh_row *free,
                         size_t width, mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const conditioned *self = target->self;
    mh_density_evaluate(self->whole, MH_FREE, embed(self, free), width, log_density,
                        gradient ? self->other : NULL);
    extract(self, gradient);
}

static void constrain(const mh_target *target, mh_worker *worker, const mh_row *free, size_t width,
                      mh_row *declared, mh_row *log_jacobian) {
    (void)worker;
    const conditioned *self = target->self;
    mh_density_constrain(self->whole, embed(self, free), width, declared, log_jacobian);
}

static void unconstrain(const mh_target *target, mh_worker *worker, const mh_row *declared,
                        size_t width, mh_row *free) {
    (void)worker;
    const conditioned *self = target->self;
    mh_density_unconstrain(self->whole, declared, width, self->other);
    extract(self, free);
}

static conditioned *condition(mh_arena *arena, const mh_density *whole, const double *point) {
    size_t n = whole->dimension[MH_FREE], *owner = MH_NEW(arena, size_t, n);
    const mh_target *target = whole->target;
    conditioned *self = MH_NEW(arena, conditioned, 1);
    *self = (conditioned){.whole = whole,
                          .coordinates = MH_NEW(arena, size_t, n),
                          .point = MH_NEW(arena, mh_row, n),
                          .other = MH_NEW(arena, mh_row, n)};
    for (size_t i = 0; i < n; i++) {
        mh_row_fill(&self->point[i], point[i]);
        if (integer_at(whole, i))
            continue;
        owner[self->count] = mh_density_owner(whole, i);
        self->coordinates[self->count++] = i;
    }
    self->transform = (mh_transform){constrain, unconstrain, self->count, owner};
    self->target = (mh_target){.type = target->type,
                               .place = target->place,
                               .dimension = target->dimension,
                               .columns = target->dimension,
                               .names = target->names,
                               .self = self,
                               .log_density = declared_density,
                               .free_density = free_density,
                               .has_gradient = target->has_gradient,
                               .cost = mh_density_cost(whole, false),
                               .gradient_cost = mh_density_cost(whole, true),
                               .by_lane = target->by_lane,
                               .is_costly = target->is_costly,
                               .lower = target->lower,
                               .upper = target->upper,
                               .transform = &self->transform};
    return self;
}

/* `found` is NULL if there are only whole numbers. */
static mh_basin widen(const mh_search *search, const conditioned *given, const double *point,
                      const mh_basin *found) {
    size_t n = search->objective.n;
    mh_basin basin = found ? *found : (mh_basin){0};
    const mh_metric part = basin.metric;
    bool is_dense = part.dense && n <= MH_DENSE_LIMIT;
    basin.is_mode = false;
    basin.metric = mh_metric_new(search->arena, n, is_dense);
    memcpy(basin.metric.centre, point, n * sizeof *point);
    for (size_t i = 0; i < part.n; i++) {
        size_t row = given->coordinates[i];
        basin.metric.centre[row] = part.centre[i];
        *mh_metric_diagonal(&basin.metric, row) = *mh_metric_diagonal(&part, i);
        for (size_t j = 0; is_dense && j < i; j++)
            basin.metric.factor[row * n + given->coordinates[j]] = part.factor[i * part.n + j];
    }
    mh_metric_invert(&basin.metric);
    return basin;
}

mh_status mh_integers_search(mh_search *search, mh_place asked_at, mh_error *error) {
    mh_arena *arena = search->arena;
    const mh_density *density = search->objective.density;
    search->basins = MH_NEW(arena, mh_basin, MH_MOST_BASINS);
    const double *point = find_support(search);
    if (!point)
        return MH_OK;
    conditioned *given = condition(arena, density, point);
    if (given->count == 0) {
        search->basins[search->basin_count++] = widen(search, given, point, NULL);
        return MH_OK;
    }
    MH_TRY(mh_density_open(arena, &given->target, 1, &given->density, error));
    double *hint = MH_NEW(arena, double, density->dimension[MH_DECLARED]);
    mh_objective_convert(&search->objective, point, hint);
    mh_search part = mh_search_new(arena, &given->density, search->seed);
    part.effort = search->effort;
    part.is_lavish = search->is_lavish;
    part.objective.interrupt = search->objective.interrupt;
    part.hints = hint;
    part.hint_count = 1;
    mh_status status = mh_search_run(&part, asked_at, error);
    MH_TRY(mh_density_check(density, error));
    search->improper = part.improper;
    for (; search->basin_count < part.basin_count; search->basin_count++)
        search->basins[search->basin_count] =
            widen(search, given, point, &part.basins[search->basin_count]);
    return status;
}

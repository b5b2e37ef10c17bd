/* Rounds of optimisation: from round the origin, from round the best basin of those, and then from
 * wherever shells round the basins show a rise. Each new optimum gets a Laplace approximation and
 * so a mass. If the heaviest is nothing like a normal, variational inference seeks the mass
 * instead. */
#include "modes/search.h"

#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_randist.h>

#include "modes/improper.h"
#include "modes/laplace.h"
#include "modes/shells.h"
#include "modes/variational.h"

enum { MOST_GIVEN = 16, MOST_SHELL_SEARCHES = 4, LARGEST_HESSIAN = 2000 };
enum { MOST_BLIND = 32 };       /* starts of the second round; shells find more for the cost */
enum { MANY_COORDINATES = 30 }; /* from here on a Hessian is dear */
enum { MOST_ATTEMPTS = 64, FEW_ATTEMPTS = 4 };
static const double LEAST_LOG_SHARE = -7; /* lighter basins do not matter */

typedef struct {
    mh_search *search;
    const mh_objective *objective;
    size_t n;
    mh_arena *arena; /* for temporaries */
    mh_multistart multistart;
    double *steps;
    double *points;     /* of the optima, in the order of their starting */
    mh_optimum *optima; /* the highest first */
    size_t optimum_count;
    size_t attempts; /* at a Laplace approximation */
    bool is_flat;    /* along some coordinate of the first optimum */
} workspace;

mh_search mh_search_new(mh_arena *arena, const mh_density *density, uint64_t seed) {
    return (mh_search){
        .arena = arena, .objective = mh_objective_new(arena, density, MH_FREE), .seed = seed};
}

static int by_log_density(const void *a, const void *b) {
    const mh_optimum *x = a, *y = b;
    if (x->log_density != y->log_density)
        return x->log_density > y->log_density ? -1 : 1;
    return (x->point > y->point) - (x->point < y->point);
}

/* Where the starts of the next round go. */
static double *next_points(const workspace *s) {
    return s->points + s->optimum_count * s->n;
}

/* Puts a few of those declared points, evenly picked, after `total` starts. Returns the new total.
 */
static size_t add_given(const workspace *s, const double *given, size_t count, size_t total) {
    mh_objective declared = mh_objective_new(s->arena, s->objective->density, MH_DECLARED);
    size_t taken = count < MOST_GIVEN ? count : MOST_GIVEN;
    for (size_t k = 0; k < taken; k++)
        mh_objective_convert(&declared, given + k * count / taken * declared.n,
                             next_points(s) + (total + k) * s->n);
    return total + taken;
}

/* How far the density dips below the lower end on the straight way between two points. */
static double dip(const mh_objective *objective, const double *from, const double *to) {
    size_t n = objective->n;
    mh_arena *arena = mh_arena_new(NULL);
    double *points = mh_objective_new_points(arena, objective);
    double log_densities[MH_BATCH], lowest = INFINITY;
    for (size_t k = 0; k < MH_BATCH; k++)
        for (size_t i = 0; i < n; i++)
            points[k * n + i] = from[i] + (to[i] - from[i]) * (double)k / (MH_BATCH - 1);
    mh_objective_evaluate(objective, points, MH_BATCH, log_densities, NULL);
    mh_arena_free(arena);
    for (size_t k = 0; k < MH_BATCH; k++)
        lowest = fmin(lowest, log_densities[k]);
    return fmin(log_densities[0], log_densities[MH_BATCH - 1]) - lowest;
}

/* Whether the point belongs to a known basin: it is close, or no valley lies between. */
static bool is_known(const workspace *s, const double *point) {
    const mh_search *search = s->search;
    for (size_t k = 0; k < search->basin_count; k++)
        if (mh_metric_distance(&search->basins[k].metric, point) < 0.01)
            return true;
    for (size_t k = 0; k < search->basin_count; k++)
        if (dip(s->objective, search->basins[k].metric.centre, point) < 0.05)
            return true;
    return false;
}

static void weigh(const workspace *s, mh_basin *basin) {
    basin->log_density = mh_objective_value(s->objective, basin->metric.centre);
    basin->log_mass = basin->log_density + mh_metric_log_volume(&basin->metric);
}

/* A basin at the point, with its conditional sds; it `falls` unless some coordinate is flat. */
static mh_basin guess_basin(const workspace *s, const double *point, bool *falls) {
    mh_basin basin = {.metric = mh_metric_new(s->search->arena, s->n, s->n <= MH_DENSE_LIMIT)};
    memcpy(basin.metric.centre, point, s->n * sizeof *point);
    *falls = mh_objective_conditional_sds(s->objective, point, s->steps) == s->n;
    mh_metric_set_sds(&basin.metric, s->steps);
    weigh(s, &basin);
    return basin;
}

static mh_basin settle_basin(const workspace *s, const double *point, bool *falls) {
    mh_basin basin = guess_basin(s, point, falls);
    if (!basin.metric.dense || !*falls)
        return basin;
    basin.is_mode =
        mh_laplace_approximate(s->objective, &basin.metric, s->n < MANY_COORDINATES ? 25 : 6);
    if (!basin.is_mode)
        return guess_basin(s, point, falls);
    weigh(s, &basin);
    return basin;
}

/* `optima` are the highest first. An optimum far below the best has too little mass, however wide.
 */
static void add_basins(workspace *s, const mh_optimum *optima, size_t count) {
    mh_search *search = s->search;
    size_t most_attempts = s->n < MANY_COORDINATES ? MOST_ATTEMPTS : FEW_ATTEMPTS;
    double lowest = fmax(optima[0].log_density, s->optima[0].log_density) - 15 - 5 * (double)s->n;
    for (const mh_optimum *c = optima; c < optima + count; c++) {
        if (c->log_density == -INFINITY || c->log_density < lowest ||
            search->basin_count == MH_MOST_BASINS || s->attempts == most_attempts)
            return;
        if (is_known(s, c->point))
            continue;
        bool falls;
        mh_basin basin = settle_basin(s, c->point, &falls);
        s->attempts++;
        if (search->basin_count == 0)
            s->is_flat = !falls;
        if (search->basin_count == 0 || (falls && !is_known(s, basin.metric.centre)))
            search->basins[search->basin_count++] = basin;
    }
}

/* From that many of the next points. */
static void optimise_from_starts(workspace *s, size_t count) {
    mh_optimum *optima = s->optima + s->optimum_count;
    if (count == 0)
        return;
    for (size_t k = 0; k < count; k++)
        optima[k].point = next_points(s) + k * s->n;
    mh_lbfgs_maximise(s->objective, optima, count);
    qsort(optima, count, sizeof *optima, by_log_density);
    add_basins(s, optima, count);
    s->optimum_count += count;
    qsort(s->optima, s->optimum_count, sizeof *optima, by_log_density);
}

/* Whether the density follows the basin's normal, give or take, at three in four of its draws. */
static bool is_near_normal(const workspace *s, const mh_basin *basin) {
    size_t n = s->n, good = 0;
    double *points = mh_objective_new_points(s->arena, s->objective), log_densities[MH_BATCH];
    for (size_t k = 0; k < MH_BATCH; k++) {
        for (size_t i = 0; i < n; i++)
            s->steps[i] = gsl_ran_ugaussian(s->multistart.generator);
        mh_metric_displace(&basin->metric, s->steps,
                           memcpy(points + k * n, basin->metric.centre, n * sizeof *points));
    }
    mh_objective_evaluate(s->objective, points, MH_BATCH, log_densities, NULL);
    for (size_t k = 0; k < MH_BATCH; k++)
        good +=
            fabs(log_densities[k] - mh_basin_predict(basin, points + k * n)) < 1 + 0.3 * (double)n;
    return good >= MH_BATCH - MH_BATCH / 4;
}

/* The best of three fits: from the top, from the origin, and from the top with every bounded
 * coordinate large, since a scale parameter settles much faster from above. */
static mh_basin fit_variational(const workspace *s) {
    const mh_metric *top = &s->search->basins[0].metric;
    mh_basin variational = {.metric = mh_metric_new(s->search->arena, s->n, top->dense),
                            .log_mass = -INFINITY};
    double *mean = MH_NEW(s->arena, double, s->n), *sds = s->steps;
    enum { FROM_TOP, FROM_ORIGIN, FROM_ABOVE, WAYS };
    for (int way = 0; way < WAYS; way++) {
        for (size_t i = 0; i < s->n; i++) {
            mean[i] = way == FROM_ORIGIN ? 0 : top->centre[i];
            if (way == FROM_ABOVE && s->multistart.is_bounded[i])
                mean[i] = MH_BOUNDED_REACH;
            sds[i] = way == FROM_TOP ? *mh_metric_diagonal(top, i) : 0.5;
        }
        double log_mass = mh_variational_fit(s->objective, s->multistart.generator, mean, sds);
        if (log_mass > variational.log_mass) {
            variational.log_mass = log_mass;
            memcpy(variational.metric.centre, mean, s->n * sizeof *mean);
            mh_metric_set_sds(&variational.metric, sds);
        }
    }
    variational.log_density = mh_objective_value(s->objective, variational.metric.centre);
    return variational;
}

/* In a funnel the top is a needle, far from the mass. The variational fit then takes the place of
 * every optimum but the true modes that a valley parts from it. */
static void prefer_variational(const workspace *s) {
    mh_search *search = s->search;
    mh_basin variational = fit_variational(s), *basins = search->basins;
    if (!isfinite(variational.log_mass + variational.log_density) ||
        mh_metric_distance(&basins[0].metric, variational.metric.centre) < 4 + (double)s->n)
        return;
    size_t kept = 0;
    for (size_t k = 0; k < search->basin_count && kept + 1 < MH_MOST_BASINS; k++)
        if (basins[k].is_mode &&
            dip(s->objective, variational.metric.centre, basins[k].metric.centre) > 1)
            basins[kept++] = basins[k];
    basins[kept] = variational;
    search->basin_count = kept + 1;
}

static int by_mass(const void *a, const void *b) {
    const mh_basin *x = a, *y = b;
    if (x->log_mass != y->log_mass)
        return x->log_mass > y->log_mass ? -1 : 1;
    return memcmp(x->metric.centre, y->metric.centre, x->metric.n * sizeof(double));
}

static void keep_what_matters(mh_search *search) {
    qsort(search->basins, search->basin_count, sizeof(mh_basin), by_mass);
    double least = search->basins[0].log_mass + LEAST_LOG_SHARE;
    while (search->basins[search->basin_count - 1].log_mass < least)
        search->basin_count--;
}

static void search_around_basins(workspace *s) {
    const mh_search *search = s->search;
    mh_shell_search *search_shells = MH_PICK(mh_shells_search);
    mh_streams streams;
    mh_streams_seed(&streams, search->seed, 1, MH_STREAM_SEARCH); /* 0 is the multistart's */
    for (size_t k = 0; k < search->basin_count && k < MOST_SHELL_SEARCHES; k++)
        if (k == 0 || search->basins[k].is_mode)
            optimise_from_starts(s, search_shells(&s->multistart, &streams, search->basins,
                                                  search->basin_count, k, next_points(s)));
}

static void explore(workspace *s) {
    mh_search *search = s->search;
    const mh_target *target = s->objective->density->target;
    mh_multistart_draw(&s->multistart, NULL, s->multistart.starts, next_points(s));
    size_t count = add_given(s, search->hints, search->hint_count, s->multistart.starts);
    optimise_from_starts(s, add_given(s, target->landmarks, target->landmark_count, count));
    if (search->basin_count == 0)
        return;
    count = s->multistart.starts < MOST_BLIND ? s->multistart.starts : MOST_BLIND;
    mh_multistart_draw(&s->multistart, &search->basins[0].metric, count, next_points(s));
    optimise_from_starts(s, count);
    search_around_basins(s);
    search->peak = mh_arena_copy(search->arena, s->optima[0].point, s->n, sizeof(double));

    qsort(search->basins, search->basin_count, sizeof(mh_basin), by_mass);
    if (!s->is_flat && !(search->basins[0].is_mode && is_near_normal(s, &search->basins[0])))
        prefer_variational(s);
    keep_what_matters(search);
    search->improper =
        mh_improper_check(search->arena, s->objective, s->optima, s->optimum_count, search->basins);
}

static void find_basins(mh_search *search) {
    const mh_objective *objective = &search->objective;
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, search->seed, 0, MH_STREAM_SEARCH);
    mh_arena *arena = mh_arena_new(NULL);
    mh_multistart multistart =
        mh_multistart_new(arena, objective, mh_streams_lend(&streams, 0, &holder));
    size_t room = (2 + MOST_SHELL_SEARCHES) * multistart.starts + MOST_GIVEN + MOST_GIVEN;
    workspace s = {.search = search,
                   .objective = objective,
                   .n = objective->n,
                   .arena = arena,
                   .multistart = multistart,
                   .steps = MH_NEW(arena, double, objective->n),
                   .points = mh_arena_array(arena, room, objective->n * sizeof(double)),
                   .optima = MH_NEW(arena, mh_optimum, room)};
    search->basins = MH_NEW(search->arena, mh_basin, MH_MOST_BASINS);
    explore(&s);
    mh_arena_free(arena);
}

mh_status mh_search_run(mh_search *search, mh_place asked_at, mh_error *error) {
    const mh_objective *objective = &search->objective;
    if (search->basin_count > 0)
        return MH_OK;
    if (objective->density->target->states)
        return MH_REFUSE(error, asked_at, "this needs a continuous target, and '%s' is discrete",
                         objective->density->target->type);
    find_basins(search);
    MH_TRY(mh_density_check(objective->density, error));
    if (search->basin_count == 0)
        return MH_REFUSE(error, objective->density->target->place,
                         "the density is zero or NaN at every one of the scattered points that "
                         "were tried; declare the parameters' bounds, or give a `start` where it "
                         "is positive");
    return MH_OK;
}

mh_status mh_search_mode(mh_search *search, mh_scale scale, mh_place asked_at,
                         const mh_metric **mode, mh_error *error) {
    const mh_density *density = search->objective.density;
    size_t n = density->dimension[scale];
    *mode = search->modes[scale];
    if (*mode)
        return MH_OK;
    if (n > LARGEST_HESSIAN)
        return MH_REFUSE(error, asked_at,
                         "a Hessian of %zu parameters is too large; the limit is %d", n,
                         LARGEST_HESSIAN);
    MH_TRY(mh_search_run(search, asked_at, error));
    mh_objective objective = mh_objective_new(search->arena, density, scale);
    mh_metric metric = mh_metric_new(search->arena, n, true);
    if (scale == MH_FREE)
        memcpy(metric.centre, search->peak, n * sizeof(double));
    else
        mh_objective_convert(&search->objective, search->peak, metric.centre);
    double *steps = MH_NEW(search->arena, double, n);
    bool found = mh_objective_conditional_sds(&objective, metric.centre, steps) == n;
    mh_metric_set_sds(&metric, steps);
    found = found && mh_laplace_approximate(&objective, &metric, n < 100 ? 100 : 10);
    MH_TRY(mh_density_check(density, error));
    if (!found)
        return MH_REFUSE(error, asked_at,
                         "the density has no smooth mode: its top is a cusp, a bound or a flat "
                         "ridge, or it rises without end; give numbers here, or use `jump: auto`%s",
                         scale == MH_DECLARED && density->is_bounded ? " or `space: unconstrained`"
                                                                     : "");
    *mode = search->modes[scale] = mh_arena_copy(search->arena, &metric, 1, sizeof metric);
    return MH_OK;
}

double mh_search_barrier(const mh_search *search) {
    double deepest = 0;
    for (size_t k = 1; k < search->basin_count; k++)
        deepest = fmax(deepest, dip(&search->objective, search->basins[0].metric.centre,
                                    search->basins[k].metric.centre));
    return deepest;
}

const mh_basin *mh_search_highest(const mh_search *search) {
    const mh_basin *highest = search->basins;
    for (size_t k = 1; k < search->basin_count; k++)
        if (search->basins[k].log_density > highest->log_density)
            highest = &search->basins[k];
    return highest;
}

/* Rounds of optimisation: from round the origin, from round the best basin of those, and then from
 * wherever shells round the basins show a rise. Each new optimum gets a Laplace approximation and
 * so a mass. If the heaviest is nothing like a normal, variational inference seeks the mass
 * instead. A large objective gets the later rounds only if the first was short. */
#include "modes/exploration.h"

#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_randist.h>

#include "base/size.h"
#include "modes/improper.h"
#include "modes/laplace.h"
#include "modes/pathfinder.h"
#include "modes/scales.h"
#include "modes/shells.h"

enum { MOST_GIVEN = 16, MOST_SHELL_SEARCHES = 4 };
enum { MOST_BLIND = 32 };       /* starts of the second round; shells find more for the cost */
enum { MANY_COORDINATES = 30 }; /* from here on a Hessian is dear */
enum { MOST_ATTEMPTS = 64, FEW_ATTEMPTS = 4 };
enum { CHEAP_HESSIAN = 100 };                   /* coordinates */
enum { SHORT_ROUND = 44, NEWTON_BATCHES = 96 }; /* evaluations, of a large objective */
static const double CHEAP_STEP = 1e5;           /* operations */
static const double LEAST_LOG_SHARE = -7;       /* lighter basins do not matter */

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

    bool is_large;
    mh_variational variational; /* a small objective's is made only if it is needed */
    mh_pathfinder path;         /* of a large objective's first round */
} workspace;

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

/* Whether the point belongs to a known basin: it is close, or no valley lies between. */
static bool is_known(const workspace *s, const double *point) {
    const mh_search *search = s->search;
    for (size_t k = 0; k < search->basin_count; k++)
        if (mh_metric_distance(&search->basins[k].metric, point) < 0.01)
            return true;
    for (size_t k = 0; k < search->basin_count; k++)
        if (mh_objective_dip(s->objective, search->basins[k].metric.centre, point) < 0.05)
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
    *falls = mh_scales_find(s->objective, point, s->steps) == s->n;
    mh_metric_set_sds(&basin.metric, s->steps);
    weigh(s, &basin);
    return basin;
}

static void settle_basin(const workspace *s, mh_basin *basin) {
    mh_basin settled = {.metric = mh_metric_new(s->search->arena, s->n, true)};
    mh_metric_condition(&basin->metric, NULL, &settled.metric);
    size_t rounds = s->n < MANY_COORDINATES ? 25 : 6;
    if (s->is_large)
        rounds = mh_size_most(NEWTON_BATCHES / (2 * s->n / MH_BATCH + 2), rounds);
    settled.is_mode = mh_laplace_approximate(s->objective, &settled.metric, rounds);
    if (!settled.is_mode)
        return;
    weigh(s, &settled);
    *basin = settled;
}

/* A dear Hessian is worth its cost only to weigh one mode against another. */
static bool merits_hessian(const workspace *s, const mh_optimum *optimum, bool has_rival) {
    if (s->n > MH_DENSE_LIMIT || !s->is_large)
        return s->n <= MH_DENSE_LIMIT;
    if (has_rival)
        return optimum->is_finished;
    return s->n <= CHEAP_HESSIAN && (optimum->is_finished || !s->path.has_passed_mass);
}

/* Climbs that were cut short lie all along one curved ridge, with valleys between them. */
static bool is_under_way(const workspace *s, const mh_optimum *optimum) {
    return s->is_large && !optimum->is_finished &&
           (s->path.has_passed_mass || !s->optima[0].is_finished);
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
        if ((search->basin_count > 0 && is_under_way(s, c)) || is_known(s, c->point))
            continue;
        bool falls;
        mh_basin basin = guess_basin(s, c->point, &falls);
        if (falls && merits_hessian(s, c, search->basin_count > 0))
            settle_basin(s, &basin);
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
    if (s->is_large && s->optimum_count == 0) {
        /* The summary gives the mode of any target that could have a dense metric. */
        s->path =
            mh_pathfinder_climb(s->arena, &s->variational, s->n <= MH_DENSE_LIMIT, optima, count);
    } else {
        mh_lbfgs_problem problem =
            mh_lbfgs_problem_of(s->objective, s->is_large ? s->path.best.sds : NULL);
        problem.memory = s->path.memory;
        mh_lbfgs_maximise(&problem, optima, count);
    }
    mh_optima_sort(optima, count);
    add_basins(s, optima, count);
    s->optimum_count += count;
    mh_optima_sort(s->optima, s->optimum_count);
}

/* How far the log density is above the basin's normal, at a batch of its draws. */
static mh_row find_misfits(const workspace *s, const mh_basin *basin) {
    size_t n = s->n;
    double *points = mh_objective_new_points(s->arena, s->objective);
    for (size_t k = 0; k < MH_BATCH; k++) {
        for (size_t i = 0; i < n; i++)
            s->steps[i] = gsl_ran_ugaussian(s->multistart.generator);
        mh_metric_displace(&basin->metric, s->steps,
                           memcpy(points + k * n, basin->metric.centre, n * sizeof *points));
    }
    mh_row misfits;
    mh_objective_evaluate(s->objective, points, MH_BATCH, misfits.lane, NULL);
    for (size_t k = 0; k < MH_BATCH; k++)
        misfits.lane[k] -= mh_basin_predict(basin, points + k * n);
    return misfits;
}

/* Whether the density follows the normal, give or take, at three in four of its draws. */
static bool is_near_normal(const workspace *s, const mh_row *misfits) {
    double tolerance = s->is_large ? 3 : 1 + 0.3 * (double)s->n;
    size_t good = 0;
    for (size_t k = 0; k < MH_BATCH; k++)
        good += fabs(misfits->lane[k]) < tolerance;
    return good >= MH_BATCH - MH_BATCH / 4;
}

/* The best of three fits: from the top, from the origin, and from the top with every bounded
 * coordinate large, since a scale parameter settles much faster from above. */
static mh_mean_field fit_three_ways(const workspace *s) {
    const mh_metric *top = &s->search->basins[0].metric;
    mh_variational variational =
        mh_variational_new(s->arena, s->objective, s->multistart.generator);
    mh_mean_field best = {0};
    enum { FROM_TOP, FROM_ORIGIN, FROM_ABOVE, WAYS };
    for (int way = 0; way < WAYS; way++) {
        mh_mean_field normal = mh_mean_field_new(s->arena, s->n);
        for (size_t i = 0; i < s->n; i++) {
            normal.mean[i] = way == FROM_ORIGIN ? 0 : top->centre[i];
            if (way == FROM_ABOVE && s->multistart.is_bounded[i])
                normal.mean[i] = MH_BOUNDED_REACH;
            normal.sds[i] = way == FROM_TOP ? *mh_metric_diagonal(top, i) : 0.5;
        }
        if (way == FROM_TOP && s->objective->has_gradient)
            mh_variational_widen(&variational, &normal);
        mh_variational_fit(&variational, &normal);
        if (way == FROM_TOP || normal.bound > best.bound)
            best = normal;
    }
    return best;
}

/* A wild start, or the widening, may lead to the far end of a long ridge. So a fit from the path is
 * matched against a plain one from the origin, unless it has settled and another is dear. */
static mh_mean_field fit_from_path(const workspace *s) {
    mh_mean_field first = s->path.best, second = mh_mean_field_new(s->arena, s->n);
    mh_variational_widen(&s->variational, &first);
    mh_variational_fit(&s->variational, &first);
    if (first.is_settled && mh_variational_cost(s->objective) > CHEAP_STEP)
        return first;
    mh_scales_balance(s->objective, second.mean, 4, second.sds);
    mh_variational_fit(&s->variational, &second);
    return second.bound > first.bound ? second : first;
}

static mh_basin fit_variational(const workspace *s) {
    mh_mean_field normal = s->is_large ? fit_from_path(s) : fit_three_ways(s);
    mh_basin basin = {.metric = mh_metric_new(s->search->arena, s->n, s->n <= MH_DENSE_LIMIT),
                      .log_density = mh_objective_value(s->objective, normal.mean),
                      .log_mass = normal.bound};
    memcpy(basin.metric.centre, normal.mean, s->n * sizeof(double));
    mh_metric_set_sds(&basin.metric, normal.sds);
    return basin;
}

/* In many dimensions, a top that is near the mass in all but a few coordinates is no guide to it,
 * so the evidence lower bounds decide. `bound` is that of the heaviest basin. */
static bool is_better(const workspace *s, const mh_basin *variational, double bound) {
    const mh_search *search = s->search;
    if (!isfinite(variational->log_mass + variational->log_density))
        return false;
    if (s->is_large && search->basin_count == 1)
        return variational->log_mass > bound;
    return mh_metric_distance(&search->basins[0].metric, variational->metric.centre) >=
           4 + (double)s->n;
}

/* In a funnel the top is a needle, far from the mass. The variational fit then takes the place of
 * every optimum but the true modes that a valley parts from it. */
static void seek_mass(const workspace *s) {
    mh_search *search = s->search;
    mh_basin *basins = search->basins;
    double bound = -INFINITY;
    if (basins[0].is_mode) {
        mh_row misfits = find_misfits(s, basins);
        if (is_near_normal(s, &misfits))
            return;
        bound = basins[0].log_mass + mh_row_sum(&misfits, MH_BATCH) / MH_BATCH;
    }
    mh_basin variational = fit_variational(s);
    if (!is_better(s, &variational, bound))
        return;
    size_t kept = 0;
    for (size_t k = 0; k < search->basin_count && kept + 1 < MH_MOST_BASINS; k++)
        if (basins[k].is_mode &&
            mh_objective_dip(s->objective, variational.metric.centre, basins[k].metric.centre) > 1)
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

static void search_around_basins(workspace *s, size_t round) {
    const mh_search *search = s->search;
    mh_shell_search *search_shells = MH_PICK(mh_shells_search);
    mh_streams streams;
    mh_streams_seed(&streams, search->seed, 1 + round * MH_BATCH,
                    MH_STREAM_SEARCH); /* 0 is taken */
    for (size_t k = 0; k < search->basin_count && k < MOST_SHELL_SEARCHES; k++)
        if (k == 0 || search->basins[k].is_mode)
            optimise_from_starts(s, search_shells(&s->multistart, &streams, search->basins,
                                                  search->basin_count, k, next_points(s)));
}

static void search_further(workspace *s, size_t round) {
    size_t count = s->multistart.starts < MOST_BLIND ? s->multistart.starts : MOST_BLIND;
    mh_multistart_draw(&s->multistart, &s->search->basins[0].metric, count, next_points(s));
    optimise_from_starts(s, count);
    search_around_basins(s, round);
}

/* Whether a step of Newton's in each coordinate would gain next to nothing. */
static bool is_stationary(const workspace *s, const mh_metric *around) {
    double log_density, squares = 0;
    mh_objective_evaluate(s->objective, around->centre, 1, &log_density, s->steps);
    for (size_t i = 0; i < s->n; i++)
        squares += pow(s->steps[i] * *mh_metric_diagonal(around, i), 2);
    return squares < 1e-4;
}

/* What the first basin of a large objective was spared while it had no rival. */
static void settle_first_basin(const workspace *s) {
    mh_search *search = s->search;
    mh_basin *first = search->basins;
    if (s->n <= CHEAP_HESSIAN || s->n > MH_DENSE_LIMIT || s->is_flat)
        return;
    if (search->basin_count > 1)
        settle_basin(s, first);
    else if (is_stationary(s, &first->metric))
        search->top = first->metric.centre;
}

/* With the search off there is one climb, or one from each given point, unless those all fail. */
static void search_first(workspace *s) {
    const mh_search *search = s->search;
    const mh_target *target = s->objective->density->target;
    bool is_off = search->effort == MH_SEARCH_OFF;
    size_t count = is_off ? search->hint_count == 0 : s->multistart.starts;
    mh_multistart_draw(&s->multistart, NULL, count, next_points(s));
    count = add_given(s, search->hints, search->hint_count, count);
    if (s->is_large)
        s->variational = mh_variational_new(s->arena, s->objective, s->multistart.generator);
    optimise_from_starts(s, add_given(s, target->landmarks, target->landmark_count, count));
    if (is_off && search->basin_count == 0) {
        s->optimum_count = 0;
        mh_multistart_draw(&s->multistart, NULL, s->multistart.starts, next_points(s));
        optimise_from_starts(s, s->multistart.starts);
    }
}

static size_t count_rounds(const workspace *s) {
    bool was_short = s->optima[0].is_finished && s->path.evaluations <= SHORT_ROUND;
    if (s->is_large && !was_short && s->search->effort == MH_SEARCH_AUTO)
        return 0;
    return mh_search_effort_times(s->search->effort);
}

static void explore(workspace *s) {
    mh_search *search = s->search;
    search_first(s);
    if (search->basin_count == 0)
        return;
    for (size_t round = 0, rounds = count_rounds(s); round < rounds; round++)
        search_further(s, round);
    search->peak = mh_arena_copy(search->arena, s->optima[0].point, s->n, sizeof(double));
    if (s->is_large)
        settle_first_basin(s);
    if (mh_search_highest(search)->is_mode && s->is_large)
        search->top = mh_search_highest(search)->metric.centre;

    qsort(search->basins, search->basin_count, sizeof(mh_basin), by_mass);
    if (!s->is_flat)
        seek_mass(s);
    keep_what_matters(search);
    search->improper =
        mh_improper_check(search->arena, s->objective, s->optima, s->optimum_count, search->basins);
}

void mh_exploration_run(mh_search *search) {
    const mh_objective *objective = &search->objective;
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, search->seed, 0, MH_STREAM_SEARCH);
    mh_arena *arena = mh_arena_new(NULL);
    mh_multistart multistart =
        mh_multistart_new(arena, objective, mh_streams_lend(&streams, 0, &holder));
    size_t rounds = 1 + mh_search_effort_times(search->effort) * (1 + MOST_SHELL_SEARCHES);
    size_t room = rounds * multistart.starts + MOST_GIVEN + MOST_GIVEN;
    workspace s = {.search = search,
                   .objective = objective,
                   .n = objective->n,
                   .arena = arena,
                   .multistart = multistart,
                   .steps = MH_NEW(arena, double, objective->n),
                   .points = mh_arena_array(arena, room, objective->n * sizeof(double)),
                   .optima = MH_NEW(arena, mh_optimum, room),
                   .is_large = mh_objective_is_large(objective)};
    search->basins = MH_NEW(search->arena, mh_basin, MH_MOST_BASINS);
    explore(&s);
    mh_arena_free(arena);
}

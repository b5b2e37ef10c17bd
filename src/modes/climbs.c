/* From climbs to basins: each new optimum gets a Laplace approximation, and so a mass. */
#include <string.h>

#include "base/size.h"
#include "model/tape/fold.h"
#include "modes/explorer.h"
#include "modes/laplace.h"
#include "modes/scales.h"

enum { MANY_COORDINATES = 30 }; /* from here on a Hessian is dear */
enum { MOST_FAILURES = 64, FEW_FAILURES = 4 };
enum { NEWTON_BATCHES = 96 };              /* of a large objective */
static const double LEAST_LOG_WEIGHT = -5; /* beside the known mass, of a mode that is no failure */

/* Whether the point belongs to a known basin: it is close, or no valley lies between. */
static bool is_known(const mh_explorer *s, const double *point) {
    const mh_search *search = s->search;
    for (size_t k = 0; k < search->basin_count; k++)
        if (mh_metric_distance(&search->basins[k].metric, point) < 0.01)
            return true;
    for (size_t k = 0; k < search->basin_count; k++)
        if (mh_objective_dip(s->objective, search->basins[k].metric.centre, point) < 0.05)
            return true;
    return false;
}

static void weigh(const mh_explorer *s, mh_basin *basin) {
    basin->log_density = mh_objective_value(s->objective, basin->metric.centre);
    basin->log_mass = basin->log_density + mh_metric_log_volume(&basin->metric);
}

/* A basin at the point, with its conditional sds; it `falls` unless some coordinate is flat. */
static mh_basin guess_basin(const mh_explorer *s, const double *point, bool *falls) {
    mh_basin basin = {.metric = mh_metric_new(s->search->arena, s->n, s->n <= MH_DENSE_LIMIT)};
    memcpy(basin.metric.centre, point, s->n * sizeof *point);
    *falls = mh_scales_find(s->objective, point, s->steps) == s->n;
    mh_metric_set_sds(&basin.metric, s->steps);
    weigh(s, &basin);
    return basin;
}

void mh_explorer_settle(const mh_explorer *s, mh_basin *basin) {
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
static bool merits_hessian(const mh_explorer *s, const mh_optimum *optimum, bool has_rival) {
    if (s->n > MH_DENSE_LIMIT || !s->is_large)
        return s->n <= MH_DENSE_LIMIT;
    if (has_rival)
        return optimum->is_finished;
    return s->n <= MH_CHEAP_HESSIAN && (optimum->is_finished || !s->path.has_passed_mass);
}

/* Climbs that were cut short lie all along one curved ridge, with valleys between them. */
static bool is_under_way(const mh_explorer *s, const mh_optimum *optimum) {
    return s->is_large && !optimum->is_finished &&
           (s->path.has_passed_mass || !s->optima[0].is_finished);
}

double mh_explorer_log_mass(const mh_explorer *s) {
    double sum = -INFINITY;
    for (size_t k = 0; k < s->search->basin_count; k++)
        if (s->search->basins[k].is_mode)
            sum = mh_math_log_sum_exp(sum, s->search->basins[k].log_mass);
    return sum;
}

/* Once there is no more room, the lightest is lost. Returns whether this one was kept. */
static bool keep_basin(mh_explorer *s, mh_basin basin) {
    mh_search *search = s->search;
    if (search->basin_count < MH_MOST_BASINS) {
        search->basins[search->basin_count++] = basin;
        return true;
    }
    mh_basin *lightest = search->basins;
    for (mh_basin *b = search->basins; b < search->basins + MH_MOST_BASINS; b++)
        lightest = b->log_mass < lightest->log_mass ? b : lightest;
    bool is_kept = basin.log_mass > lightest->log_mass + 0.1;
    const mh_basin *lost = is_kept ? lightest : &basin;
    if (lost->is_mode)
        s->log_lost = mh_math_log_sum_exp(s->log_lost, lost->log_mass);
    if (is_kept)
        *lightest = basin;
    return is_kept;
}

/* Returns whether the point had its labels out of order. */
static bool fold(const mh_explorer *s, double *point) {
    mh_objective_convert(s->objective, point, s->declared);
    if (!mh_symmetry_sort(&s->search->symmetry, s->declared))
        return false;
    mh_objective_convert(&s->ranges.declared, s->declared, point);
    return true;
}

static mh_basin make_basin(const mh_explorer *s, const mh_optimum *optimum, const double *from,
                           bool *falls) {
    mh_basin basin = guess_basin(s, from, falls);
    if (*falls && merits_hessian(s, optimum, s->search->basin_count > 0))
        mh_explorer_settle(s, &basin);
    return basin;
}

/* Returns whether it gave a new mode of some weight. */
static bool add_basin(mh_explorer *s, const mh_optimum *optimum) {
    bool falls, is_first = s->search->basin_count == 0;
    mh_basin basin = make_basin(s, optimum, optimum->point, &falls);
    if (s->search->is_folded && fold(s, basin.metric.centre)) /* Newton's method went far */
        basin = make_basin(s, optimum, basin.metric.centre, &falls);
    if (is_first)
        s->is_flat = !falls;
    else if (!falls || is_known(s, basin.metric.centre))
        return false;
    return keep_basin(s, basin) && basin.is_mode &&
           basin.log_mass > mh_explorer_log_mass(s) + LEAST_LOG_WEIGHT;
}

/* `optima` are the highest first. One far below the best has too little mass, however wide. */
static void add_basins(mh_explorer *s, const mh_optimum *optima, size_t count) {
    size_t most_failures = s->n < MANY_COORDINATES ? MOST_FAILURES : FEW_FAILURES;
    double lowest = fmax(optima[0].log_density, s->optima[0].log_density) - 15 - 5 * (double)s->n;
    for (const mh_optimum *c = optima; c < optima + count; c++) {
        if (c->log_density == -INFINITY || c->log_density < lowest || s->failures == most_failures)
            return;
        if ((s->search->basin_count == 0 || !is_under_way(s, c)) && !is_known(s, c->point))
            s->failures += !add_basin(s, c);
    }
}

void mh_explorer_climb(mh_explorer *s, size_t count) {
    mh_optimum *optima = s->optima + s->optimum_count;
    if (count == 0)
        return;
    for (size_t k = 0; k < count; k++)
        optima[k].point = mh_explorer_next_points(s) + k * s->n;
    if (s->is_large && s->optimum_count == 0) {
        /* The summary gives the mode of any target that could have a dense metric. */
        s->path =
            mh_pathfinder_climb(s->arena, &s->variational, s->n <= MH_DENSE_LIMIT, optima, count);
    } else {
        mh_lbfgs_problem problem =
            mh_lbfgs_problem_of(s->objective, s->is_large ? s->path.best.sds : NULL);
        problem.memory = count <= s->multistart.starts ? s->path.memory : NULL;
        mh_lbfgs_maximise(&problem, optima, count);
    }
    mh_optima_sort(optima, count);
    for (size_t k = 0; k < count && s->search->is_folded; k++)
        fold(s, optima[k].point);
    add_basins(s, optima, count);
    if (s->keeps_optima) {
        s->optimum_count += count;
        mh_optima_sort(s->optima, s->optimum_count);
    } else if (optima->log_density > s->optima->log_density) {
        optima->point = memcpy(s->optima->point, optima->point, s->n * sizeof(double));
        *s->optima = *optima;
    }
}

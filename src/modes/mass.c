/* Where the top of the density is no guide to its mass, variational inference seeks that. */
#include <string.h>

#include <gsl/gsl_randist.h>

#include "modes/explorer.h"
#include "modes/scales.h"

static const double MOST_MISFIT = 1.5; /* on average, for a mass to be trusted */
static const double CHEAP_STEP = 1e5;  /* operations */

/* How far the log density is above the basin's normal, at a batch of its draws. */
static mh_row find_misfits(const mh_explorer *s, const mh_basin *basin) {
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
static bool is_near_normal(const mh_explorer *s, const mh_row *misfits) {
    double tolerance = s->is_large ? 3 : 1 + 0.3 * (double)s->n;
    size_t good = 0;
    for (size_t k = 0; k < MH_BATCH; k++)
        good += fabs(misfits->lane[k]) < tolerance;
    return good >= MH_BATCH - MH_BATCH / 4;
}

/* The best of three fits: from the top, from the origin, and from the top with every bounded
 * coordinate large, since a scale parameter settles much faster from above. */
static mh_mean_field fit_three_ways(const mh_explorer *s) {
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
static mh_mean_field fit_from_path(const mh_explorer *s) {
    mh_mean_field first = s->path.best, second = mh_mean_field_new(s->arena, s->n);
    mh_variational_widen(&s->variational, &first);
    mh_variational_fit(&s->variational, &first);
    if (first.is_settled && mh_variational_cost(s->objective) > CHEAP_STEP)
        return first;
    mh_scales_balance(s->objective, second.mean, 4, second.sds);
    mh_variational_fit(&s->variational, &second);
    return second.bound > first.bound ? second : first;
}

static mh_basin fit_variational(const mh_explorer *s) {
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
static bool is_better(const mh_explorer *s, const mh_basin *variational, double bound) {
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
void mh_explorer_seek_mass(const mh_explorer *s) {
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

void mh_explorer_judge_basins(const mh_explorer *s) {
    const mh_search *search = s->search;
    for (size_t k = 0; k < search->basin_count && search->basin_count > 1; k++) {
        mh_basin *basin = &search->basins[k];
        if (!basin->is_mode)
            continue;
        mh_row misfits = find_misfits(s, basin);
        double mean = mh_row_sum(&misfits, MH_BATCH) / MH_BATCH;
        basin->is_normal = fabs(mean) < MOST_MISFIT && is_near_normal(s, &misfits);
    }
}

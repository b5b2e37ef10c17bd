/* Start points that are drawn, each from its chain's own stream, and the check of them all. */
#include <float.h>
#include <math.h>
#include <string.h>

#include <gsl/gsl_randist.h>

#include "modes/integers.h"
#include "sampler/start.h"
#include "targets/names.h"

enum { MOST_TRIES = 100 };
static const double RANDOM_REACH = 2;
static const double MOST_UNSTARTED = 0.01; /* of the mass: a chain could stick in so light a mode */

typedef struct {
    mh_starts *starts;
    mh_search *search;
    const mh_density *density;
    size_t first, width; /* the batch of chains */
    mh_row *free, *declared, *gradient;
    mh_row *placed; /* the free coordinates of `declared`, which has what was given */
    double *z, *point;
} drawing;

static double *point_of(const drawing *d, size_t lane) {
    return d->starts->points + (d->first + lane) * d->density->dimension[MH_DECLARED];
}

static bool has_gaps(const double *point, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (isnan(point[i]))
            return true;
    return false;
}

/* Chains take the basins in turn. NULL under `random`. */
static const mh_basin *basin_of(const drawing *d, size_t lane) {
    const mh_search *search = d->search;
    if (d->starts->rule == MH_START_RANDOM)
        return NULL;
    return d->starts->rule == MH_START_MAP
               ? mh_search_highest(search)
               : &search
                      ->basins[(d->first + lane) % mh_search_count_weighty(search, MOST_UNSTARTED)];
}

/* Twice the sd, or less in many dimensions, where a random walk would spend its burn-in coming
 * back. */
static double overdispersion(size_t n) {
    return 1 + fmin(1, 2 / sqrt((double)n));
}

/* Each try that fails is followed by a nearer one. */
static void draw_free(const drawing *d, size_t lane, size_t tries, gsl_rng *generator) {
    const mh_basin *basin = basin_of(d, lane);
    size_t n = d->density->dimension[MH_FREE];
    double dispersion =
        (d->starts->rule == MH_START_AUTO ? overdispersion(n) : 1) * pow(0.7, (double)tries);
    for (size_t i = 0; i < n; i++) {
        d->point[i] =
            basin ? basin->metric.centre[i] : gsl_ran_flat(generator, -RANDOM_REACH, RANDOM_REACH);
        d->z[i] = basin ? dispersion * gsl_ran_ugaussian(generator) : 0;
    }
    if (basin)
        mh_metric_displace(&basin->metric, d->z, d->point);
    if (d->density->target->integers)
        mh_integers_scatter(d->density, basin ? basin->metric.centre : NULL,
                            pow(0.7, (double)tries), generator, d->point);
    mh_rows_set(d->free, n, lane, d->point);
}

/* Off a thin curved ridge the density can fall so far that burn-in would be spent getting back. */
static bool is_usable(const drawing *d, size_t lane, double free_density, double log_density) {
    const mh_basin *basin = basin_of(d, lane);
    double n = (double)d->density->dimension[MH_FREE], deepest = 20 + n + 3 * fmin(n, 50);
    return isfinite(log_density) &&
           (!basin || d->density->target->integers || free_density > basin->log_density - deepest);
}

/* Puts the declared points on the free scale. The gradient stays 0 unless the jump needs it. */
static void measure_slopes(const drawing *d) {
    mh_row free_density;
    mh_density_unconstrain(d->density, d->declared, d->width, d->placed);
    if (d->starts->needs_gradient)
        mh_density_evaluate(d->density, MH_FREE, d->placed, d->width, &free_density, d->gradient);
}

static bool has_finite_gradient(const drawing *d, size_t lane) {
    for (size_t i = 0; i < d->density->dimension[MH_FREE]; i++)
        if (!isfinite(d->gradient[i].lane[lane]))
            return false;
    return true;
}

static void measure_cheaply(const drawing *d, mh_row *free_density, mh_row *log_density) {
    mh_density_evaluate(d->density, MH_FREE, d->free, d->width, free_density, NULL);
    mh_density_evaluate(d->density, MH_DECLARED, d->declared, d->width, log_density, NULL);
}

/* One call for each open lane, whose answer the chain then starts with. NaN hides the others. What
 * was given may lie as deep as it likes. */
static void measure_once(const drawing *d, const bool *open, const mh_row *log_jacobian,
                         mh_row *free_density, mh_row *log_density) {
    double *known = d->starts->log_densities + d->first;
    mh_row first_row = *d->declared;
    for (size_t lane = 0; lane < d->width; lane++)
        if (!open[lane])
            d->declared->lane[lane] = NAN;
    mh_density_evaluate(d->density, MH_DECLARED, d->declared, d->width, log_density, NULL);
    *d->declared = first_row;
    for (size_t lane = 0; lane < d->width; lane++) {
        known[lane] = log_density->lane[lane] = open[lane] ? log_density->lane[lane] : known[lane];
        free_density->lane[lane] =
            d->starts->has_given ? INFINITY : known[lane] + log_jacobian->lane[lane];
    }
}

static void draw_batch(const drawing *d, const mh_row *given) {
    size_t n = d->density->dimension[MH_DECLARED];
    bool open[MH_BATCH], any_open = true;
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, d->search->seed, d->first, MH_STREAM_START);
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        open[lane] = true;
    for (size_t tries = 0; tries < MOST_TRIES && any_open; tries++) {
        mh_row free_density, log_jacobian, log_density;
        for (size_t lane = 0; lane < d->width; lane++)
            if (open[lane])
                draw_free(d, lane, tries, mh_streams_lend(&streams, lane, &holder));
        mh_density_constrain(d->density, d->free, d->width, d->declared, &log_jacobian);
        for (size_t i = 0; i < n; i++)
            for (size_t lane = 0; lane < d->width; lane++)
                if (!isnan(given[i].lane[lane]))
                    d->declared[i].lane[lane] = given[i].lane[lane];
        if (d->density->black_box)
            measure_once(d, open, &log_jacobian, &free_density, &log_density);
        else
            measure_cheaply(d, &free_density, &log_density);
        measure_slopes(d);
        if (mh_objective_is_interrupted(&d->search->objective))
            return;
        any_open = false;
        for (size_t lane = 0; lane < d->width; lane++) {
            open[lane] = !is_usable(d, lane, free_density.lane[lane], log_density.lane[lane]) ||
                         !has_finite_gradient(d, lane);
            any_open = any_open || open[lane];
            mh_rows_get(d->declared, n, lane, point_of(d, lane));
        }
    }
}

/* Spread evenly over the possible states, or under `map` all at the likeliest. */
static void choose_states(mh_arena *arena, const drawing *d) {
    size_t count = 0, likeliest = 1, *possible = NULL, chains = d->starts->chains;
    for (size_t state = 1; state <= d->density->target->states; state++) {
        double log_density = mh_density_of_state(d->density, state);
        if (log_density > -INFINITY)
            MH_APPEND(arena, possible, count, state);
        if (log_density > mh_density_of_state(d->density, likeliest))
            likeliest = state;
    }
    bool dispersion = d->starts->rule != MH_START_MAP && count > 0;
    for (size_t chain = 0; chain < chains; chain++)
        if (isnan(d->starts->points[chain]))
            d->starts->points[chain] =
                (double)(dispersion ? possible[chain * count / chains] : likeliest);
}

/* The value that is out of its bounds, or else the first few. */
static const char *describe(mh_arena *arena, const mh_target *target, const double *point) {
    for (size_t i = 0; i < target->dimension; i++)
        if ((target->lower && point[i] <= target->lower[i]) ||
            (target->upper && point[i] >= target->upper[i]))
            return mh_arena_format(arena, "%s = %.15g", target->names[i], point[i]);
    return mh_names_describe(arena, target, point, DBL_DIG);
}

static const char *advice(const drawing *d) {
    if (d->starts->has_given)
        return "start inside the support";
    if (d->search->improper)
        return d->search->improper;
    return "no better point was found: give a `start`, and every parameter a prior";
}

static mh_status refuse(mh_arena *arena, const drawing *d, size_t lane, const char *fault,
                        mh_error *error) {
    const mh_target *target = d->density->target;
    size_t chain = d->first + lane;
    const double *point = point_of(d, lane);
    mh_error_set(error, MH_BAD_INPUT, d->starts->places[chain], "chain %zu starts at %s, %s; %s",
                 chain + 1, describe(arena, target, point), fault, advice(d));
    if (!target->model || isfinite(d->starts->log_densities[chain]) ||
        (!d->starts->has_given && d->search->improper))
        return MH_BAD_INPUT;
    if (!d->starts->has_given && d->starts->rule == MH_START_RANDOM && chain == 0) {
        mh_starts_explain_none(d->starts, d->search, error);
        return MH_BAD_INPUT;
    }
    const mh_cause *cause = mh_cause_find(arena, target->model, point, true);
    return cause ? mh_starts_refuse(arena, d->starts, chain, target, cause, fault, error)
                 : MH_BAD_INPUT;
}

static mh_status refuse_gradient(mh_arena *arena, const drawing *d, size_t lane, mh_error *error) {
    static const char fault[] = "which this jump cannot leave, since the gradient is not finite; "
                                "give another `start`, or use `jump: auto`";
    const mh_target *target = d->density->target;
    size_t chain = d->first + lane;
    const mh_cause *cause =
        target->model ? mh_cause_of_gradient(arena, target->model, point_of(d, lane)) : NULL;
    if (cause)
        return mh_starts_refuse(arena, d->starts, chain, target, cause, fault, error);
    return MH_REFUSE(error, d->starts->places[chain], "chain %zu starts at %s, %s", chain + 1,
                     describe(arena, target, point_of(d, lane)), fault);
}

static mh_status check_batch(mh_arena *arena, const drawing *d, mh_scale scale, bool is_measured,
                             mh_error *error) {
    const mh_density *density = d->density;
    mh_row log_density;
    if (is_measured)
        memcpy(log_density.lane, d->starts->log_densities + d->first, d->width * sizeof(double));
    else
        mh_density_evaluate(density, MH_DECLARED, d->declared, d->width, &log_density, NULL);
    measure_slopes(d);
    MH_TRY(mh_density_check(density, error));
    for (size_t lane = 0; lane < d->width; lane++) {
        size_t chain = d->first + lane;
        double value = d->starts->log_densities[chain] = log_density.lane[lane];
        const char *fault = isfinite(value) ? NULL
                            : value < 0     ? "where the density is zero"
                            : value > 0     ? "where the density is infinite"
                                            : "where the density is NaN";
        for (size_t i = 0; !fault && scale == MH_FREE && i < density->dimension[MH_FREE]; i++)
            if (!isfinite(d->placed[i].lane[lane]))
                fault = "on a bound, which this jump cannot leave";
        if (fault)
            return refuse(arena, d, lane, fault, error);
        if (!has_finite_gradient(d, lane))
            return refuse_gradient(arena, d, lane, error);
    }
    return MH_OK;
}

static void load_points(const drawing *d, mh_row *rows) {
    for (size_t lane = 0; lane < d->width; lane++)
        mh_rows_set(rows, d->density->dimension[MH_DECLARED], lane, point_of(d, lane));
}

mh_status mh_starts_complete(mh_starts *starts, mh_search *search, mh_scale scale,
                             mh_error *error) {
    const mh_density *density = search->objective.density;
    mh_arena *arena = search->arena;
    size_t n = density->dimension[MH_DECLARED];
    drawing d = {.starts = starts,
                 .search = search,
                 .density = density,
                 .free = MH_NEW(arena, mh_row, n),
                 .declared = MH_NEW(arena, mh_row, n),
                 .gradient = MH_NEW(arena, mh_row, n),
                 .placed = MH_NEW(arena, mh_row, n),
                 .z = MH_NEW(arena, double, n),
                 .point = MH_NEW(arena, double, n)};
    mh_row *given = MH_NEW(arena, mh_row, n);
    if (density->target->states)
        choose_states(arena, &d);
    if (has_gaps(starts->points, starts->chains * n) && starts->rule != MH_START_RANDOM)
        MH_TRY(mh_search_run(search, starts->places[0], error));
    for (; d.first < starts->chains; d.first += MH_BATCH) {
        d.width = starts->chains - d.first < MH_BATCH ? starts->chains - d.first : MH_BATCH;
        bool is_drawn = has_gaps(point_of(&d, 0), d.width * n);
        if (is_drawn) {
            load_points(&d, given);
            draw_batch(&d, given);
        }
        MH_TRY(mh_interrupt_check(search->objective.interrupt, error));
        load_points(&d, d.declared);
        bool is_measured = starts->is_measured || (is_drawn && density->black_box);
        MH_TRY(check_batch(arena, &d, scale, is_measured, error));
    }
    starts->is_measured = true;
    return MH_OK;
}

mh_status mh_starts_try_given(mh_starts *starts, mh_search *search, mh_error *error) {
    const mh_density *density = search->objective.density;
    if (!density->black_box ||
        has_gaps(starts->points, starts->chains * density->dimension[MH_DECLARED]))
        return MH_OK;
    return mh_starts_complete(starts, search, MH_DECLARED, error);
}

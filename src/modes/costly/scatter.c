#include "modes/costly/scatter.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include <gsl/gsl_randist.h>

#include "base/size.h"

enum { MOST_GIVEN = 16, CANDIDATES = 64 };
static const double BOUNDED_REACH = 4; /* on a log or logit scale */

mh_scatter mh_scatter_new(mh_calls *calls, uint64_t seed) {
    mh_scatter scatter = {.calls = calls,
                          .prior =
                              mh_proper_prior_new(calls->arena, calls->objective->density->target)};
    mh_streams_seed(&scatter.streams, seed, 0, MH_STREAM_SEARCH);
    return scatter;
}

static void call_at(mh_scatter *scatter, const double *points, size_t count) {
    mh_calls *calls = scatter->calls;
    const mh_call *made = mh_calls_make(calls, points, count);
    for (size_t k = 0; k < count; k++)
        if (made[k].value > -INFINITY)
            MH_APPEND(calls->arena, scatter->starts, scatter->count, made[k]);
}

static void draw_from_prior(mh_scatter *scatter, size_t count, double *points) {
    const mh_objective *objective = scatter->calls->objective;
    for (size_t first = 0; first < count; first += MH_BATCH) {
        size_t width = mh_size_least(count - first, MH_BATCH);
        mh_proper_prior_draw(scatter->prior, &scatter->streams, width, objective->gradient);
        mh_density_unconstrain(objective->density, objective->gradient, width, objective->point);
        for (size_t lane = 0; lane < width; lane++)
            mh_rows_get(objective->point, objective->n, lane,
                        points + (first + lane) * objective->n);
    }
}

/* A coordinate with two bounds is still uniform between them. Modes often differ in a few
 * coordinates only, so half of the points round a metric leave most of them be. */
static void draw_without_prior(const mh_calls *calls, gsl_rng *generator, const mh_metric *around,
                               double radius, double *point) {
    bool moves_few = around && gsl_rng_uniform(generator) < 0.5;
    if (around)
        radius = 3 * pow(10, gsl_rng_uniform(generator));
    for (size_t i = 0; i < calls->n; i++) {
        bool stays = moves_few && gsl_rng_uniform(generator) * (double)calls->n > 2;
        double reach =
            (stays ? 1 : radius) * (around ? sqrt(mh_metric_covariance(around, i, i)) : 1);
        if (calls->bounds[i] && around)
            reach = fmin(reach, BOUNDED_REACH);
        else if (calls->bounds[i])
            reach = 1.3 + log1p(radius / 2);
        point[i] = calls->bounds[i] == 2 && !stays
                       ? gsl_ran_logistic(generator, 1)
                       : (around ? around->centre[i] : 0) + gsl_ran_flat(generator, -reach, reach);
    }
}

void mh_scatter_draw(mh_scatter *scatter, size_t count, const mh_metric *around, double radius) {
    mh_calls *calls = scatter->calls;
    double *points = MH_NEW(calls->arena, double, count * calls->n);
    mh_stream_holder holder;
    gsl_rng *generator = mh_streams_lend(&scatter->streams, 0, &holder);
    if (scatter->prior)
        draw_from_prior(scatter, count, points);
    for (size_t k = 0; !scatter->prior && k < count; k++)
        draw_without_prior(calls, generator, around, radius, points + k * calls->n);
    call_at(scatter, points, count);
}

/* What a given point leaves out is put at the origin of the free scale. */
void mh_scatter_add_given(mh_scatter *scatter, const double *points, size_t count) {
    mh_calls *calls = scatter->calls;
    mh_objective declared = mh_objective_new(calls->arena, calls->objective->density, MH_DECLARED);
    size_t n = calls->n, looked = mh_size_least(count, MOST_GIVEN), kept = 0;
    double *free = MH_NEW(calls->arena, double, looked *n);
    for (size_t k = 0; k < looked; k++) {
        double *point = free + kept * n;
        mh_objective_convert(&declared, points + k * count / looked * declared.n, point);
        for (size_t i = 0; i < n; i++)
            point[i] = isnan(point[i]) ? 0 : point[i];
        size_t same = 0;
        while (memcmp(free + same * n, point, n * sizeof *point) != 0)
            same++;
        kept += same == kept;
    }
    if (kept > 0)
        call_at(scatter, free, kept);
}

/* The squared distance from a patch's centre, with intervals on their declared scale: a logit would
 * take the sides of a box for far away. */
static double distance_from(const mh_patch *patch, const double *point, double *moved) {
    for (size_t i = 0; i < patch->n; i++) {
        double below = patch->below[i], above = patch->above[i];
        moved[i] = patch->bounds[i] < 2 ? point[i]
                                        : patch->metric.centre[i] +
                                              (1 / (1 + exp(-point[i])) - below) / (below * above);
    }
    return mh_metric_distance(&patch->metric, moved);
}

void mh_scatter_draw_far(mh_scatter *scatter, size_t count, const mh_surrogate *surrogate) {
    mh_arena *arena = scatter->calls->arena;
    size_t n = scatter->calls->n;
    double *points = MH_NEW(arena, double, count *n), *scratch = MH_NEW(arena, double, n);
    double *candidates = MH_NEW(arena, double, CANDIDATES *n);
    for (double *point = points; point < points + count * n; point += n) {
        double furthest = -1;
        draw_from_prior(scatter, CANDIDATES, candidates);
        for (const double *c = candidates; c < candidates + CANDIDATES * n; c += n) {
            double nearest = DBL_MAX;
            for (size_t k = 0; k < surrogate->count; k++)
                nearest = fmin(nearest, distance_from(&surrogate->patches[k], c, scratch));
            if (nearest > furthest && nearest < DBL_MAX)
                memcpy(point, c, n * sizeof *point);
            furthest = nearest < DBL_MAX ? fmax(furthest, nearest) : furthest;
        }
    }
    call_at(scatter, points, count);
}

static double log_jacobian(const mh_calls *calls, const double *point) {
    double sum = 0;
    for (size_t i = 0; i < calls->n; i++)
        if (calls->bounds[i] == 2)
            sum -= fabs(point[i]) + 2 * log1p(exp(-fabs(point[i])));
    return sum;
}

/* Minus its depth as a share of what the patches' normals would give, for the patch that makes that
 * least strange. */
static double strangeness(const mh_calls *calls, const mh_call *start,
                          const mh_surrogate *surrogate, double *scratch) {
    double least = INFINITY;
    for (const mh_patch *p = surrogate->patches; p < surrogate->patches + surrogate->count; p++) {
        double top = p->log_mass - mh_metric_log_volume(&p->metric);
        double depth = top - log_jacobian(calls, p->metric.centre) -
                       (start->value - log_jacobian(calls, start->point));
        double expected = 0.5 * distance_from(p, start->point, scratch);
        least = fmin(least, -(depth + 10) / (expected + 10));
    }
    return least;
}

static double squared_gap(const double *a, const double *b, const double *sds, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += (a[i] - b[i]) * (a[i] - b[i]) / (sds[i] * sds[i]);
    return sum;
}

/* Nearest-better clustering (Preuss 2010), among the highest quarter of the starts. */
static double loneliness(const mh_scatter *scatter, const mh_call *start,
                         const mh_surrogate *surrogate, const double *sds) {
    size_t n = scatter->calls->n, higher = 0;
    double nearest = INFINITY;
    for (size_t k = 0; k < surrogate->count; k++)
        nearest =
            fmin(nearest, squared_gap(start->point, surrogate->patches[k].metric.centre, sds, n));
    for (const mh_call *other = scatter->starts; other < scatter->starts + scatter->count;
         other++) {
        if (other->value <= start->value)
            continue;
        if (4 * ++higher > scatter->count)
            return 0;
        nearest = fmin(nearest, squared_gap(start->point, other->point, sds, n));
    }
    return nearest;
}

static void measure_spread(const mh_scatter *scatter, double *sds) {
    for (size_t i = 0; i < scatter->calls->n; i++) {
        double squares = 1e-200;
        for (size_t k = 1; k < scatter->count; k++)
            squares += pow(scatter->starts[k].point[i] - scatter->starts[k - 1].point[i], 2);
        sds[i] = sqrt(squares);
    }
}

const mh_call *mh_scatter_take(mh_scatter *scatter, mh_scatter_rule rule,
                               const mh_surrogate *surrogate) {
    const mh_calls *calls = scatter->calls;
    double *scratch = MH_NEW(calls->arena, double, calls->n), best_score = -INFINITY;
    mh_call *best = NULL;
    if (rule == MH_START_LONELIEST)
        measure_spread(scatter, scratch);
    for (size_t k = 0; k < scatter->count; k++) {
        mh_call *start = &scatter->starts[k];
        if (start->patch)
            continue;
        double score = rule == MH_START_HIGHEST     ? start->value
                       : rule == MH_START_LONELIEST ? loneliness(scatter, start, surrogate, scratch)
                                                    : strangeness(calls, start, surrogate, scratch);
        if (!best || score > best_score) {
            best = start;
            best_score = score;
        }
    }
    if (best)
        best->patch = 1;
    return best;
}

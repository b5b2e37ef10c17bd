/* Why a Stan program or a formula has no start: the statement that fails, then where it was run. */
#include <float.h>
#include <math.h>

#include <gsl/gsl_randist.h>

#include "modes/integers.h"
#include "sampler/start.h"
#include "targets/names.h"

enum { TRACED_POINTS = 8, SHOWN_DIGITS = 4 };

mh_status mh_starts_refuse(mh_arena *arena, const mh_starts *starts, size_t chain,
                           const mh_target *target, const mh_cause *cause, const char *fault,
                           mh_error *error) {
    const char *point =
        mh_names_describe(arena, target, starts->points + chain * target->dimension, DBL_DIG);
    bool is_outside = cause->is_of_declaration || cause->parameter;
    *error = cause->report;
    mh_error_note(error, starts->places[chain], "chain %zu starts at %s, %s%s", chain + 1, point,
                  fault,
                  starts->has_given && is_outside ? "; start inside the support"
                                                  : mh_cause_advise_bounds(arena, cause));
    return MH_BAD_INPUT;
}

/* Free coordinates that are small, positive and increasing suit most models whose bounds are not
 * declared, so the first point has them. What was given stays. Returns whether that is all. */
static bool choose_point(const mh_search *search, const double *given, size_t attempt,
                         gsl_rng *generator, double *point) {
    const mh_objective *objective = &search->objective;
    double *free = MH_NEW(search->arena, double, objective->n);
    for (size_t i = 0; i < objective->n; i++)
        free[i] = attempt ? round(gsl_ran_flat(generator, -200, 200)) / 100
                          : (double)(i + 1) / (double)(objective->n + 1);
    if (objective->density->target->integers)
        mh_integers_scatter(objective->density, NULL, 1, generator, free);
    mh_objective_convert(objective, free, point);
    bool is_given = given;
    for (size_t i = 0; given && i < objective->density->dimension[MH_DECLARED]; i++) {
        is_given &= !isnan(given[i]);
        point[i] = isnan(given[i]) ? point[i] : given[i];
    }
    return is_given;
}

static bool gets_further(const mh_cause *a, const mh_cause *b) {
    if (a->is_of_declaration != b->is_of_declaration)
        return b->is_of_declaration;
    return a->steps != b->steps ? a->steps > b->steps : a->element > b->element;
}

/* Of the causes at several points, the last in the program is the one that no point gets past. */
void mh_starts_explain_none(const mh_starts *starts, const mh_search *search, mh_error *error) {
    const mh_target *target = search->objective.density->target;
    mh_arena *arena = search->arena;
    const double *given = starts->has_given ? starts->points : NULL, *furthest = NULL;
    const mh_cause *cause = NULL;
    bool is_given = false;
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, 0, 0, MH_STREAM_CHECK);
    for (size_t attempt = 0; target->model && attempt < TRACED_POINTS && !is_given; attempt++) {
        double *point = MH_NEW(arena, double, target->dimension);
        is_given =
            choose_point(search, given, attempt, mh_streams_lend(&streams, 0, &holder), point);
        const mh_cause *next = mh_cause_find(arena, target->model, point, false);
        if (next && (!cause || gets_further(next, cause))) {
            cause = next;
            furthest = point;
        }
    }
    if (!cause)
        return;
    if (target->model->prints)
        mh_cause_find(arena, target->model, furthest, true);
    *error = cause->report;
    if (isnan(*furthest)) {
        mh_error_note(error, target->place,
                      "no start was found: the declarations left no room at the points tried");
        return;
    }
    mh_error_note(error, given ? starts->places[0] : target->place,
                  "no start was found: that is at %s%s, and the density is zero or NaN at every "
                  "other point that was tried%s",
                  is_given ? "the given start, " : "",
                  mh_names_describe(arena, target, furthest, is_given ? DBL_DIG : SHOWN_DIGITS),
                  cause->parameter     ? mh_cause_advise_bounds(arena, cause)
                  : cause->lacks_value ? ""
                                       : "; if it is positive somewhere, give a `start` there");
}

#include "modes/improper.h"

#include <string.h>

#include "base/text.h"
#include "modes/scales.h"

enum { MOST_RIDGES = 4, MOST_NAMED = 5, MOST_HALVINGS = 8 };

/* In the log density. */
static const double SAME_DENSITY = 0.01, MOST_FALL = 2;

static const double LARGEST_LOG = 690; /* that of 1e300 */

/* A ridge is endless if it goes this far in sds, soon after which rounding would hide it, and this
 * far outright. The sds alone would not do: at the tip of a funnel they are next to nothing. */
static const double ENDLESS = 1e12, BEYOND_VAGUE_PRIORS = 1e9;

/* Below this log density, rounding hides a fall. */
static const double LOWEST_LEGIBLE = -1e12;

static const double STRIDE = 4; /* the growth of the distance along a ridge at each step */

typedef struct {
    mh_arena *arena;
    const mh_objective *objective;
    size_t n;
    const mh_optimum *top;
    double *sds;             /* at the top, each with the other coordinates held */
    double *heaviest_sds;    /* where the mass is */
    double *point, *far_sds; /* scratch */
} workspace;

static const char *name_of(const workspace *t, size_t coordinate) {
    const mh_density *density = t->objective->density;
    return density->target->names[mh_density_owner(density, coordinate)];
}

static const char *improper(const workspace *t, const char *where) {
    return mh_arena_format(
        t->arena,
        "the density does not fall away %s, so the target is improper, or as good as, and no run "
        "can converge; add a proper prior or bounds, or drop what the data cannot determine",
        where);
}

static double sds_from_top(const workspace *t, const double *point, size_t i) {
    return fabs(point[i] - t->top->point[i]) / t->sds[i];
}

static double distance_from_top(const workspace *t, const double *point) {
    double most = 0;
    for (size_t i = 0; i < t->n; i++)
        most = fmax(most, sds_from_top(t, point, i));
    return most;
}

static bool is_endless(const workspace *t, const double *point) {
    double most = 0;
    for (size_t i = 0; i < t->n; i++)
        most = fmax(most, fabs(point[i] - t->top->point[i]) / fmax(t->heaviest_sds[i], 1));
    return most > BEYOND_VAGUE_PRIORS && distance_from_top(t, point) > ENDLESS;
}

/* A ridge that narrows as it goes can hold a finite mass. */
static bool keeps_its_width(const workspace *t) {
    double log_ratio = 0;
    mh_scales_find(t->objective, t->point, t->far_sds);
    for (size_t i = 0; i < t->n; i++)
        log_ratio += log(t->far_sds[i] / t->sds[i]);
    return log_ratio > -MOST_FALL * (double)t->n;
}

/* Goes from the top through `end` and ever further, or with `way` -1 in the other direction. Errors
 * in the direction grow with the distance, so a point that has slipped off is optimised back. */
static bool follow_ridge(const workspace *t, const double *end, double way) {
    const mh_optimum *top = t->top;
    mh_lbfgs_problem problem =
        mh_lbfgs_problem_of(t->objective, mh_objective_is_large(t->objective) ? t->sds : NULL);
    mh_optimum far = {.point = memcpy(t->point, end, t->n * sizeof *end)};
    for (double distance = distance_from_top(t, end); !is_endless(t, far.point); way = 1) {
        for (size_t i = 0; i < t->n; i++)
            far.point[i] = top->point[i] + way * STRIDE * (far.point[i] - top->point[i]);
        far.log_density = mh_objective_value(t->objective, far.point);
        if (far.log_density < top->log_density - MOST_FALL)
            return false;
        if (far.log_density < top->log_density - SAME_DENSITY)
            mh_lbfgs_maximise(&problem, &far, 1);
        double before = distance;
        distance = distance_from_top(t, far.point);
        if (!(distance > STRIDE / 2 * before))
            return false;
    }
    return keeps_its_width(t);
}

/* Optima that are far apart at one density may be on one ridge. If so, t->point is far along it. */
static bool find_ridge(const workspace *t, size_t count) {
    size_t tried = 0, most = mh_objective_is_large(t->objective) ? 1 : MOST_RIDGES;
    for (const mh_optimum *end = t->top + 1; end < t->top + count && tried < most; end++) {
        if (end->log_density < t->top->log_density - SAME_DENSITY ||
            distance_from_top(t, end->point) < 1)
            continue;
        if (follow_ridge(t, end->point, 1) || follow_ridge(t, end->point, -1))
            return true;
        tried++;
    }
    return false;
}

/* Separated data leave a cone, not a line, and two optima can lie so that neither way from one to
 * the other stays in it. The way from the origin through the top does. */
static bool rises_outwards(const workspace *t) {
    double *end = MH_NEW(t->arena, double, t->n), sds_out = distance_from_top(t, end);
    if (!(sds_out > 0))
        return false;
    for (size_t i = 0; i < t->n; i++)
        end[i] = t->top->point[i] * (1 + 1 / sds_out);
    return follow_ridge(t, end, 1);
}

static const char *describe_ridge(const workspace *t) {
    mh_text text = mh_text_new(t->arena);
    size_t count = 0;
    for (size_t i = 0; i < t->n; i++)
        if (sds_from_top(t, t->point, i) > sqrt(ENDLESS) && count++ < MOST_NAMED)
            mh_text_format(&text, "%s%s", count == 1 ? "along a line in " : ", ", name_of(t, i));
    if (count > MOST_NAMED)
        mh_text_format(&text, " and %zu more", count - MOST_NAMED);
    return text.data;
}

/* Whether the density stays high from the centre until exp(coordinate i) is about to overflow,
 * which would pass for a fall. That end alone would not do, as a model can give nonsense there. The
 * other coordinates are put a little off their centre, where a scale near 0 could give a needle. */
static bool stays_high(const workspace *t, const mh_basin *basin, size_t i) {
    const double *centre = basin->metric.centre;
    for (size_t k = 0; k < t->n; k++)
        t->point[k] = centre[k] + 1e-3 * *mh_metric_diagonal(&basin->metric, k);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        t->point[i] = centre[i] + ldexp(LARGEST_LOG - centre[i], -halvings);
        if (mh_objective_value(t->objective, t->point) < basin->log_density - MOST_FALL)
            return false;
    }
    return true;
}

/* The first parameter with one fixed bound that does not fall on its open side, or n. Outside code
 * may fail so far out. */
static size_t find_open_side(const workspace *t, const mh_basin *basin) {
    const mh_target *target = t->objective->density->target;
    if (target->transform || target->by_lane || !target->lower || !target->upper)
        return t->n;
    double *open_sds = MH_NEW(t->arena, double, t->n);
    for (size_t i = 0; i < t->n; i++)
        open_sds[i] = !isinf(target->lower[i]) != !isinf(target->upper[i]) ? t->heaviest_sds[i] : 0;
    size_t *suspects = MH_NEW(t->arena, size_t, t->n);
    size_t count = mh_scales_suspects(t->objective, open_sds, suspects);
    for (const size_t *i = suspects; i < suspects + count; i++)
        if (open_sds[*i] > 0 && stays_high(t, basin, *i))
            return *i;
    return t->n;
}

const char *mh_improper_in(mh_arena *arena, const mh_objective *objective, size_t coordinate) {
    workspace t = {.arena = arena, .objective = objective};
    return improper(&t, mh_arena_format(arena, "in %s", name_of(&t, coordinate)));
}

const char *mh_improper_check(mh_arena *arena, const mh_objective *objective,
                              const mh_optimum *optima, size_t count, const mh_basin *heaviest) {
    size_t n = objective->n;
    workspace t = {.arena = arena,
                   .objective = objective,
                   .n = n,
                   .top = optima,
                   .sds = MH_NEW(arena, double, n),
                   .heaviest_sds = MH_NEW(arena, double, n),
                   .point = MH_NEW(arena, double, n),
                   .far_sds = MH_NEW(arena, double, n)};
    if (t.top->log_density < LOWEST_LEGIBLE)
        return NULL;
    for (size_t i = 0; i < n; i++)
        t.heaviest_sds[i] = *mh_metric_diagonal(&heaviest->metric, i);
    size_t flat = mh_scales_find(objective, t.top->point, t.sds);
    if (flat == n)
        flat = find_open_side(&t, heaviest);
    if (flat < n)
        return mh_improper_in(arena, objective, flat);
    return find_ridge(&t, count) || rises_outwards(&t) ? improper(&t, describe_ridge(&t)) : NULL;
}

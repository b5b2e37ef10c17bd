/* The search's own mode is taken where the two scales are one. Otherwise, and where a start was
 * given, as for least squares, the density is climbed afresh, at a cost that is bounded. */
#include "modes/declared_mode.h"

#include <string.h>

#include "modes/laplace.h"
#include "modes/marquardt.h"
#include "modes/scales.h"

enum { MOST_CLIMBED = 50, MOST_CLIMBED_BY_VALUES = 20, MOST_CLIMBED_IF_COSTLY = 3 };
enum { FEWEST_ROUNDS = 8, MOST_ROUNDS = 5000, ROUNDS_IF_COSTLY = 4 };

/* In operations, for a climb from the search's best point and from a given start. */
static const double USUAL_WORK = 2e6, WORK_FROM_A_START = 4e8;
static const double SAME_HEIGHT = 1e-3;

typedef struct {
    const mh_search *search;
    mh_objective objective; /* of the declared density, though perhaps over free coordinates */
    bool is_over_free;
    mh_gauss_newton *residuals; /* may be NULL */
} problem;

typedef struct {
    mh_metric metric;
    double log_density;
    bool is_mode;
} summit;

/* Under constraints that are more than bounds, the declared density is climbed over the free
 * coordinates, as a target of its own. */
typedef struct {
    const mh_density *density;
    mh_row *declared;
} pulled_back;

static void density_without_jacobian(const mh_target *target, mh_worker *worker, const mh_row *free,
                                     size_t width, mh_row *log_density, mh_row *gradient) {
    const pulled_back *self = target->self;
    mh_row log_jacobian;
    (void)worker, (void)gradient;
    mh_density_constrain(self->density, free, width, self->declared, &log_jacobian);
    mh_density_evaluate(self->density, MH_DECLARED, self->declared, width, log_density, NULL);
}

static bool pose(const mh_search *search, problem *p) {
    mh_arena *arena = search->arena;
    const mh_density *density = search->objective.density;
    *p = (problem){.search = search, .is_over_free = density->target->transform != NULL};
    if (p->is_over_free) {
        pulled_back self = {density, MH_NEW(arena, mh_row, density->dimension[MH_DECLARED])};
        mh_target *target = MH_NEW(arena, mh_target, 1);
        mh_density *own = MH_NEW(arena, mh_density, 1);
        *target = (mh_target){.dimension = density->dimension[MH_FREE],
                              .self = mh_arena_copy(arena, &self, 1, sizeof self),
                              .log_density = density_without_jacobian};
        if (mh_density_open(arena, target, density->threads, own, &(mh_error){0}) != MH_OK)
            return false;
        density = own;
    }
    p->objective = mh_objective_new(arena, density, MH_DECLARED);
    p->objective.interrupt = search->objective.interrupt;
    return true;
}

/* Its trials are spent freely. */
static bool takes_marquardt(const problem *p) {
    return p->objective.has_gradient && !p->objective.density->target->is_costly;
}

static size_t count_rounds(const problem *p, double work) {
    const mh_density *density = p->search->objective.density;
    double n = (double)p->objective.n;
    double round = p->objective.has_gradient
                       ? (2 * n + MH_BATCH) * mh_density_cost(density, true) + 50 * n * n * n
                       : n * n * (mh_density_cost(density, false) + 10 * n);
    work *= fmax((double)mh_search_effort_times(p->search->effort), 1);
    if (density->target->is_costly)
        return ROUNDS_IF_COSTLY;
    return (size_t)fmin(fmax(work / round, FEWEST_ROUNDS), MOST_ROUNDS);
}

/* A mode's covariance on the scale that is climbed, as if the two were in proportion. */
static void carry_over(const problem *p, const mh_metric *free, const mh_metric *to) {
    size_t n = free->n;
    double *nudged = MH_NEW(p->search->arena, double, 2 * n), *there = nudged + n;
    for (size_t i = 0; i < n; i++)
        nudged[i] = free->centre[i] + 1e-3 * *mh_metric_diagonal(free, i);
    if (!p->is_over_free)
        mh_objective_convert(&p->search->objective, nudged, there);
    for (size_t i = 0; i < n; i++)
        there[i] = p->is_over_free ? 1 : (there[i] - to->centre[i]) / (nudged[i] - free->centre[i]);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            to->factor[i * n + j] = there[i] * free->factor[i * n + j] * copysign(1, there[j]);
    mh_metric_invert(to);
}

/* `known` is NULL, or the smooth mode on the free scale that the point stands for. */
static summit climb(const problem *p, const double *point, const mh_metric *known, double work) {
    const mh_objective *objective = &p->objective;
    size_t n = objective->n, rounds = count_rounds(p, work);
    summit top = {.metric = mh_metric_new(p->search->arena, n, true)};
    memcpy(top.metric.centre, point, n * sizeof *point);
    if (known && known->dense) {
        carry_over(p, known, &top.metric);
    } else {
        double *sds = MH_NEW(p->search->arena, double, n);
        mh_scales_find(objective, point, sds);
        mh_metric_set_sds(&top.metric, sds);
    }
    top.is_mode = takes_marquardt(p)
                      ? mh_marquardt_climb(objective, p->residuals, &top.metric, rounds)
                      : mh_laplace_approximate(objective, &top.metric, rounds < 25 ? rounds : 25);
    top.log_density = mh_objective_value(objective, top.metric.centre);
    return top;
}

static const mh_metric *smooth_mode(const mh_search *search) {
    const mh_basin *highest = mh_search_highest(search);
    return search->modes[MH_FREE] ? search->modes[MH_FREE]
           : highest->is_mode     ? &highest->metric
                                  : NULL;
}

static summit climb_from_free(const problem *p, const double *free, const mh_metric *known) {
    double *point = MH_NEW(p->search->arena, double, p->objective.n);
    if (!p->is_over_free)
        mh_objective_convert(&p->search->objective, free, point);
    return climb(p, p->is_over_free ? free : point, known, USUAL_WORK);
}

/* A Jacobian may change which mode is the highest, so the others are climbed if they are near. */
static summit climb_from_basins(const problem *p) {
    enum { MOST_RIVALS = 4 };
    const mh_search *search = p->search;
    const mh_density *density = search->objective.density;
    const mh_metric *known = smooth_mode(search);
    summit best = climb_from_free(p, known ? known->centre : search->peak, known);
    bool has_rivals = density->is_bounded && !density->target->is_costly;
    for (size_t k = 0; has_rivals && k < search->basin_count && k < MOST_RIVALS; k++) {
        const mh_basin *basin = &search->basins[k];
        if (!basin->is_mode || basin == mh_search_highest(search))
            continue;
        summit other = climb_from_free(p, basin->metric.centre, &basin->metric);
        best = other.log_density > best.log_density + SAME_HEIGHT ? other : best;
    }
    return best;
}

/* What the first start leaves out is taken from the search's best point. */
static summit climb_from_start(const problem *p) {
    const mh_search *search = p->search;
    double *point = MH_NEW(search->arena, double, p->objective.n);
    mh_objective_convert(&search->objective, search->peak, point);
    for (size_t i = 0; i < p->objective.n; i++)
        point[i] = isnan(search->hints[i]) ? point[i] : search->hints[i];
    problem fit = *p;
    fit.residuals = mh_gauss_newton_new(search->arena, search->objective.density->target);
    return climb(&fit, point, NULL, WORK_FROM_A_START);
}

static summit find_summit(const problem *p) {
    summit found = climb_from_basins(p);
    if (p->search->hint_count == 0 || !takes_marquardt(p))
        return found;
    summit reached = climb_from_start(p);
    double margin = reached.is_mode ? SAME_HEIGHT : -SAME_HEIGHT;
    return reached.log_density + margin > found.log_density ? reached : found;
}

static mh_declared_mode mode_of(mh_arena *arena, const mh_metric *metric) {
    size_t n = metric->n;
    double *covariance = n <= MH_LARGEST_SHOWN_COVARIANCE ? MH_NEW(arena, double, n *n) : NULL;
    for (size_t i = 0; covariance && i < n; i++)
        for (size_t j = 0; j < n; j++)
            covariance[i * n + j] = mh_metric_covariance(metric, i, j);
    return (mh_declared_mode){metric->centre, covariance, NULL};
}

/* At a maximum, the inverse Hessian changes scale as a covariance does by the delta method. */
static mh_declared_mode push_forward(const mh_search *search, const mh_metric *free) {
    static const double STEP = 1e-4;
    size_t m = free->n, n = search->objective.density->dimension[MH_DECLARED];
    double *point = MH_NEW(search->arena, double, n), *moved = MH_NEW(search->arena, double, m);
    double *ends = MH_NEW(search->arena, double, 2 * n);
    mh_objective_convert(&search->objective, free->centre, point);
    double *covariance =
        n <= MH_LARGEST_SHOWN_COVARIANCE ? MH_NEW(search->arena, double, n *n) : NULL;
    for (size_t k = 0; covariance && k < m; k++) {
        for (size_t side = 0; side < 2; side++) {
            for (size_t i = 0; i < m; i++)
                moved[i] = free->centre[i] + (side ? STEP : -STEP) * free->factor[i * m + k];
            mh_objective_convert(&search->objective, moved, ends + side * n);
        }
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                covariance[i * n + j] +=
                    (ends[n + i] - ends[i]) * (ends[n + j] - ends[j]) / (4 * STEP * STEP);
    }
    return (mh_declared_mode){point, covariance, NULL};
}

/* The most free coordinates for which a climb is thought cheap. */
static size_t size_limit(const mh_search *search) {
    const mh_density *density = search->objective.density;
    bool has_gradient = mh_density_has_gradient(density, MH_DECLARED);
    if (search->effort == MH_SEARCH_THOROUGH)
        return has_gradient ? MH_DENSE_LIMIT : MOST_CLIMBED;
    return density->target->is_costly ? MOST_CLIMBED_IF_COSTLY
           : has_gradient             ? MOST_CLIMBED
                                      : MOST_CLIMBED_BY_VALUES;
}

static mh_declared_mode omit(const char *reason) {
    return (mh_declared_mode){.omitted = reason};
}

mh_declared_mode mh_declared_mode_find(const mh_search *search) {
    const mh_density *density = search->objective.density;
    const mh_metric *known = smooth_mode(search);
    size_t n = search->objective.n, limit = size_limit(search);
    bool is_refined =
        n <= limit && search->objective.has_gradient && (search->hint_count || !known);
    if (search->modes[MH_DECLARED])
        return mode_of(search->arena, search->modes[MH_DECLARED]);
    if (!density->is_bounded && !is_refined && (known || search->top))
        return known ? mode_of(search->arena, known) : (mh_declared_mode){.point = search->top};
    if (search->improper && !search->hint_count)
        return omit("the density does not fall in every direction");
    if (n > limit)
        return omit(mh_arena_format(
            search->arena, "a climb to it in more than %zu parameters would take too long%s", limit,
            search->effort == MH_SEARCH_THOROUGH ? "" : "; `search: thorough` raises that limit"));
    problem p;
    if ((density->target->is_costly && !known) || !pose(search, &p))
        return omit("the search found no smooth maximum to climb from");
    summit top = find_summit(&p);
    if (!top.is_mode)
        return omit("the climb reached no smooth maximum: the top is on a bound, a cusp or a flat "
                    "ridge, or the density rises without end; if not, give a `start` near it");
    return p.is_over_free ? push_forward(search, &top.metric) : mode_of(search->arena, &top.metric);
}

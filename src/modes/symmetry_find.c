/* Labels number some axes of one length at once. Which, is found by trial: each subset of those
 * axes has its first two labels swapped at a point near the mode, and one that leaves the density
 * as it was is tried with every swap at a batch of such points. Where names give no clue, two modes
 * of one height may show a swap by their values. */
#include <string.h>

#include <gsl/gsl_randist.h>

#include "base/size.h"
#include "modes/axes.h"
#include "modes/ranges.h"

enum { MOST_OPTIONAL = 8, MOST_OPTIONAL_OUTSIDE = 5 }; /* axes; further ones are in every subset */
static const double FURTHEST = 4;                      /* in sds, of the points near the mode */
static const double LEAST_DIP = 0.1;
static const double LEAST_SURPRISE = 5; /* above the mode's normal, for a swap that is not exact */

typedef struct {
    mh_arena *arena, *scratch;
    const mh_objective *objective;
    mh_objective declared;
    const mh_basin *basin;
    size_t n;                 /* declared */
    double *centre, *sds;     /* declared */
    double *near, *images;    /* a batch of declared points each */
    double heights[MH_BATCH]; /* of `near` */
    double *free;
    mh_symmetry found;
    mh_label_set inexact; /* the best so far, if its count is not 0 */
    double least_fall;    /* of the log density, at its swap */
} trial;

/* The axes of one length. */
typedef struct {
    size_t labels, count, optional;
    const mh_numbering **axes;
} family;

/* The first point is in the support, if any is. */
static void draw_near(trial *t, gsl_rng *generator) {
    size_t n = t->objective->n;
    double *z = MH_NEW(t->scratch, double, n);
    mh_objective_convert(t->objective, t->basin->metric.centre, t->centre);
    for (size_t k = 0; k < MH_BATCH; k++) {
        double reach = 1 + (FURTHEST - 1) * (double)k / (MH_BATCH - 1);
        for (size_t i = 0; i < n; i++)
            z[i] = gsl_ran_flat(generator, -reach, reach);
        mh_metric_displace(&t->basin->metric, z,
                           memcpy(t->free, t->basin->metric.centre, n * sizeof *z));
        mh_objective_convert(t->objective, t->free, t->near + k * t->n);
        for (size_t i = 0; i < t->n; i++)
            t->sds[i] = fmax(t->sds[i], fabs(t->near[k * t->n + i] - t->centre[i]) / reach);
    }
    mh_objective_evaluate(&t->declared, t->near, MH_BATCH, t->heights, NULL);
    for (size_t k = 1; k < MH_BATCH && !isfinite(t->heights[0]); k++) {
        memcpy(t->near, t->near + k * t->n, t->n * sizeof *t->near);
        t->heights[0] = t->heights[k];
    }
}

static bool is_symmetry(const trial *t, const mh_swap *swap) {
    double heights[MH_BATCH];
    memcpy(t->images, t->near, MH_BATCH * t->n * sizeof *t->near);
    for (size_t k = 0; k < MH_BATCH; k++)
        mh_swap_apply(swap, t->images + k * t->n);
    mh_objective_evaluate(&t->declared, t->images, MH_BATCH, heights, NULL);
    for (size_t k = 0; k < MH_BATCH; k++)
        if (heights[k] != t->heights[k] && !mh_symmetry_holds(t->heights[k], heights[k]))
            return false;
    return true;
}

/* Of the mode, on the free scale. */
static const double *image_of(const trial *t, const mh_swap *swap) {
    memcpy(t->free, t->basin->metric.centre, t->objective->n * sizeof *t->free);
    mh_swap_apply_free(swap, t->objective, t->images, t->free);
    return t->free;
}

static bool crosses_valley(const trial *t, const mh_swap *swap) {
    const double *image = image_of(t, swap);
    return mh_metric_distance(&t->basin->metric, image) > 0.01 &&
           mh_objective_dip(t->objective, t->basin->metric.centre, image) > LEAST_DIP;
}

/* The least gap, in sds, between the labels' values in exchange `key` of each swap. */
static double separation(const trial *t, const mh_label_set *set, size_t key) {
    double values[MH_MOST_LABELS], sd = 0, least = INFINITY;
    for (size_t k = 0; k + 1 < set->count; k++) {
        const mh_exchange *e = &set->swaps[k].exchanges[key];
        values[k] = t->centre[e->first];
        values[k + 1] = mh_exchange_value(e, t->centre);
        sd = fmax(sd, fmax(t->sds[e->first], t->sds[e->second]));
    }
    for (size_t a = 0; a < set->count; a++)
        for (size_t b = 0; b < a; b++)
            least = fmin(least, fabs(values[a] - values[b]) / sd);
    return least;
}

/* Exchanges that share a parameter, as in a matrix with labels both ways, make no key. */
static bool choose_key(const trial *t, mh_label_set *set) {
    size_t *uses = MH_NEW(t->scratch, size_t, t->n), best = SIZE_MAX;
    const mh_swap *swap = set->swaps;
    for (const mh_exchange *e = swap->exchanges; e < swap->exchanges + swap->count; e++) {
        uses[e->first]++;
        uses[e->second] += e->second != e->first;
    }
    double widest = -1;
    for (size_t key = 0; key < swap->count; key++) {
        const mh_exchange *e = &swap->exchanges[key];
        double gap = uses[e->first] + uses[e->second] == 2 ? separation(t, set, key) : -1;
        best = gap > widest ? key : best;
        widest = fmax(widest, gap);
    }
    if (best == SIZE_MAX)
        return false;
    for (size_t k = 0; k + 1 < set->count; k++)
        set->swaps[k].key = best;
    set->key_sd = fmax(t->sds[swap->exchanges[best].first], t->sds[swap->exchanges[best].second]);
    return true;
}

static bool is_in(const family *f, size_t subset, size_t axis) {
    return axis >= f->optional || subset >> axis & 1;
}

static mh_label_set join(mh_arena *arena, const family *f, size_t subset) {
    mh_label_set set = {.count = f->labels, .swaps = MH_NEW(arena, mh_swap, f->labels - 1)};
    for (size_t k = 0; k + 1 < f->labels; k++)
        for (size_t a = 0; a < f->count; a++)
            for (size_t i = 0; is_in(f, subset, a) && i < f->axes[a]->swaps[k].count; i++)
                MH_APPEND(arena, set.swaps[k].exchanges, set.swaps[k].count,
                          f->axes[a]->swaps[k].exchanges[i]);
    return set;
}

/* A reflection alone is a mirror image, and no change of labels. */
static bool exchanges_any(const mh_swap *swap) {
    for (size_t k = 0; k < swap->count; k++)
        if (swap->exchanges[k].first != swap->exchanges[k].second)
            return true;
    return false;
}

/* Keeps the set if it is exact and makes copies of the mode. Returns whether it is exact. */
static bool try_exact(trial *t, mh_label_set set) {
    bool makes_copies = false;
    for (size_t k = 0; k + 1 < set.count; k++)
        if (!is_symmetry(t, &set.swaps[k]))
            return false;
    for (size_t k = 0; k + 1 < set.count && !makes_copies; k++)
        makes_copies = crosses_valley(t, &set.swaps[k]);
    set.is_exact = true;
    if (makes_copies && exchanges_any(set.swaps) && choose_key(t, &set))
        MH_APPEND(t->arena, t->found.sets, t->found.count, set);
    return true;
}

static void try_inexact(trial *t, const family *f, size_t subset, double fall) {
    mh_label_set set = join(t->scratch, f, subset);
    double predicted = 0.5 * mh_metric_distance(&t->basin->metric, image_of(t, set.swaps));
    if (predicted - fall > LEAST_SURPRISE && exchanges_any(set.swaps) &&
        crosses_valley(t, set.swaps)) {
        t->inexact = join(t->arena, f, subset);
        t->least_fall = fall;
    }
}

/* The log density at the first point that is near, after each subset's first swap. */
static double *measure_subsets(const trial *t, const family *f, size_t subsets) {
    double *heights = MH_NEW(t->scratch, double, subsets);
    for (size_t first = f->count == f->optional; first < subsets; first += MH_BATCH) {
        size_t width = mh_size_least(subsets - first, MH_BATCH);
        for (size_t k = 0; k < width; k++) {
            double *image = memcpy(t->images + k * t->n, t->near, t->n * sizeof *image);
            for (size_t a = 0; a < f->count; a++)
                if (is_in(f, first + k, a))
                    mh_swap_apply(f->axes[a]->swaps, image);
        }
        mh_objective_evaluate(&t->declared, t->images, width, heights + first, NULL);
    }
    return heights;
}

/* A subset comes before any that holds it, and exact ones share no axis. */
static void try_family(trial *t, const family *f) {
    size_t subsets = (size_t)1 << f->optional, used = 0, best = SIZE_MAX;
    const double *heights = measure_subsets(t, f, subsets);
    for (size_t subset = f->count == f->optional; subset < subsets; subset++) {
        if (subset & used)
            continue;
        if (!mh_symmetry_holds(t->heights[0], heights[subset]))
            best = best == SIZE_MAX || heights[subset] > heights[best] ? subset : best;
        else if (try_exact(t, join(t->arena, f, subset)))
            used |= f->count == f->optional ? subset : SIZE_MAX;
    }
    if (best != SIZE_MAX && t->heights[0] - heights[best] < t->least_fall)
        try_inexact(t, f, best, t->heights[0] - heights[best]);
}

static void try_axes(trial *t, const mh_numbering *axes, size_t count) {
    const mh_numbering **members = MH_NEW(t->scratch, const mh_numbering *, count);
    size_t most = t->declared.density->target->by_lane ? MOST_OPTIONAL_OUTSIDE : MOST_OPTIONAL;
    for (size_t labels = 2; labels <= MH_MOST_LABELS; labels++) {
        family f = {.labels = labels, .axes = members};
        for (size_t a = 0; a < count; a++)
            if (axes[a].count == labels)
                members[f.count++] = &axes[a];
        f.optional = mh_size_least(f.count, most);
        if (f.count > 0)
            try_family(t, &f);
    }
}

/* The exchanges that take the first mode to that point; none if some value has no match. */
static mh_swap match_values(const trial *t, const double *other) {
    bool *is_matched = MH_NEW(t->scratch, bool, t->n);
    mh_swap swap = {0};
    for (size_t i = 0; i < t->n; i++) {
        double tolerance = 0.01 * t->sds[i];
        if (is_matched[i] || fabs(other[i] - t->centre[i]) <= tolerance)
            continue;
        size_t j = i + 1;
        while (j < t->n && (is_matched[j] || fabs(other[i] - t->centre[j]) > tolerance ||
                            fabs(other[j] - t->centre[i]) > tolerance))
            j++;
        mh_link link = mh_link_of(t->declared.density->target, i);
        mh_exchange e = {i, j < t->n ? j : i, link.lower + link.upper};
        if (!(fabs(mh_exchange_value(&e, t->centre) - other[i]) <= tolerance))
            return (mh_swap){0};
        is_matched[e.second] = true;
        MH_APPEND(t->arena, swap.exchanges, swap.count, e);
    }
    return swap;
}

static void try_twins(trial *t, const mh_basin *basins, size_t count) {
    double *other = MH_NEW(t->scratch, double, t->n);
    for (size_t k = 1; k < count && t->found.count == 0; k++) {
        if (!mh_symmetry_holds(basins->log_density, basins[k].log_density))
            continue;
        mh_objective_convert(t->objective, basins[k].metric.centre, other);
        mh_swap swap = match_values(t, other);
        if (swap.count > 0)
            try_exact(t,
                      (mh_label_set){2, mh_arena_copy(t->arena, &swap, 1, sizeof swap), 0, true});
    }
}

mh_symmetry mh_symmetry_find(mh_arena *arena, const mh_objective *objective, gsl_rng *generator,
                             const mh_basin *basins, size_t count) {
    mh_arena *scratch = mh_arena_new(NULL);
    trial t = {.arena = arena,
               .scratch = scratch,
               .objective = objective,
               .declared = mh_objective_new(scratch, objective->density, MH_DECLARED),
               .basin = basins,
               .least_fall = 10 + (double)objective->n};
    t.declared.interrupt = objective->interrupt;
    t.n = t.declared.n;
    size_t axis_count;
    const mh_numbering *axes = mh_axes_find(scratch, objective->density->target, &axis_count);
    if (t.n > 1 && (axis_count > 0 || count > 1)) {
        t.centre = MH_NEW(scratch, double, t.n);
        t.sds = MH_NEW(scratch, double, t.n);
        t.free = MH_NEW(scratch, double, objective->n);
        t.near = mh_objective_new_points(scratch, &t.declared);
        t.images = mh_objective_new_points(scratch, &t.declared);
        draw_near(&t, generator);
        try_axes(&t, axes, axis_count);
        try_twins(&t, basins, count);
    }
    if (t.found.count == 0 && t.inexact.count > 0)
        MH_APPEND(arena, t.found.sets, t.found.count, t.inexact);
    mh_arena_free(scratch);
    return t.found;
}

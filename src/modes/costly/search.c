/* The first climbs are from the given points, or from the best of some scattered ones. The top gets
 * a patch of the surrogate. Further climbs go in waves, from the scattered points that the patches
 * account for least, and each is given up as soon as a patch does account for it. A top that is
 * left gets a patch of its own, and earns another wave. */
#include "modes/costly/search.h"

#include <stdlib.h>
#include <string.h>

#include "base/size.h"
#include "modes/costly/ascent.h"
#include "modes/costly/refinement.h"
#include "modes/costly/scatter.h"
#include "modes/improper.h"

enum { MOST_COORDINATES = 64 }; /* the calls that a patch needs grow as their square */
enum { HESSIAN_CALLS = 8000, MOST_HESSIANS = 60 };
enum { FAR_POINTS = 16 }; /* for each coordinate, in a wave */
enum { WAVE = 8, MOST_WAVES = 24, FIRST_SCATTER = 32, MOST_FIRST_SCATTERS = 24 };
static const double LEAST_LOG_SHARE = -7; /* lighter patches do not matter */
static const double CLIMB_SLACK = 5;      /* in the log mass that a climb's own normal gives */
static const double LEAST_DIP = 0.5;      /* between two modes */
static const double SAME_PLACE = 4;       /* a squared distance, in sds */
static const double MOST_OVERLAP = 0.25;  /* with the others, of a patch that is a mode */
static const double MOST_ERROR = 2;       /* beyond the noise, of a surrogate that beats a walk */
static const double MOST_FALL = 2;        /* from the top, of a density that is still high */
static const double ABSURD = 230;         /* the log of 1e100 */

typedef struct mh_costly_search {
    mh_search *search;
    mh_calls calls;
    mh_scatter scatter;
    mh_surrogate surrogate;
    mh_refinement refinement;
    const mh_refiner *refiner;
} workspace;

bool mh_costly_search_suits(const mh_search *search) {
    const mh_objective *objective = &search->objective;
    return objective->density->target->is_costly && !search->is_lavish &&
           !objective->has_gradient && objective->n <= MOST_COORDINATES;
}

static const mh_patch *heaviest_patch(const workspace *w) {
    const mh_patch *heaviest = w->surrogate.patches;
    for (size_t k = 1; k < w->surrogate.count; k++)
        if (w->surrogate.patches[k].log_mass > heaviest->log_mass)
            heaviest = &w->surrogate.patches[k];
    return heaviest;
}

static bool is_weighty(const workspace *w, size_t k) {
    const mh_patch *patch = &w->surrogate.patches[k], *heaviest = heaviest_patch(w);
    return patch == heaviest || patch->log_mass >= heaviest->log_mass + LEAST_LOG_SHARE;
}

/* At the tip of a funnel, the top is no guide to the mass. */
static mh_basin basin_of(const workspace *w, const mh_patch *patch) {
    double n = (double)patch->n;
    mh_basin basin = {.metric = mh_metric_new(w->calls.arena, patch->n, true),
                      .log_mass = patch->log_integral};
    basin.is_mode = w->refiner->find_top(patch, &basin.metric, &basin.log_density) &&
                    mh_metric_distance(&patch->metric, basin.metric.centre) < 4 + n &&
                    mh_metric_distance(&basin.metric, patch->metric.centre) < 25 * (4 + n);
    if (!basin.is_mode) {
        mh_metric_copy(&patch->metric, &basin.metric);
        basin.log_density = patch->log_mass - mh_metric_log_volume(&patch->metric);
    }
    return basin;
}

/* A patch that lies among the others only mends them. */
static void set_basins(const workspace *w) {
    mh_search *search = w->search;
    search->basin_count = 0;
    for (size_t k = 0; k < w->surrogate.count; k++) {
        const mh_patch *patch = &w->surrogate.patches[k];
        if (patch == heaviest_patch(w) || w->refinement.lessons[k].overlap < MOST_OVERLAP)
            search->basins[search->basin_count++] = basin_of(w, patch);
    }
    mh_basins_sort(search->basins, search->basin_count);
}

/* The heaviest patch's metric, or else the user's, or a tenth of each coordinate. */
static mh_metric guess_metric(const workspace *w, const double *point) {
    if (w->surrogate.count > 0)
        return heaviest_patch(w)->metric;
    if (w->search->guess)
        return mh_search_place_guess(w->search, point);
    size_t n = w->calls.n;
    mh_metric metric = mh_metric_new(w->calls.arena, n, true);
    for (size_t i = 0; i < n; i++) {
        metric.centre[i] = point[i];
        metric.factor[i * n + i] = w->calls.bounds[i] ? 0.2 : 0.1 * fmax(fabs(point[i]), 1);
    }
    mh_metric_invert(&metric);
    return metric;
}

static bool is_known(void *self, const double *point, double value) {
    const workspace *w = self;
    return w->refiner->explains(&w->refinement, point, value);
}

static int by_value(const void *a, const void *b) {
    const mh_ascent *x = a, *y = b;
    if (x->value != y->value)
        return x->value > y->value ? -1 : 1;
    return x->number < y->number ? -1 : 1;
}

static bool is_too_light(const workspace *w, mh_ascent *top) {
    mh_metric metric = mh_quadratic_metric(w->calls.arena, &top->model);
    double slack = CLIMB_SLACK + (top->is_over ? 0.5 : 2) * (double)w->calls.n;
    return w->surrogate.count > 0 && top->value + mh_metric_log_volume(&metric) + slack <
                                         heaviest_patch(w)->log_mass + LEAST_LOG_SHARE;
}

/* Whether the density dips on the straight way from the top to each patch. */
static bool is_parted(const workspace *w, const mh_ascent *top) {
    for (size_t k = 0; k < w->surrogate.count; k++) {
        const mh_patch *patch = &w->surrogate.patches[k];
        if (mh_metric_distance(&patch->metric, top->point) < patch->reach * patch->reach &&
            mh_objective_dip(w->calls.objective, patch->metric.centre, top->point) <
                LEAST_DIP + 3 * top->noise)
            return false;
    }
    return true;
}

/* Patch k's calls go to the one numbered `heir`, which may be 0 for none. */
static void remove_patch(workspace *w, size_t k, size_t heir) {
    mh_lessons *lessons = w->refinement.lessons;
    if (heir)
        lessons[heir - 1].owned += lessons[k].owned;
    for (mh_call *call = w->calls.items; call < w->calls.items + w->calls.count; call++) {
        call->patch = call->patch == k + 1 ? heir : call->patch;
        call->patch -= call->patch > k + 1;
    }
    size_t after = --w->surrogate.count - k;
    memmove(w->surrogate.patches + k, w->surrogate.patches + k + 1, after * sizeof(mh_patch));
    memmove(lessons + k, lessons + k + 1, after * sizeof *lessons);
}

/* A new patch may slide along a ridge to where another is. */
static void merge_last_patch(workspace *w) {
    const mh_patch *patches = w->surrogate.patches;
    size_t last = w->surrogate.count - 1, k = 0;
    while (k < last &&
           !(mh_metric_distance(&patches[k].metric, patches[last].metric.centre) < SAME_PLACE &&
             mh_metric_distance(&patches[last].metric, patches[k].metric.centre) < 4 * SAME_PLACE))
        k++;
    if (k == last)
        return;
    w->refinement.lessons[k].wants_more = true;
    remove_patch(w, last, k + 1);
}

/* A climb that is not over is worth its dearer rounds only if it may yet lead to mass. */
static void add_patch(workspace *w, mh_ascent *top) {
    size_t n = w->calls.n;
    size_t rounds =
        mh_ascent_short_rounds(n) + mh_size_least(4 + HESSIAN_CALLS / (n * n), MOST_HESSIANS);
    if (is_too_light(w, top))
        return;
    mh_ascents_climb(&w->calls, top, 1, (mh_ascent_rules){rounds, is_known, w});
    if (is_too_light(w, top) || is_known(w, top->point, top->value) || !is_parted(w, top))
        return;
    mh_metric metric = mh_quadratic_metric(w->calls.arena, &top->model);
    if (w->surrogate.count == MH_MOST_PATCHES) {
        w->search->is_unfinished = true;
        return;
    }
    w->refiner->add(&w->refinement, &metric, top->value, top->noise);
    w->refiner->sketch(&w->refinement, w->surrogate.count - 1);
    merge_last_patch(w);
}

/* Returns whether that found a mode of some weight. */
static bool climb_from(workspace *w, const mh_call *starts, size_t count) {
    mh_calls *calls = &w->calls;
    size_t before = w->surrogate.count;
    mh_ascent *ascents = MH_NEW(calls->arena, mh_ascent, count);
    for (size_t k = 0; k < count; k++) {
        mh_metric metric = guess_metric(w, starts[k].point);
        ascents[k] = mh_ascent_new(calls, &starts[k], &metric);
        ascents[k].number = k;
    }
    mh_ascents_climb(calls, ascents, count,
                     (mh_ascent_rules){mh_ascent_short_rounds(calls->n), is_known, w});
    if (count > 0)
        qsort(ascents, count, sizeof *ascents, by_value);
    for (size_t k = 0; k < count && !mh_calls_are_over(calls); k++)
        if (!ascents[k].is_known)
            add_patch(w, &ascents[k]);
    bool has_found = false;
    for (size_t k = before; k < w->surrogate.count; k++)
        has_found |= is_weighty(w, k);
    return has_found;
}

static bool climb_wave(workspace *w, size_t most) {
    mh_call *starts = MH_NEW(w->calls.arena, mh_call, most);
    for (size_t k = 0; k < w->scatter.count; k++) {
        mh_call *start = &w->scatter.starts[k];
        start->patch = start->patch || is_known(w, start->point, start->value);
    }
    size_t count = 0;
    for (; count < most; count++) {
        mh_scatter_rule rule = !w->surrogate.count ? MH_START_HIGHEST
                               : count % 2         ? MH_START_LONELIEST
                                                   : MH_START_STRANGEST;
        const mh_call *start = mh_scatter_take(&w->scatter, rule, &w->surrogate);
        if (!start)
            break;
        starts[count] = *start;
    }
    return climb_from(w, starts, count);
}

/* From where each swap of two labels takes a patch. */
static void climb_from_copies(workspace *w, size_t k) {
    const mh_symmetry *symmetry = &w->search->symmetry;
    const mh_objective *objective = w->calls.objective;
    size_t n = w->calls.n;
    double *scratch = MH_NEW(w->calls.arena, double, objective->density->dimension[MH_DECLARED]);
    for (const mh_label_set *set = symmetry->sets; set < symmetry->sets + symmetry->count; set++) {
        size_t swaps = set->count - 1, count = 0;
        double *points = MH_NEW(w->calls.arena, double, swaps *n);
        for (size_t i = 0; i < swaps; i++)
            mh_swap_apply_free(
                &set->swaps[i], objective, scratch,
                memcpy(points + i * n, w->surrogate.patches[k].metric.centre, n * sizeof *points));
        mh_call *starts = mh_arena_copy(w->calls.arena, mh_calls_make(&w->calls, points, swaps),
                                        swaps, sizeof *starts);
        for (size_t i = 0; i < swaps; i++)
            if (starts[i].value > -INFINITY)
                starts[count++] = starts[i];
        climb_from(w, starts, count);
    }
}

/* Copies of copies are reached as they join the patches. Labels that only nearly can be exchanged
 * count if that leads to another mode. */
static void seek_copies(workspace *w) {
    mh_search *search = w->search;
    size_t before = w->surrogate.count;
    if (search->symmetry.count == 0) {
        mh_stream_holder holder;
        set_basins(w);
        search->symmetry = mh_symmetry_find(search->arena, &search->objective,
                                            mh_streams_lend(&w->scatter.streams, 0, &holder),
                                            search->basins, search->basin_count);
    }
    for (size_t k = 0;
         search->symmetry.count > 0 && k < w->surrogate.count && !search->is_unfinished; k++)
        if (is_weighty(w, k))
            climb_from_copies(w, k);
    if (!mh_symmetry_is_exact(&search->symmetry) && w->surrogate.count == before)
        search->symmetry.count = 0;
}

/* In few dimensions, points can come near enough to every place to meet a narrow peak. */
static size_t count_scattered(const workspace *w) {
    size_t n = w->calls.n;
    return !w->scatter.prior ? 64 : n <= 2 ? 1024 : n <= 4 ? 512 : 256;
}

/* Without a prior the points go further and nearer in turn, until some have a density. */
static void scatter_first(workspace *w) {
    mh_scatter *scatter = &w->scatter;
    bool is_for_all = scatter->prior && w->search->effort != MH_SEARCH_OFF;
    for (size_t k = 0; k < MOST_FIRST_SCATTERS && !scatter->count; k++) {
        if (mh_calls_are_over(&w->calls))
            return;
        double radius = 2 * pow(k % 2 ? 1.8 : 0.6, ceil((double)k / 2));
        mh_scatter_draw(scatter, is_for_all ? count_scattered(w) : FIRST_SCATTER, NULL, radius);
    }
}

static void seek_further(workspace *w, bool has_scattered) {
    size_t times = mh_search_effort_times(w->search->effort), fruitless = 0, waves = 0;
    for (bool has_found = true; !mh_calls_are_over(&w->calls); waves++) {
        if (has_found && times > 0)
            seek_copies(w);
        w->search->is_unfinished |= waves == MOST_WAVES + times && has_found;
        if (fruitless == times || waves == MOST_WAVES + times || w->search->is_unfinished)
            return;
        if (waves > 0 || !has_scattered)
            mh_scatter_draw(&w->scatter, count_scattered(w), &heaviest_patch(w)->metric, 0);
        if (w->scatter.prior)
            mh_scatter_draw_far(&w->scatter, FAR_POINTS * w->calls.n, &w->surrogate);
        has_found = climb_wave(w, w->scatter.prior ? WAVE : WAVE / 2);
        fruitless = has_found ? 0 : fruitless + 1;
    }
}

static void drop_light_patches(workspace *w) {
    for (size_t k = w->surrogate.count; k-- > 0;)
        if (!is_weighty(w, k))
            remove_patch(w, k, 0);
}

static const mh_call *highest_call(const mh_calls *calls) {
    const mh_call *highest = calls->items;
    for (size_t k = 1; k < calls->count; k++)
        if (calls->items[k].value > highest->value)
            highest = &calls->items[k];
    return highest;
}

/* The first parameter with one bound in which a call was absurdly far out and yet high, or n. */
static size_t find_runaway(const mh_calls *calls) {
    double high = highest_call(calls)->value - MOST_FALL;
    for (const mh_call *call = calls->items; call < calls->items + calls->count; call++)
        for (size_t i = 0; call->value > high && i < calls->n; i++)
            if (calls->bounds[i] == 1 && call->point[i] > ABSURD)
                return i;
    return calls->n;
}

/* A patch that never stopped spreading, or is spread beyond all reason. */
static bool may_be_improper(const workspace *w) {
    const mh_patch *patch = heaviest_patch(w);
    bool is_vast = false;
    for (size_t i = 0; i < patch->n; i++)
        is_vast |= mh_metric_covariance(&patch->metric, i, i) > (patch->bounds[i] ? 1e3 : 1e16);
    return !w->scatter.prior &&
           (is_vast || w->refinement.lessons[patch - w->surrogate.patches].is_pressed ||
            find_runaway(&w->calls) < patch->n);
}

/* The patch's centre stands for a second top on the same ridge. */
static const char *check_improper(const workspace *w) {
    mh_search *search = w->search;
    size_t open = find_runaway(&w->calls);
    if (open < w->calls.n)
        return mh_improper_in(search->arena, &search->objective, open);
    mh_optimum optima[] = {{search->peak, highest_call(&w->calls)->value, true},
                           {heaviest_patch(w)->metric.centre, optima[0].log_density, true}};
    return mh_improper_check(search->arena, &search->objective, optima, MH_COUNT(optima),
                             search->basins);
}

static workspace *open_workspace(mh_search *search) {
    mh_arena *arena = search->arena;
    const mh_objective *objective = &search->objective;
    workspace *w = MH_NEW(arena, workspace, 1);
    w->search = search;
    w->calls = (mh_calls){.arena = arena,
                          .objective = objective,
                          .n = objective->n,
                          .bounds = mh_patch_count_bounds(arena, objective->density)};
    w->scatter = mh_scatter_new(&w->calls, search->seed);
    w->surrogate.patches = MH_NEW(arena, mh_patch, MH_MOST_PATCHES);
    w->refinement =
        (mh_refinement){&w->calls, &w->surrogate, MH_NEW(arena, mh_lessons, MH_MOST_PATCHES),
                        search->seed, search->effort == MH_SEARCH_THOROUGH ? 4 : 1};
    w->refiner = MH_PICK(mh_refiner);
    return w;
}

void mh_costly_search_run(mh_search *search) {
    workspace *w = search->costly = open_workspace(search);
    search->basins = MH_NEW(search->arena, mh_basin, MH_MOST_BASINS);
    mh_scatter_add_given(&w->scatter, search->hints, search->hint_count);
    size_t given = w->scatter.count;
    scatter_first(w);
    climb_wave(w, given ? given : mh_size_most(MH_BATCH / (2 * w->calls.n + 2), 1));
    if (w->surrogate.count == 0)
        return;
    if (!may_be_improper(w))
        seek_further(w, !given && w->scatter.prior);
    drop_light_patches(w);
    set_basins(w);
    search->peak =
        mh_arena_copy(search->arena, highest_call(&w->calls)->point, w->calls.n, sizeof(double));
    if (may_be_improper(w))
        search->improper = check_improper(w);
}

mh_status mh_costly_search_finish(mh_search *search, const mh_surrogate **surrogate,
                                  mh_error *error) {
    workspace *w = search->costly;
    *surrogate = NULL;
    if (!w || search->improper)
        return MH_OK;
    for (size_t k = 0; k < w->surrogate.count; k++)
        w->refiner->finish(&w->refinement, k);
    MH_TRY(mh_density_check(search->objective.density, error));
    MH_TRY(mh_interrupt_check(search->objective.interrupt, error));
    set_basins(w);
    const mh_lessons *lessons = &w->refinement.lessons[heaviest_patch(w) - w->surrogate.patches];
    w->surrogate.is_covered = true;
    w->surrogate.error = lessons->error;
    if (lessons->error < MOST_ERROR + lessons->noise)
        *surrogate = &w->surrogate;
    return MH_OK;
}

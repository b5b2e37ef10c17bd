#include "modes/costly/refinement.h"

#include <string.h>

#include "base/lanes.h"
#include "base/size.h"
#include "mcmc/metric_rows.h"
#include "model/tape/fold.h"
#include "modes/surrogate/fence.h"
#include "modes/surrogate/regression.h"
#include "modes/surrogate/sounding.h"

enum { FEWEST_BATCHES = 6, MOST_FITTED = 16384, SKETCH_ROUNDS = 5, MOST_PRESSED_ROUNDS = 24 };
enum { STALE_GROWTH = 3, FEWEST_PASSES = 60, MOST_PASSES = 500 };
enum { PROBES = 2 };
enum { NOISY_CALLS = 16 };                  /* for each weight, to average noise out */
static const double GROWTH = 0.3;           /* of the calls, in a round */
static const double CALLS_PER_WEIGHT = 1.3; /* at the least */
static const double REACH_GROWTH = 1.5;     /* beyond the furthest call of any density */
static const double LAST_REACH_GROWTH = 3;  /* as a run goes further into a heavy tail */
static const double LEAST_CONFIRMED = 0.3;  /* for the draws to be followed */
static const double RISE = 2;               /* of the log mass in a round, on the way up */
static const double GOOD_ERROR = 0.1;       /* that needs no richer patch */
static const double OVERFIT = 2.5;          /* the error on fresh calls over that on fitted ones */
static const double ROUND_WORK = 2e9, MOST_WORK = 2e10;

/* Sampling takes some 3000 calls for each unit of tau, and a round may save half of the excess. */
static const double CALLS_SAVED = 1500, GOOD_TAU = 1.25;

/* One round of one patch. */
typedef struct {
    mh_arena *arena;
    const mh_refinement *refinement;
    mh_calls *calls;
    mh_patch *patch;
    mh_lessons *lessons;
    size_t n, number; /* of the patch, from 1 */
    mh_surface *surface;
    mh_row *x;
} workspace;

static workspace open_workspace(const mh_refinement *refinement, size_t k) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_patch *patch = &refinement->surrogate->patches[k];
    return (workspace){.arena = arena,
                       .refinement = refinement,
                       .calls = refinement->calls,
                       .patch = patch,
                       .lessons = &refinement->lessons[k],
                       .n = patch->n,
                       .number = k + 1,
                       .surface = mh_surface_new(arena, patch),
                       .x = MH_NEW(arena, mh_row, patch->n)};
}

static mh_row value_of(const workspace *w, const mh_patch *patch, const mh_row *point) {
    mh_row value;
    mh_metric_whiten(&patch->metric, point, MH_BATCH, w->x);
    mh_surface_log_density(w->surface, patch, w->x, &value, NULL);
    return value;
}

static mh_row value_of_others(const workspace *w, const mh_row *point) {
    const mh_surrogate *surrogate = w->refinement->surrogate;
    mh_row total;
    mh_row_fill(&total, -INFINITY);
    for (const mh_patch *p = surrogate->patches; p < surrogate->patches + surrogate->count; p++) {
        if (p == w->patch)
            continue;
        mh_row value = value_of(w, p, point);
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            total.lane[lane] = mh_math_log_sum_exp(total.lane[lane], value.lane[lane]);
    }
    return total;
}

/* The patch's latest calls: all of them, or those of positive density. Deep ones far out of
 * its reach could only mislead. */
static mh_observations gather(const workspace *w, bool with_zeros) {
    size_t n = w->n,
           batches = mh_size_pieces(mh_size_least(w->lessons->owned, MOST_FITTED), MH_BATCH);
    mh_observations found = {.points = MH_NEW(w->arena, mh_row, batches * n),
                             .values = MH_NEW(w->arena, mh_row, batches),
                             .others = MH_NEW(w->arena, mh_row, batches)};
    for (size_t i = 0; i < batches * n; i++)
        mh_row_fill(&found.points[i], w->patch->metric.centre[i % n]);
    for (size_t k = w->calls->count; k-- > 0 && found.count < MOST_FITTED;) {
        const mh_call *call = &w->calls->items[k];
        if (call->patch != w->number || (call->value == -INFINITY && !with_zeros) ||
            (call->value < w->patch->floor &&
             mh_metric_distance(&w->patch->metric, call->point) > pow(2 * w->patch->reach, 2)))
            continue;
        size_t batch = found.count / MH_BATCH, lane = found.count++ % MH_BATCH;
        mh_rows_set(found.points + batch * n, n, lane, call->point);
        found.values[batch].lane[lane] = call->value;
    }
    for (size_t batch = 0; batch < batches; batch++)
        found.others[batch] = value_of_others(w, found.points + batch * n);
    return found;
}

static void fit_fence(const workspace *w) {
    size_t n = w->n, zeros = 0;
    mh_observations all = gather(w, true);
    mh_sightings seen = {.z = MH_NEW(w->arena, double, all.count *(n + 1)),
                         .is_zero = MH_NEW(w->arena, bool, all.count)};
    mh_patch unfenced = *w->patch;
    unfenced.plane_count = 0;
    for (size_t batch = 0; batch * MH_BATCH < all.count; batch++) {
        mh_row value = value_of(w, &unfenced, all.points + batch * n);
        for (size_t lane = 0; lane < mh_size_least(all.count - batch * MH_BATCH, MH_BATCH);
             lane++) {
            if (value.lane[lane] < w->patch->floor)
                continue;
            mh_rows_get(w->surface->z, n + 1, lane, seen.z + seen.count * (n + 1));
            zeros += seen.is_zero[seen.count++] = all.values[batch].lane[lane] == -INFINITY;
        }
    }
    if (zeros > 0)
        mh_fence_fit(w->patch, &seen);
}

static void fit(const workspace *w) {
    mh_lessons *lessons = w->lessons;
    mh_observations calls = gather(w, false);
    if (calls.count == 0)
        return;
    mh_stream_holder holder;
    gsl_rng *generator = mh_streams_lend(&lessons->streams, 0, &holder);
    double error = fmin(fmax(fmin(lessons->error, OVERFIT * lessons->residual), 0.01), 1);
    bool is_overfitted = w->patch->has_spreads && lessons->error > OVERFIT * lessons->residual;
    if (lessons->rounds > 1 && lessons->residual > GOOD_ERROR + lessons->noise && !is_overfitted)
        mh_patch_grow(w->patch, (size_t)((double)calls.count / CALLS_PER_WEIGHT), generator);
    double pass = (double)calls.count * (double)(mh_patch_freedom(w->patch) + 40 * w->n);
    double passes =
        fmin(fmax(w->refinement->effort * ROUND_WORK / pass, FEWEST_PASSES), MOST_PASSES);
    lessons->residual =
        mh_regression_fit(w->patch, &calls, error, (size_t)passes, w->calls->objective->interrupt);
    lessons->work += pass * passes;
    fit_fence(w);
}

/* The distance of the furthest call from `first` on that is above the floor. */
static double find_furthest(const workspace *w, size_t first) {
    double furthest = 0;
    for (const mh_call *call = w->calls->items + first; call < w->calls->items + w->calls->count;
         call++)
        if (call->patch == w->number && call->value > w->patch->floor)
            furthest = fmax(furthest, mh_metric_distance(&w->patch->metric, call->point));
    return sqrt(furthest);
}

static double highest_value(const workspace *w) {
    double top = -INFINITY;
    for (const mh_call *call = w->calls->items; call < w->calls->items + w->calls->count; call++)
        if (call->patch == w->number)
            top = fmax(top, call->value);
    return top;
}

/* A normal has little mass further below its top than the first term. */
static void set_floor(const workspace *w, double low) {
    double top = fmax(highest_value(w), w->patch->floor), n = (double)w->n;
    w->patch->floor = fmin(top - (0.5 * n + 2 * sqrt(n) + 5 + 2 * w->lessons->noise), low - 4);
}

static void set_reach(const workspace *w) {
    w->patch->reach = fmax(sqrt((double)w->n) + 4, REACH_GROWTH * find_furthest(w, 0));
}

static mh_sounding sound(const workspace *w, size_t batches) {
    return mh_sounding_take(w->arena, w->patch, 1, &w->lessons->streams, w->lessons->walkers,
                            mh_size_most(batches, 48 + 3 * w->n));
}

static void follow_mass(const workspace *w, const mh_sounding *cold) {
    mh_metric metric = mh_sounding_scatter(w->arena, cold, w->patch);
    mh_patch_recentre(w->patch, &metric);
    w->patch->log_mass = cold->mean + 0.5 * (double)w->n + mh_metric_log_volume(&metric);
    set_floor(w, cold->low);
    set_reach(w);
}

static void recall_walkers(const workspace *w) {
    for (size_t i = 0; i < w->n; i++)
        mh_row_fill(&w->lessons->walkers[i], w->patch->metric.centre[i]);
}

/* Where the target refutes most of the draws, they must not lead the patch further astray. It goes
 * back to the calls that were of some density, as if they were its draws. */
static void follow_calls(const workspace *w) {
    size_t n = w->n, count = 0;
    mh_observations calls = gather(w, false);
    for (size_t k = 0; k < calls.count; k++) {
        if (calls.values[k / MH_BATCH].lane[k % MH_BATCH] < w->patch->floor)
            continue;
        for (size_t i = 0; i < n; i++)
            calls.points[count / MH_BATCH * n + i].lane[count % MH_BATCH] =
                calls.points[k / MH_BATCH * n + i].lane[k % MH_BATCH];
        count++;
    }
    mh_sounding good = {.batches = count / MH_BATCH, .points = calls.points};
    good.batches *= count > 3 * n + MH_BATCH;
    mh_metric metric = mh_sounding_scatter(w->arena, &good, w->patch);
    if (good.batches == 0)
        mh_metric_scale(&metric, 0.5);
    mh_patch_recentre(w->patch, &metric);
    w->patch->reach = fmax(sqrt((double)n) + 1, fmin(find_furthest(w, 0), sqrt((double)n) + 4));
    recall_walkers(w);
}

static size_t count_batches(const workspace *w) {
    double calls = w->lessons->rounds ? GROWTH * (double)w->lessons->level_calls
                                      : (double)mh_patch_freedom(w->patch);
    calls = fmax(calls, 0.5 * GROWTH * (double)mh_patch_freedom(w->patch));
    return mh_size_most(mh_size_pieces((size_t)calls, MH_BATCH), FEWEST_BATCHES);
}

/* Puts a lane's point 3 to 10 sds out in one parameter, which the others follow as in a normal. */
static void probe_tail(const workspace *w, size_t turn, size_t lane, mh_row *point) {
    const mh_metric *metric = &w->patch->metric;
    mh_stream_holder holder;
    gsl_rng *generator = mh_streams_lend(&w->lessons->streams, lane, &holder);
    size_t own = turn / 2 % metric->n;
    double sds = (turn % 2 ? 3 : -3) * pow(10.0 / 3, gsl_rng_uniform(generator));
    double variance = mh_metric_covariance(metric, own, own);
    double shift = metric->centre[own] + sds * sqrt(variance) - point[own].lane[lane];
    for (size_t i = 0; i < w->n; i++)
        point[i].lane[lane] += shift * mh_metric_covariance(metric, i, own) / variance;
}

/* Of each batch, half are from the patch. The rest try its tails more than their mass would: one is
 * from its wide cover, two are probes, and five are from the patch made hotter. */
static mh_row *choose_points(const workspace *w, const mh_sounding *cold, size_t batches) {
    size_t n = w->n;
    mh_row *walkers = mh_arena_copy(w->arena, w->lessons->walkers, n, sizeof(mh_row));
    double beta = 1 / (1 + 2.5 / sqrt((double)n));
    mh_sounding hot =
        mh_sounding_take(w->arena, w->patch, beta, &w->lessons->streams, walkers, batches);
    mh_surrogate alone = {.count = 1, .patches = w->patch};
    mh_rambler rambler = mh_rambler_new(w->arena, &alone);
    for (size_t batch = 0; batch < batches; batch++) {
        mh_row *point = hot.points + batch * n;
        const mh_row *usual = cold->points + batch * cold->batches / batches * n;
        mh_rambler_draw_cover(&rambler, MH_WIDE_COVER, &w->lessons->streams, walkers);
        for (size_t i = 0; i < n; i++) {
            memcpy(point[i].lane, usual[i].lane, (MH_BATCH / 2 + PROBES) * sizeof(double));
            point[i].lane[MH_BATCH - 1] = walkers[i].lane[0];
        }
        for (size_t k = 0; k < PROBES; k++)
            probe_tail(w, w->lessons->probes++, MH_BATCH / 2 + k, point);
    }
    return hot.points;
}

/* Of an independence chain that meets these weights, as in adaptation/holding_time.h. */
static double holding_time(const double *weights, size_t count) {
    double total = 0, stay = 0;
    for (size_t k = 0; k < count; k++) {
        double moves = 0;
        for (size_t j = 0; j < count; j++)
            moves += weights[j] < weights[k] ? weights[j] / weights[k] : 1;
        total += weights[k];
        stay += weights[k] * (2 * (double)count / moves - 1);
    }
    return total > 0 ? stay / total : INFINITY;
}

static void judge(const workspace *w, const mh_row *points, const mh_call *made, size_t batches) {
    size_t count = batches * MH_BATCH, finite = 0;
    double *weights = MH_NEW(w->arena, double, count), loss = 0, overlap = 0, confirmed = 0;
    for (size_t batch = 0; batch < batches; batch++) {
        mh_row own = value_of(w, w->patch, points + batch * w->n);
        mh_row others = value_of_others(w, points + batch * w->n);
        for (size_t lane = 0, k = batch * MH_BATCH; lane < MH_BATCH; lane++, k++) {
            double fitted = fmax(mh_math_log_sum_exp(own.lane[lane], others.lane[lane]), -1e100);
            double misfit = mh_regression_misfit(w->patch, fitted, made[k].value);
            weights[k] = exp(fmin(-misfit, 100));
            overlap += lane < MH_BATCH / 2 ? 2 * exp(others.lane[lane] - fitted) : 0;
            confirmed += lane < MH_BATCH / 2 && made[k].value > w->patch->floor ? 2 : 0;
            loss += made[k].value > -INFINITY ? mh_regression_loss(misfit) : 0;
            finite += made[k].value > -INFINITY;
        }
    }
    mh_lessons *lessons = w->lessons;
    lessons->tau = holding_time(weights, count);
    lessons->confirmed = confirmed / (double)count;
    lessons->overlap = overlap / (double)count;
    lessons->error = finite ? sqrt(2 * loss / (double)finite) : INFINITY;
    bool is_better = lessons->error < 0.85 * lessons->best_error;
    lessons->owned_at_best = is_better ? lessons->owned : lessons->owned_at_best;
    lessons->best_error = is_better ? lessons->error : lessons->best_error;
}

static const mh_call *call_at(const workspace *w, const mh_row *points, size_t batches) {
    size_t n = w->n, count = batches * MH_BATCH;
    double *plain = MH_NEW(w->arena, double, count *n);
    for (size_t k = 0; k < count; k++)
        mh_rows_get(points + k / MH_BATCH * n, n, k % MH_BATCH, plain + k * n);
    mh_call *made = mh_calls_make(w->calls, plain, count);
    for (size_t k = 0; k < count; k++)
        made[k].patch = w->number;
    w->lessons->owned += count;
    w->lessons->level_calls += count;
    return made;
}

static bool wants_more(const workspace *w) {
    const mh_lessons *lessons = w->lessons;
    double effort = w->refinement->effort, next = (double)(count_batches(w) * MH_BATCH);
    if (mh_calls_are_over(w->calls) || lessons->work > effort * MOST_WORK ||
        lessons->owned >= MOST_FITTED)
        return false;
    if (lessons->rounds < 2 || (lessons->is_pressed && lessons->rounds < MOST_PRESSED_ROUNDS))
        return true;
    bool is_good = lessons->tau < fmax(GOOD_TAU, 1 + next / (effort * CALLS_SAVED)) ||
                   (lessons->error < 1.1 * lessons->noise &&
                    lessons->owned > NOISY_CALLS * mh_patch_freedom(w->patch));
    bool is_stale = lessons->owned >= STALE_GROWTH * lessons->owned_at_best &&
                    lessons->error < 1.5 * lessons->residual;
    return !is_good && !is_stale;
}

static void learn_once(const mh_refinement *refinement, size_t k) {
    workspace w = open_workspace(refinement, k);
    mh_lessons *lessons = w.lessons;
    size_t batches = count_batches(&w), first = w.calls->count;
    mh_sounding cold = sound(&w, batches);
    const mh_row *points = choose_points(&w, &cold, batches);
    judge(&w, points, call_at(&w, points, batches), batches);
    double log_mass = w.patch->log_mass;
    set_floor(&w, lessons->confirmed < LEAST_CONFIRMED ? INFINITY : cold.low);
    lessons->is_pressed = find_furthest(&w, first) > 0.95 * w.patch->reach;
    if (lessons->confirmed < LEAST_CONFIRMED)
        follow_calls(&w);
    else
        follow_mass(&w, &cold);
    bool has_risen = ++lessons->rounds > 2 && w.patch->log_mass > log_mass + RISE;
    lessons->is_pressed |= has_risen;
    if (has_risen || (lessons->is_pressed && lessons->residual < GOOD_ERROR))
        lessons->level_calls /= 2;
    if (lessons->is_pressed || !w.patch->has_spreads)
        lessons->owned_at_best = lessons->owned;
    lessons->tested = mh_patch_copy(w.calls->arena, w.patch);
    fit(&w);
    lessons->wants_more = wants_more(&w);
    mh_arena_free(w.arena);
}

/* No call has tested the last fit. If it has gained mass, that is more likely a spurious hill than
 * a find, and it is undone. */
static void take_stock(const mh_refinement *refinement, size_t k) {
    workspace w = open_workspace(refinement, k);
    mh_patch *patch = w.patch;
    mh_sounding cold = sound(&w, 0);
    if (w.lessons->confirmed < LEAST_CONFIRMED) {
        patch->log_integral = patch->log_mass =
            fmax(highest_value(&w), patch->floor) + mh_metric_log_volume(&patch->metric);
        mh_arena_free(w.arena);
        return;
    }
    follow_mass(&w, &cold);
    if (patch->log_mass > w.lessons->tested.log_mass + 0.5 * RISE) {
        *patch = w.lessons->tested;
        recall_walkers(&w);
        cold = sound(&w, 0);
    }
    patch->log_integral = mh_sounding_integrate(w.arena, &cold, patch, &w.lessons->streams);
    mh_arena_free(w.arena);
}

static void sketch(mh_refinement *refinement, size_t k) {
    mh_lessons *lessons = &refinement->lessons[k];
    do
        learn_once(refinement, k);
    while (lessons->wants_more && (lessons->rounds < SKETCH_ROUNDS || lessons->is_pressed));
    take_stock(refinement, k);
}

/* A patch that was learned before its neighbour has taken on some of that one's mass. */
static void finish(mh_refinement *refinement, size_t k) {
    mh_lessons *lessons = &refinement->lessons[k];
    if (lessons->wants_more || refinement->surrogate->count > 1) {
        do
            learn_once(refinement, k);
        while (lessons->wants_more);
        take_stock(refinement, k);
    }
    if (!lessons->is_pressed && lessons->confirmed >= LEAST_CONFIRMED)
        refinement->surrogate->patches[k].reach *= LAST_REACH_GROWTH;
}

static double measure_noise(const workspace *w) {
    mh_row *points = MH_NEW(w->arena, mh_row, w->n);
    for (size_t i = 0; i < w->n; i++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            points[i].lane[lane] = w->patch->metric.centre[i] -
                                   1e-6 * (double)(lane + 1) * w->patch->metric.factor[i * w->n];
    const mh_call *made = call_at(w, points, 1);
    double squares = 0, pairs = 0;
    for (size_t k = 1; k < MH_BATCH; k++) {
        double change = made[k].value - made[k - 1].value;
        squares += isfinite(change) ? change * change : 0;
        pairs += isfinite(change);
    }
    return sqrt(squares / fmax(2 * pairs, 1));
}

static void add(mh_refinement *refinement, const mh_metric *metric, double value, double noise) {
    mh_calls *calls = refinement->calls;
    size_t k = refinement->surrogate->count++, n = calls->n;
    refinement->surrogate->patches[k] = mh_patch_new(calls->arena, calls->bounds, metric, value);
    workspace w = open_workspace(refinement, k);
    *w.lessons = (mh_lessons){.walkers = MH_NEW(calls->arena, mh_row, n),
                              .error = 1,
                              .best_error = INFINITY,
                              .residual = 1};
    mh_streams_seed(&w.lessons->streams, refinement->seed, (k + 1) * MH_BATCH, MH_STREAM_SEARCH);
    recall_walkers(&w);
    for (size_t j = calls->count; j-- > 0 && w.lessons->owned < 6 * n;) {
        mh_call *call = &calls->items[j];
        if (!call->patch && mh_metric_distance(metric, call->point) < (double)n + 9) {
            call->patch = w.number;
            w.lessons->owned++;
        }
    }
    w.lessons->noise = noise > GOOD_ERROR ? measure_noise(&w) : 0;
    w.patch->floor = value - (double)n - 10;
    w.patch->log_mass = value + mh_metric_log_volume(metric);
    mh_arena_free(w.arena);
}

/* Within its reach a patch should know the density. Beyond, it may happen to. */
static bool explains(const mh_refinement *refinement, const double *point, double value) {
    bool is_explained = false;
    for (size_t k = 0; k < refinement->surrogate->count && !is_explained; k++) {
        workspace w = open_workspace(refinement, k);
        mh_row *rows = MH_NEW(w.arena, mh_row, w.n);
        for (size_t i = 0; i < w.n; i++)
            mh_row_fill(&rows[i], point[i]);
        mh_patch endless = *w.patch;
        endless.reach = DBL_MAX;
        double excess = value - value_of(&w, &endless, rows).lane[0];
        double slack = 1 + 3 * fmin(w.lessons->residual, 1) + 3 * w.lessons->noise;
        double depth = fmax(w.patch->floor - value, 0);
        bool is_near = mh_metric_distance(&w.patch->metric, point) < pow(w.patch->reach, 2);
        is_explained =
            (is_near && depth == 0 && excess < slack) || (depth > 0 && fabs(excess) < 0.02 * depth);
        mh_arena_free(w.arena);
    }
    return is_explained;
}

const mh_refiner MH_ON_PATH(mh_refiner) = {add, sketch, finish, explains, mh_sounding_find_top};

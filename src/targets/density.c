#include "targets/density.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "base/size.h"
#include "base/threads.h"
#include "model/model.h"
#include "targets/black_box.h"
#include "targets/box.h"
#include "targets/prior.h"

/* Handing part of a batch to another thread takes microseconds, and more when processes compete for
 * the cores. A batch must take this long for it to pay. */
static const double SECONDS_WORTH_SHARING = 1e-4, SECONDS_WORTH_SHARING_OUTSIDE = 1e-3;
static const double SHARE_OF_ONE_LANE = 0.6; /* in a vector's time, below which lanes are shared */
static const double COST_OF_BOUND = 12;
static const double SHARE_WORTH_SINGLE = 0.8; /* of the cost in doubles */

/* A proposal whose log density is further below its chain's is hardly ever accepted. */
static const double DEEPEST_REACH = 5;

typedef struct mh_thread_scratch {
    _Alignas(64) mh_worker worker;
    mh_tally tally;
    mh_row *box;
    mh_row *point, *gradient; /* of a part of a batch */
    mh_row *given;            /* a batch of a list of points */
    void **stages, *unstopped_scratch;
    mh_row *outputs;        /* of a program that tells of a fatal_error */
    mh_proper_prior *prior; /* of an exact target */
} mh_thread_scratch;

static size_t count_bounded(const mh_target *target) {
    size_t count = 0;
    for (size_t i = 0; i < target->dimension; i++)
        count += (target->lower && isfinite(target->lower[i])) ||
                 (target->upper && isfinite(target->upper[i]));
    return count;
}

static mh_status open_scratch(mh_arena *arena, const mh_density *density,
                              mh_thread_scratch *scratch, mh_error *error) {
    const mh_target *target = density->target;
    if (density->is_bounded && !target->transform)
        scratch->box = MH_NEW(arena, mh_row, 2 * target->dimension);
    scratch->point = MH_NEW(arena, mh_row, target->dimension);
    scratch->given = MH_NEW(arena, mh_row, target->dimension);
    scratch->gradient = MH_NEW(arena, mh_row, target->dimension);
    size_t count = 0, rows = 0;
    for (const mh_stage *stage = target->stages; stage; stage = stage->next) {
        MH_APPEND(arena, scratch->stages, count, mh_program_new_scratch(arena, stage->program));
        rows += stage->fatal ? stage->count + stage->fatal->rows : 0;
    }
    const mh_columns *unstopped = target->model ? &target->model->unstopped : NULL;
    if (unstopped && unstopped->fatal) {
        scratch->unstopped_scratch = mh_program_new_scratch(arena, unstopped->program);
        rows += unstopped->count + unstopped->fatal->rows;
    }
    scratch->outputs = MH_NEW(arena, mh_row, rows);
    if (target->is_exact && target->prior)
        scratch->prior = mh_proper_prior_new(arena, target);
    return target->open_worker ? target->open_worker(arena, target, &scratch->worker, error)
                               : MH_OK;
}

mh_status mh_density_open(mh_arena *arena, const mh_target *target, size_t threads,
                          mh_density *density, mh_error *error) {
    const mh_transform *transform = target->transform;

    *density = (mh_density){
        .target = target,
        .dimension = {target->dimension, transform ? transform->dimension : target->dimension},
        .is_bounded = transform || (!target->states && count_bounded(target) > 0),
        .box = MH_PICK(mh_box),
        .threads = threads,
        .scratches = MH_NEW(arena, mh_thread_scratch, threads),
        .failure = MH_NEW(arena, const mh_error *, 1)};
    if (target->oracle) {
        density->black_box = mh_black_box_new(arena, target, threads);
        density->lanes_a_thread = target->oracle->works_on_threads ? 1 : 0;
    }
    void **crew = target->parts > 1 ? MH_NEW(arena, void *, threads) : NULL;
    for (size_t thread = 0; thread < threads; thread++) {
        density->scratches[thread].worker = (mh_worker){.crew = crew, .thread = thread};
        MH_TRY(open_scratch(arena, density, &density->scratches[thread], error));
    }
    return MH_OK;
}

bool mh_density_has_gradient(const mh_density *density, mh_scale scale) {
    return density->target->has_gradient && (scale == MH_FREE || !density->target->transform);
}

static double cost_of_bounds(const mh_target *target) {
    return target->transform ? 0 : COST_OF_BOUND * (double)count_bounded(target);
}

double mh_density_cost(const mh_density *density, bool with_gradient) {
    const mh_target *target = density->target;
    return cost_of_bounds(target) + (with_gradient ? target->gradient_cost : target->cost);
}

double mh_density_single_cost(const mh_density *density) {
    const mh_target *target = density->target;
    return target->single_density ? cost_of_bounds(target) + target->single_cost : INFINITY;
}

bool mh_density_has_single(const mh_density *density) {
    return mh_density_single_cost(density) < SHARE_WORTH_SINGLE * mh_density_cost(density, true);
}

size_t mh_density_owner(const mh_density *density, size_t coordinate) {
    const mh_transform *transform = density->target->transform;
    return transform ? transform->owner[coordinate] : coordinate;
}

static mh_thread_scratch *own_scratch(const mh_density *density) {
    return &density->scratches[mh_threads_number()];
}

static inline void evaluate_here(const mh_density *density, mh_scale scale, const mh_row *point,
                                 size_t width, mh_row *log_density, mh_row *gradient) {
    const mh_target *target = density->target;
    mh_thread_scratch *scratch = own_scratch(density);
    if (scale == MH_DECLARED || !density->is_bounded)
        target->log_density(target, &scratch->worker, point, width, log_density, gradient);
    else if (target->free_density)
        target->free_density(target, &scratch->worker, point, width, log_density, gradient);
    else
        density->box->log_density(target, &scratch->worker, scratch->box, point, width, log_density,
                                  gradient);
    if (scratch->worker.error.status != MH_OK)
        __atomic_store_n(density->failure, &scratch->worker.error, __ATOMIC_RELEASE);
}

static void copy_lanes(mh_row *to, size_t to_lane, const mh_row *from, size_t from_lane,
                       size_t rows, size_t lanes) {
    for (size_t i = 0; i < rows; i++)
        memcpy(&to[i].lane[to_lane], &from[i].lane[from_lane], lanes * sizeof(double));
}

typedef struct {
    const mh_density *density;
    mh_scale scale;
    const mh_row *point;
    size_t width, part_width;
    mh_row *log_density, *gradient;
} shared_batch;

static void evaluate_part(void *self, size_t part) {
    const shared_batch *batch = self;
    const mh_density *density = batch->density;
    mh_thread_scratch *scratch = own_scratch(density);
    size_t first = part * batch->part_width, n = density->dimension[batch->scale];
    size_t width = mh_size_least(batch->part_width, batch->width - first);
    mh_row value;
    copy_lanes(scratch->point, 0, batch->point, first, n, width);
    evaluate_here(density, batch->scale, scratch->point, width, &value,
                  batch->gradient ? scratch->gradient : NULL);
    copy_lanes(batch->log_density, first, &value, 0, 1, width);
    if (batch->gradient)
        copy_lanes(batch->gradient, first, scratch->gradient, 0, n, width);
}

static void evaluate_shared(const mh_density *density, mh_scale scale, const mh_row *point,
                            size_t width, mh_row *log_density, mh_row *gradient) {
    size_t grain = density->lanes_a_thread;
    size_t part_width = grain * mh_size_pieces(width, grain * density->threads);
    shared_batch batch = {density, scale, point, width, part_width, log_density, gradient};
    mh_threads_share(mh_size_pieces(width, part_width), evaluate_part, &batch);
}

/* Adds a batch to the next request of a costly target. */
static void pose(const mh_density *density, mh_scale scale, const mh_row *point, size_t width,
                 double *log_densities) {
    const mh_target *target = density->target;
    mh_thread_scratch *scratch = own_scratch(density);
    mh_row log_prior = {{0}}, log_jacobian = {{0}};
    if (scale == MH_FREE && density->is_bounded) {
        mh_density_constrain(density, point, width, scratch->point, &log_jacobian);
        point = scratch->point;
    }
    if (target->log_density)
        target->log_density(target, &scratch->worker, point, width, &log_prior, NULL);
    mh_black_box_pose(density->black_box, point, width, &log_prior, &log_jacobian, log_densities);
}

static void ask(const mh_density *density) {
    mh_thread_scratch *scratch = own_scratch(density);
    mh_black_box_ask(density->black_box, &scratch->tally, &scratch->worker.error);
    if (scratch->worker.error.status != MH_OK)
        __atomic_store_n(density->failure, &scratch->worker.error, __ATOMIC_RELEASE);
}

void mh_density_evaluate(const mh_density *density, mh_scale scale, const mh_row *point,
                         size_t width, mh_row *log_density, mh_row *gradient) {
    if (density->black_box) {
        mh_row_fill(log_density, -INFINITY);
        pose(density, scale, point, width, log_density->lane);
        ask(density);
        return;
    }
    own_scratch(density)->tally.evaluations += width;
    if (density->lanes_a_thread && width > density->lanes_a_thread && mh_threads_are_at_work())
        evaluate_shared(density, scale, point, width, log_density, gradient);
    else
        evaluate_here(density, scale, point, width, log_density, gradient);
}

void mh_density_evaluate_points(const mh_density *density, mh_scale scale, const double *points,
                                size_t count, double *log_densities) {
    mh_row *rows = own_scratch(density)->given, log_density;
    size_t n = density->dimension[scale];
    for (size_t first = 0; first < count; first += MH_BATCH) {
        size_t width = mh_size_least(count - first, MH_BATCH);
        for (size_t lane = 0; lane < width; lane++)
            mh_rows_set(rows, n, lane, points + (first + lane) * n);
        if (density->black_box) {
            pose(density, scale, rows, width, log_densities + first);
            continue;
        }
        mh_density_evaluate(density, scale, rows, width, &log_density, NULL);
        memcpy(log_densities + first, log_density.lane, width * sizeof(double));
    }
    if (density->black_box)
        ask(density);
}

bool mh_density_evaluate_single(const mh_density *density, const mh_row *free, size_t width,
                                mh_row *log_density, mh_row *gradient) {
    const mh_target *target = density->target;
    mh_thread_scratch *scratch = own_scratch(density);
    scratch->tally.evaluations += width;
    target->single_density(target, &scratch->worker, free, width, log_density, gradient);
    return scratch->worker.needed_doubles;
}

double mh_density_of_state(const mh_density *density, size_t state) {
    mh_row point, log_density;
    mh_row_fill(&point, (double)state);
    mh_density_evaluate(density, MH_DECLARED, &point, 1, &log_density, NULL);
    return log_density.lane[0];
}

static double time_lanes(const mh_density *density, size_t width) {
    mh_row log_density;
    double start = mh_clock_now();
    evaluate_here(density, MH_DECLARED, own_scratch(density)->point, width, &log_density, NULL);
    return mh_clock_now() - start;
}

/* A model's large matrices go a chain at a time, so less than a vector can be worth sharing. */
void mh_density_share_if_slow(mh_density *density, const double *point) {
    const mh_target *target = density->target;
    if (density->black_box || target->parts > 1)
        return;
    for (size_t i = 0; i < target->dimension; i++)
        mh_row_fill(&own_scratch(density)->point[i], point[i]);
    double batch = time_lanes(density, MH_BATCH);
    if (batch < (target->by_lane ? SECONDS_WORTH_SHARING_OUTSIDE : SECONDS_WORTH_SHARING))
        return;
    size_t lanes = density->box->lanes;
    bool goes_by_lane =
        target->by_lane || time_lanes(density, 1) < SHARE_OF_ONE_LANE * time_lanes(density, lanes);
    density->lanes_a_thread = goes_by_lane ? 1 : lanes;
}

size_t mh_density_sharers(const mh_density *density) {
    if (density->black_box)
        return density->lanes_a_thread ? density->threads : 1;
    return density->lanes_a_thread ? MH_BATCH / density->lanes_a_thread
                                   : mh_size_most(density->target->parts, 1);
}

void mh_density_constrain(const mh_density *density, const mh_row *free, size_t width,
                          mh_row *declared, mh_row *log_jacobian) {
    const mh_target *target = density->target;
    if (target->transform)
        target->transform->constrain(target, &own_scratch(density)->worker, free, width, declared,
                                     log_jacobian);
    else
        density->box->constrain(target, free, width, declared, log_jacobian);
}

void mh_density_unconstrain(const mh_density *density, const mh_row *declared, size_t width,
                            mh_row *free) {
    const mh_target *target = density->target;
    if (target->transform)
        target->transform->unconstrain(target, &own_scratch(density)->worker, declared, width,
                                       free);
    else
        density->box->unconstrain(target, declared, width, free);
}

/* The log density on that scale as if there were no fatal_error. The outputs stay in scratch. */
static mh_row run_unstopped(const mh_density *density, mh_scale scale, const mh_row *point,
                            size_t width) {
    mh_thread_scratch *scratch = own_scratch(density);
    mh_row log_density = {{0}};
    if (scale == MH_FREE && density->is_bounded) {
        mh_density_constrain(density, point, width, scratch->point, &log_density);
        point = scratch->point;
    }
    mh_program_run(density->target->model->unstopped.program, scratch->unstopped_scratch, point,
                   width, NULL, scratch->outputs);
    for (size_t lane = 0; lane < width; lane++)
        log_density.lane[lane] += scratch->outputs->lane[lane];
    return log_density;
}

/* The first lane that has reached a fatal_error, or `width`. */
static size_t first_fatal(const mh_row *reached, size_t width) {
    size_t lane = 0;
    while (lane < width && !(reached->lane[lane] > 0))
        lane++;
    return lane;
}

void mh_density_heed_fatal_error(const mh_density *density, mh_scale scale, const mh_row *from,
                                 const mh_row *proposal, size_t width, bool is_burn_in) {
    mh_thread_scratch *scratch = own_scratch(density);
    mh_row *reached = scratch->outputs + 1;
    run_unstopped(density, scale, proposal, width);
    if (first_fatal(reached, width) == width || scratch->worker.error.status != MH_OK)
        return;
    mh_row here = run_unstopped(density, scale, from, width);
    mh_row there = run_unstopped(density, scale, proposal, width);
    for (size_t lane = 0; lane < width; lane++) {
        bool is_lost = false; /* as the rest of a trajectory is, once it has been rejected */
        for (size_t i = 0; i < density->dimension[scale]; i++)
            is_lost |= !isfinite(proposal[i].lane[lane]);
        if (is_lost ||
            (isfinite(there.lane[lane]) ? there.lane[lane] < here.lane[lane] - DEEPEST_REACH
                                        : is_burn_in))
            reached->lane[lane] = 0;
    }
    size_t lane = first_fatal(reached, width);
    if (lane == width)
        return;
    mh_fatal_report(density->target->model->unstopped.fatal, reached, lane, &scratch->worker.error);
    __atomic_store_n(density->failure, &scratch->worker.error, __ATOMIC_RELEASE);
}

static void generate_or_fail(const mh_density *density, const mh_stage *stage, void *slots,
                             mh_row *columns, size_t width, mh_streams *streams) {
    mh_thread_scratch *scratch = own_scratch(density);
    const mh_fatal *fatal = stage->fatal;
    const mh_row *reached = scratch->outputs + stage->count;
    mh_streams before = *streams;
    mh_program_run(stage->program, slots, columns, width, streams, scratch->outputs);
    copy_lanes(columns + stage->first, 0, scratch->outputs, 0, stage->count, width);
    size_t lane = first_fatal(reached, width);
    if (lane == width || scratch->worker.error.status != MH_OK)
        return;
    if (fatal->retrace)
        fatal->retrace(fatal->self, columns, lane, &before, &scratch->worker.error);
    else
        mh_fatal_report(fatal, reached, lane, &scratch->worker.error);
    __atomic_store_n(density->failure, &scratch->worker.error, __ATOMIC_RELEASE);
}

void mh_density_draw(const mh_density *density, mh_streams *streams, size_t width, mh_row *point,
                     mh_row *log_density) {
    mh_proper_prior *prior = own_scratch(density)->prior;
    mh_proper_prior_draw(prior, streams, width, point);
    mh_proper_prior_log_density(prior, point, width, log_density);
}

void mh_density_generate(const mh_density *density, mh_row *columns, size_t width,
                         mh_streams *streams) {
    void **scratch = own_scratch(density)->stages;
    for (const mh_stage *stage = density->target->stages; stage; stage = stage->next, scratch++)
        if (stage->fatal)
            generate_or_fail(density, stage, *scratch, columns, width, streams);
        else
            mh_program_run(stage->program, *scratch, columns, width, streams,
                           columns + stage->first);
}

mh_tally mh_density_tally(const mh_density *density) {
    return own_scratch(density)->tally;
}

mh_tally mh_density_total(const mh_density *density) {
    mh_tally total = {0};
    for (size_t thread = 0; thread < density->threads; thread++) {
        total.evaluations += density->scratches[thread].tally.evaluations;
        total.failures += density->scratches[thread].tally.failures;
    }
    return total;
}

mh_status mh_density_check(const mh_density *density, mh_error *error) {
    const mh_error *failure = __atomic_load_n(density->failure, __ATOMIC_ACQUIRE);
    if (!failure)
        return MH_OK;
    *error = *failure;
    return error->status;
}

mh_status mh_density_close(const mh_density *density, mh_error *error) {
    return density->black_box ? mh_black_box_close(density->black_box, error) : MH_OK;
}

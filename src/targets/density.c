#include "targets/density.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/clock.h"
#include "model/model.h"
#include "targets/box.h"

/* Handing part of a batch to another thread takes microseconds, and more when processes compete for
 * the cores. A batch must take this long for it to pay. */
static const double SECONDS_WORTH_SHARING = 1e-4, SECONDS_WORTH_SHARING_OUTSIDE = 1e-3;
static const double COST_OF_BOUND = 12;

/* A proposal whose log density is further below its chain's is hardly ever accepted. */
static const double DEEPEST_REACH = 5;

typedef struct mh_desk {
    _Alignas(64) mh_worker worker;
    mh_row *box_scratch;
    mh_row *point, *gradient; /* of a part of a batch */
    void **stage_scratch, *unstopped_scratch;
    mh_row *outputs; /* of a program that tells of a fatal_error */
} mh_desk;

static size_t count_bounded(const mh_target *target) {
    size_t count = 0;
    for (size_t i = 0; i < target->dimension; i++)
        count += (target->lower && isfinite(target->lower[i])) ||
                 (target->upper && isfinite(target->upper[i]));
    return count;
}

static mh_status open_desk(mh_arena *arena, const mh_density *density, mh_desk *desk,
                           mh_error *error) {
    const mh_target *target = density->target;
    if (density->is_bounded && !target->transform)
        desk->box_scratch = MH_NEW(arena, mh_row, 2 * target->dimension);
    desk->point = MH_NEW(arena, mh_row, target->dimension);
    desk->gradient = MH_NEW(arena, mh_row, target->dimension);
    size_t count = 0, rows = 0;
    for (const mh_stage *stage = target->stages; stage; stage = stage->next) {
        MH_APPEND(arena, desk->stage_scratch, count, mh_program_new_scratch(arena, stage->program));
        rows += stage->fatal ? stage->count + stage->fatal->rows : 0;
    }
    const mh_columns *unstopped = target->model ? &target->model->unstopped : NULL;
    if (unstopped && unstopped->fatal) {
        desk->unstopped_scratch = mh_program_new_scratch(arena, unstopped->program);
        rows += unstopped->count + unstopped->fatal->rows;
    }
    desk->outputs = MH_NEW(arena, mh_row, rows);
    return target->open_worker ? target->open_worker(arena, target, &desk->worker, error) : MH_OK;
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
        .desks = MH_NEW(arena, mh_desk, threads),
        .failure = MH_NEW(arena, const mh_error *, 1)};
    for (size_t thread = 0; thread < threads; thread++)
        MH_TRY(open_desk(arena, density, &density->desks[thread], error));
    return MH_OK;
}

bool mh_density_has_gradient(const mh_density *density, mh_scale scale) {
    return density->target->has_gradient && (scale == MH_FREE || !density->target->transform);
}

double mh_density_cost(const mh_density *density, bool with_gradient) {
    const mh_target *target = density->target;
    double bounds = target->transform ? 0 : COST_OF_BOUND * (double)count_bounded(target);
    return bounds + (with_gradient ? target->gradient_cost : target->cost);
}

size_t mh_density_owner(const mh_density *density, size_t coordinate) {
    const mh_transform *transform = density->target->transform;
    return transform ? transform->owner[coordinate] : coordinate;
}

static mh_desk *own_desk(const mh_density *density) {
    return &density->desks[omp_get_thread_num()];
}

static inline void evaluate_here(const mh_density *density, mh_scale scale, const mh_row *point,
                                 size_t width, mh_row *log_density, mh_row *gradient) {
    const mh_target *target = density->target;
    mh_desk *desk = own_desk(density);
    if (scale == MH_DECLARED || !density->is_bounded)
        target->log_density(target, &desk->worker, point, width, log_density, gradient);
    else if (target->transform)
        target->transform->log_density(target, &desk->worker, point, width, log_density, gradient);
    else
        density->box->log_density(target, &desk->worker, desk->box_scratch, point, width,
                                  log_density, gradient);
    if (desk->worker.error.status != MH_OK)
        __atomic_store_n(density->failure, &desk->worker.error, __ATOMIC_RELEASE);
}

static void copy_lanes(mh_row *to, size_t to_lane, const mh_row *from, size_t from_lane,
                       size_t rows, size_t lanes) {
    for (size_t i = 0; i < rows; i++)
        memcpy(&to[i].lane[to_lane], &from[i].lane[from_lane], lanes * sizeof(double));
}

static void evaluate_part(const mh_density *density, mh_scale scale, const mh_row *point,
                          size_t first, size_t width, mh_row *log_density, mh_row *gradient) {
    mh_desk *desk = own_desk(density);
    mh_row value;
    copy_lanes(desk->point, 0, point, first, density->dimension[scale], width);
    evaluate_here(density, scale, desk->point, width, &value, gradient ? desk->gradient : NULL);
    copy_lanes(log_density, first, &value, 0, 1, width);
    if (gradient)
        copy_lanes(gradient, first, desk->gradient, 0, density->dimension[scale], width);
}

static void evaluate_shared(const mh_density *density, mh_scale scale, const mh_row *point,
                            size_t width, mh_row *log_density, mh_row *gradient) {
    size_t grain = density->target->by_lane ? 1 : density->box->lanes;
    size_t parts = (size_t)omp_get_num_threads();
    size_t step = grain * ((width + grain * parts - 1) / (grain * parts));
    for (size_t first = 0; first < width; first += step) {
#pragma omp task if (first + step < width)
        evaluate_part(density, scale, point, first, first + step < width ? step : width - first,
                      log_density, gradient);
    }
#pragma omp taskwait
}

void mh_density_evaluate(const mh_density *density, mh_scale scale, const mh_row *point,
                         size_t width, mh_row *log_density, mh_row *gradient) {
    if (density->is_shared && omp_in_parallel())
        evaluate_shared(density, scale, point, width, log_density, gradient);
    else
        evaluate_here(density, scale, point, width, log_density, gradient);
}

double mh_density_of_state(const mh_density *density, size_t state) {
    mh_row point, log_density;
    mh_row_fill(&point, (double)state);
    evaluate_here(density, MH_DECLARED, &point, 1, &log_density, NULL);
    return log_density.lane[0];
}

void mh_density_share_if_slow(mh_density *density, const double *point) {
    mh_desk *desk = own_desk(density);
    mh_row log_density;
    for (size_t i = 0; i < density->target->dimension; i++)
        mh_row_fill(&desk->point[i], point[i]);
    double start = mh_clock_now();
    evaluate_here(density, MH_DECLARED, desk->point, MH_BATCH, &log_density, NULL);
    density->is_shared =
        mh_clock_now() - start >
        (density->target->by_lane ? SECONDS_WORTH_SHARING_OUTSIDE : SECONDS_WORTH_SHARING);
}

void mh_density_constrain(const mh_density *density, const mh_row *free, size_t width,
                          mh_row *declared, mh_row *log_jacobian) {
    const mh_target *target = density->target;
    if (target->transform)
        target->transform->constrain(target, &own_desk(density)->worker, free, width, declared,
                                     log_jacobian);
    else
        density->box->constrain(target, free, width, declared, log_jacobian);
}

void mh_density_unconstrain(const mh_density *density, const mh_row *declared, size_t width,
                            mh_row *free) {
    const mh_target *target = density->target;
    if (target->transform)
        target->transform->unconstrain(target, &own_desk(density)->worker, declared, width, free);
    else
        density->box->unconstrain(target, declared, width, free);
}

/* The log density on that scale as if there were no fatal_error. The desk keeps the outputs. */
static mh_row run_unstopped(const mh_density *density, mh_scale scale, const mh_row *point,
                            size_t width) {
    mh_desk *desk = own_desk(density);
    mh_row height = {{0}};
    if (scale == MH_FREE && density->is_bounded) {
        mh_density_constrain(density, point, width, desk->point, &height);
        point = desk->point;
    }
    mh_program_run(density->target->model->unstopped.program, desk->unstopped_scratch, point, width,
                   NULL, desk->outputs);
    for (size_t lane = 0; lane < width; lane++)
        height.lane[lane] += desk->outputs->lane[lane];
    return height;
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
    mh_desk *desk = own_desk(density);
    mh_row *reached = desk->outputs + 1;
    run_unstopped(density, scale, proposal, width);
    if (first_fatal(reached, width) == width || desk->worker.error.status != MH_OK)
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
    mh_fatal_report(density->target->model->unstopped.fatal, reached, lane, &desk->worker.error);
    __atomic_store_n(density->failure, &desk->worker.error, __ATOMIC_RELEASE);
}

static void generate_or_fail(const mh_density *density, const mh_stage *stage, void *scratch,
                             mh_row *columns, size_t width, mh_streams *streams) {
    mh_desk *desk = own_desk(density);
    const mh_fatal *fatal = stage->fatal;
    const mh_row *reached = desk->outputs + stage->count;
    mh_streams before = *streams;
    mh_program_run(stage->program, scratch, columns, width, streams, desk->outputs);
    copy_lanes(columns + stage->first, 0, desk->outputs, 0, stage->count, width);
    size_t lane = first_fatal(reached, width);
    if (lane == width || desk->worker.error.status != MH_OK)
        return;
    if (fatal->retrace)
        fatal->retrace(fatal->self, columns, lane, &before, &desk->worker.error);
    else
        mh_fatal_report(fatal, reached, lane, &desk->worker.error);
    __atomic_store_n(density->failure, &desk->worker.error, __ATOMIC_RELEASE);
}

void mh_density_generate(const mh_density *density, mh_row *columns, size_t width,
                         mh_streams *streams) {
    void **scratch = own_desk(density)->stage_scratch;
    for (const mh_stage *stage = density->target->stages; stage; stage = stage->next, scratch++)
        if (stage->fatal)
            generate_or_fail(density, stage, *scratch, columns, width, streams);
        else
            mh_program_run(stage->program, *scratch, columns, width, streams,
                           columns + stage->first);
}

mh_status mh_density_check(const mh_density *density, mh_error *error) {
    const mh_error *failure = __atomic_load_n(density->failure, __ATOMIC_ACQUIRE);
    if (!failure)
        return MH_OK;
    *error = *failure;
    return error->status;
}

mh_status mh_density_close(const mh_density *density, mh_error *error) {
    for (size_t thread = 0; density->target->close_worker && thread < density->threads; thread++)
        MH_TRY(density->target->close_worker(&density->desks[thread].worker, error));
    return MH_OK;
}

#include "targets/modelled.h"

#include <math.h>
#include <string.h>

#include "targets/box.h"

/* A density on the free scale transforms only the constrained part of the point. */
typedef struct {
    const mh_model *model;
    void *density, *constrain, *unconstrain, *constrain_part, *pull_back; /* scratch */
    mh_row *declared; /* then the log Jacobian */

    mh_constrained_part part;
    mh_row *chain;  /* the part's free rows, then the gradient by its values */
    mh_row *values; /* then the log Jacobian; or the box's scratch */
    mh_row *part_gradient;
    mh_target bounded; /* the part, if it has only fixed bounds */
    const mh_box_functions *box;

    mh_evaluation call; /* the one under way */

    const mh_target *likelihood;
    mh_worker outside;                   /* of the likelihood, if there is one */
    mh_row *asked, *likelihood_gradient; /* the same */
} workspace;

/* Outside code is not asked about NaN, so that marks the points that the priors rule out. */
static void add_likelihood(mh_worker *worker, const mh_evaluation *call) {
    workspace *space = worker->scratch;
    const mh_target *likelihood = space->likelihood;
    size_t count = space->model->parameters.count;
    mh_row log_likelihood;
    for (size_t i = 0; i < count; i++)
        space->asked[i] = *mh_route_input(&call->route, call->inputs, (ptrdiff_t)i);
    for (size_t lane = 0; lane < call->width; lane++)
        if (!isfinite(call->log_density->lane[lane]))
            space->asked->lane[lane] = NAN;
    likelihood->log_density(likelihood, &space->outside, space->asked, call->width, &log_likelihood,
                            call->gradient ? space->likelihood_gradient : NULL);
    if (space->outside.error.status != MH_OK)
        worker->error = space->outside.error;
    for (size_t lane = 0; lane < call->width; lane++)
        call->log_density->lane[lane] += log_likelihood.lane[lane];
    for (size_t i = 0; call->gradient && i < count; i++) {
        mh_row *slope = mh_route_slope(&call->route, call->gradient, (ptrdiff_t)i);
        for (size_t lane = 0; lane < call->width; lane++)
            slope->lane[lane] += space->likelihood_gradient[i].lane[lane];
    }
}

static void evaluate(mh_worker *worker, mh_evaluation *call) {
    const workspace *space = worker->scratch;
    call->crew = worker->crew;
    worker->needed_doubles =
        mh_program_evaluate(space->model->parameters.program, space->density, call);
    if (space->likelihood)
        add_likelihood(worker, call);
}

/* The whole model, given the values of the part. */
static void run_model(mh_worker *worker, const mh_row *values, mh_row *gradient) {
    workspace *space = worker->scratch;
    space->call.route = (mh_route){space->part.rows, values, gradient};
    evaluate(worker, &space->call);
}

/* The other arguments are those of the call under way. */
static void density_of_bounded(const mh_target *target, mh_worker *worker, const mh_row *point,
                               size_t width, mh_row *log_density, mh_row *gradient) {
    (void)target, (void)width, (void)log_density;
    run_model(worker, point, gradient);
}

static void find_bounded(mh_arena *arena, const mh_model *model, workspace *space) {
    size_t n = model->parameters.count, count = 0;
    size_t *coordinates = MH_NEW(arena, size_t, n);
    int32_t *rows = MH_NEW(arena, int32_t, n);
    double *lower = MH_NEW(arena, double, n), *upper = MH_NEW(arena, double, n);
    for (size_t i = 0; i < n; i++) {
        rows[i] = (int32_t)i;
        if (!isfinite(model->lower[i]) && !isfinite(model->upper[i]))
            continue;
        rows[i] = ~(int32_t)count;
        lower[count] = model->lower[i];
        upper[count] = model->upper[i];
        coordinates[count++] = i;
    }
    space->part = (mh_constrained_part){count, count, coordinates, rows};
    space->bounded = (mh_target){
        .dimension = count, .log_density = density_of_bounded, .lower = lower, .upper = upper};
    space->box = MH_PICK(mh_box);
}

static mh_status open_worker(mh_arena *arena, const mh_target *target, mh_worker *worker,
                             mh_error *error) {
    const mh_model *model = target->self;
    const mh_free_scale *scale = model->free_scale;
    workspace *space = worker->scratch = MH_NEW(arena, workspace, 1);
    space->model = model;
    space->density = mh_program_new_scratch(arena, model->parameters.program);
    if (worker->crew)
        worker->crew[worker->thread] = space->density;
    if (target->likelihood) {
        space->likelihood = target->likelihood;
        space->asked = MH_NEW(arena, mh_row, target->dimension);
        space->likelihood_gradient = MH_NEW(arena, mh_row, target->dimension);
        MH_TRY(target->likelihood->open_worker(arena, target->likelihood, &space->outside, error));
    }
    if (scale) {
        space->constrain = mh_program_new_scratch(arena, scale->constrain);
        space->unconstrain = mh_program_new_scratch(arena, scale->unconstrain);
        space->constrain_part = mh_program_new_scratch(arena, scale->constrain_part);
        space->pull_back = mh_program_new_scratch(arena, scale->pull_back);
        space->declared = MH_NEW(arena, mh_row, target->dimension + 1);
        space->part = scale->part;
    } else {
        find_bounded(arena, model, space);
    }
    space->chain = MH_NEW(arena, mh_row, space->part.free_count + space->part.value_count);
    space->values = MH_NEW(arena, mh_row, (scale ? 1 : 2) * space->part.value_count + 1);
    space->part_gradient = MH_NEW(arena, mh_row, space->part.free_count);
    return MH_OK;
}

static void declared_density(const mh_target *target, mh_worker *worker, const mh_row *point,
                             size_t width, mh_row *log_density, mh_row *gradient) {
    (void)target;
    evaluate(worker, &(mh_evaluation){point, width, log_density, gradient, .is_single = false});
}

static void constrain(const mh_target *target, mh_worker *worker, const mh_row *free, size_t width,
                      mh_row *declared, mh_row *log_jacobian) {
    const mh_model *model = target->self;
    const workspace *space = worker->scratch;
    mh_program_run(model->free_scale->constrain, space->constrain, free, width, NULL,
                   space->declared);
    memcpy(declared, space->declared, target->dimension * sizeof *declared);
    if (log_jacobian)
        *log_jacobian = space->declared[target->dimension];
}

static void unconstrain(const mh_target *target, mh_worker *worker, const mh_row *declared,
                        size_t width, mh_row *free) {
    const mh_model *model = target->self;
    const workspace *space = worker->scratch;
    mh_program_run(model->free_scale->unconstrain, space->unconstrain, declared, width, NULL, free);
}

static void run_transformed(mh_worker *worker) {
    const workspace *space = worker->scratch;
    const mh_free_scale *scale = space->model->free_scale;
    size_t width = space->call.width;
    mh_row *log_density = space->call.log_density, unused;
    mh_program_run(scale->constrain_part, space->constrain_part, space->chain, width, NULL,
                   space->values);
    run_model(worker, space->values, space->chain + space->part.free_count);
    for (size_t lane = 0; lane < width; lane++) {
        double log_jacobian = space->values[space->part.value_count].lane[lane];
        log_density->lane[lane] =
            isnan(log_jacobian) ? -INFINITY : log_density->lane[lane] + log_jacobian;
    }
    if (space->call.gradient)
        mh_program_run_density(scale->pull_back, space->pull_back, space->chain, width, &unused,
                               space->part_gradient);
}

/* The constraints are in doubles whatever the call's precision. */
static void evaluate_free(mh_worker *worker, mh_evaluation call) {
    workspace *space = worker->scratch;
    mh_constrained_part part = space->part;
    space->call = call;
    for (size_t k = 0; k < part.free_count; k++)
        space->chain[k] = call.inputs[part.coordinates[k]];
    if (space->box)
        space->box->log_density(&space->bounded, worker, space->values, space->chain, call.width,
                                call.log_density, call.gradient ? space->part_gradient : NULL);
    else
        run_transformed(worker);
    for (size_t k = 0; call.gradient && k < part.free_count; k++)
        call.gradient[part.coordinates[k]] = space->part_gradient[k];
}

static void free_density(const mh_target *target, mh_worker *worker, const mh_row *free,
                         size_t width, mh_row *log_density, mh_row *gradient) {
    (void)target;
    evaluate_free(worker, (mh_evaluation){free, width, log_density, gradient, .is_single = false});
}

static void single_density(const mh_target *target, mh_worker *worker, const mh_row *free,
                           size_t width, mh_row *log_density, mh_row *gradient) {
    (void)target;
    evaluate_free(worker, (mh_evaluation){free, width, log_density, gradient, .is_single = true});
}

void mh_target_add_stage(mh_arena *arena, const mh_columns *columns, mh_target *target) {
    if (!columns->program)
        return;
    const char **names = MH_NEW(arena, const char *, target->columns + columns->count);
    for (size_t i = 0; i < target->columns; i++)
        names[i] = target->names[i];
    for (size_t i = 0; i < columns->count; i++)
        names[target->columns + i] = columns->names[i];
    target->names = names;

    const mh_stage **link = &target->stages;
    while (*link) {
        mh_stage *earlier = mh_arena_copy(arena, *link, 1, sizeof *earlier);
        *link = earlier;
        link = &earlier->next;
    }
    mh_stage stage = {target->columns, columns->count, columns->program, columns->fatal, NULL};
    *link = mh_arena_copy(arena, &stage, 1, sizeof stage);
    target->columns += columns->count;
}

const mh_includes *mh_target_includes(const mh_target *target) {
    return target->model ? target->model->source.includes : NULL;
}

const char *mh_target_printed(const mh_target *target) {
    return target->model ? target->model->printed->data : "";
}

void mh_target_adopt_model(mh_arena *arena, const mh_model *model, mh_target *target) {
    target->self = target->model = model;
    target->dimension = target->columns = model->parameters.count;
    target->is_exact = target->dimension == 0;
    target->names = model->parameters.names;
    target->log_density = declared_density;
    target->free_density = free_density;
    target->open_worker = open_worker;
    target->has_gradient = true;
    target->cost = mh_program_cost(model->parameters.program, false);
    target->gradient_cost = mh_program_cost(model->parameters.program, true);
    target->parts = mh_program_parts(model->parameters.program);
    target->hierarchy = model->hierarchy;
    target->integers = model->integers;
    target->lower = model->lower;
    target->upper = model->upper;
    const mh_free_scale *scale = model->free_scale;
    target->single_cost = mh_program_single_cost(model->parameters.program);
    if (isfinite(target->single_cost))
        target->single_density = single_density;
    if (scale) {
        mh_transform transform = {constrain, unconstrain, scale->dimension, scale->owner};
        target->transform = mh_arena_copy(arena, &transform, 1, sizeof transform);
        double cost = mh_program_cost(scale->constrain_part, false);
        target->cost += cost;
        cost += mh_program_cost(scale->pull_back, true);
        target->gradient_cost += cost;
        target->single_cost += cost;
    }
    mh_target_add_stage(arena, &model->transformed, target);
    mh_target_add_stage(arena, &model->generated, target);
}

void mh_target_multiply(mh_arena *arena, const mh_model *model, mh_target *target) {
    mh_target *likelihood = mh_arena_copy(arena, target, 1, sizeof *target);
    mh_target_adopt_model(arena, model, target);
    if (!target->transform) {
        likelihood->lower = target->lower;
        likelihood->upper = target->upper;
    }
    target->lower = likelihood->lower;
    target->upper = likelihood->upper;
    target->likelihood = target->oracle ? NULL : likelihood;
    target->model = NULL;
    target->hierarchy = NULL;
    target->integers = mh_integers_of_black_box(arena, model->integers, target->dimension);
    target->single_density = NULL;
    target->parts = 1; /* a plugin's lanes are worth more than its priors' parts */
    target->has_gradient = likelihood->has_gradient;
    target->cost += likelihood->cost;
    target->gradient_cost += likelihood->gradient_cost;
}

#include "targets/modelled.h"

#include <math.h>
#include <string.h>

typedef struct {
    void *density, *constrain, *unconstrain, *pull_back; /* the programs' scratch */
    mh_row *declared;                                    /* then the log Jacobian */
    mh_row *chain;                                       /* the inputs of pull_back */
    mh_row *chain_gradient;
    const mh_target *likelihood;
    mh_worker outside;                   /* of the likelihood, if there is one */
    mh_row *asked, *likelihood_gradient; /* the same */
} workspace;

static mh_status open_worker(mh_arena *arena, const mh_target *target, mh_worker *worker,
                             mh_error *error) {
    const mh_model *model = target->self;
    const mh_free_scale *scale = model->free_scale;
    workspace *space = worker->scratch = MH_NEW(arena, workspace, 1);
    space->density = mh_program_new_scratch(arena, model->parameters.program);
    if (target->likelihood) {
        space->likelihood = target->likelihood;
        space->asked = MH_NEW(arena, mh_row, target->dimension);
        space->likelihood_gradient = MH_NEW(arena, mh_row, target->dimension);
        MH_TRY(target->likelihood->open_worker(arena, target->likelihood, &space->outside, error));
    }
    if (!scale)
        return MH_OK;
    space->constrain = mh_program_new_scratch(arena, scale->constrain);
    space->unconstrain = mh_program_new_scratch(arena, scale->unconstrain);
    space->pull_back = mh_program_new_scratch(arena, scale->pull_back);
    space->declared = MH_NEW(arena, mh_row, target->dimension + 1);
    space->chain = MH_NEW(arena, mh_row, scale->dimension + target->dimension);
    space->chain_gradient = MH_NEW(arena, mh_row, scale->dimension + target->dimension);
    return MH_OK;
}

static mh_status close_worker(mh_worker *worker, mh_error *error) {
    workspace *space = worker->scratch;
    return space->likelihood->close_worker ? space->likelihood->close_worker(&space->outside, error)
                                           : MH_OK;
}

/* Outside code is not asked about NaN, so that marks the points that the priors rule out. */
static void add_likelihood(const mh_target *target, mh_worker *worker, const mh_row *point,
                           size_t width, mh_row *log_density, mh_row *gradient) {
    workspace *space = worker->scratch;
    mh_row log_likelihood;
    memcpy(space->asked, point, target->dimension * sizeof *point);
    for (size_t lane = 0; lane < width; lane++)
        if (!isfinite(log_density->lane[lane]))
            space->asked->lane[lane] = NAN;
    target->likelihood->log_density(target->likelihood, &space->outside, space->asked, width,
                                    &log_likelihood, gradient ? space->likelihood_gradient : NULL);
    if (space->outside.error.status != MH_OK)
        worker->error = space->outside.error;
    for (size_t lane = 0; lane < width; lane++) {
        log_density->lane[lane] += log_likelihood.lane[lane];
        for (size_t i = 0; gradient && i < target->dimension; i++)
            gradient[i].lane[lane] += space->likelihood_gradient[i].lane[lane];
    }
}

static void declared_density(const mh_target *target, mh_worker *worker, const mh_row *point,
                             size_t width, mh_row *log_density, mh_row *gradient) {
    const mh_model *model = target->self;
    const workspace *space = worker->scratch;
    mh_program_run_density(model->parameters.program, space->density, point, width, log_density,
                           gradient);
    if (target->likelihood)
        add_likelihood(target, worker, point, width, log_density, gradient);
}

static void declared_single(const mh_target *target, mh_worker *worker, const mh_row *point,
                            size_t width, mh_row *log_density, mh_row *gradient) {
    const mh_model *model = target->self;
    const workspace *space = worker->scratch;
    worker->needed_doubles = mh_program_run_single(model->parameters.program, space->density, point,
                                                   width, log_density, gradient);
}

/* Leaves the parameters and the log Jacobian in the workspace. */
static const workspace *run_constrain(const mh_target *target, mh_worker *worker,
                                      const mh_row *free, size_t width) {
    const mh_model *model = target->self;
    const workspace *space = worker->scratch;
    mh_program_run(model->free_scale->constrain, space->constrain, free, width, NULL,
                   space->declared);
    return space;
}

static void constrain(const mh_target *target, mh_worker *worker, const mh_row *free, size_t width,
                      mh_row *declared, mh_row *log_jacobian) {
    const workspace *space = run_constrain(target, worker, free, width);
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

static void evaluate_free(mh_density_function *density, const mh_target *target, mh_worker *worker,
                          const mh_row *free, size_t width, mh_row *log_density, mh_row *gradient) {
    const mh_free_scale *scale = ((const mh_model *)target->self)->free_scale;
    const workspace *space = run_constrain(target, worker, free, width);
    density(target, worker, space->declared, width, log_density,
            gradient ? space->chain + scale->dimension : NULL);
    for (size_t lane = 0; lane < width; lane++) {
        double log_jacobian = space->declared[target->dimension].lane[lane];
        log_density->lane[lane] =
            isnan(log_jacobian) ? -INFINITY : log_density->lane[lane] + log_jacobian;
    }
    if (!gradient)
        return;
    mh_row unused;
    memcpy(space->chain, free, scale->dimension * sizeof *free);
    mh_program_run_density(scale->pull_back, space->pull_back, space->chain, width, &unused,
                           space->chain_gradient);
    memcpy(gradient, space->chain_gradient, scale->dimension * sizeof *gradient);
}

static void free_density(const mh_target *target, mh_worker *worker, const mh_row *free,
                         size_t width, mh_row *log_density, mh_row *gradient) {
    evaluate_free(declared_density, target, worker, free, width, log_density, gradient);
}

/* The constraints stay in doubles. */
static void free_single(const mh_target *target, mh_worker *worker, const mh_row *free,
                        size_t width, mh_row *log_density, mh_row *gradient) {
    evaluate_free(declared_single, target, worker, free, width, log_density, gradient);
}

void mh_target_add_stage(mh_arena *arena, const mh_columns *columns, mh_target *target) {
    if (!columns->program)
        return;
    const char **names = MH_NEW(arena, const char *, target->columns + columns->count);
    memcpy(names, target->names, target->columns * sizeof *names);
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

const char *mh_target_printed(const mh_target *target) {
    return target->model ? target->model->printed->data : "";
}

void mh_target_adopt_model(mh_arena *arena, const mh_model *model, mh_target *target) {
    target->self = target->model = model;
    target->dimension = target->columns = model->parameters.count;
    target->names = model->parameters.names;
    target->log_density = declared_density;
    target->open_worker = open_worker;
    target->has_gradient = true;
    target->cost = mh_program_cost(model->parameters.program, false);
    target->gradient_cost = mh_program_cost(model->parameters.program, true);
    target->hierarchy = model->hierarchy;
    target->lower = model->lower;
    target->upper = model->upper;
    const mh_free_scale *scale = model->free_scale;
    target->single_cost = mh_program_single_cost(model->parameters.program);
    if (isfinite(target->single_cost))
        target->single_density = scale ? free_single : declared_single;
    if (scale) {
        mh_transform transform = {free_density, constrain, unconstrain, scale->dimension,
                                  scale->owner};
        target->transform = mh_arena_copy(arena, &transform, 1, sizeof transform);
        double cost = mh_program_cost(scale->constrain, false);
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
    target->likelihood = likelihood;
    target->close_worker = close_worker;
    target->model = NULL;
    target->hierarchy = NULL;
    target->single_density = NULL;
    target->has_gradient = likelihood->has_gradient;
    target->cost += likelihood->cost;
    target->gradient_cost += likelihood->gradient_cost;
}

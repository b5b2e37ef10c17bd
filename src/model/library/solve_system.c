/* What the data decide of the arguments is folded into the function's program. Each distinct node
 * among the rest is a parameter of it. */
#include "model/library/solve_system.h"

#include <stdlib.h>
#include <string.h>

#include "model/values/guard.h"

typedef struct {
    mh_node *nodes; /* in the order of their ids */
    size_t count;
} parameters;

static int compare_nodes(const void *first, const void *second) {
    const mh_node *a = first, *b = second;
    return (a->id > b->id) - (a->id < b->id);
}

static size_t count_elements(const mh_tensor *tensors, size_t count) {
    size_t total = 0;
    for (size_t k = 0; k < count; k++)
        total += tensors[k].count;
    return total;
}

static parameters find_parameters(const mh_solving *job) {
    size_t room = count_elements(job->passed, job->passed_count), found = 0;
    parameters all = {mh_context_push(job->call->context, room, sizeof(mh_node)), 0};
    for (const mh_tensor *next = job->passed; next < job->passed + job->passed_count; next++)
        for (size_t i = 0; i < next->count; i++)
            if (!mh_node_is_constant(next->nodes[i]))
                all.nodes[found++] = next->nodes[i];
    qsort(all.nodes, found, sizeof(mh_node), compare_nodes);
    for (size_t i = 0; i < found; i++)
        if (!i || all.nodes[i].id != all.nodes[i - 1].id)
            all.nodes[all.count++] = all.nodes[i];
    return all;
}

mh_tensor mh_solving_apply(const mh_solving *job, const mh_node *first, const mh_tensor *passed) {
    mh_context *context = job->call->context;
    size_t count = job->others + (job->shape != NULL);
    mh_tensor *arguments = mh_context_push(context, count + job->passed_count, sizeof *arguments);
    for (size_t k = 0; k < job->others; k++)
        arguments[k] = mh_tensor_scalar(context, MH_REAL, first[k]);
    mh_tensor wanted = {.type.base = MH_REAL, .count = 1};
    if (job->shape) {
        wanted = mh_tensor_new(context, mh_type_real(job->shape->type), job->shape->sizes);
        memcpy(wanted.nodes, first + job->others, wanted.count * sizeof(mh_node));
        arguments[job->others] = wanted;
    }
    memcpy(arguments + count, passed, job->passed_count * sizeof *arguments);
    mh_tensor result = job->f->apply(job->f->self, arguments, count + job->passed_count);
    bool is_void = result.type.base == MH_VOID;
    if (is_void || !mh_tensor_same_shape(&result, &wanted))
        mh_context_refuse(context, "the function of %s gives %s; it must give %s", job->call->name,
                          is_void ? "nothing" : mh_tensor_describe(context, &result),
                          mh_tensor_describe(context, &wanted));
    return result;
}

/* On the context's tape, whose inputs are those of an mh_system. */
static mh_tensor trace_function(const mh_solving *job, const mh_system *system, parameters all) {
    mh_context *context = job->call->context;
    size_t n = system->unknowns;
    mh_node *first = mh_context_push(context, job->others + n, sizeof *first);
    for (size_t i = 0; i < job->others + n; i++)
        first[i] =
            mh_tape_input(context->tape, i < job->others ? n + all.count + i : i - job->others);
    mh_tensor *passed = mh_context_push(context, job->passed_count, sizeof *passed);
    for (size_t k = 0; k < job->passed_count; k++) {
        passed[k] = job->passed[k];
        if (mh_tensor_is_constant(&passed[k]))
            continue;
        passed[k] = mh_tensor_copy(context, &passed[k]);
        for (mh_node *node = passed[k].nodes; node < passed[k].nodes + passed[k].count; node++) {
            const mh_node *found = bsearch(node, all.nodes, all.count, sizeof *node, compare_nodes);
            if (found)
                *node = mh_tape_input(context->tape, n + (size_t)(found - all.nodes));
        }
    }
    return mh_solving_apply(job, first, passed);
}

/* A solver within the function is kept in `arena` too. */
static mh_system compile_function(const mh_solving *job, parameters all, mh_arena *arena,
                                  mh_arena *work) {
    mh_context *context = job->call->context;
    mh_system system = {.unknowns = job->shape ? job->shape->count : 0,
                        .parameters = all.count,
                        .others = job->others};
    mh_arena *outer_arena = context->lasting;
    context->tape = mh_tape_new(work);
    context->lasting = arena;
    mh_tensor result = trace_function(job, &system, all);
    mh_context_check(context);
    system.outputs = result.count;
    system.jacobian = mh_program_of_jacobian(arena, context->tape, result.nodes, result.count,
                                             system.unknowns + all.count);
    context->tape = job->call->tape;
    context->lasting = outer_arena;
    return system;
}

static void free_held(void *holder) {
    mh_arena_free(*(mh_arena **)holder);
}

void mh_solving_run(const mh_solving *job, mh_node *results, size_t count, mh_node *report) {
    mh_context *context = job->call->context;
    parameters all = find_parameters(job);
    size_t own_count = count_elements(job->own, job->own_count);
    mh_node *inputs = mh_context_push(context, 1 + all.count + own_count, sizeof *inputs);
    mh_node *own = inputs + 1 + all.count;
    memcpy(inputs + 1, all.nodes, all.count * sizeof *inputs);
    bool is_constant = !all.count;
    for (size_t k = 0, filled = 0; k < job->own_count; filled += job->own[k++].count) {
        memcpy(own + filled, job->own[k].nodes, job->own[k].count * sizeof *own);
        is_constant &= mh_tensor_is_constant(&job->own[k]);
    }
    inputs[0] = is_constant ? job->is_valid : mh_guard_both(context, job->guard, job->is_valid);

    /* A loop may solve many times, so what is not kept is freed here, or else after a refusal. */
    mh_arena **work = MH_NEW(context->arena, mh_arena *, 1);
    mh_arena_defer(context->arena, free_held, (void *)work);
    *work = mh_arena_new(NULL);
    mh_arena *arena = is_constant ? *work : context->lasting;
    mh_problem *problem = mh_arena_copy(arena, &job->problem, 1, sizeof *problem);
    bool *varies = MH_NEW(arena, bool, own_count);
    for (size_t i = 0; i < own_count; i++)
        varies[i] = !mh_node_is_constant(own[i]);
    problem->varies = varies;
    problem->system = compile_function(job, all, arena, *work);
    const mh_primitive *solver = problem->system.jacobian.values ? job->make(arena, problem) : NULL;
    if (!solver)
        mh_context_refuse(context, "the system of %s is too large; a solver's limit is %d MB",
                          job->call->name, (int)(MH_MAX_SOLVER_ROWS * sizeof(mh_row) >> 20));
    mh_node *outputs = mh_context_push(context, solver->output_count, sizeof *outputs);
    mh_tape_primitive(context->tape, solver, inputs, outputs);
    if (mh_tape_is_full(context->tape))
        mh_context_refuse(
            context, "the model is too large; the limit is %d calls of solvers, and %d operands",
            MH_MAX_PRIMITIVE_CALLS, MH_MAX_TAPE_OPERANDS);
    memcpy(results, outputs, count * sizeof *outputs);
    memcpy(report, outputs + count, MH_SOLVER_REPORT * sizeof *outputs);
    mh_arena_free(*work);
    *work = NULL;
}

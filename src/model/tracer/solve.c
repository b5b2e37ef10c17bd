/* Calls of solvers, and the ODE of a formula. A solver's function is traced on a tape of its own,
 * so it is cut off from all that the tracer knows of the tape in hand. */
#include "model/library/solve.h"

#include <math.h>
#include <stdlib.h>

#include "model/tracer/overload.h"

typedef struct {
    mh_tracer *tracer;
    const mh_expression *function; /* its name; NULL for the rates of `ode` */
    const mh_formula_ode *ode;
    const mh_tensor *packed; /* the last arguments, from the first tuple on; solvers see leaves */
    size_t packed_count;
} traced_function;

static void bind_state(mh_tracer *tracer, const mh_formula_ode *ode, const mh_tensor *arguments) {
    mh_trace_bind(tracer, ode->time, arguments[0]);
    for (size_t i = 0; i < ode->state_count; i++)
        mh_trace_bind(tracer, ode->states[i], mh_tensor_item(&arguments[1], i));
    for (size_t k = 0; k < ode->parameter_count; k++)
        mh_trace_bind(tracer, ode->parameters[k], arguments[2 + k]);
}

static mh_node trace_number(mh_tracer *tracer, const mh_expression *formula) {
    mh_tensor value = mh_trace_expression(tracer, formula);
    if (!mh_tensor_rank(&value))
        return *value.nodes;
    tracer->context->at = formula->token;
    mh_context_refuse(tracer->context, "this is %s; it must be one number",
                      mh_tensor_describe(tracer->context, &value));
}

static mh_tensor trace_by_state(mh_tracer *tracer, const mh_expression *list) {
    mh_tensor vector = mh_tensor_grid(tracer->context, MH_VECTOR, list->count, 1);
    for (size_t i = 0; i < list->count; i++)
        vector.nodes[i] = trace_number(tracer, list->parts[i]);
    return vector;
}

/* In a copy of the frame, in which the states are single numbers. */
static mh_tensor trace_rates(mh_tracer *tracer, const mh_formula_ode *ode,
                             const mh_tensor *arguments) {
    mh_frame *outer = tracer->frame, frame = *outer;
    frame.slots =
        mh_arena_copy(tracer->context->arena, outer->slots, *ode->slot_count, sizeof(mh_slot));
    tracer->frame = &frame;
    bind_state(tracer, ode, arguments);
    mh_tensor rates = trace_by_state(tracer, ode->rates);
    tracer->frame = outer;
    return rates;
}

static mh_tensor apply_function(const traced_function *f, const mh_tensor *arguments,
                                size_t count) {
    mh_context *context = f->tracer->context;
    size_t leaves = mh_tuple_flatten(f->packed, f->packed_count, NULL);
    if (leaves > count)
        mh_context_refuse(context, "a solver takes a tuple only to pass it on to its function");
    size_t plain = count - leaves;
    mh_tensor *given = mh_context_push(context, plain + f->packed_count, sizeof *given);
    const mh_tensor *next = arguments;
    for (size_t i = 0; i < plain + f->packed_count; i++)
        given[i] = i < plain ? *next++ : mh_tuple_refill(context, &f->packed[i - plain], &next);
    const char *name = f->function->token->text;
    mh_tensor result =
        mh_trace_apply(f->tracer, f->function->callee, name, given, plain + f->packed_count);
    if (result.members)
        mh_context_refuse(context, "'%s' returns a tuple; the function of a solver cannot", name);
    return result;
}

static mh_tensor apply(void *self, const mh_tensor *arguments, size_t count) {
    static const mh_path everywhere = {{1, 0}, NULL};
    const traced_function *f = self;
    mh_tracer *tracer = f->tracer;
    mh_context *context = tracer->context;
    const mh_tracer before = *tracer;
    mh_block block = context->block;
    bool is_attempting = context->is_attempting;
    tracer->path = &everywhere;
    tracer->printer = NULL;
    tracer->fatal_sites = NULL;
    context->block = MH_BLOCK_FUNCTIONS;
    context->is_attempting = false;
    mh_tensor result =
        f->ode ? trace_rates(tracer, f->ode, arguments) : apply_function(f, arguments, count);
    tracer->path = before.path;
    tracer->printer = before.printer;
    tracer->fatal_sites = before.fatal_sites;
    tracer->may_be_fatal = before.may_be_fatal;
    context->block = block;
    context->is_attempting = is_attempting;
    return result;
}

static mh_tensor solve(traced_function f, const mh_solver *solver, const char *name,
                       const mh_tensor *given, size_t count) {
    mh_context *context = f.tracer->context;
    mh_call call = {context, context->tape, name, given, count, 0};
    mh_tensor result =
        mh_solver_call(&call, solver, &(mh_closure){apply, &f}, f.tracer->path->guard);
    mh_trace_follow(f.tracer, f.tracer->path);
    return result;
}

mh_tensor mh_trace_solver(mh_tracer *tracer, const mh_expression *call) {
    const char *name = call->token->text;
    if (!call->count || call->parts[0]->kind != MH_EXPRESSION_FUNCTION)
        mh_context_refuse(tracer->context,
                          "the first argument of %s must be a function of the program", name);
    mh_expression others = {.count = call->count - 1, .parts = call->parts + 1};
    const mh_tensor *given = mh_trace_values(tracer, &others);
    size_t first = mh_first_tuple(given, others.count);
    mh_tensor *leaves = mh_context_push(
        tracer->context, mh_tuple_flatten(given, others.count, NULL), sizeof *leaves);
    traced_function f = {tracer, call->parts[0], NULL, given + first, others.count - first};
    return solve(f, mh_solver_find(name), name, leaves,
                 mh_tuple_flatten(given, others.count, leaves));
}

static int compare_times(const void *first, const void *second, void *nodes) {
    const mh_node *times = nodes;
    size_t i = *(const size_t *)first, j = *(const size_t *)second;
    double a = times[i].value, b = times[j].value;
    return a != b ? (a > b) - (a < b) : (i > j) - (i < j);
}

/* The rows of a table may come in any order, so times that the data decide are sorted. Item k of
 * the result is item order[k] of the formula. */
static mh_tensor trace_times(mh_tracer *tracer, const mh_formula_ode *ode, size_t **order) {
    mh_context *context = tracer->context;
    mh_tensor times = mh_trace_expression(tracer, ode->times);
    if (mh_tensor_rank(&times) > 1 || !times.count)
        mh_context_refuse(context, "the times are %s; give a list of at least one",
                          mh_tensor_describe(context, &times));
    *order = mh_context_push(context, times.count, sizeof **order);
    for (size_t k = 0; k < times.count; k++) {
        (*order)[k] = k;
        if (!isfinite(times.nodes[k].value))
            mh_context_refuse(context, "time %zu is %s; it must be a finite number", k + 1,
                              isnan(times.nodes[k].value) ? "missing or NaN" : "infinite");
    }
    if (mh_tensor_is_constant(&times))
        qsort_r(*order, times.count, sizeof **order, compare_times, times.nodes);
    mh_tensor sorted = mh_tensor_new(context, (mh_type){MH_REAL, 1}, &times.count);
    for (size_t k = 0; k < times.count; k++)
        sorted.nodes[k] = times.nodes[(*order)[k]];
    return sorted;
}

void mh_trace_ode(mh_tracer *tracer, const mh_statement *statement) {
    enum { FIRST_CONTROL = 3, OWN = 6 }; /* among the arguments of ode_rk45_tol */
    const mh_formula_ode *ode = statement->ode;
    mh_context *context = tracer->context;
    mh_tensor *given = mh_context_push(context, OWN + ode->parameter_count, sizeof *given);
    size_t *order;
    given[0] = trace_by_state(tracer, ode->initial);
    given[1] = mh_tensor_scalar(context, MH_REAL, trace_number(tracer, ode->start));
    given[2] = trace_times(tracer, ode, &order);
    for (size_t k = FIRST_CONTROL; k < OWN; k++)
        given[k] = mh_tensor_scalar(context, MH_REAL, mh_node_of(ode->controls[k - FIRST_CONTROL]));
    for (size_t k = 0; k < ode->parameter_count; k++)
        given[OWN + k] = tracer->frame->slots[ode->parameters[k]->slot].value;
    mh_tensor solution = solve((traced_function){.tracer = tracer, .ode = ode},
                               mh_solver_find(ode->is_stiff ? "ode_bdf_tol" : "ode_rk45_tol"),
                               "ode", given, OWN + ode->parameter_count);
    for (size_t i = 0; i < ode->state_count; i++) {
        const mh_tensor *state = &tracer->frame->slots[ode->states[i]->slot].value;
        for (size_t k = 0; k < state->count; k++)
            state->nodes[order[k]] = solution.nodes[k * ode->state_count + i];
    }
}

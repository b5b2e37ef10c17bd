/* Calls of solvers, and the ODE of a formula. A solver's function is traced on a tape of its own,
 * so it is cut off from all that the tracer knows of the tape in hand. */
#include "model/library/solve.h"

#include "model/tracer/tracer.h"

typedef struct {
    mh_tracer *tracer;
    const mh_expression *function; /* its name; NULL for the rates of `ode` */
    const mh_formula_ode *ode;
} traced_function;

static void bind_state(mh_tracer *tracer, const mh_formula_ode *ode, const mh_tensor *arguments) {
    mh_trace_bind(tracer, ode->time, arguments[0]);
    for (size_t i = 0; i < ode->state_count; i++)
        mh_trace_bind(tracer, ode->states[i], mh_tensor_item(&arguments[1], i));
    for (size_t k = 0; k < ode->parameter_count; k++)
        mh_trace_bind(tracer, ode->parameters[k], arguments[2 + k]);
}

/* The vector of the items, of which there is one for each state. */
static mh_tensor trace_by_state(mh_tracer *tracer, const mh_expression *list) {
    mh_tensor vector = mh_tensor_grid(tracer->context, MH_VECTOR, list->count, 1);
    for (size_t i = 0; i < list->count; i++) {
        mh_tensor item = mh_trace_expression(tracer, list->parts[i]);
        if (mh_tensor_rank(&item)) {
            tracer->context->at = list->parts[i]->token;
            mh_context_refuse(
                tracer->context,
                "this is %s; a state's initial value and its rate are each one number",
                mh_tensor_describe(tracer->context, &item));
        }
        vector.nodes[i] = *item.nodes;
    }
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
    mh_tensor result = f->ode ? trace_rates(tracer, f->ode, arguments)
                              : mh_trace_apply(tracer, f->function->callee,
                                               f->function->token->text, arguments, count);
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
    return solve((traced_function){tracer, call->parts[0], NULL}, mh_solver_find(name), name,
                 mh_trace_parts(tracer, &others), others.count);
}

void mh_trace_ode(mh_tracer *tracer, const mh_statement *statement) {
    enum { OWN = 6 }; /* the arguments of ode_rk45_tol before those that it passes on */
    const mh_formula_ode *ode = statement->ode;
    mh_context *context = tracer->context;
    mh_tensor *given = mh_context_push(context, OWN + ode->parameter_count, sizeof *given);
    given[0] = trace_by_state(tracer, ode->initial);
    given[1] = mh_trace_expression(tracer, ode->start);
    given[2] = mh_trace_expression(tracer, ode->times);
    given[3] = mh_trace_expression(tracer, ode->relative_tolerance);
    given[4] = mh_trace_expression(tracer, ode->absolute_tolerance);
    given[5] = mh_trace_expression(tracer, ode->most_steps);
    for (size_t k = 0; k < ode->parameter_count; k++)
        given[OWN + k] = tracer->frame->slots[ode->parameters[k]->slot].value;
    mh_tensor solution = solve((traced_function){tracer, NULL, ode},
                               mh_solver_find(ode->is_stiff ? "ode_bdf_tol" : "ode_rk45_tol"),
                               "the ODE", given, OWN + ode->parameter_count);
    for (size_t i = 0; i < ode->state_count; i++) {
        const mh_tensor *state = &tracer->frame->slots[ode->states[i]->slot].value;
        for (size_t k = 0; k < state->count; k++)
            state->nodes[k] = solution.nodes[k * ode->state_count + i];
    }
}

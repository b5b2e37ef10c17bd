/* Calls, and the running of the program's own functions. */
#include "model/library/higher_order.h"
#include "model/tracer/inspection.h"
#include "model/tracer/overload.h"

static void run_body(mh_tracer *tracer, const mh_routine *function, const mh_tensor *arguments) {
    tracer->frame->slots = mh_context_push(tracer->context, function->slots, sizeof(mh_slot));
    for (const mh_variable *argument = function->arguments; argument; argument = argument->next)
        mh_trace_bind(tracer, argument, mh_trace_promote(tracer, argument, *arguments++));
    mh_trace_statements(tracer, function->body);
    if (function->result.type.base == MH_VOID || mh_guard_is_never(tracer->path->guard))
        return;
    /* Points that get here are those that the function has rejected. */
    tracer->context->at = function->name;
    if (!tracer->frame->returns)
        mh_context_refuse(tracer->context,
                          "'%s' ends without a return; it is declared to return %s",
                          function->name->text, mh_trace_type_name(tracer, &function->result));
    mh_tape_require(tracer->context->tape, mh_node_of(0), "a function must return a value");
}

static mh_tensor call_user(mh_tracer *tracer, const mh_routine *function,
                           const mh_tensor *arguments) {
    if (!function->body)
        mh_context_refuse(tracer->context, "'%s' is declared and never defined; give it a body",
                          function->name->text);
    mh_frame frame = {.function = function, .result.type.base = MH_VOID}, *caller = tracer->frame;
    const mh_path *path = tracer->path;
    const mh_token *at = tracer->context->at, *called_at = tracer->context->called_at;
    mh_context_swap_stacks(tracer->context);
    mh_stack_mark mark = tracer->context->stack->top;
    tracer->context->called_at = called_at ? called_at : at;
    size_t live_count = tracer->live_count;
    tracer->frame = &frame;
    run_body(tracer, function, arguments);
    tracer->frame = caller;
    tracer->live_count = live_count;
    tracer->context->called_at = called_at;
    tracer->context->at = at;
    mh_stack_release(tracer->context->stack, mark);
    mh_context_swap_stacks(tracer->context);
    mh_trace_follow(tracer, path);
    return frame.result;
}

mh_tensor mh_trace_apply(mh_tracer *tracer, const mh_callee *callee, const char *name,
                         const mh_tensor *arguments, size_t count) {
    const mh_routine *function = mh_trace_find_overload(tracer, callee, arguments, count);
    if (!function && mh_first_tuple(arguments, count) < count)
        return mh_trace_on_tuples(tracer, &(mh_application){callee, name, arguments, count, 0});
    if (!function && tracer->inspection)
        return mh_inspect_call(tracer, &(mh_application){callee, name, arguments, count, 0});
    if (!function)
        return mh_trace_built_in(tracer, callee, name, arguments, count);
    mh_tensor result = call_user(tracer, function, arguments);
    mh_context_check(tracer->context);
    return result;
}

mh_tensor mh_trace_call(mh_tracer *tracer, const mh_expression *call) {
    if (!mh_callee_exists(call->callee))
        mh_context_refuse(tracer->context, MH_UNKNOWN_FUNCTION, call->token->text, "");
    return mh_trace_apply(tracer, call->callee, call->token->text, mh_trace_values(tracer, call),
                          call->count);
}

/* The function that is a call's first argument. */
typedef struct {
    mh_tracer *tracer;
    const mh_expression *name;
} passed_function;

static mh_tensor apply_passed(void *self, const mh_tensor *arguments, size_t count) {
    const passed_function *f = self;
    return mh_trace_apply(f->tracer, f->name->callee, f->name->token->text, arguments, count);
}

mh_tensor mh_trace_higher_order(mh_tracer *tracer, const mh_expression *call) {
    mh_closure f = {apply_passed, &(passed_function){tracer, call->parts[0]}};
    mh_expression others = {.count = call->count - 1, .parts = call->parts + 1};
    return call->kind == MH_EXPRESSION_REDUCE_SUM
               ? mh_reduce_sum(tracer->context, &f, mh_trace_values(tracer, &others), others.count)
               : mh_map_rect(tracer->context, &f, mh_trace_parts(tracer, &others));
}

/* Calls: chooses among what a name may mean, and runs the program's own functions. */
#include <string.h>

#include "base/text.h"
#include "model/language/builtin.h"
#include "model/language/distribution.h"
#include "model/language/inspection.h"

/* How many ints must become reals, or SIZE_MAX if the arguments do not fit. */
static size_t count_promotions(const mh_routine *function, const mh_tensor *arguments,
                               size_t count) {
    if (function->arity != count)
        return SIZE_MAX;
    size_t promotions = 0;
    for (const mh_variable *wanted = function->arguments; wanted; wanted = wanted->next) {
        mh_type given = arguments++->type;
        if (!mh_type_accepts(wanted->type, given))
            return SIZE_MAX;
        promotions += wanted->type.base != given.base;
    }
    return promotions;
}

const mh_routine *mh_trace_find_overload(mh_tracer *tracer, const mh_callee *callee,
                                         const mh_tensor *arguments, size_t count) {
    const mh_routine *best = NULL;
    size_t fewest = SIZE_MAX;
    bool is_tied = false;
    for (const mh_routine *next = callee->user->functions; next; next = next->next) {
        size_t promotions = count_promotions(next, arguments, count);
        is_tied = promotions == fewest || (is_tied && promotions > fewest);
        if (promotions < fewest) {
            best = next;
            fewest = promotions;
        }
    }
    if (best && is_tied)
        mh_trace_refuse(tracer, "two overloads of '%s' fit (%s) equally; make the ints real",
                        best->name->text, mh_tensors_describe(tracer, arguments, count));
    return best;
}

static void run_body(mh_tracer *tracer, const mh_routine *function, const mh_tensor *arguments) {
    tracer->frame->slots = mh_trace_push(tracer, function->slots, sizeof(mh_slot));
    for (const mh_variable *argument = function->arguments; argument; argument = argument->next)
        mh_trace_bind(tracer, argument, *arguments++)->type = argument->type;
    mh_trace_statements(tracer, function->body);
    if (function->result.base == MH_VOID || mh_guard_is_never(tracer->path->guard))
        return;
    /* Points that get here are those that the function has rejected. */
    tracer->at = function->name;
    if (!tracer->frame->returns)
        mh_trace_refuse(tracer, "'%s' ends without a return; it is declared to return %s",
                        function->name->text, mh_type_name(tracer, function->result));
    mh_tape_require(tracer->tape, mh_node_of(0), "a function must return a value");
}

static mh_tensor call_user(mh_tracer *tracer, const mh_routine *function,
                           const mh_tensor *arguments) {
    if (!function->body)
        mh_trace_refuse(tracer, "'%s' is declared and never defined; give it a body",
                        function->name->text);
    mh_frame frame = {.function = function, .result.type.base = MH_VOID}, *caller = tracer->frame;
    const mh_path *path = tracer->path;
    const mh_token *at = tracer->at, *called_at = tracer->called_at;
    mh_trace_swap_stacks(tracer);
    mh_stack_mark mark = tracer->stack->top;
    tracer->called_at = called_at ? called_at : at;
    size_t live_count = tracer->live_count;
    tracer->frame = &frame;
    run_body(tracer, function, arguments);
    tracer->frame = caller;
    tracer->live_count = live_count;
    tracer->called_at = called_at;
    tracer->at = at;
    mh_stack_release(tracer->stack, mark);
    mh_trace_swap_stacks(tracer);
    mh_trace_follow(tracer, path);
    return frame.result;
}

/* Element by element; a scalar argument goes with every element. */
static mh_tensor call_scalar(mh_tracer *tracer, const mh_scalar_function *function,
                             const mh_tensor *arguments) {
    static const mh_tensor scalar = {.type = {MH_REAL, 0}};
    const mh_tensor *shape = &scalar;
    for (const mh_tensor *next = arguments; next < arguments + function->arity; next++) {
        if (!mh_tensor_rank(next))
            continue;
        if (shape != &scalar && !mh_tensor_same_sizes(shape, next))
            mh_trace_refuse(tracer, "%s is given (%s); its containers must have the same size",
                            function->name,
                            mh_tensors_describe(tracer, arguments, function->arity));
        shape = shape->type.base > MH_REAL ? shape : next;
    }
    mh_tensor result = mh_tensor_new(tracer, shape->type, shape->sizes);
    if (result.type.base <= MH_REAL)
        result.type.base = function->gives_int ? MH_INT : MH_REAL;
    mh_node *nodes = mh_trace_push(tracer, function->arity, sizeof *nodes);
    for (size_t i = 0; i < result.count; i++) {
        for (size_t k = 0; k < function->arity; k++)
            nodes[k] = arguments[k].nodes[mh_tensor_rank(&arguments[k]) ? i : 0];
        result.nodes[i] = mh_scalar_apply(tracer->tape, function, nodes);
    }
    mh_trace_check(tracer);
    mh_trace_check_ints(tracer, &result);
    return result;
}

static _Noreturn void refuse_arguments(mh_tracer *tracer, const mh_callee *callee, const char *name,
                                       const mh_tensor *arguments, size_t count) {
    mh_text forms = mh_text_new(tracer->arena);
    for (const mh_routine *function = callee->user->functions; function;
         function = function->next) {
        mh_text_add(&forms, " or (");
        for (const mh_variable *argument = function->arguments; argument; argument = argument->next)
            mh_text_format(&forms, "%s%s", mh_type_name(tracer, argument->type),
                           argument->next ? ", " : "");
        mh_text_add(&forms, ")");
    }
    if (callee->builtin)
        mh_builtin_describe(callee->builtin, &forms);
    if (callee->scalar)
        mh_text_format(&forms, " or %zu argument%s", callee->scalar->arity,
                       callee->scalar->arity == 1 ? "" : "s");
    mh_trace_refuse(tracer, "%s is given (%s); it takes%s", name,
                    mh_tensors_describe(tracer, arguments, count), forms.data + sizeof " or" - 1);
}

static mh_tensor dispatch(mh_tracer *tracer, const mh_callee *callee, const char *name,
                          const mh_tensor *arguments, size_t count) {
    const mh_builtin *builtin = mh_builtin_match(tracer, callee->builtin, arguments, count);
    if (builtin)
        return mh_builtin_call(tracer, builtin, arguments, count);
    if (callee->family || callee->joint)
        return mh_trace_distribution(tracer, callee, arguments, count);
    const mh_scalar_function *scalar = callee->scalar;
    if (scalar && scalar->arity != count)
        scalar = mh_scalar_find(scalar->name, count);
    if (!scalar || scalar->arity != count)
        refuse_arguments(tracer, callee, name, arguments, count);
    return call_scalar(tracer, scalar, arguments);
}

mh_tensor mh_trace_built_in(mh_tracer *tracer, const mh_callee *callee, const char *name,
                            const mh_tensor *arguments, size_t count) {
    mh_tensor result = dispatch(tracer, callee, name, arguments, count);
    mh_trace_check(tracer);
    return result;
}

mh_tensor mh_trace_apply(mh_tracer *tracer, const mh_callee *callee, const char *name,
                         const mh_tensor *arguments, size_t count) {
    const mh_routine *function = mh_trace_find_overload(tracer, callee, arguments, count);
    if (!function && tracer->inspection)
        return mh_inspect_call(tracer, &(mh_application){callee, name, arguments, count, 0});
    if (!function)
        return mh_trace_built_in(tracer, callee, name, arguments, count);
    mh_tensor result = call_user(tracer, function, arguments);
    mh_trace_check(tracer);
    return result;
}

mh_tensor mh_trace_call(mh_tracer *tracer, const mh_expression *call) {
    if (!mh_callee_exists(call->callee))
        mh_trace_refuse(tracer, MH_UNKNOWN_FUNCTION, call->token->text, "");
    return mh_trace_apply(tracer, call->callee, call->token->text, mh_trace_parts(tracer, call),
                          call->count);
}

/* The arguments after the function that is the call's first. */
static mh_tensor *trace_others(mh_tracer *tracer, const mh_expression *call) {
    return mh_trace_parts(tracer,
                          &(mh_expression){.count = call->count - 1, .parts = call->parts + 1});
}

static mh_tensor apply_first(mh_tracer *tracer, const mh_expression *call,
                             const mh_tensor *arguments, size_t count) {
    const mh_expression *function = call->parts[0];
    return mh_trace_apply(tracer, function->callee, function->token->text, arguments, count);
}

/* reduce_sum(f, x, grain, ...) is f(x, 1, size(x), ...). */
mh_tensor mh_trace_reduce_sum(mh_tracer *tracer, const mh_expression *call) {
    const mh_tensor *given = trace_others(tracer, call), *sliced = given;
    if (!sliced->type.arrays)
        mh_trace_refuse(tracer, "reduce_sum is given %s to slice; it takes an array",
                        mh_tensor_describe(tracer, sliced));
    if (!sliced->sizes[0])
        return mh_tensor_scalar(tracer, MH_REAL, mh_node_of(0));
    mh_tensor *arguments = mh_trace_push(tracer, call->count, sizeof *arguments);
    arguments[0] = *sliced;
    arguments[1] = mh_tensor_scalar(tracer, MH_INT, mh_node_of(1));
    arguments[2] = mh_tensor_scalar(tracer, MH_INT, mh_node_of((double)sliced->sizes[0]));
    memcpy(arguments + 3, given + 2, (call->count - 3) * sizeof *arguments);
    return apply_first(tracer, call, arguments, call->count);
}

/* map_rect(f, phi, theta, x, n) is the vectors f(phi, theta[i], x[i], n[i]), end to end. */
mh_tensor mh_trace_map_rect(mh_tracer *tracer, const mh_expression *call) {
    enum { ARITY = 4 };
    const mh_tensor *given = trace_others(tracer, call);
    size_t shards = given[1].sizes[0], length = 0;
    for (size_t k = 1; k < ARITY; k++)
        if (!given[k].type.arrays || given[k].sizes[0] != shards)
            mh_trace_refuse(tracer,
                            "map_rect is given (%s); the last three must be arrays of one size",
                            mh_tensors_describe(tracer, given, ARITY));
    mh_tensor *results = mh_trace_push(tracer, shards, sizeof *results);
    for (size_t i = 0; i < shards; i++) {
        mh_tensor arguments[ARITY] = {given[0]};
        for (size_t k = 1; k < ARITY; k++)
            arguments[k] = mh_tensor_item(&given[k], i);
        results[i] = apply_first(tracer, call, arguments, ARITY);
        if (!mh_type_accepts((mh_type){MH_VECTOR, 0}, results[i].type))
            mh_trace_refuse(tracer, "the function of map_rect gives %s; it must give a vector",
                            mh_tensor_describe(tracer, &results[i]));
        length += results[i].count;
    }
    mh_tensor whole = mh_tensor_grid(tracer, MH_VECTOR, length, 1);
    for (size_t i = 0, filled = 0; i < shards; filled += results[i++].count)
        memcpy(whole.nodes + filled, results[i].nodes, results[i].count * sizeof(mh_node));
    return whole;
}

/* y ~ family(...) T[L, U] adds the log density, less the log of the mass from L to U, both
 * included; outside them it adds -infinity. */
#include <math.h>
#include <string.h>

#include "model/tracer/overload.h"
#include "model/tracer/tracer.h"

typedef struct {
    mh_tracer *tracer;
    const mh_statement *tilde;
    mh_tensor *arguments; /* of one element; the first is set for each call */
    mh_tensor ends[2];
    const mh_family *family; /* unless the program defines the density or the tail */
    bool is_discrete;
} truncation;

static mh_node apply(mh_tracer *tracer, const mh_expression *call, const mh_callee *callee,
                     const mh_tensor *arguments) {
    mh_tensor value = mh_trace_apply(tracer, callee, call->token->text, arguments, call->count);
    if (mh_tensor_rank(&value) || value.type.base > MH_REAL)
        mh_context_refuse(tracer->context, "a function of %s gives %s; it must give a real",
                          call->token->text, mh_tensor_describe(tracer->context, &value));
    return *value.nodes;
}

static mh_node apply_at(const truncation *cut, const mh_callee *callee, const mh_tensor *y) {
    cut->arguments[0] = *y;
    return apply(cut->tracer, cut->tilde->value, callee, cut->arguments);
}

static mh_node family_log_mass(const truncation *cut) {
    mh_node ends[] = {mh_node_of(-INFINITY), mh_node_of(INFINITY)}, arguments[MH_MAX_ARITY];
    for (size_t side = 0; side < 2; side++)
        if (cut->tilde->ends[side])
            ends[side] = *cut->ends[side].nodes;
    for (size_t k = 0; k < cut->family->arity; k++)
        arguments[k] = *cut->arguments[k + 1].nodes;
    cut->tracer->context->at = cut->tilde->value->token;
    mh_node mass =
        mh_family_log_mass(cut->tracer->context->tape, cut->family, ends[0], ends[1], arguments);
    mh_context_check(cut->tracer->context);
    return mass;
}

static mh_node own_log_mass(const truncation *cut) {
    const mh_statement *tilde = cut->tilde;
    mh_tape *tape = cut->tracer->context->tape;
    if (!tilde->ends[0])
        return apply_at(cut, tilde->tail, &cut->ends[1]);
    mh_node above;
    if (tilde->ends[1]) {
        mh_node below[] = {apply_at(cut, tilde->tail, &cut->ends[1]),
                           apply_at(cut, tilde->tail, &cut->ends[0])};
        above = mh_scalar_apply(tape, mh_scalar_find("log_diff_exp", 2), below);
    } else {
        above = apply_at(cut, tilde->tail, &cut->ends[0]);
    }
    if (!cut->is_discrete)
        return above;
    return mh_tape_binary(tape, MH_OP_LOG_SUM_EXP, above,
                          apply_at(cut, tilde->value->callee, &cut->ends[0]));
}

static mh_node is_outside(const truncation *cut, mh_node y) {
    mh_tape *tape = cut->tracer->context->tape;
    mh_node below = mh_node_of(0), above = below;
    if (cut->tilde->ends[0])
        below = mh_tape_binary(tape, MH_OP_LESS, y, *cut->ends[0].nodes);
    if (cut->tilde->ends[1])
        above = mh_tape_binary(tape, MH_OP_LESS, *cut->ends[1].nodes, y);
    return mh_guard_either(cut->tracer->context, below, above);
}

/* Where the interval has no mass the density is 0 too, and their quotient must not be NaN. */
static void add_truncation(mh_tracer *tracer, mh_node outside, mh_node log_mass) {
    mh_tape *tape = tracer->context->tape;
    mh_node never = mh_node_of(-INFINITY), term = mh_tape_unary(tape, MH_OP_NEG, log_mass);
    mh_node is_empty = mh_tape_binary(tape, MH_OP_EQUAL, log_mass, never);
    mh_node is_impossible = mh_tape_binary(tape, MH_OP_OR, outside, is_empty);
    mh_trace_add_term(tracer, mh_tape_select(tape, is_impossible, never, term));
}

static mh_tensor element(const mh_tensor *tensor, size_t i) {
    return mh_tensor_rank(tensor) == 1 ? mh_tensor_item(tensor, i) : *tensor;
}

/* The number of elements that the statement is vectorised over. */
static size_t common_length(mh_tracer *tracer, const mh_tensor *values, size_t count) {
    const mh_tensor *list = NULL;
    for (const mh_tensor *next = values; next < values + count; next++) {
        size_t rank = mh_tensor_rank(next);
        if (rank > 1 || (rank && list && list->count != next->count))
            mh_context_refuse(tracer->context,
                              "a truncation has (%s); it takes numbers and lists of one size",
                              mh_tensors_describe(tracer->context, values, count));
        list = rank ? next : list;
    }
    return list ? list->count : 1;
}

static _Noreturn void refuse_outside(const truncation *cut, size_t i, mh_tensor y) {
    mh_text text = mh_text_new(cut->tracer->context->arena);
    mh_tensor_write(&text, &y, 1);
    for (size_t side = 0; side < 2; side++) {
        mh_text_add(&text, side ? ", " : ", outside the truncation [");
        if (cut->tilde->ends[side])
            mh_tensor_write(&text, &cut->ends[side], 1);
    }
    mh_context_refuse(cut->tracer->context, "element %zu is %s]; all must lie within it", i + 1,
                      text.data);
}

static void truncate_each(mh_tracer *tracer, const mh_statement *tilde, const mh_tensor *given) {
    const mh_callee *callee = tilde->value->callee;
    size_t count = tilde->value->count;
    const mh_routine *function = mh_trace_find_overload(tracer, callee, given, count);
    /* The program's own distribution of one number gets its arguments whole. */
    size_t split = function && !mh_tensor_rank(given) ? 1 : count;
    if (mh_first_tuple(given, split) < split)
        mh_context_refuse(
            tracer->context,
            "a tuple is given to a truncated distribution; the variate must then be one number");
    mh_tensor *lists = mh_context_push(tracer->context, split + 2, sizeof *lists);
    memcpy(lists + 2, given, split * sizeof *lists);
    for (size_t side = 0; side < 2; side++)
        lists[side] = tilde->ends[side] ? mh_trace_expression(tracer, tilde->ends[side]) : *given;
    bool is_own = function || mh_trace_find_overload(tracer, tilde->tail, given, count);
    truncation cut = {.tracer = tracer,
                      .tilde = tilde,
                      .arguments = mh_context_push(tracer->context, count, sizeof *given),
                      .family = is_own ? NULL : callee->family,
                      .is_discrete = function ? function->arguments->type.base == MH_INT
                                              : callee->family && callee->family->discrete};
    for (size_t i = 0, length = common_length(tracer, lists, split + 2); i < length; i++) {
        mh_stack_mark mark = tracer->context->stack->top;
        for (size_t k = 1; k < count; k++)
            cut.arguments[k] = k < split ? element(&given[k], i) : given[k];
        for (size_t side = 0; side < 2; side++)
            cut.ends[side] = element(&lists[side], i);
        mh_node outside = is_outside(&cut, *element(given, i).nodes);
        if (mh_node_is_constant(outside) && outside.value != 0 && !tracer->path->guard.id)
            refuse_outside(&cut, i, element(given, i));
        mh_node mass = cut.family ? family_log_mass(&cut) : own_log_mass(&cut);
        add_truncation(tracer, outside, mass);
        mh_stack_release(tracer->context->stack, mark);
    }
}

void mh_trace_tilde(mh_tracer *tracer, const mh_statement *tilde) {
    const mh_expression *call = tilde->value;
    tracer->context->at = call->token;
    const mh_tensor *given = mh_trace_values(tracer, call);
    mh_trace_add_term(tracer, apply(tracer, call, call->callee, given));
    if (tilde->ends[0] || tilde->ends[1])
        truncate_each(tracer, tilde, given);
}

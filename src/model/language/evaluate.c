#include <string.h>

#include "model/language/tracer.h"

enum { MAX_PATH_SEARCH = 64 }; /* giving up only leaves a select on the tape */

static bool lies_within(const mh_path *path, const mh_path *wider) {
    for (size_t i = 0; path && i < MAX_PATH_SEARCH; i++, path = path->wider)
        if (path == wider)
            return true;
    return false;
}

static mh_tensor read_variable(mh_tracer *tracer, const mh_expression *use) {
    mh_slot *slot = &tracer->frame->slots[use->variable->slot];
    if (slot->assigned_on && lies_within(tracer->path, slot->assigned_on))
        return mh_tensor_scalar(tracer, slot->value.type.base, slot->latest);
    return slot->value;
}

static mh_tensor read_number(mh_tracer *tracer, const mh_expression *number) {
    return mh_tensor_scalar(tracer, number->holds_ints ? MH_INT : MH_REAL, number->number);
}

static mh_tensor refuse_string(mh_tracer *tracer, const mh_expression *string) {
    mh_trace_refuse(tracer, "found the text \"%s\"; only print and reject take text",
                    string->token->text);
}

static mh_tensor refuse_function(mh_tracer *tracer, const mh_expression *name) {
    mh_trace_refuse(tracer, "'%s' is a function; call it with arguments", name->token->text);
}

static mh_tensor read_target(mh_tracer *tracer, const mh_expression *call) {
    if (tracer->is_formula)
        mh_trace_refuse(tracer, "%s() has no value in a formula; it belongs in a Stan program",
                        call->token->text);
    return mh_tensor_scalar(tracer, MH_REAL, mh_trace_target(tracer));
}

static mh_tensor negate(mh_tracer *tracer, const mh_expression *negation) {
    mh_tensor operand = mh_trace_expression(tracer, negation->parts[0]);
    mh_tensor negated = mh_trace_map(tracer, MH_OP_NEG, &operand);
    mh_trace_check_ints(tracer, &negated);
    return negated;
}

static mh_tensor transpose(mh_tracer *tracer, const mh_expression *transposition) {
    mh_tensor operand = mh_trace_expression(tracer, transposition->parts[0]);
    return mh_tensor_transpose(tracer, &operand);
}

static bool gives_truth(const mh_expression *expression) {
    return expression->kind == MH_EXPRESSION_NOT ||
           (expression->kind == MH_EXPRESSION_BINARY && expression->operation < MH_PLUS);
}

mh_node mh_trace_condition(mh_tracer *tracer, const mh_expression *expression) {
    mh_tensor value = mh_trace_expression(tracer, expression);
    if (mh_tensor_rank(&value)) {
        tracer->at = expression->token;
        mh_trace_refuse(tracer, "the condition is %s; it must be a single number",
                        mh_tensor_describe(tracer, &value));
    }
    return gives_truth(expression) ? *value.nodes
                                   : mh_guard_not(tracer, mh_guard_not(tracer, *value.nodes));
}

static mh_tensor deny(mh_tracer *tracer, const mh_expression *denial) {
    mh_node truth = mh_trace_condition(tracer, denial->parts[0]);
    return mh_tensor_scalar(tracer, MH_INT, mh_guard_not(tracer, truth));
}

/* The right side is reached only where the left does not settle the answer. */
static mh_tensor short_circuit(mh_tracer *tracer, const mh_expression *logic) {
    bool is_and = logic->operation == MH_AND;
    mh_node truth = mh_trace_condition(tracer, logic->parts[0]);
    mh_node open = is_and ? truth : mh_guard_not(tracer, truth);
    if (!mh_guard_is_never(open)) {
        const mh_path *outer = tracer->path;
        mh_trace_narrow(tracer, outer, open);
        mh_node right = mh_trace_condition(tracer, logic->parts[1]);
        mh_trace_follow(tracer, outer);
        truth = (is_and ? mh_guard_both : mh_guard_either)(tracer, truth, right);
    }
    return mh_tensor_scalar(tracer, MH_INT, truth);
}

static mh_tensor operate(mh_tracer *tracer, const mh_expression *binary) {
    if (binary->operation == MH_AND || binary->operation == MH_OR)
        return short_circuit(tracer, binary);
    mh_tensor left = mh_trace_expression(tracer, binary->parts[0]);
    return mh_trace_combine(tracer, &left, binary->operation, binary->parts[1]);
}

static mh_tensor choose_by_select(mh_tracer *tracer, const mh_expression *choice,
                                  mh_node condition) {
    const mh_path *outer = tracer->path;
    mh_trace_narrow(tracer, outer, condition);
    mh_tensor yes = mh_trace_expression(tracer, choice->parts[1]);
    mh_trace_narrow(tracer, outer, mh_guard_not(tracer, condition));
    mh_tensor no = mh_trace_expression(tracer, choice->parts[2]);
    mh_trace_follow(tracer, outer);
    if (!mh_tensor_same_shape(&yes, &no))
        mh_trace_refuse(tracer, "the sides of ?: are %s and %s; they must be alike",
                        mh_tensor_describe(tracer, &yes), mh_tensor_describe(tracer, &no));
    mh_tensor chosen = mh_tensor_new(tracer, yes.type, yes.sizes);
    for (size_t i = 0; i < chosen.count; i++)
        chosen.nodes[i] = mh_tape_select(tracer->tape, condition, yes.nodes[i], no.nodes[i]);
    return chosen;
}

static mh_tensor choose(mh_tracer *tracer, const mh_expression *choice) {
    mh_node condition = mh_trace_condition(tracer, choice->parts[0]);
    mh_tensor chosen =
        mh_node_is_constant(condition)
            ? mh_trace_expression(tracer, choice->parts[condition.value != 0 ? 1 : 2])
            : choose_by_select(tracer, choice, condition);
    if (!choice->holds_ints)
        chosen.type = mh_type_real(chosen.type);
    return chosen;
}

mh_tensor *mh_trace_parts(mh_tracer *tracer, const mh_expression *expression) {
    mh_tensor *parts = mh_trace_push(tracer, expression->count, sizeof *parts);
    for (size_t i = 0; i < expression->count; i++)
        parts[i] = mh_trace_expression(tracer, expression->parts[i]);
    return parts;
}

/* The type of {item, ...} or [item, ...]. */
static mh_type literal_type(mh_tracer *tracer, const mh_expression *literal,
                            const mh_tensor *item) {
    mh_type type = item->type;
    if (mh_type_rank(type) == MH_MAX_RANK)
        mh_trace_refuse(tracer, "this has too many dimensions; the limit is %d", MH_MAX_RANK);
    if (literal->kind == MH_EXPRESSION_ARRAY)
        return (mh_type){type.base, type.arrays + 1};
    if (type.arrays || type.base == MH_VECTOR || type.base == MH_MATRIX)
        mh_trace_refuse(tracer, "found %s inside [ ]; it holds numbers or row vectors",
                        mh_tensor_describe(tracer, item));
    return (mh_type){type.base == MH_ROW_VECTOR ? MH_MATRIX : MH_ROW_VECTOR, 0};
}

static mh_tensor gather(mh_tracer *tracer, const mh_expression *literal) {
    if (!literal->count)
        return mh_tensor_grid(tracer, MH_ROW_VECTOR, 1, 0);
    const mh_tensor *items = mh_trace_parts(tracer, literal);
    mh_type type = literal_type(tracer, literal, items);
    size_t sizes[MH_MAX_RANK] = {literal->count};
    memcpy(sizes + 1, items->sizes, mh_tensor_rank(items) * sizeof *sizes);
    mh_tensor whole = mh_tensor_new(tracer, type, sizes);
    for (size_t i = 0; i < literal->count; i++) {
        if (!mh_tensor_same_shape(items, &items[i]))
            mh_trace_refuse(tracer, "the items are %s and %s; they must be alike",
                            mh_tensor_describe(tracer, items),
                            mh_tensor_describe(tracer, &items[i]));
        if (items[i].type.base == MH_REAL)
            whole.type = mh_type_real(whole.type);
        memcpy(whole.nodes + i * items->count, items[i].nodes, items->count * sizeof(mh_node));
    }
    return whole;
}

static mh_tensor call_for_value(mh_tracer *tracer, const mh_expression *call) {
    mh_tensor result = mh_trace_call(tracer, call);
    if (result.type.base == MH_VOID)
        mh_trace_refuse(tracer, "'%s' returns nothing; call it as a statement", call->token->text);
    return result;
}

static mh_tensor (*const rules[])(mh_tracer *tracer, const mh_expression *expression) = {
    [MH_EXPRESSION_NUMBER] = read_number,
    [MH_EXPRESSION_STRING] = refuse_string,
    [MH_EXPRESSION_VARIABLE] = read_variable,
    [MH_EXPRESSION_FUNCTION] = refuse_function,
    [MH_EXPRESSION_TARGET] = read_target,
    [MH_EXPRESSION_NEGATE] = negate,
    [MH_EXPRESSION_NOT] = deny,
    [MH_EXPRESSION_TRANSPOSE] = transpose,
    [MH_EXPRESSION_BINARY] = operate,
    [MH_EXPRESSION_CHOICE] = choose,
    [MH_EXPRESSION_INDEX] = mh_trace_indexed,
    [MH_EXPRESSION_ARRAY] = gather,
    [MH_EXPRESSION_ROW] = gather,
    [MH_EXPRESSION_CALL] = call_for_value,
    [MH_EXPRESSION_REDUCE_SUM] = mh_trace_reduce_sum,
    [MH_EXPRESSION_MAP_RECT] = mh_trace_map_rect,
};

mh_tensor mh_trace_expression(mh_tracer *tracer, const mh_expression *expression) {
    const mh_token *outer = tracer->at;
    tracer->at = expression->token;
    mh_trace_descend(tracer);
    mh_tensor value = rules[expression->kind](tracer, expression);
    tracer->depth--;
    tracer->at = outer;
    return value;
}
